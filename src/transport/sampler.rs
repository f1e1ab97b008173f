//! Runs rounds of sampling until the goal is met, or cannot be.

use std::f64::consts::{LN_10, PI};

use glam::DVec3;
use rayon::prelude::*;

use super::ball::{Ball, Balls};
use super::directions::Directions;
use super::emission::SPECULAR_SCALE;
use super::enclosure::Enclosure;
use super::estimate::{Estimate, Weight};
use super::random::{derive, hash};
use super::round::{
    self, BATCHES, COUNTS_A_WINDOW, CUT_SHORT, ESCAPED, FIRST_CELL, RAYS, REST_RAYS, RoundPlan,
    SCATTERED_RAYS, SCATTERED_SQUARES, TallyScale, WINDOW_TALLIES, WallLayerings,
};
use super::weight_windows::WeightWindows;
use super::{Goal, Outcome, Problem, Rest, RestStatus, Round, TallyReader};
use crate::error::Result;
use crate::progress::Watch;
use crate::scene::geometry::{Bounds, mean};
use crate::scene::tables::single;

/// The share of the receivers that must meet the goal.
const CONVERGED_SHARE: f64 = 0.95;
/// Rays in the rounds that only teach the later ones. The last is repeated while it helps.
const PILOTS: [f64; 3] = [16e3, 64e3, 256e3];
const MOST_PILOTS: u32 = 8;
/// Rays that fill the guides' finest tables.
const MANY_RAYS: f64 = 1e6;
/// A second or two, between reports of progress.
const LARGEST_ROUND: f64 = 16e6;
/// Receivers that no ray has reached are given up after this many rays, and four times as many
/// as there were when the last one was found.
const PATIENCE: f64 = 32e6;
/// A ball's tallies count in this part of its power.
const RESOLUTION: f64 = 1e-10;
/// A scattered ray stands for so many mean first rays, where its window is 1 and of no importance.
const SCATTERED_SCALE: f64 = 10.0;

pub(crate) type Backend<'a> = dyn Fn(&Round<'_>, &mut TallyReader<'_>) -> Result<()> + Sync + 'a;

struct Sampler<'a> {
    problem: &'a Problem<'a>,
    goal: Goal,
    /// The power of each receiver's exact paths.
    exact: &'a [f64],
    balls: &'a Balls,
    wall_layerings: Vec<WallLayerings>,
    plan: RoundPlan,
    directions: Directions,
    windows: WeightWindows,
    /// By ball.
    estimates: Vec<Estimate>,
    least_exact: Vec<f64>,
    sealed: Vec<bool>,
    rays: f64,
    /// Of the rounds so far.
    weights: f64,
    /// Rays for each that the transmitter sent in the last round.
    rays_per_primary: f64,
    /// Scattered rays that importance adds for each of those.
    births: f64,
    /// Rays that the transmitter has sent in rounds that count, and the rest's among all rays.
    sent: f64,
    rest_rays: u64,
    /// Shares of the transmitter's power in the last round.
    escaping: f64,
    cut_short: f64,
}

