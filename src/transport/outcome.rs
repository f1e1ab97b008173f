//! What sampling finds.

use std::sync::Arc;

use super::DelayProfile;

/// The rest at one receiver.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rest {
    pub power: f64,
    /// With the exact paths, as they were given.
    pub local_mean: f64,
    pub scattered: f64,
    /// The standard error of `power`.
    pub error: f64,
    pub status: RestStatus,
    pub profile: Option<Arc<DelayProfile>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum RestStatus {
    #[default]
    Estimated,
    /// No path and no ray has reached it, though one could.
    Unreached,
    /// These two do not count towards the goal.
    Sealed,
    BelowFloor,
}

#[derive(Default)]
pub(crate) struct Outcome {
    /// By receiver.
    pub rests: Vec<Rest>,
    pub rays: u64,
    /// Infinite if too many receivers were not reached.
    pub accuracy_db: f64,
    /// The share of the power that was still bouncing when rays were given up.
    pub cut_short: f64,
}

impl Outcome {
    /// Adds the outcome for the same receivers at another frequency, times `weight`. Both have
    /// followed much the same rays, so their errors add in full.
    pub(crate) fn absorb(&mut self, other: Self, weight: f64) {
        self.rays += other.rays;
        self.accuracy_db = self.accuracy_db.max(other.accuracy_db);
        self.cut_short = self.cut_short.max(other.cut_short);
        for (receiver, part) in other.rests.into_iter().enumerate() {
            if receiver == self.rests.len() {
                self.rests.push(Rest { status: part.status, ..Rest::default() });
            }
            let rest = &mut self.rests[receiver];
            let share =
                weight * part.power / (rest.power + weight * part.power).max(f64::MIN_POSITIVE);
            rest.profile = match (rest.profile.take(), part.profile) {
                (Some(old), Some(new)) => Some(Arc::new(old.mixed(&new, share as f32))),
                (old, new) => old.or(new),
            };
            if part.local_mean * weight > rest.local_mean {
                rest.status = part.status;
            }
            rest.power += weight * part.power;
            rest.local_mean += weight * part.local_mean;
            rest.scattered += weight * part.scattered;
            rest.error += weight * part.error;
        }
    }
}
