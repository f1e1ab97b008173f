//! Traces a simulation block by block, so that memory does not grow with the receivers.

use std::time::{Duration, Instant};

use glam::DVec3;
use rayon::prelude::*;

use super::backend::Session;
use super::budget::Budget;
use super::cautions::{RayDoubts, SamplingTally, Tally, Truncation, coarse_vertices};
use super::local_mean::exact_means;
use super::{Block, Launch, Link, Results, Row, Simulation, Summary, Timings};
use crate::error::Result;
use crate::search::Found;
use crate::trace::{Job, Sums};
use crate::transport::{self, Balls, Goal, MOST_RECEIVERS, Rest, receivers_at_a_time};

/// Receivers traced at a time.
const BLOCK: usize = 1 << 16;
/// Sampling usually takes as long as checking so many paths: for a link, and for each receiver.
const SAMPLING_IN_PATHS: [f64; 2] = [3e7, 1e4];

/// A run under way.
struct Stream<'a> {
    simulation: &'a Simulation<'a>,
    session: Session<'a>,
    summary: Summary,
    tally: Tally,
    sampling: Option<SamplingTally>,
    truncation: Option<Truncation>,
    doubts: Option<RayDoubts>,
    trace: Duration,
    sample: Duration,
}

impl Simulation<'_> {
    /// Hands the rows to `sink` in order. The summary has no fits yet; a `FitSamples` adds them.
    pub(crate) fn stream(&self, mut sink: impl FnMut(Block) -> Result<()>) -> Result<Summary> {
        let mut stream = Stream::new(self)?;
        let (mut search, mut searched) = (Duration::ZERO, None);
        for link in self.links() {
            let found = match searched.take() {
                Some((transmitter, found)) if transmitter == link.transmitter => found,
                _ => {
                    let found =
                        timed(&mut search, || self.search(link.transmitter, &stream.session))?;
                    stream.searched(link.transmitter, &found);
                    found
                }
            };
            stream.link(&link, &found, &mut sink)?;
            searched = Some((link.transmitter, found));
        }
        Ok(stream.finish(search))
    }

    /// Every row in memory, one block for each link, without fits.
    pub(crate) fn collect(&self) -> Result<Results> {
        let mut blocks: Vec<Block> = Vec::new();
        let summary = self.stream(|block| {
            match blocks.last_mut() {
                Some(last) if last.link == block.link => last.rows.extend(block.rows),
                _ => blocks.push(block),
            }
            Ok(())
        })?;
        Ok(Results { blocks, summary })
    }
}

impl<'a> Stream<'a> {
    fn new(simulation: &'a Simulation<'a>) -> Result<Self> {
        let session = simulation.engine.tracer.session(&simulation.prepared)?;
        let accuracy_db = simulation.accuracy_db().filter(|_| !simulation.skips_rest);
        Ok(Self {
            simulation,
            summary: Summary::new(simulation, session.used()),
            session,
            tally: Tally::default(),
            sampling: accuracy_db.map(SamplingTally::new),
            truncation: Truncation::new(simulation),
            doubts: simulation.checks_limits.then(RayDoubts::default),
            trace: Duration::ZERO,
            sample: Duration::ZERO,
        })
    }

    fn searched(&mut self, transmitter: usize, found: &Found) {
        self.summary.complete &= found.is_complete();
        self.summary.candidates += found.candidates.len() as u64;
        let launch = found.saturation.map(|reached| Launch::new(transmitter, reached));
        self.summary.launches.extend(launch);
        self.tally.searched(self.simulation, transmitter, found);
        // Few receivers see more than a few hundred of a large scene's groups.
        let paths = self.simulation.rows() as f64 * found.groups.len().min(500) as f64;
        let sampling = self.simulation.links().count() as f64 * SAMPLING_IN_PATHS[0]
            + self.simulation.rows() as f64 * SAMPLING_IN_PATHS[1];
        self.session.expect(paths + if self.sampling.is_some() { sampling } else { 0.0 });
    }

    fn link(
        &mut self,
        link: &Link,
        found: &Found,
        sink: &mut impl FnMut(Block) -> Result<()>,
    ) -> Result<()> {
        let simulation = self.simulation;
        let frequency = simulation.frequency_index(link)?;
        let job = simulation.job(link, frequency, found);
        let budget = Budget::new(simulation, link, frequency);
        let layout = &simulation.groups[link.group].0;
        let mut first = 0;
        while first < layout.len() {
            let points = self.section(link, first);
            let sums = self.sums(&job, &points)?;
            let rests = self.rests((link, &budget, &job), first, (&points, &sums))?;
            for start in (0..points.len()).step_by(BLOCK) {
                let row = |index: usize| {
                    let powers = (&sums[index], rests.get(index));
                    Row::new(first + index, layout.at(first + index), powers, &budget)
                };
                let indices = (start..points.len().min(start + BLOCK)).into_par_iter();
                let rows = timed(&mut self.trace, || indices.with_min_len(1024).map(row).collect());
                let block = Block { link: link.clone(), rows };
                self.count(&block);
                sink(block)?;
            }
            first += points.len();
        }
        self.doubts.iter_mut().for_each(|doubts| doubts.examine(simulation, (link, &budget, &job)));
        let Some(truncation) = &mut self.truncation else { return Ok(()) };
        timed(&mut self.sample, || truncation.examine(simulation, (link, &budget, &job)))
    }

