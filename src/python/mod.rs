//! The module `hallray._native`: JSON in, and JSON and columns out. `python/hallray` does the rest.

mod outcome;
mod request;
mod sweep;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use serde_json::json;

use self::outcome::Outcome;
use self::request::Request;
use crate::{AntennaFacts, DrawingFacts, Error, ErrorKind, Outputs};

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error.kind() {
            ErrorKind::Input => PyValueError::new_err(message),
            ErrorKind::Output => PyOSError::new_err(message),
            ErrorKind::Device => PyRuntimeError::new_err(message),
            ErrorKind::Cancelled => PyKeyboardInterrupt::new_err(message),
        }
    }
}

/// With a folder, the rows are left in its `receivers.npz`.
#[pyfunction]
fn run(py: Python<'_>, request: Request) -> PyResult<Outcome> {
    request.serve(py, |engine| {
        let scenario = request.scenario()?;
        if let Some(folder) = &request.out {
            let outputs = Outputs { npz: true, ..request.options()? };
            let summary = engine.run_to_folder(&scenario, folder, &outputs)?;
            return Ok(Outcome::new(&summary, &summary, String::new()));
        }
        let results = engine.run(&scenario)?;
        let outcome = Outcome::new(&results.summary, &results.summary, results.plot_svg());
        Ok(outcome.with_columns(results.columns()).with_coverage(results.coverage_columns()))
    })
}

/// An array's name, dtype, shape and bytes.
type Array<'py> = (&'static str, &'static str, Vec<usize>, Bound<'py, PyByteArray>);

/// The arrays, and the summary as JSON.
#[pyfunction]
fn channel(py: Python<'_>, request: Request) -> PyResult<(Vec<Array<'_>>, String)> {
    let (channel, summary) = request.serve(py, |engine| engine.channel(&request.scenario()?))?;
    let arrays = channel
        .arrays()
        .map(|one| (one.name, one.dtype, one.shape, PyByteArray::new(py, one.bytes)));
    Ok((arrays.into(), json!(summary).to_string()))
}

/// The scenario's file, the guesses and the warnings.
#[pyfunction]
fn start(
    py: Python<'_>,
    request: Request,
    file: PathBuf,
    out: PathBuf,
) -> PyResult<(PathBuf, Vec<String>, Vec<String>)> {
    let start = request.serve(py, |engine| engine.start(&file, &request.options()?, &out))?;
    Ok((start.path, start.guesses, start.warnings))
}

/// As JSON: of a scene, drawing or antenna file, or else of the request's scenario.
#[pyfunction]
fn inspect(py: Python<'_>, request: Request, file: Option<PathBuf>) -> PyResult<String> {
    let facts = request.serve(py, |engine| {
        Ok(match &file {
            None => json!(engine.inspect_scenario(&request.scenario()?)?),
            Some(file) if AntennaFacts::reads(file) => {
                json!(AntennaFacts::read(file, &request.options()?)?)
            }
            Some(file) if DrawingFacts::reads(file) => json!(DrawingFacts::read(file)?),
            Some(file) => json!(engine.inspect_scene(file)?),
        })
    });
    Ok(facts?.to_string())
}

#[pyfunction]
fn fit(py: Python<'_>, request: Request) -> PyResult<Outcome> {
    request.serve(py, |_| {
        let (options, table) = (request.options()?, request.measurements()?);
        let samples = table.samples()?;
        let fits = crate::fit(&samples, &options)?.require_any()?;
        if let Some(folder) = &request.out {
            crate::write_fit_report(&table, &fits, folder)?;
        }
        let mut summary = json!(fits);
        (summary["notes"], summary["warnings"]) = (json!(table.notes()), json!(table.warnings()));
        Ok(Outcome::new(&summary, &fits, fits.plot_svg(&samples)).with_records(&fits.fits))
    })
}

#[pyfunction]
fn compare(py: Python<'_>, request: Request) -> PyResult<Outcome> {
    request.serve(py, |engine| {
        let (scenario, options) = (request.scenario()?, request.options()?);
        let measured = request.table.is_some().then(|| request.measurements()).transpose()?;
        let compared = match &request.out {
            Some(folder) => {
                engine.compare_to_folder(&scenario, &options, measured.as_ref(), folder)
            }
            None => engine.compare(&scenario, &options, measured.as_ref()),
        }?;
        Ok(Outcome::new(&compared, &compared, compared.plot_svg()).with_columns(compared.columns()))
    })
}

#[pyfunction]
fn plan(py: Python<'_>, request: Request) -> PyResult<Outcome> {
    request.serve(py, |engine| {
        let (scenario, options) = (request.scenario()?, request.options()?);
        let plan = match &request.out {
            Some(folder) => engine.plan_to_folder(&scenario, &options, folder),
            None => engine.plan(&scenario, &options),
        }?;
        let mut summary = json!(plan);
        summary["variants"] = json!(plan.variants);
        Ok(Outcome::new(&summary, &plan, plan.plot_svg()).with_records(&plan.rows))
    })
}

#[pyfunction]
fn calibrate(py: Python<'_>, request: Request) -> PyResult<Outcome> {
    request.serve(py, |engine| {
        let (scenario, options) = (request.scenario()?, request.options()?);
        let measured = request.measurements()?;
        let fitted = match &request.out {
            Some(folder) => engine.calibrate_to_folder(&scenario, &measured, &options, folder),
            None => engine.calibrate(&scenario, &measured, &options),
        }?;
        Ok(Outcome::new(&fitted, &fitted, fitted.plot_svg()).with_records(&fitted.rows))
    })
}

#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::main(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::sweep::{Variants, run_variants, sweep};
    #[pymodule_export]
    use super::{calibrate, channel, compare, fit, inspect, main, plan, run, start};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