pub(crate) fn estimate(
    problem: &Problem<'_>,
    goal: Goal,
    balls: &Balls,
    exact: &[f64],
    backend: &Backend<'_>,
    watch: &Watch<'_>,
) -> Result<Outcome> {
    let mut sampler = Sampler::new(problem, goal, balls, exact);
    let most = goal.most_rays as f64;
    sampler.connect_directly(backend)?;
    let mut unreached = usize::MAX;
    for pilot in 0..MOST_PILOTS {
        let rays = PILOTS[(pilot as usize).min(PILOTS.len() - 1)];
        let left = sampler.unreached();
        let is_usual = (pilot as usize) < PILOTS.len() && rays < goal.least_rays;
        if sampler.rays + rays > 0.25 * most || !(is_usual || (1..unreached).contains(&left)) {
            break;
        }
        unreached = left;
        sampler.run(backend, rays, 0.0)?;
        watch.report("sampling", sampler.rays as u64, (sampler.rays + goal.least_rays) as u64)?;
    }

    let (mut counted, mut wanted, mut last_found) = (0.0, goal.least_rays, sampler.rays);
    loop {
        let rays = wanted.min(most - sampler.rays).max(0.02 * most.min(goal.least_rays));
        counted += rays;
        // Later rounds are better guided, so they count for more than their rays.
        sampler.run(backend, rays, rays * counted.sqrt())?;
        if counted == rays {
            sampler.find_sealed();
        }
        if sampler.unreached() < std::mem::replace(&mut unreached, sampler.unreached()) {
            last_found = sampler.rays;
        }
        let [accuracy_db, of_reached_db] = sampler.accuracy_db();
        let stalled =
            of_reached_db <= goal.accuracy_db && sampler.rays > PATIENCE.max(4.0 * last_found);
        if accuracy_db <= goal.accuracy_db || stalled || sampler.rays >= 0.98 * most {
            watch.check()?;
            return Ok(sampler.outcome(accuracy_db));
        }
        // The error falls at least as the root of the rays, and faster while the guides learn.
        let missing = counted * ((accuracy_db / goal.accuracy_db).powi(2) - 1.0);
        wanted = (0.6 * missing).clamp(0.2 * counted, counted).min(LARGEST_ROUND);
        let total = most.min(sampler.rays + missing.min(20.0 * counted).max(wanted));
        watch.report("sampling", sampler.rays as u64, total as u64)?;
    }
}

impl<'a> Sampler<'a> {
    fn new(problem: &'a Problem<'a>, goal: Goal, balls: &'a Balls, exact: &'a [f64]) -> Self {
        let receivers: Vec<_> = balls.all.iter().map(Ball::centre).collect();
        // A few rays could not fill fine tables.
        let (rows, voxels) =
            match [goal.most_rays as f64, goal.least_rays].map(|rays| rays >= MANY_RAYS) {
                [true, true] => (128, 8000.0),
                [true, false] => (32, 1000.0),
                [false, _] => (16, 200.0),
            };
        let aims: Vec<_> = receivers.iter().copied().step_by(receivers.len().div_ceil(8)).collect();
        let directions = Directions::new(problem, balls, rows, &aims);
        let around = Bounds::around(receivers.iter().copied());
        let windows = WeightWindows::new(problem.scene.bounds, problem.source, around, voxels);
        let first_window = FIRST_CELL + directions.cells.len() as u32;
        let follows = f64::from(problem.antennas[0].follows);
        let plan = windows.describe(RoundPlan {
            source: single(problem.source),
            nominal_boresight: single(
                problem.boresights[0] + follows * (mean(&aims) + 1e-4 * DVec3::X),
            ),
            transmitter_boresight: single(problem.boresights[0]),
            receiver_boresight: single(problem.boresights[1]),
            absorption: problem.absorption,
            wavelength: problem.wavelength_m as f32,
            tolerance: problem.scene.tolerance as f32,
            limits: problem.limits,
            most_steps: (goal.most_rays / 1024).clamp(128, 30_000) as u32,
            seed: hash(hash(goal.seed as u32) ^ (goal.seed >> 32) as u32),
            delay_unit: (around.with(problem.source).radius() / 100.0).max(1.0) as f32,
            emission_rows: rows as u32,
            scattered_scale: 1.0,
            first_window,
            first_ball: first_window + WINDOW_TALLIES * windows.all.len() as u32,
            ..RoundPlan::default()
        });
        let mut least_exact = vec![f64::INFINITY; balls.all.len()];
        for (&ball, &power) in balls.of_receiver.iter().zip(exact) {
            least_exact[ball as usize] = least_exact[ball as usize].min(power);
        }
        Self {
            problem,
            goal,
            exact,
            wall_layerings: round::wall_layerings(problem),
            plan,
            directions,
            windows,
            estimates: vec![Estimate::default(); balls.all.len()],
            sealed: vec![false; balls.all.len()],
            least_exact,
            balls,
            rays: 0.0,
            weights: 0.0,
            rays_per_primary: 8.0,
            births: 0.5,
            sent: 0.0,
            rest_rays: 0,
            escaping: 0.0,
            cut_short: 0.0,
        }
    }