    /// The next receivers. One set of sampled rays serves as many as memory allows.
    fn section(&self, link: &Link, first: usize) -> Vec<DVec3> {
        let (layout, origin) =
            (&self.simulation.groups[link.group].0, self.simulation.scene().origin);
        let most = if self.sampling.is_some() { MOST_RECEIVERS } else { BLOCK };
        let indices = first..layout.len().min(first + most);
        let mut points: Vec<_> = indices.map(|index| layout.at(index) - origin).collect();
        if self.sampling.is_some() {
            points.truncate(receivers_at_a_time(&points, self.simulation.averaging_m(link.group)));
        }
        points
    }

    fn sums(&mut self, job: &Job<'_>, points: &[DVec3]) -> Result<Vec<Sums>> {
        let (watch, mut sums) = (self.simulation.engine.watch(), Vec::new());
        for points in points.chunks(BLOCK) {
            let done = self.summary.rows + sums.len() as u64;
            watch.report("tracing", done, self.simulation.rows())?;
            let more = timed(&mut self.trace, || self.session.sums(job, points))?;
            if sums.is_empty() { sums = more } else { sums.extend(more) }
        }
        watch.check().map(|()| sums)
    }

    /// One for each point of a section; or none, without sampling.
    fn rests(
        &mut self,
        (link, budget, job): (&Link, &Budget, &Job<'_>),
        first: usize,
        (points, sums): (&[DVec3], &[Sums]),
    ) -> Result<Vec<Rest>> {
        let Self { simulation, session, sampling: Some(sampling), .. } = self else {
            return Ok(Vec::new());
        };
        let problem = simulation.problem(link, budget, job);
        let balls = timed(&mut self.sample, || Balls::new(&problem, points));
        let exact = timed(&mut self.trace, || {
            exact_means((&balls, sampling.goal_db), job, (points, sums), &|job, points| {
                session.sums(job, points)
            })
        })?;
        let goal = simulation.goal(link, budget, sampling.goal_db);
        let share = points.len() as f64 / simulation.groups[link.group].0.len() as f64;
        let goal = Goal { most_rays: (goal.most_rays as f64 * share).max(1e4) as u64, ..goal };
        let watch = simulation.engine.watch();
        let outcome = timed(&mut self.sample, || {
            let backend = |round: &transport::Round<'_>| session.sample(round, watch.cancel);
            transport::estimate(&problem, goal, (&balls, &exact), &backend, &watch)
        })?;
        sampling.add(link, first, &outcome);
        Ok(outcome.rests)
    }

    fn count(&mut self, block: &Block) {
        self.summary.rows += block.rows.len() as u64;
        self.summary.paths += block.rows.iter().map(|row| u64::from(row.paths)).sum::<u64>();
        self.tally.add(block);
        self.doubts.iter_mut().for_each(|doubts| doubts.add(self.simulation, block));
        if let Some(truncation) = &mut self.truncation {
            truncation.add(self.simulation, block);
        }
    }

    fn finish(self, search: Duration) -> Summary {
        let Self { simulation, session, mut summary, tally, sampling, truncation, .. } = self;
        summary.backend = session.used();
        summary.highest_order_share = tally.highest_order_share(simulation);
        summary.warnings.extend(tally.warnings(simulation, sampling.is_some()));
        summary.warnings.extend(session.warning());
        if let Some(sampling) = sampling {
            sampling.report(simulation, &mut summary);
        }
        if let Some(caution) = truncation.and_then(|truncation| truncation.caution(simulation)) {
            summary.caution(caution);
        }
        let of_rays = self.doubts.into_iter().flat_map(|doubts| doubts.cautions);
        coarse_vertices(simulation)
            .into_iter()
            .chain(of_rays)
            .for_each(|caution| summary.caution(caution));
        summary.timings_s = Timings {
            load: simulation.load.as_secs_f64(),
            start_up: session.start_up.as_secs_f64(),
            search: search.as_secs_f64(),
            trace: self.trace.as_secs_f64(),
            sample: self.sample.as_secs_f64(),
            total: simulation.started.elapsed().as_secs_f64(),
        };
        summary
    }
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *total += started.elapsed();
    result
}
