//! Turns what the driver finds into rows and a summary.

use super::summary::{Results, Summary};
use crate::cautions::{Review, of_ports};
use crate::channel::mimo::Mimo;
use crate::channel::{Block, Channel};
use crate::error::Result;
use crate::run::{
    ArraySearch, Clock, Effort, Launch, Listener, PreparedLink, Simulation, Traced, drive,
};
use crate::search::Candidates;

/// What a run is for, which decides how much it samples, checks and measures.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// A person reads its summary.
    Report,
    /// It is one of the many within a study.
    Study(Effort),
    Benchmark,
}

/// Hands the rows to `sink` in order. The summary has no fits yet; a `FitSamples` adds them.
pub(crate) fn stream(
    simulation: &Simulation<'_>,
    purpose: Purpose,
    mut sink: impl FnMut(Block) -> Result<()>,
) -> Result<Summary> {
    let (effort, review, is_timed) = match purpose {
        Purpose::Report => {
            (Effort::Whole, Review::thorough(simulation), simulation.engine.may_use_gpu())
        }
        Purpose::Study(effort) => (effort, Review::brief(simulation), false),
        Purpose::Benchmark => (Effort::Whole, Review::brief(simulation), true),
    };
    let clock = if is_timed { Clock::WallAndCpu } else { Clock::Wall };
    let (sink, launches) = (&mut sink, Vec::new());
    let mut recorder = Recorder { sink, review, complete: true, paths: 0, candidates: 0, launches };
    let account = drive(simulation, effort, clock, &mut recorder)?;
    let highest_order_share = recorder.review.highest_order_share();
    let (warnings, cautions) = recorder.review.finish(&account);
    Ok(Summary {
        format: 1,
        version: env!("CARGO_PKG_VERSION"),
        backend: account.backend,
        complete: recorder.complete,
        paths: recorder.paths,
        rows: simulation.rows(),
        candidates: recorder.candidates,
        launches: recorder.launches,
        highest_order_share,
        sampling: account.sampling,
        timings_s: account.timings,
        fits: Vec::new(),
        not_fitted: Vec::new(),
        channel: Channel::default(),
        coverage: Vec::new(),
        cautions,
        warnings,
        files: Vec::new(),
        scenario: simulation.scenario.resolved(),
    })
}

/// Every row in memory, one block for each link, without fits.
pub(crate) fn collect(simulation: &Simulation<'_>, purpose: Purpose) -> Result<Results> {
    let mut blocks: Vec<Block> = Vec::new();
    let summary = stream(simulation, purpose, |block| {
        match blocks.last_mut() {
            Some(last) if last.link == block.link => last.rows.extend(block.rows),
            _ => blocks.push(block),
        }
        Ok(())
    })?;
    Ok(Results { blocks, summary, areas: Vec::new() })
}

/// Once the run has ended: readies the channel between its ports, and says what that may lack.
pub(crate) fn complete_channel(mimo: &mut Mimo<'_>, summary: &mut Summary) -> Result<()> {
    mimo.sample_other_rests(summary.sampling)?;
    summary.complete &= mimo.links.searches.iter().all(ArraySearch::is_complete);
    summary.warnings.extend(of_ports(mimo));
    Ok(())
}

struct Recorder<'a> {
    sink: &'a mut dyn FnMut(Block) -> Result<()>,
    review: Review<'a>,
    complete: bool,
    paths: u64,
    candidates: u64,
    launches: Vec<Launch>,
}

impl Listener for Recorder<'_> {
    fn searched(&mut self, transmitter: usize, candidates: &Candidates) {
        self.complete &= candidates.is_complete();
        self.candidates += candidates.all.len() as u64;
        self.launches.extend(Launch::of(transmitter, candidates));
        self.review.searched(transmitter, candidates);
    }

    fn take(&mut self, link: &PreparedLink<'_>, traced: Traced<'_>) -> Result<()> {
        let block = Block::new(link, traced);
        self.paths += block.rows.iter().map(|row| u64::from(row.paths)).sum::<u64>();
        self.review.add(&block, traced);
        (self.sink)(block)
    }

    fn examine(&mut self, link: &PreparedLink<'_>) -> Result<()> {
        self.review.examine(link)
    }
}