    fn round(&self, tally_scales: Vec<TallyScale>) -> Round<'_> {
        Round {
            problem: self.problem,
            balls: self.balls,
            wall_layerings: &self.wall_layerings,
            cells: &self.directions.cells,
            plan: self.plan,
            tally_scales,
            windows: &self.windows.all,
            draws: if self.plan.primaries > 0 { self.directions.draws() } else { Vec::new() },
            wants_delays: false,
        }
    }

    /// The straight ray to each ball. Its power may lie anywhere above the floor, so the unit is
    /// made finer until it shows.
    fn connect_directly(&mut self, backend: &Backend<'_>) -> Result<()> {
        let peak: f64 = self.problem.peak_gains.iter().product();
        let mut ceilings: Vec<_> = self
            .balls
            .all
            .iter()
            .map(|ball| peak / f64::from(ball.distance).max(1e-3).powi(2))
            .collect();
        for _ in 0..2 {
            let tally_scale = |&ceiling: &f64| TallyScale {
                counts: (1e13 / ceiling).min(1e37) as f32,
                ..TallyScale::default()
            };
            let round = self.round(ceilings.iter().map(tally_scale).collect());
            let (mut receiver_estimates, mut rest_rays, mut faint) = (Vec::new(), 0, false);
            backend(&round, &mut |result| {
                (receiver_estimates, rest_rays) =
                    (result.receiver_estimates.to_vec(), result.counts[REST_RAYS as usize]);
            })?;
            let tally_scales = round.tally_scales;
            for (ball, estimate) in self.estimates.iter_mut().enumerate() {
                // They are all in the first batch.
                let counts = f64::from(receiver_estimates[ball].mean) * f64::from(BATCHES);
                estimate.direct = counts / f64::from(tally_scales[ball].counts);
                if counts < 1e3 && self.least_exact[ball] < 1e-8 * ceilings[ball] {
                    (ceilings[ball], faint) = (1e-10 * ceilings[ball], true);
                }
            }
            if !faint || rest_rays == 0 {
                break;
            }
        }
        Ok(())
    }

    /// One round of about so many rays.
    fn run(&mut self, backend: &Backend<'_>, rays: f64, weight: f64) -> Result<()> {
        let primaries = (rays / self.rays_per_primary / f64::from(BATCHES)).clamp(16.0, 4e6) as u32;
        let mean_ray = 4.0 * PI * self.directions.mean_gain / f64::from(primaries);
        self.plan = RoundPlan {
            seed: derive(self.plan.seed, u32::MAX - 1),
            primaries,
            learning_batches: (f64::from(BATCHES) * 0.5 * MANY_RAYS / rays)
                .clamp(2.0, BATCHES.into()) as u32,
            scattered_scale: (SCATTERED_SCALE * mean_ray) as f32,
            births: self.windows.births(self.births * f64::from(primaries)),
            ..self.plan
        };
        let tally_scales = (0..self.estimates.len()).map(|ball| self.tally_scale(ball)).collect();
        let (mut estimates, mut counts) = (std::mem::take(&mut self.estimates), Vec::new());
        self.weights += weight;
        let weight = Weight { own: weight, share: weight / self.weights.max(f64::MIN_POSITIVE) };
        let round = Round { wants_delays: weight.own > 0.0, ..self.round(tally_scales) };
        backend(&round, &mut |result| {
            for (ball, estimate) in estimates.iter_mut().enumerate() {
                let (of_round, delays) = (result.receiver_estimates[ball], result.delays.get(ball));
                estimate.add(of_round, delays, round.tally_scales[ball], weight);
            }
            counts = result.counts;
        })?;
        let Round { draws, plan, .. } = round;
        self.estimates = estimates;

        let (of_cells, of_windows) = counts[FIRST_CELL as usize..].split_at(draws.len());
        let (sent, total) =
            (f64::from(primaries * BATCHES), |tally: u32| counts[tally as usize] as f64);
        self.rays += total(RAYS);
        self.rays_per_primary = total(RAYS) / sent;
        self.sent += if weight.own > 0.0 { sent } else { 0.0 };
        self.rest_rays += counts[REST_RAYS as usize];
        [self.escaping, self.cut_short] = [ESCAPED, CUT_SHORT]
            .map(|tally| total(tally) / f64::from(COUNTS_A_WINDOW) * SCATTERED_SCALE / sent);
        let squares: f64 = of_cells.iter().map(|&squares| squares as f64).sum();
        self.balance([total(SCATTERED_RAYS) / total(RAYS), total(SCATTERED_SQUARES) / squares]);
        self.directions.learn(&draws, primaries, of_cells);
        let (darkest, usual_gain) = (self.darkest() as f32, self.directions.usual_gain as f32);
        self.windows.learn(&plan, of_windows, darkest, usual_gain);
        Ok(())
    }

    /// Given the scattered rays' shares of the cost and of the variance, moves towards where a ray
    /// of either kind lowers the variance as much.
    fn balance(&mut self, [cost, variance]: [f64; 2]) {
        if self.plan.births > 0.0 && cost > 0.0 && variance >= 0.0 {
            let odds = |share: f64| share / (1.0 - share).max(1e-6);
            let wanted = (odds(cost) * odds(variance)).sqrt().clamp(0.15, 10.0);
            let births = (self.births * (wanted / odds(cost)).clamp(0.3, 3.0)).clamp(0.01, 30.0);
            self.rays_per_primary *= 1.0 + cost * (births / self.births - 1.0).max(0.0);
            self.births = births;
        }
    }

    /// The least local mean of a ball's receivers, as far as it is known.
    fn level(&self, ball: usize) -> f64 {
        self.least_exact[ball] + self.estimates[ball].direct + self.estimates[ball].guess
    }

    fn tally_scale(&self, ball: usize) -> TallyScale {
        let (guess, level) = (self.estimates[ball].guess, self.level(ball));
        // Until a ray has come, a guess that leaves about 70 dB of room either way.
        let free_space = || f64::from(self.balls.all[ball].distance).max(1.0).powi(-2);
        let expected =
            if guess > 0.0 { guess } else { level.max(free_space() * self.windows.lowest.sqrt()) };
        let relative = self.error(ball) / (level * self.goal.accuracy_db * (LN_10 / 10.0));
        let need = if self.sent > 0.0 && level > 0.0 { relative.clamp(0.1, 1.0) } else { 1.0 };
        TallyScale {
            counts: (RESOLUTION * expected).recip().min(1e37) as f32,
            attention: if self.is_excused(ball) { 0.0 } else { (need / level).min(1e30) as f32 },
        }
    }

    /// Where no ray has come, about what one would have brought.
    fn error(&self, ball: usize) -> f64 {
        let estimate = &self.estimates[ball];
        if estimate.sampled > 0.0 || self.rest_rays == 0 {
            return estimate.standard_error;
        }
        let weakest =
            f64::from(SPECULAR_SCALE) * 4.0 * PI * self.directions.mean_gain / self.sent.max(1.0);
        weakest / (PI * f64::from(self.balls.all[ball].radius).powi(2)).max(1e-12)
    }

    #[inline(always)]
    fn status(&self, ball: usize, exact: f64) -> RestStatus {
        let estimate = &self.estimates[ball];
        let power = exact + estimate.direct + estimate.sampled;
        if self.sealed[ball] && estimate.sampled == 0.0 {
            if power > 0.0 { RestStatus::BelowFloor } else { RestStatus::Sealed }
        } else if power == 0.0 {
            if self.rest_rays == 0 { RestStatus::Sealed } else { RestStatus::Unreached }
        } else if power + 2.0 * self.error(ball) < self.goal.floor {
            RestStatus::BelowFloor
        } else {
            RestStatus::Estimated
        }
    }

    fn is_excused(&self, ball: usize) -> bool {
        self.sent > 0.0
            && matches!(
                self.status(ball, self.least_exact[ball]),
                RestStatus::Sealed | RestStatus::BelowFloor
            )
    }

    fn unreached(&self) -> usize {
        self.estimates.iter().filter(|estimate| estimate.guess == 0.0).count()
    }

    /// The least fluence that a receiver in need of rays may have.
    fn darkest(&self) -> f64 {
        let [sender, receiver] = self.problem.peak_gains;
        let gain = receiver * if self.problem.sender_follows() { sender } else { 1.0 };
        let needy = (0..self.estimates.len()).filter(|&ball| !self.is_excused(ball));
        needy.map(|ball| self.level(ball)).fold(1.0, f64::min).max(self.goal.floor) / gain
    }

    fn find_sealed(&mut self) {
        let centre = |ball: usize| self.balls.all[ball].centre();
        let balls = 0..self.estimates.len();
        let dark: Vec<_> = (balls.clone())
            .filter(|&ball| self.estimates[ball].guess == 0.0 && self.level(ball) < self.goal.floor)
            .collect();
        if dark.is_empty() {
            return;
        }
        let mut enclosure = Enclosure::new(self.problem, self.goal.floor);
        enclosure.escaping = self.escaping;
        enclosure.lit = balls
            .map(|ball| (centre(ball), self.level(ball)))
            .filter(|lit| lit.1 > self.goal.floor)
            .collect();
        let walks =
            ((self.goal.most_rays / 1000).min(8000) as usize / dark.len()).clamp(4, 500) as u32;
        let sealed =
            dark.par_iter().filter(|&&ball| enclosure.is_sealed(centre(ball), walks, ball as u64));
        sealed.collect::<Vec<_>>().into_iter().for_each(|&ball| self.sealed[ball] = true);
    }

    /// The error that 95% of the receivers are within: of those that count, and of those of them
    /// that a ray has reached.
    fn accuracy_db(&self) -> [f64; 2] {
        let error_db = |(&ball, &exact): (&u32, &f64)| {
            let (ball, estimate) = (ball as usize, &self.estimates[ball as usize]);
            let power = exact + estimate.direct + estimate.sampled;
            matches!(self.status(ball, exact), RestStatus::Estimated | RestStatus::Unreached)
                .then(|| (10.0 / LN_10 * self.error(ball) / power, estimate.sampled > 0.0))
        };
        let errors: Vec<_> =
            self.balls.of_receiver.iter().zip(self.exact).filter_map(error_db).collect();
        [false, true].map(|only_reached| {
            let mut chosen: Vec<_> =
                errors.iter().filter(|one| one.1 || !only_reached).map(|one| one.0).collect();
            let rank = (CONVERGED_SHARE * chosen.len() as f64).ceil() as usize;
            rank.checked_sub(1)
                .map_or(0.0, |rank| *chosen.select_nth_unstable_by(rank, f64::total_cmp).1)
        })
    }

    fn outcome(mut self, accuracy_db: f64) -> Outcome {
        let unit_m = self.plan.delay_unit;
        let profiles: Vec<_> =
            self.estimates.iter_mut().map(|one| one.take_profile(self.weights, unit_m)).collect();
        let rest = |(&ball, &exact): (&u32, &f64)| {
            let (ball, estimate) = (ball as usize, &self.estimates[ball as usize]);
            Rest {
                power: estimate.direct + estimate.sampled,
                local_mean: exact + estimate.direct + estimate.sampled,
                scattered: estimate.scattered,
                error: self.error(ball),
                status: self.status(ball, exact),
                profile: profiles[ball].clone(),
            }
        };
        Outcome {
            rests: self.balls.of_receiver.iter().zip(self.exact).map(rest).collect(),
            rays: self.rays as u64,
            accuracy_db,
            cut_short: self.cut_short,
        }
    }
}
