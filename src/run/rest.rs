//! Puts a link's question to the sampled rest.

use std::fmt::{self, Display, Formatter};

use glam::DVec3;
use serde::Serialize;

use super::prepared_link::PreparedLink;
use super::searching::wall_rules;
use crate::error::Result;
use crate::progress::Watch;
use crate::text::counted;
use crate::trace::Job;
use crate::transport::{self, Balls, Goal, Outcome, Problem, Rest, Round, TallyReader};

/// Below the transmitter's power.
const DEFAULT_FLOOR_DB: f64 = 150.0;
/// Fewer would meet a loose goal by luck, and leave the scattered part and the delays rough.
const LEAST_RAYS: f64 = 1e6;
const FEW_RAYS: f64 = 5e4;
/// Stands for any larger standard error, which is only a guess at what rays would bring.
pub(crate) const LARGEST_ERROR_DB: f64 = 99.0;

/// How much of the sampled rest a run takes, if its scenario has one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    Whole,
    /// It may end after few rays: for a study whose many runs average out what they leave rough.
    Rough,
    /// The same exact paths, alone.
    ExactPathsOnly,
    /// At the carrier even if the band is dispersive, and with no more than so many rays a link.
    AtCarrier {
        most_rays: u64,
    },
}

/// How far the sampled rest got.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct SampledRest {
    /// Straight stretches that were followed, over all links.
    pub rays: u64,
    /// The standard error of the local mean that 95% of the receivers are within, in the worst
    /// link. `None` if more than 5% were not reached.
    pub accuracy_db: Option<f64>,
    /// Whether that meets `tracing.accuracy_db`.
    pub converged: bool,
}

impl Display for SampledRest {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let verdict = if self.converged { "converged" } else { "not converged" };
        write!(f, "{}, {verdict}", counted(self.rays, "ray"))?;
        self.accuracy_db.map_or(Ok(()), |db| write!(f, " at {db:.2} dB"))
    }
}

/// What sampling has reached so far, over the links of a run.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reached {
    rays: u64,
    accuracy_db: f64,
    /// The largest share of a transmitter's power that was given up while it still bounced.
    pub cut_short: f64,
}

impl Reached {
    pub(super) fn add(&mut self, outcome: &Outcome) {
        self.rays += outcome.rays;
        self.accuracy_db = self.accuracy_db.max(outcome.accuracy_db);
        self.cut_short = self.cut_short.max(outcome.cut_short);
    }

    pub(super) fn against(self, goal_db: f64) -> SampledRest {
        let accuracy_db =
            self.accuracy_db.is_finite().then(|| self.accuracy_db.min(LARGEST_ERROR_DB));
        SampledRest { rays: self.rays, accuracy_db, converged: self.accuracy_db <= goal_db }
    }
}

pub(super) fn goal(link: &PreparedLink<'_>, accuracy_db: f64, effort: Effort) -> Goal {
    let spec = link.simulation.spec();
    let below_transmitter = spec.transmitters[link.link.transmitter].power_dbm - DEFAULT_FLOOR_DB;
    Goal {
        accuracy_db,
        floor: link.budget.power(spec.tracing.floor_dbm.unwrap_or(below_transmitter)),
        least_rays: if effort == Effort::Rough { FEW_RAYS } else { LEAST_RAYS },
        most_rays: match effort {
            Effort::AtCarrier { most_rays } => most_rays.min(spec.tracing.max_samples),
            _ => spec.tracing.max_samples,
        },
        seed: spec.tracing.seed,
    }
}

/// Everything that the paths of `job` leave out. The job is the link's, at any frequency.
pub(super) fn problem<'a>(link: &PreparedLink<'_>, job: &'a Job<'a>) -> Problem<'a> {
    Problem {
        scene: job.scene,
        geometry: job.geometry,
        source: job.candidates.source,
        walls: &job.walls,
        wall_rules: wall_rules(link.simulation),
        antennas: job.antennas,
        boresights: job.boresights,
        peak_gains: link.budget.peaks_dbi.map(|dbi| 10_f64.powf(dbi / 10.0)),
        samples: &job.samples,
        absorption: job.settings.absorption,
        wavelength_m: job.wavelength_m,
        limits: job.candidates.limits,
        averaging_m: link.simulation.averaging_m(link.link.group),
    }
}

/// A quick look at the rest round a few points, given their exact paths' powers. It averages over
/// a metre, so that few rays are enough.
pub(crate) fn rough_rest(
    link: &PreparedLink<'_>,
    points: &[DVec3],
    exact: &[f64],
    most_rays: u64,
) -> Result<Vec<Rest>> {
    let (problem, cancel) =
        (Problem { averaging_m: DVec3::ONE, ..problem(link, &link.job) }, link.job.cancel);
    let goal = Goal { most_rays, ..goal(link, 0.1, Effort::Whole) };
    let backend = |round: &Round<'_>, reader: &mut TallyReader<'_>| {
        transport::cpu::sample(round, cancel, reader)
    };
    let (balls, watch) = (Balls::new(&problem, points), Watch { listener: None, cancel });
    Ok(transport::estimate(&problem, goal, &balls, exact, &backend, &watch)?.rests)
}
