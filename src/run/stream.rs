//! Traces a simulation block by block, so that memory does not grow with the receivers.

use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::backend::Session;
use super::budget::Budget;
use super::cautions::{RayDoubts, SamplingTally, Tally, Truncation, coarse_vertices};
use super::clock::{Clock, Spent};
use super::dispersion::Dispersion;
use super::feed::{BLOCK, Feed, Task};
use super::local_mean::exact_means;
use super::{Block, Launch, Link, Results, Row, Simulation, Summary, Timings, doppler};
use crate::error::Result;
use crate::search::Found;
use crate::trace::{Job, ReceiverSource, Sums, Wanted};
use crate::transport::{self, Balls, Goal, MOST_RECEIVERS, Outcome, Rest, receivers_at_a_time};

/// Sampling usually takes as long as checking so many paths: for a link, and for each receiver.
const SAMPLING_IN_PATHS: [f64; 2] = [3e7, 1e4];

/// A run under way.
struct Stream<'a> {
    simulation: &'a Simulation<'a>,
    session: &'a Session<'a>,
    clock: &'a Clock,
    summary: Summary,
    tally: Tally,
    sampling: Option<SamplingTally>,
    truncation: Option<Truncation>,
    doubts: Option<RayDoubts>,
    /// By [`Stage`].
    spent: [Spent; 3],
}

#[derive(Clone, Copy)]
enum Stage {
    Search,
    Trace,
    Sample,
}

type Case<'a> = (&'a Link, &'a Budget, &'a Job<'a>);
/// What a feed keeps of a link that needs one trace, and nothing else of the back end.
type Label = (Link, Budget);
type Sink<'a> = dyn FnMut(Block) -> Result<()> + 'a;

impl Simulation<'_> {
    /// Hands the rows to `sink` in order. The summary has no fits yet; a `FitSamples` adds them.
    pub(crate) fn stream(&self, mut sink: impl FnMut(Block) -> Result<()>) -> Result<Summary> {
        let session = self.engine.tracer.session(&self.prepared)?;
        let clock =
            Clock::new(self.counts_cpu || (self.checks_limits && self.engine.may_use_gpu()));
        let (mut stream, mut searched) = (Stream::new(self, &session, &clock), None);
        let mut feed = Feed::new(&session);
        for link in self.links() {
            let found = match searched.take() {
                Some((transmitter, found)) if transmitter == link.transmitter => found,
                _ => {
                    let found =
                        stream.timed(Stage::Search, |_| self.search(link.transmitter, &session))?;
                    stream.searched(link.transmitter, &found);
                    found
                }
            };
            stream.link(&link, &found, &mut feed, &mut sink)?;
            searched = Some((link.transmitter, found));
        }
        stream.advance(&mut feed, None, &mut sink)?;
        Ok(stream.finish())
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
        Ok(Results { blocks, summary, areas: Vec::new() })
    }
}

impl<'a> Stream<'a> {
    fn new(simulation: &'a Simulation<'a>, session: &'a Session<'a>, clock: &'a Clock) -> Self {
        let accuracy_db = simulation.accuracy_db().filter(|_| !simulation.skips_rest);
        Self {
            simulation,
            summary: Summary::new(simulation, session.used()),
            session,
            clock,
            tally: Tally::default(),
            sampling: accuracy_db.map(SamplingTally::new),
            truncation: Truncation::new(simulation),
            doubts: simulation.checks_limits.then(RayDoubts::default),
            spent: Default::default(),
        }
    }

    /// Leaves out starting the GPU, which is counted by itself.
    fn now(&self) -> Spent {
        self.clock.now() - self.session.start_up()
    }

    fn timed<T>(&mut self, stage: Stage, work: impl FnOnce(&mut Self) -> T) -> T {
        let started = self.now();
        let result = work(self);
        let spent = self.now() - started;
        self.spent[stage as usize] += spent;
        result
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
        found: &Arc<Found>,
        feed: &mut Feed<'a, Label>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let simulation = self.simulation;
        let frequency = simulation.frequency_index(link)?;
        let job = simulation.job(link, frequency, found);
        let budget = Budget::new(simulation, link, frequency);
        simulation.engine.watch().report("tracing", self.summary.rows, simulation.rows())?;
        let dispersion = self.timed(Stage::Trace, |_| Dispersion::new(simulation, link, &job))?;
        if self.sampling.is_none() && dispersion.is_none() {
            let count = simulation.groups[link.group].0.len();
            let receivers = ReceiverSource::new(count, self.positions(link));
            let task = Task { job: job.clone(), receivers, label: (link.clone(), budget) };
            return self.advance(feed, Some(task), sink);
        }
        self.advance(feed, None, sink)?;
        self.in_passes((link, &budget, &job), dispersion.as_ref(), sink)?;
        self.examine((link, &budget, &job))
    }

    /// A link whose rows have all been handed on.
    fn examine(&mut self, case: Case<'_>) -> Result<()> {
        let simulation = self.simulation;
        self.doubts.iter_mut().for_each(|doubts| doubts.examine(simulation, case));
        let examine = |stream: &mut Self| {
            stream.truncation.iter_mut().try_for_each(|one| one.examine(simulation, case))
        };
        self.timed(Stage::Sample, examine)
    }

