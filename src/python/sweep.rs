//! A sweep, whole or in parts that other machines can run.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::PathBuf;

use pyo3::prelude::*;
use serde_json::json;

use super::outcome::Outcome;
use super::request::{Request, parse};
use crate::scenario::spec::pruned;
use crate::{Result, Scenario, Sweep, VariantResult};

/// Each copy's name, and the file to copy.
type Files = Vec<(String, PathBuf)>;
/// A variant's number, its scenario as JSON, and the files that this names.
type Job = (usize, String, Files);

fn outcome(sweep: &Sweep) -> Outcome {
    Outcome::new(sweep, sweep, sweep.plot_svg()).with_records(&sweep.rows)
}

#[pyfunction]
pub(super) fn sweep(py: Python<'_>, request: Request) -> PyResult<Outcome> {
    request.serve(py, |engine| {
        let (scenario, options) = (request.scenario()?, request.options()?);
        Ok(outcome(&match &request.out {
            Some(folder) => engine.sweep_to_folder(&scenario, &options, folder),
            None => engine.sweep(&scenario, &options),
        }?))
    })
}

#[pyclass(frozen, module = "hallray._native")]
pub(super) struct Variants {
    variants: crate::Variants,
    request: Request,
}

#[pymethods]
impl Variants {
    #[new]
    fn new(py: Python<'_>, request: Request) -> PyResult<Self> {
        let variants = request.serve(py, |engine| {
            request.out.as_deref().map(crate::check_writable).transpose()?;
            engine.variants(&request.scenario()?, &request.options()?)
        })?;
        Ok(Self { variants, request })
    }

    /// What is to be run, and the results of the variants that are impossible already.
    fn jobs(&self, py: Python<'_>) -> PyResult<(Vec<Job>, Vec<String>)> {
        self.request.serve(py, |engine| {
            let (mut jobs, mut failed, mut packer) = (Vec::new(), Vec::new(), Packer::default());
            for index in self.variants.indices() {
                engine.watch().check()?;
                match self.variants.scenario(index).and_then(|scenario| packer.pack(&scenario)) {
                    Ok((scenario, files)) => jobs.push((index, scenario, files)),
                    Err(error) => failed
                        .push(json!(VariantResult::failed(index, error.to_string())).to_string()),
                }
            }
            Ok((jobs, failed))
        })
    }

    fn assemble(&self, py: Python<'_>, results: Vec<String>) -> PyResult<Outcome> {
        self.request.serve(py, |_| {
            let results = results.iter().map(|result| parse(result)).collect::<Result<_>>()?;
            let sweep = self.variants.assemble(results)?;
            self.request.out.as_deref().map(|folder| sweep.write(folder)).transpose()?;
            Ok(outcome(&sweep))
        })
    }
}

/// Finding a scene's files means loading it, so that is done once for each set of named files.
#[derive(Default)]
struct Packer(HashMap<Vec<String>, (Vec<String>, Files)>);

impl Packer {
    fn pack(&mut self, scenario: &Scenario) -> Result<(String, Files)> {
        let named = |scenario: &Scenario| {
            scenario.spec().clone().paths_mut().map(|name| name.clone()).collect()
        };
        let (copies, files) = match self.0.entry(named(scenario)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let portable = scenario.portable()?;
                new.insert((named(&Scenario::from_json(portable.json, "")?), portable.files))
            }
        };
        let mut spec = scenario.spec().clone();
        spec.paths_mut().zip(&*copies).for_each(|(name, copy)| name.clone_from(copy));
        Ok((pruned(&spec).to_string(), files.clone()))
    }
}

/// Runs variants whose files have been copied into `folder`.
#[pyfunction]
pub(super) fn run_variants(
    py: Python<'_>,
    request: Request,
    variants: Vec<(usize, String)>,
    folder: PathBuf,
) -> PyResult<Vec<String>> {
    request.serve_again(py, |engine| {
        let run = |(index, json): &(usize, String)| {
            let result =
                engine.run_variant(&Scenario::from_json(parse(json)?, &folder)?, *index)?;
            Ok(json!(result).to_string())
        };
        variants.iter().map(run).collect()
    })
}
