//! What a benchmark returns, and how it reads in a terminal.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

/// The same work on every processor.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Benchmark {
    /// The version of hallray.
    pub version: &'static str,
    /// By workload, then processor. Each workload starts with one CPU thread.
    pub runs: Vec<BenchRun>,
    /// The largest of the runs' disagreements.
    pub largest_disagreement: f64,
    /// Adapters that failed, and runs that found other paths or local means than one CPU thread did.
    pub warnings: Vec<String>,
}

/// One workload on one processor.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BenchRun {
    /// A built-in workload's name, or `scenario`.
    pub workload: &'static str,
    /// The back end, its instruction set or adapter, and the host's threads.
    pub backend: crate::BackendUsed,
    /// The adapter is emulated on the CPU, so its times say nothing about a real GPU.
    pub software: bool,
    /// Over all receivers.
    pub paths: u64,
    /// Stretches of rays that the sampled rest followed, if there is one.
    pub sampled_rays: u64,
    /// Search, trace and sampling, in the fastest of the runs after the first.
    pub steady_s: f64,
    /// `paths` over `steady_s`.
    pub paths_per_s: f64,
    /// How much longer the first run took: loading, the driver and compiling shaders.
    pub start_up_s: f64,
    /// The largest difference in field from one CPU thread, over the incoherent field.
    pub disagreement: f64,
}

impl BenchRun {
    pub(super) fn processor(&self) -> String {
        let crate::BackendUsed { kind, device, threads } = &self.backend;
        match (*kind, threads) {
            ("cpu", 1) => format!("CPU {device}, 1 thread"),
            ("cpu", _) => format!("CPU {device}, {threads} threads"),
            _ => format!("GPU {device}"),
        }
    }
}

impl Display for Benchmark {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for runs in self.runs.chunk_by(|a, b| a.workload == b.workload) {
            write!(f, "{}: {} paths", runs[0].workload, runs[0].paths)?;
            if runs[0].sampled_rays > 0 {
                write!(f, ", and {} sampled rays", runs[0].sampled_rays)?;
            }
            writeln!(f, "\n  M paths/s     steady   start-up  disagreement")?;
            for run in runs {
                writeln!(
                    f,
                    "  {:9.2} {:8.4} s {:8.4} s  {:12.1e}  {}",
                    run.paths_per_s / 1e6,
                    run.steady_s,
                    run.start_up_s,
                    run.disagreement,
                    run.processor()
                )?;
            }
        }
        write!(f, "Largest disagreement: {:.1e} of the field.", self.largest_disagreement)?;
        if self.runs.iter().any(|run| run.software) {
            write!(f, "\nA software adapter's times say nothing about a real GPU.")?;
        }
        Ok(())
    }
}