    fn positions(&self, link: &Link) -> impl Fn(Range<usize>) -> Vec<DVec3> + use<'a> {
        let (layout, origin) =
            (&self.simulation.groups[link.group].0, self.simulation.scene().origin);
        move |indices| layout.some(indices).map(|point| point - origin).collect()
    }

    /// Adds a task to the feed, or else finishes those in it.
    fn advance(
        &mut self,
        feed: &mut Feed<'a, Label>,
        task: Option<Task<'a, Label>>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let mut started = self.now();
        let mut take = |task: &Task<'a, Label>, first: usize, sums: &[Sums]| {
            let (spent, case) = (self.now() - started, (&task.label.0, &task.label.1, &task.job));
            self.spent[Stage::Trace as usize] += spent;
            self.hand_on(case, first, (sums, &[]), sink)?;
            if first + sums.len() == task.receivers.count {
                self.examine(case)?;
            }
            started = self.now();
            Ok(())
        };
        match task {
            Some(task) => feed.push(task, &mut take),
            None => feed.finish(&mut take),
        }?;
        let spent = self.now() - started;
        self.spent[Stage::Trace as usize] += spent;
        Ok(())
    }

    /// Goes over the same receivers several times, as many of them at once as memory allows.
    fn in_passes(
        &mut self,
        case: Case<'_>,
        dispersion: Option<&Dispersion<'_>>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (link, _, job) = case;
        let (count, mut first) = (self.simulation.groups[link.group].0.len(), 0);
        while first < count {
            let mut points = self.positions(link)(first..count.min(first + MOST_RECEIVERS));
            points.truncate(match self.sampling {
                Some(_) => receivers_at_a_time(&points, self.simulation.averaging_m(link.group)),
                None => BLOCK,
            });
            let sums = self.timed(Stage::Trace, |stream| {
                let trace = |job: &Job<'_>| stream.session.sums(job, &points);
                let Some(dispersion) = dispersion else { return trace(job) };
                let mut sums = trace(&job.at_carrier(Wanted::ALL))?;
                dispersion.spread(&mut sums, trace).map(|()| sums)
            })?;
            let rests = self.rests((case, dispersion), first, (&points, &sums))?;
            self.hand_on(case, first, (&sums, &rests), sink)?;
            first += points.len();
        }
        Ok(())
    }

    fn hand_on(
        &mut self,
        (link, budget, job): Case<'_>,
        first: usize,
        (sums, rests): (&[Sums], &[Rest]),
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (layout, watch) =
            (&self.simulation.groups[link.group].0, self.simulation.engine.watch());
        for start in (0..sums.len()).step_by(BLOCK) {
            watch.report("tracing", self.summary.rows, self.simulation.rows())?;
            let row = |index: usize| {
                Row::new(
                    first + index,
                    layout.at(first + index),
                    (&sums[index], rests.get(index)),
                    budget,
                )
            };
            let indices = (start..sums.len().min(start + BLOCK)).into_par_iter();
            let mut rows: Vec<_> = indices.with_min_len(1024).map(row).collect();
            doppler::add_spreads(&mut rows, job, budget);
            let block = Block { link: link.clone(), rows };
            self.count(&block);
            sink(block)?;
        }
        Ok(())
    }

    /// One for each point, if the rest is sampled.
    fn rests(
        &mut self,
        ((link, budget, job), dispersion): (Case<'_>, Option<&Dispersion<'_>>),
        first: usize,
        (points, sums): (&[DVec3], &[Sums]),
    ) -> Result<Vec<Rest>> {
        let Some(SamplingTally { goal_db, .. }) = self.sampling else { return Ok(Vec::new()) };
        let outcome = match dispersion {
            None => self.sample((link, budget, job), goal_db, (points, sums)),
            Some(dispersion) => dispersion.rest(sums, |job| {
                let job = &job.at_carrier(Wanted::ALL);
                let sums = self.timed(Stage::Trace, |stream| stream.session.sums(job, points))?;
                let outcome = self.sample((link, budget, job), goal_db, (points, &sums))?;
                Ok((sums, outcome))
            }),
        }?;
        self.sampling.iter_mut().for_each(|sampling| sampling.add(link, first, &outcome));
        Ok(outcome.rests)
    }

    fn sample(
        &mut self,
        (link, budget, job): Case<'_>,
        goal_db: f64,
        (points, sums): (&[DVec3], &[Sums]),
    ) -> Result<Outcome> {
        let (simulation, session, watch) =
            (self.simulation, self.session, self.simulation.engine.watch());
        let problem = simulation.problem(link, budget, job);
        let balls = self.timed(Stage::Sample, |_| Balls::new(&problem, points));
        let exact = self.timed(Stage::Trace, |_| {
            exact_means((&balls, goal_db), job, (points, sums), session)
        })?;
        let goal = simulation.goal(link, budget, goal_db);
        let share = points.len() as f64 / simulation.groups[link.group].0.len() as f64;
        let goal = Goal { most_rays: (goal.most_rays as f64 * share).max(1e4) as u64, ..goal };
        self.timed(Stage::Sample, |_| {
            let backend = session.sampler(watch.cancel);
            transport::estimate(&problem, goal, (&balls, &exact), &backend, &watch)
        })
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

    fn finish(self) -> Summary {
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
        let ([search, trace, sample], cpu) =
            (self.spent, self.spent.iter().map(|spent| spent.cpu).sum());
        summary.timings_s = Timings {
            load: simulation.load.as_secs_f64(),
            start_up: session.start_up().wall,
            search: search.wall,
            trace: trace.wall,
            sample: sample.wall,
            total: simulation.started.elapsed().as_secs_f64(),
            host: session.gpu().map(|_| cpu),
            cpu,
        };
        summary
    }
}
