//! Times the same work on the CPU and on every GPU adapter.

mod building;
mod result;
mod workloads;

use std::time::Instant;

use num_complex::Complex64;

pub use self::result::{BenchRun, Benchmark};
use crate::channel::Row;
use crate::error::{Error, ErrorKind, Result};
use crate::gpu::{DeviceWork, Gpu, devices};
use crate::results::{self, Purpose, Results};
use crate::run::{Backend, Engine, Options, Simulation};
use crate::scenario::Scenario;

/// How to benchmark. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BenchOptions {
    /// Timed runs after the first, of which the fastest counts
    pub repeats: usize,
}

impl Default for BenchOptions {
    fn default() -> Self {
        Self { repeats: 3 }
    }
}

/// Times a scenario, or else the built-in workloads, on one CPU thread, on all of them, and on each
/// adapter that `engine` allows: none for [`Backend::Cpu`].
pub fn bench(
    scenario: Option<&Scenario>,
    options: &BenchOptions,
    engine: &Options,
) -> Result<Benchmark> {
    if options.repeats == 0 {
        return Err(Error::input("no run would be timed").at("repeats").remedy("Give 1 or more."));
    }
    let mut files = Vec::new();
    let workloads = match scenario {
        Some(scenario) => vec![("scenario", scenario.clone())],
        None => workloads::built_in(&mut files)?,
    };
    let processors = processors(engine)?;
    let (mut runs, mut warnings) = (Vec::new(), Vec::new());
    for (workload, scenario) in &workloads {
        let (mut reference, mut least_cpu_s) = (None, f64::INFINITY);
        for (processor, software) in &processors {
            // A software adapter is slow, and its time is not worth refining.
            let repeats = if *software { 1 } else { options.repeats };
            let (mut run, results) = match time(workload, processor, scenario, repeats) {
                Err(error) if error.kind() == ErrorKind::Device => {
                    let adapter = processor.adapter.as_deref().unwrap_or_default();
                    warnings.push(format!("{workload} failed on {adapter}: {error}"));
                    continue;
                }
                timed => timed?,
            };
            let reference = reference.get_or_insert_with(|| results.clone());
            let pairs = || rows(reference).zip(rows(&results));
            match run.device {
                None => least_cpu_s = least_cpu_s.min(run.cpu_s),
                Some(_) => run.ceiling = Some(least_cpu_s / run.cpu_s),
            }
            run.software = *software;
            run.disagreement = pairs().map(|(a, b)| disagreement(a, b)).fold(0.0, f64::max);
            let name = run.processor();
            let mut warn = |what: &str, count: usize| {
                warnings
                    .push(format!("{workload}: {name} found another {what} at {count} receivers."));
            };
            let apart = pairs().filter(|(a, b)| means_differ(a, b)).count();
            if apart as f64 > 0.05 * results.summary.rows as f64 {
                warn("local mean", apart);
            }
            let differing = pairs().filter(|(a, b)| a.paths != b.paths).count();
            if differing > 0 {
                warn("number of paths", differing);
            }
            runs.push(run);
        }
    }
    Ok(Benchmark {
        version: env!("CARGO_PKG_VERSION"),
        system: format!("{} on {}", std::env::consts::OS, std::env::consts::ARCH),
        largest_disagreement: runs.iter().map(|run| run.disagreement).fold(0.0, f64::max),
        runs,
        warnings,
    })
}

/// The options for each processor, and whether it is a software adapter.
fn processors(engine: &Options) -> Result<Vec<(Options, bool)>> {
    let cpu = Options { backend: Backend::Cpu, ..engine.clone() };
    let mut processors = vec![(Options { threads: Some(1), ..cpu.clone() }, false)];
    if Engine::new(cpu.clone())?.threads() > 1 {
        processors.push((cpu, false));
    }
    if engine.backend == Backend::Cpu {
        return Ok(processors);
    }
    let wanted = engine.adapter.as_deref();
    let mut adapters = devices();
    adapters.retain(|device| device.is_named(wanted));
    if adapters.is_empty() && (engine.backend == Backend::Gpu || wanted.is_some()) {
        return Err(crate::gpu::no_adapter(wanted));
    }
    processors.extend(adapters.iter().map(|device| {
        let adapter = Some(device.to_string());
        (Options { backend: Backend::Gpu, adapter, ..engine.clone() }, device.software)
    }));
    Ok(processors)
}

