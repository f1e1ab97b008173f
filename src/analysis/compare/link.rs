//! How far five rays reach on one link, and what order is needed beyond.

use super::result::{FIVE_RAY, FULL, MEASURED};
use super::{ComparedLink, ComparedOrder, Difference, Receiver, models, verdict};
use crate::cautions::REAL_POWER;
use crate::error::Result;
use crate::run::Link;
use crate::statistics::percentile;

/// Receivers whose distances agree to this are equally far.
const SAME_DISTANCE_M: f64 = 1e-9;

impl ComparedLink {
    /// Has no orders and no verdict yet. There is at least one receiver.
    pub(super) fn new(link: Link, receivers: Vec<Receiver>, tolerance_db: f64) -> Result<Self> {
        let strays = |at: &&Receiver| match (at.losses_db[FIVE_RAY], at.losses_db[FULL]) {
            (Some(five), Some(full)) => (five - full).abs() > tolerance_db,
            (five, full) => five.is_some() != full.is_some(),
        };
        let first_stray = receivers.iter().filter(strays).map(|at| at.distance_m).reduce(f64::min);
        let reached = receivers.iter().filter(|at| at.losses_db[FULL].is_some());
        let five_ray_reach_m = (reached.map(|at| at.distance_m))
            .filter(|distance| first_stray.is_none_or(|stray| distance + SAME_DISTANCE_M < stray))
            .reduce(f64::max);
        let shares = receivers.iter().map(|at| at.highest_order_share);
        let five_ray_shares = receivers.iter().filter_map(|at| at.five_ray_share);
        let mut of_all: Vec<_> =
            receivers.iter().filter_map(|at| at.five_ray_share_of_all).collect();
        of_all.sort_by(f64::total_cmp);
        Ok(Self {
            verdict: String::new(),
            five_ray_reach_m,
            five_rays_suffice: first_stray.is_none() && five_ray_reach_m.is_some(),
            order_needed: None,
            order_needed_rms: None,
            converged: false,
            highest_order_share: shares.fold(0.0, f64::max),
            least_five_ray_share: five_ray_shares.reduce(f64::min),
            least_five_ray_share_of_all: of_all.first().copied(),
            median_five_ray_share_of_all: percentile(&of_all, 50.0),
            models: models::compare(&receivers, link.frequency_ghz)?,
            orders: Vec::new(),
            link,
            receivers,
        })
    }

    /// Takes the next order's loss at each receiver.
    pub(super) fn add_order(&mut self, losses_db: &[Option<f64>]) {
        let pairs = losses_db.iter().zip(&self.receivers);
        let against = |slot: usize| {
            Difference::of(pairs.clone().map(|(&loss, at)| (loss, at.losses_db[slot])))
        };
        let beyond = pairs.clone().filter(|(_, at)| self.is_beyond_reach(at));
        self.orders.push(ComparedOrder {
            max_reflections: self.orders.len() as u32,
            from_full: against(FULL),
            beyond_reach: Difference::of(beyond.map(|(&loss, at)| (loss, at.losses_db[FULL]))),
            from_measured: against(MEASURED),
        });
    }

    /// Call it once every order that is not full tracing itself is in.
    pub(super) fn conclude(&mut self, tolerance_db: f64, is_sampled: bool) {
        let is_exact = self.highest_order_share == 0.0 && !is_sampled;
        let last_step = self.orders.last().and_then(|order| order.from_full);
        let has_settled = last_step.is_some_and(|step| step.all_within(tolerance_db));
        self.converged = self.receivers.iter().any(|at| at.losses_db[FULL].is_some())
            && (is_sampled
                || is_exact
                || has_settled && self.highest_order_share <= REAL_POWER.into());

        if !is_sampled {
            let full: Vec<_> = self.receivers.iter().map(|at| at.losses_db[FULL]).collect();
            self.add_order(&full);
        }
        // The highest order agrees with itself, which shows nothing unless none can follow it.
        let shown = &self.orders[..self.orders.len() - usize::from(!is_exact && !is_sampled)];
        let needed = |holds: fn(&Difference, f64) -> bool| {
            let suffices = |order: &&ComparedOrder| {
                order.beyond_reach.is_some_and(|difference| holds(&difference, tolerance_db))
            };
            shown.iter().rev().take_while(suffices).last().map(|order| order.max_reflections)
        };
        self.order_needed = needed(Difference::all_within);
        self.order_needed_rms = needed(Difference::rms_within);
        self.verdict = verdict::write(self, tolerance_db, is_sampled);
    }

    pub(super) fn is_beyond_reach(&self, receiver: &Receiver) -> bool {
        self.five_ray_reach_m.is_none_or(|reach| receiver.distance_m > reach)
    }
}
