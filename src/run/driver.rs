//! Traces a simulation block by block, so that memory does not grow with the receivers.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use glam::DVec3;

use super::backend::{BackendUsed, Session};
use super::clock::{Clock, Spent, Timings};
use super::dispersion::Dispersion;
use super::local_mean::exact_means;
use super::prepared_link::PreparedLink;
use super::queue::{self, BLOCK, Task, TraceQueue};
use super::rest::{self, Effort, Reached, SampledRest};
use super::searching;
use super::simulation::Simulation;
use crate::error::Result;
use crate::search::Candidates;
use crate::trace::{Job, ReceiverSource, Sums, Wanted};
use crate::transport::{self, Balls, Goal, MOST_RECEIVERS, Outcome, Rest, receivers_at_a_time};

/// Sampling usually takes as long as checking so many paths: for a link, and for each receiver.
const SAMPLING_IN_PATHS: [f64; 2] = [3e7, 1e4];

type LinkQueue<'a> = TraceQueue<'a, PreparedLink<'a>>;
type LinkTask<'a> = Task<'a, PreparedLink<'a>>;

/// Takes what a run finds, as it finds it. Receivers come in the order of the rows.
pub(crate) trait Listener {
    fn searched(&mut self, _transmitter: usize, _candidates: &Candidates) {}

    fn take(&mut self, link: &PreparedLink<'_>, traced: Traced<'_>) -> Result<()>;

    /// After the link's last receiver.
    fn examine(&mut self, _link: &PreparedLink<'_>) -> Result<()> {
        Ok(())
    }
}

/// Some receivers of a link, from the `first` on.
#[derive(Clone, Copy)]
pub(crate) struct Traced<'a> {
    pub first: usize,
    pub sums: &'a [Sums],
    /// Empty unless the rest is sampled.
    pub rests: &'a [Rest],
}

/// How a run went.
pub(crate) struct Account {
    pub backend: BackendUsed,
    /// Why the GPU was given up, if it was.
    pub gpu_failure: Option<String>,
    pub sampling: Option<SampledRest>,
    /// The largest share of a transmitter's power that sampling gave up while it still bounced.
    pub cut_short: f64,
    pub timings: Timings,
}

pub(crate) fn drive<'a>(
    simulation: &'a Simulation<'a>,
    effort: Effort,
    clock: Clock,
    listener: &mut dyn Listener,
) -> Result<Account> {
    let load = simulation.started.elapsed().as_secs_f64();
    let session = &simulation.engine.session(&simulation.prepared)?;
    let stopwatch =
        &Stopwatch { clock, started: simulation.started, session, spent: Default::default() };
    let mut driver = Driver {
        simulation,
        session,
        stopwatch,
        listener,
        effort,
        goal_db: simulation.accuracy_db().filter(|_| effort != Effort::ExactPathsOnly),
        reached: Reached::default(),
        rows: 0,
    };
    let mut queue = TraceQueue::new(session);
    for transmitter in 0..simulation.transmitters.len() {
        let candidates = driver.search(transmitter)?;
        for group in 0..simulation.groups.len() {
            for frequency in 0..simulation.spec().frequencies_ghz.len() {
                let link = simulation.link(transmitter, group, frequency);
                let link = PreparedLink::with_candidates(simulation, &link, frequency, &candidates);
                driver.trace(link, &mut queue)?;
            }
        }
    }
    driver.advance(&mut queue, None)?;
    Ok(Account {
        backend: session.used(),
        gpu_failure: session.failure(),
        sampling: driver.goal_db.map(|goal_db| driver.reached.against(goal_db)),
        cut_short: driver.reached.cut_short,
        timings: stopwatch.timings(load),
    })
}

struct Driver<'a, 'b> {
    simulation: &'a Simulation<'a>,
    session: &'a Session<'a>,
    stopwatch: &'a Stopwatch<'a>,
    listener: &'b mut dyn Listener,
    effort: Effort,
    /// The accuracy of the rest, if it is sampled.
    goal_db: Option<f64>,
    reached: Reached,
    /// Handed on so far.
    rows: u64,
}

