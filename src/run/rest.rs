//! Puts a link's question to the sampled rest.

use glam::DVec3;

use super::budget::Budget;
use super::{Link, Simulation};
use crate::scenario::receivers::Layout;
use crate::search::rules::MOST_LOSS_DB;
use crate::trace::{Job, Sums};
use crate::transport::{ExactSet, Goal, Problem};

/// Below the transmitter's power.
const DEFAULT_FLOOR_DB: f64 = 150.0;

/// Fewer would meet a loose goal by luck, and leave the scattered part and the delays rough.
const LEAST_RAYS: f64 = 1e6;
const FEW_RAYS: f64 = 5e4;

/// The summed power of a receiver's exact paths, in the units of a [`Problem`].
pub(super) fn exact_power(sums: &Sums) -> f64 {
    f64::from(sums.incoherent) * f64::from(sums.scale).powi(2)
}

impl Simulation<'_> {
    pub(crate) fn accuracy_db(&self) -> Option<f64> {
        self.spec().accuracy_db(&self.materials)
    }

    fn floor_dbm(&self, transmitter: usize) -> f64 {
        let below_transmitter = self.spec().transmitters[transmitter].power_dbm - DEFAULT_FLOOR_DB;
        self.spec().tracing.floor_dbm.unwrap_or(below_transmitter)
    }

    pub(super) fn goal(&self, link: &Link, budget: &Budget, accuracy_db: f64) -> Goal {
        Goal {
            accuracy_db,
            floor: 10_f64.powf((self.floor_dbm(link.transmitter) - budget.unit_dbm) / 10.0),
            least_rays: if self.is_one_of_many { FEW_RAYS } else { LEAST_RAYS },
            most_rays: self.most_rays,
            seed: self.spec().tracing.seed,
        }
    }

    pub(super) fn averaging_m(&self, group: usize) -> DVec3 {
        let cell = match &self.groups[group].0 {
            Layout::Grid { step, .. } => *step,
            _ => DVec3::ZERO,
        };
        (0.5 * cell.abs()).max(DVec3::splat(self.spec().tracing.averaging_m))
    }

    /// Everything that the paths of `job` leave out.
    pub(super) fn problem<'b>(
        &'b self,
        link: &Link,
        budget: &Budget,
        job: &'b Job<'b>,
    ) -> Problem<'b> {
        let limits = &job.found.limits;
        Problem {
            scene: job.scene,
            geometry: job.geometry,
            source: job.found.source,
            walls: &job.walls,
            loss_ranks: self.loss_ranks(),
            antennas: job.antennas,
            boresights: job.boresights,
            peak_gains: budget.peaks_dbi.map(|dbi| 10_f64.powf(dbi / 10.0)),
            samples: &job.samples,
            absorption: job.settings.absorption,
            wavelength_m: job.wavelength_m,
            exact: ExactSet {
                reflections: limits.reflections,
                transmissions: limits.transmissions,
                narrowest_mirror_m: limits.narrowest_mirror_m,
                wall_losses_db: &limits.wall_losses_db,
                most_loss_db: MOST_LOSS_DB,
            },
            averaging_m: self.averaging_m(link.group),
        }
    }
}
