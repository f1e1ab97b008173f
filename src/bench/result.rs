//! What a benchmark returns, and how it reads in a terminal.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

/// The same work on every processor.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Benchmark {
    /// The version of hallray.
    pub version: &'static str,
    /// The operating system and the kind of processor.
    pub system: String,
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
    /// CPU seconds of the program's own threads over those stages: on a GPU, the host's.
    pub cpu_s: f64,
    /// On a GPU, the CPU back end's `cpu_s` over this one's: the speed-up with an infinitely fast card.
    pub ceiling: Option<f64>,
    /// On a GPU, what it was asked to do.
    pub device: Option<crate::DeviceWork>,
    /// The largest difference in field from one CPU thread, over the incoherent field.
    pub disagreement: f64,
}

impl BenchRun {
    pub(crate) fn processor(&self) -> String {
        let crate::BackendUsed { kind, device, threads } = &self.backend;
        match (*kind, threads) {
            ("cpu", 1) => format!("CPU {device}, 1 thread"),
            ("cpu", _) => format!("CPU {device}, {threads} threads"),
            _ => format!("GPU {device}"),
        }
    }

    /// The lines below its row that say what a GPU and its host did.
    fn device_lines(&self) -> Vec<String> {
        let (Some(ceiling), Some(work)) = (self.ceiling, &self.device) else { return Vec::new() };
        let crate::DeviceWork { submissions, uploads, read_backs, .. } = work;
        let [up, down] =
            [work.uploaded_bytes, work.read_back_bytes].map(|bytes| bytes as f64 / 1e6);
        let filled = 100.0 * work.filled_slots as f64 / work.slots.max(1) as f64;
        let kernel = |(name, seconds): (&&str, &f64)| {
            format!("{} {seconds:.4} s", name.trim_end_matches("_kernel"))
        };
        let mut lines = vec![
            format!(
                "host {:.4} CPU s, so a ceiling of {ceiling:.1} times the CPU back end",
                self.cpu_s
            ),
            format!(
                "{submissions} submissions, {up:.1} MB in {uploads} uploads, {down:.1} MB in {read_backs} read-backs, {filled:.0}% of lanes with a path"
            ),
            Vec::from_iter(work.kernels_s.iter().map(kernel)).join(", "),
        ];
        lines.retain(|line| !line.is_empty());
        lines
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
                let BenchRun { steady_s, start_up_s, disagreement, .. } = run;
                write!(f, "  {:9.2} {steady_s:8.4} s {start_up_s:8.4} s", run.paths_per_s / 1e6)?;
                writeln!(f, "  {disagreement:12.1e}  {}", run.processor())?;
                run.device_lines().iter().try_for_each(|line| writeln!(f, "{:12}{line}", ""))?;
            }
        }
        write!(f, "Largest disagreement: {:.1e} of the field.", self.largest_disagreement)?;
        if self.runs.iter().any(|run| run.software) {
            write!(f, "\nA software adapter's times say nothing about a real GPU.")?;
        }
        Ok(())
    }
}
