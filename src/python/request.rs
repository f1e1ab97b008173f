//! One call from Python, and running it so that Python stays free and can interrupt.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::import::table::{Measurements, TableOptions};
use crate::{Cancel, Engine, Error, Options, Result, Scenario};

const SIGNAL_CHECK: Duration = Duration::from_millis(50);

/// The twin of `Request` in `python/hallray/_request.py`. Objects are JSON text.
#[derive(FromPyObject)]
pub(super) struct Request {
    scenario_file: Option<PathBuf>,
    scenario_json: String,
    overrides: String,
    pub table: Option<PathBuf>,
    options: String,
    pub out: Option<PathBuf>,
    backend: String,
    threads: Option<i64>,
    adapter: Option<String>,
}

pub(super) fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(Error::input)
}

fn keywords<T: DeserializeOwned>(keywords: Value) -> Result<T> {
    serde_path_to_error::deserialize(keywords)
        .map_err(|error| Error::input(error.inner()).at(error.path()))
}

impl Request {
    pub(super) fn scenario(&self) -> Result<Scenario> {
        let mut scenario = match &self.scenario_file {
            Some(file) => Scenario::load(file),
            None => Scenario::from_json(parse(&self.scenario_json)?, ""),
        }?;
        for (key, value) in parse::<Map<_, _>>(&self.overrides)? {
            scenario.set(&key, value)?;
        }
        Ok(scenario)
    }

    /// The keywords that say how to read the table, if there is one, and then the others.
    fn split_options(&self) -> Result<(Map<String, Value>, Map<String, Value>)> {
        let of_tables = json!(TableOptions::default());
        let given = parse::<Map<_, _>>(&self.options)?.into_iter();
        Ok(given.partition(|(key, _)| self.table.is_some() && of_tables.get(key).is_some()))
    }

    pub(super) fn options<T: DeserializeOwned>(&self) -> Result<T> {
        keywords(self.split_options()?.1.into())
    }

    pub(super) fn measurements(&self) -> Result<Measurements> {
        let path = self.table.as_ref().ok_or_else(|| Error::input("no table is given"))?;
        Measurements::read(path, &keywords(self.split_options()?.0.into())?)
    }

    fn engine_options(&self) -> Result<Options> {
        Ok(Options {
            backend: keywords(json!(self.backend)).map_err(|_| {
                Error::input("it must be \"auto\", \"cpu\" or \"gpu\"").at("backend")
            })?,
            threads: self.threads.map(|threads| threads.try_into().unwrap_or(0)),
            adapter: self.adapter.clone(),
            ..Options::default()
        })
    }

    pub(super) fn serve<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Engine) -> Result<T> + Send,
    ) -> PyResult<T> {
        watched(py, Engine::new(self.engine_options()?)?, work)
    }

    /// For a worker's many tasks: each of its threads keeps its engine, and so its GPU.
    pub(super) fn serve_again<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Engine) -> Result<T> + Send,
    ) -> PyResult<T> {
        thread_local!(static KEPT: RefCell<HashMap<String, Engine>> = RefCell::default());
        // A forked process has its parent's engines, but not their threads.
        let key = format!("{:?}", (std::process::id(), &self.backend, self.threads, &self.adapter));
        let engine = KEPT.with_borrow_mut(|kept| -> Result<_> {
            if !kept.contains_key(&key) {
                kept.insert(key.clone(), Engine::new(self.engine_options()?)?);
            }
            Ok(kept[&key].cancelled_by(Cancel::default()))
        })?;
        watched(py, engine, work)
    }
}

/// Python runs signal handlers only on its main thread, so the work goes to another while
/// this one watches for them.
fn watched<T: Send>(
    py: Python<'_>,
    engine: Engine,
    work: impl FnOnce(&Engine) -> Result<T> + Send,
) -> PyResult<T> {
    let cancel = engine.watch().cancel.clone();
    let (working, finished) = mpsc::channel::<()>();
    let serve = move || {
        let _working = working;
        // Rayon's global pool would hang in a process that Python has forked.
        engine.install(|| work(&engine))
    };
    py.detach(move || {
        thread::scope(|scope| {
            let worker = scope.spawn(serve);
            let mut signals = Ok(());
            while signals.is_ok()
                && finished.recv_timeout(SIGNAL_CHECK) == Err(RecvTimeoutError::Timeout)
            {
                signals = Python::attach(|py| py.check_signals());
            }
            cancel.cancel();
            let outcome = worker.join();
            signals?;
            let fault = |_| PyRuntimeError::new_err("a fault in hallray; please report it");
            Ok(outcome.map_err(fault)??)
        })
    })
}