impl<'a> Driver<'a, '_> {
    fn search(&mut self, transmitter: usize) -> Result<Arc<Candidates>> {
        let (simulation, rows) = (self.simulation, self.simulation.rows() as f64);
        let search = || {
            searching::candidates(
                simulation,
                searching::request(simulation, transmitter),
                self.session,
            )
        };
        let candidates = self.stopwatch.time(Stage::Search, search)?;
        self.listener.searched(transmitter, &candidates);
        // Few receivers see more than a few hundred of a large scene's families.
        let paths = rows * candidates.families.len().min(500) as f64;
        let sampling = |_| {
            simulation.links().count() as f64 * SAMPLING_IN_PATHS[0] + rows * SAMPLING_IN_PATHS[1]
        };
        self.session.expect(paths + self.goal_db.map_or(0.0, sampling));
        Ok(candidates)
    }

    fn trace(&mut self, link: PreparedLink<'a>, queue: &mut LinkQueue<'a>) -> Result<()> {
        self.report()?;
        let dispersion = match self.effort {
            Effort::AtCarrier { .. } => None,
            _ => self.stopwatch.time(Stage::Trace, || Dispersion::new(&link))?,
        };
        if self.goal_db.is_none() && dispersion.is_none() {
            let receivers = ReceiverSource::new(link.layout().len(), positions(&link));
            return self
                .advance(queue, Some(Task { job: link.job.clone(), receivers, label: link }));
        }
        self.advance(queue, None)?;
        self.in_passes(&link, dispersion.as_ref())
    }

    /// Adds a link that needs just one trace to the queue, or else finishes those in it.
    fn advance(&mut self, queue: &mut LinkQueue<'a>, task: Option<LinkTask<'a>>) -> Result<()> {
        let (stopwatch, mut started) = (self.stopwatch, self.stopwatch.now());
        let mut take = |task: &LinkTask<'a>, first: usize, sums: &[Sums]| {
            stopwatch.add(Stage::Trace, started);
            self.hand_on(&task.label, Traced { first, sums, rests: &[] })?;
            started = stopwatch.now();
            Ok(())
        };
        match task {
            Some(task) => queue.push(task, &mut take),
            None => queue.finish(&mut take),
        }?;
        stopwatch.add(Stage::Trace, started);
        Ok(())
    }

    /// Goes over the same receivers several times, as many of them at once as memory allows.
    fn in_passes(
        &mut self,
        link: &PreparedLink<'a>,
        dispersion: Option<&Dispersion<'_>>,
    ) -> Result<()> {
        let (count, mut first) = (link.layout().len(), 0);
        while first < count {
            let mut points = positions(link)(first..count.min(first + MOST_RECEIVERS));
            points.truncate(match self.goal_db {
                Some(_) => {
                    receivers_at_a_time(&points, self.simulation.averaging_m(link.link.group))
                }
                None => BLOCK,
            });
            let trace = |job: &Job<'_>| {
                self.stopwatch.time(Stage::Trace, || queue::sums(self.session, job, &points))
            };
            let sums = match dispersion {
                None => trace(&link.job)?,
                Some(dispersion) => dispersion.sums(&link.job.at_carrier(Wanted::ALL), trace)?,
            };
            let outcome = match (self.goal_db, dispersion) {
                (None, _) => Outcome::default(),
                (Some(goal_db), None) => self.sample(link, &link.job, goal_db, &points, &sums)?,
                (Some(goal_db), Some(dispersion)) => dispersion.rest(&sums, |job| {
                    let job = &job.at_carrier(Wanted::ALL);
                    let sums = trace(job)?;
                    self.sample(link, job, goal_db, &points, &sums).map(|outcome| (sums, outcome))
                })?,
            };
            self.reached.add(&outcome);
            self.hand_on(link, Traced { first, sums: &sums, rests: &outcome.rests })?;
            first += points.len();
        }
        Ok(())
    }

    /// The rest at some receivers of a link, at the frequency of `job`.
    fn sample(
        &self,
        link: &PreparedLink<'_>,
        job: &Job<'_>,
        goal_db: f64,
        points: &[DVec3],
        sums: &[Sums],
    ) -> Result<Outcome> {
        let (problem, watch) = (rest::problem(link, job), self.simulation.engine.watch());
        let balls = self.stopwatch.time(Stage::Sample, || Balls::new(&problem, points));
        let exact = self
            .stopwatch
            .time(Stage::Trace, || exact_means(&balls, goal_db, job, points, sums, self.session))?;
        let goal = rest::goal(link, goal_db, self.effort);
        let share = points.len() as f64 / link.layout().len() as f64;
        let goal = Goal { most_rays: (goal.most_rays as f64 * share).max(1e4) as u64, ..goal };
        let backend = self.session.sampler(watch.cancel);
        let estimate = || transport::estimate(&problem, goal, &balls, &exact, &backend, &watch);
        self.stopwatch.time(Stage::Sample, estimate)
    }

    fn hand_on(&mut self, link: &PreparedLink<'_>, traced: Traced<'_>) -> Result<()> {
        for (start, sums) in (0..).step_by(BLOCK).zip(traced.sums.chunks(BLOCK)) {
            self.report()?;
            let rests = traced.rests.get(start..start + sums.len()).unwrap_or_default();
            self.listener.take(link, Traced { first: traced.first + start, sums, rests })?;
            self.rows += sums.len() as u64;
        }
        if traced.first + traced.sums.len() == link.layout().len() {
            self.stopwatch.time(Stage::Sample, || self.listener.examine(link))?;
        }
        Ok(())
    }

    fn report(&self) -> Result<()> {
        self.simulation.engine.watch().report("tracing", self.rows, self.simulation.rows())
    }
}

fn positions<'a>(link: &PreparedLink<'a>) -> impl Fn(Range<usize>) -> Vec<DVec3> + use<'a> {
    let (layout, origin) = (link.layout(), link.job.scene.origin);
    move |indices| layout.some(indices).map(|point| point - origin).collect()
}

#[derive(Clone, Copy)]
enum Stage {
    Search,
    Trace,
    Sample,
}

/// Adds up the time of each [`Stage`], without that of starting the GPU.
struct Stopwatch<'a> {
    clock: Clock,
    started: Instant,
    session: &'a Session<'a>,
    spent: [Cell<Spent>; 3],
}

impl Stopwatch<'_> {
    fn now(&self) -> Spent {
        self.clock.since(self.started) - self.session.start_up()
    }

    fn add(&self, stage: Stage, started: Spent) {
        let mut spent = self.spent[stage as usize].get();
        spent += self.now() - started;
        self.spent[stage as usize].set(spent);
    }

    fn time<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        let started = self.now();
        let result = work();
        self.add(stage, started);
        result
    }

    fn timings(&self, load: f64) -> Timings {
        let [search, trace, sample] = self.spent.each_ref().map(Cell::get);
        let cpu = search.cpu + trace.cpu + sample.cpu;
        Timings {
            load,
            start_up: self.session.start_up().wall,
            search: search.wall,
            trace: trace.wall,
            sample: sample.wall,
            total: self.started.elapsed().as_secs_f64(),
            host: self.session.gpu().map(|_| cpu),
            cpu,
        }
    }
}
