//! Whether the limits of a run without sampling leave out much of the power. A small sample of the
//! rest at a few receivers finds out, in a few percent of the run's time.

use glam::DVec3;

use crate::error::Result;
use crate::progress::Watch;
use crate::run::budget::Budget;
use crate::run::row::COINCIDENT_M;
use crate::run::{Block, Caution, Link, Row, Simulation};
use crate::scenario::spec::Model;
use crate::trace::Job;
use crate::transport::{self, Balls, Goal, Problem, Reaper, Rest, Round, Standing};

/// Receivers examined in a link, and links examined in a run.
const SUSPECTS: usize = 16;
const MOST_LINKS: usize = 32;
/// A rest of this share of the exact paths' power adds 1 dB.
const ONE_DECIBEL: f64 = 0.259;
/// With less power than this in the highest order, those beyond it hardly add 1 dB.
const TELLING_SHARE: f32 = 0.02;
const FEWEST_RAYS: u64 = 12_000;
const MOST_RAYS: u64 = 500_000;
/// Where the first rays cannot tell, so many times more are sent.
const SECOND_LOOK: u64 = 10;
/// Wide, so that few rays are enough.
const AVERAGING_M: DVec3 = DVec3::ONE;

#[derive(Default)]
pub(in crate::run) struct Truncation {
    /// The most suspect receiver in each stretch of the link under way, with its suspicion.
    suspects: [Option<(f32, Row)>; SUSPECTS],
    paths: u64,
    links: usize,
    examined: usize,
    /// Those that lack 1 dB or more, each with how much if it has any power at all.
    lacking: Vec<(Link, usize, Option<f64>)>,
}

impl Truncation {
    pub(in crate::run) fn new(simulation: &Simulation<'_>) -> Option<Self> {
        let is_open =
            simulation.spec().tracing.model == Model::Full && simulation.accuracy_db().is_none();
        (simulation.checks_limits && is_open).then(Self::default)
    }

    pub(in crate::run) fn add(&mut self, simulation: &Simulation<'_>, block: &Block) {
        // Walls pass most at the lowest frequency, and roughness takes most at the highest.
        let rough = simulation.materials.iter().any(|one| one.material.roughness_m > 0.0);
        let others =
            || simulation.spec().frequencies_ghz.iter().map(|ghz| ghz - block.link.frequency_ghz);
        let is_telling =
            others().all(|above| above >= 0.0) || (rough && others().all(|above| above <= 0.0));
        if self.links == MOST_LINKS || !is_telling {
            return;
        }
        let receivers = simulation.groups[block.link.group].0.len();
        let no_echoes = simulation.spec().tracing.max_reflections == 0;
        for row in block.rows.iter().filter(|row| row.distance_m >= COINCIDENT_M) {
            self.paths += u64::from(row.paths);
            let doubts = [!row.los, row.paths == 0, rough, no_echoes].map(f32::from);
            let suspicion = row.highest_order_share + doubts.iter().sum::<f32>();
            let suspect = &mut self.suspects[row.receiver * SUSPECTS / receivers];
            if suspicion > suspect.as_ref().map_or(TELLING_SHARE, |suspect| suspect.0) {
                *suspect = Some((suspicion, row.clone()));
            }
        }
    }

    /// Samples the rest at the suspects of the link that has just been added.
    pub(in crate::run) fn examine(
        &mut self,
        simulation: &Simulation<'_>,
        (link, budget, job): (&Link, &Budget, &Job<'_>),
    ) -> Result<()> {
        let rows: Vec<_> = self.suspects.iter_mut().filter_map(|one| Some(one.take()?.1)).collect();
        let work = std::mem::take(&mut self.paths) / 100 + job.found.candidates.len() as u64;
        if rows.is_empty() {
            return Ok(());
        }
        let points: Vec<_> =
            rows.iter().map(|row| DVec3::from(row.position_m) - job.scene.origin).collect();
        let power = |dbm: f64| 10_f64.powf((dbm - budget.unit_dbm) / 10.0);
        let exact: Vec<_> =
            rows.iter().map(|row| row.power_incoherent_dbm.map_or(0.0, power)).collect();
        let problem = Problem { averaging_m: AVERAGING_M, ..simulation.problem(link, budget, job) };
        let (watch, balls) =
            (Watch { listener: None, cancel: job.cancel }, Balls::new(&problem, &points));
        let backend = |round: &Round<'_>, reap: &mut Reaper<'_>| {
            transport::cpu::sample(round, job.cancel, reap)
        };
        let estimate = |most_rays: u64| {
            let goal = Goal { most_rays, ..simulation.goal(link, budget, 0.1) };
            transport::estimate(&problem, goal, (&balls, &exact), &backend, &watch)
        };
        let most_rays = work.clamp(FEWEST_RAYS, MOST_RAYS);
        let mut outcome = estimate(most_rays)?;
        let lacks_within = |errors: f64| {
            let lacks = |(rest, exact): (&Rest, &f64)| {
                rest.power + errors * rest.error > ONE_DECIBEL * exact
            };
            outcome.rests.iter().zip(&exact).filter(|one| *one.1 > 0.0).any(lacks)
        };
        if most_rays * SECOND_LOOK <= MOST_RAYS && lacks_within(2.0) && !lacks_within(-2.0) {
            outcome = estimate(most_rays * SECOND_LOOK)?;
        }

        (self.links, self.examined) = (self.links + 1, self.examined + rows.len());
        for ((row, exact), Rest { power, error, standing, .. }) in
            rows.iter().zip(exact).zip(outcome.rests)
        {
            let is_lacking = match standing {
                Standing::Estimated => exact == 0.0 || power - error > ONE_DECIBEL * exact,
                Standing::Unreached => true,
                Standing::Sealed | Standing::BelowFloor => false,
            };
            if is_lacking {
                let lack_db = (exact > 0.0).then(|| 10.0 * (1.0 + power / exact).log10());
                self.lacking.push((link.clone(), row.receiver, lack_db));
            }
        }
        Ok(())
    }

    pub(in crate::run) fn caution(self, simulation: &Simulation<'_>) -> Option<Caution> {
        let lack = |one: &(Link, usize, Option<f64>)| one.2.unwrap_or(f64::INFINITY);
        let (link, receiver, lack_db) =
            self.lacking.iter().min_by(|a, b| lack(b).total_cmp(&lack(a)))?;
        let amount = lack_db.map_or("all its power".to_owned(), |db| format!("about {db:.0} dB"));
        let tracing = &simulation.spec().tracing;
        let mut limits = format!("tracing.max_reflections = {}", tracing.max_reflections);
        if simulation.materials.iter().any(|one| one.material.transmits()) {
            limits += &format!(" and tracing.max_transmissions = {}", tracing.max_transmissions);
        }
        let message = format!(
            "The paths within {limits} leave out 1 dB or more at {} of the {} receivers examined: receiver {receiver} of group {}, from transmitter {}, lacks {amount}. Add tracing.accuracy_db = 0.5 (--accuracy 0.5) to sample the rest.",
            self.lacking.len(),
            self.examined,
            link.group,
            link.transmitter
        );
        Some(Caution { code: "truncated", message })
    }
}
