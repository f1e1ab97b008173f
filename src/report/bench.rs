//! The plot of a benchmark.

use crate::bench::Benchmark;
use crate::plot::Figure;

impl Benchmark {
    /// Each processor's speed on each workload, over that of one CPU thread, as SVG.
    pub fn plot_svg(&self) -> String {
        let workloads = self.runs.chunk_by(|a, b| a.workload == b.workload);
        let bars = workloads.flat_map(|runs| {
            runs[1..].iter().map(|run| {
                (format!("{}: {}", run.workload, run.processor()), runs[0].steady_s / run.steady_s)
            })
        });
        let caption = match self.runs.iter().any(|run| run.software) {
            true => "A software adapter's times say nothing about a real GPU.",
            false => "Search, trace and sampling, without start-up.",
        };
        Figure::new("bench", "Speed", "Times as fast as one CPU thread", "")
            .caption(caption)
            .bars(bars)
            .vertical_rule("", 1.0)
            .to_svg()
    }
}