/// The run is not yet compared with any other.
fn time(
    workload: &'static str,
    processor: &Options,
    scenario: &Scenario,
    repeats: usize,
) -> Result<(BenchRun, Results)> {
    let engine = Engine::new(processor.clone())?;
    let once = || {
        engine.forget_searches();
        engine
            .install(|| results::collect(&Simulation::new(&engine, scenario)?, Purpose::Benchmark))
    };
    // Timestamps cost the host time, so only the first run takes them.
    let started = Instant::now();
    engine.start_gpu()?;
    engine.gpu().inspect(|gpu| gpu.meter.time_kernels(true));
    let results = once()?;
    let first_s = started.elapsed().as_secs_f64();
    let first_work = engine.gpu().map(Gpu::take_work).transpose()?;
    engine.gpu().inspect(|gpu| gpu.meter.time_kernels(false));
    let (mut steady_s, mut cpu_s, mut device) = (f64::INFINITY, f64::INFINITY, None);
    for _ in 0..repeats {
        let timings = once()?.summary.timings_s;
        (steady_s, cpu_s) =
            (steady_s.min(timings.search + timings.trace + timings.sample), cpu_s.min(timings.cpu));
        device = engine.gpu().map(Gpu::take_work).transpose()?;
    }
    let device = device
        .zip(first_work)
        .map(|(last, first)| DeviceWork { kernels_s: first.kernels_s, ..last });
    let run = BenchRun {
        workload,
        backend: results.summary.backend.clone(),
        software: false,
        paths: results.summary.paths,
        sampled_rays: results.summary.sampling.map_or(0, |rest| rest.rays),
        steady_s,
        paths_per_s: results.summary.paths as f64 / steady_s,
        start_up_s: (first_s - steady_s).max(0.0),
        cpu_s,
        ceiling: None,
        device,
        disagreement: 0.0,
    };
    Ok((run, results))
}

fn rows(results: &Results) -> impl Iterator<Item = &Row> {
    results.blocks.iter().flat_map(|block| &block.rows)
}

/// Measured against the incoherent field, since a deep fade would magnify any rounding.
fn disagreement(a: &Row, b: &Row) -> f64 {
    let amplitude = |dbm: Option<f64>| dbm.map_or(0.0, |dbm| 10_f64.powf(dbm / 20.0));
    let field = |row: &Row| {
        let phase = row.phase_deg.unwrap_or(0.0).to_radians();
        Complex64::from_polar(amplitude(row.power_coherent_dbm), phase)
    };
    let scale = amplitude(a.power_incoherent_dbm).max(amplitude(b.power_incoherent_dbm));
    if scale > 0.0 { (field(a) - field(b)).norm() / scale } else { 0.0 }
}

/// By more than four standard errors of the sampled rest, and more than rounding.
fn means_differ(a: &Row, b: &Row) -> bool {
    let error_db = |row: &Row| row.power_mean_error_db.unwrap_or(0.0);
    let allowed_db = 4.0 * error_db(a).hypot(error_db(b)) + 0.1;
    a.power_mean_dbm.zip(b.power_mean_dbm).is_some_and(|(a, b)| (a - b).abs() > allowed_db)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn disagreement_sees_phase_and_silence() {
        let row = |phase_deg| Row {
            power_coherent_dbm: Some(-60.0),
            power_incoherent_dbm: Some(-60.0),
            phase_deg: Some(phase_deg),
            ..Row::default()
        };
        assert!((disagreement(&row(10.0), &row(70.0)) - 1.0).abs() < 1e-12);
        assert!((disagreement(&row(10.0), &Row::default()) - 1.0).abs() < 1e-12);
        assert_eq!(disagreement(&Row::default(), &Row::default()), 0.0);
    }
}
