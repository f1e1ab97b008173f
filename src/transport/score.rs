//! What a ray adds to the balls that it crosses.

use std::sync::atomic::{AtomicU64, Ordering};

use fearless_simd::Simd;

use super::Round;
use super::emission::nominal_wave;
use super::profile::delay_bin;
use super::ray::{CROSSED_AMPLITUDE, NONE, Packet, Ray, SCATTERED, STRAIGHT};
use super::round::{
    BALL_TALLIES, BATCHES, COUNTS_A_SHARE, COUNTS_A_SQUARE, CREDIT, FIRST_CELL, MOST_COUNTS,
    RoundPlan, SCATTERED_SQUARES, of_window,
};
use crate::physics::algebra::{Complex, Jones, Vector, Wave};
use crate::physics::antenna::{aim, couple, radiate};
use crate::physics::lane::Lane;
use crate::scene::wide_bvh::Waiting;

pub(super) struct Tallies(Vec<AtomicU64>);

impl Tallies {
    pub(super) fn new(count: usize) -> Self {
        Self((0..count).map(|_| AtomicU64::new(0)).collect())
    }

    #[inline(always)]
    pub(super) fn add(&self, tally: u32, counts: f32) {
        let whole = (counts.clamp(0.0, MOST_COUNTS) + 0.5) as i64;
        if whole > 0 {
            self.0[tally as usize].fetch_add(whole as u64, Ordering::Relaxed);
        }
    }

    pub(super) fn into_counts(self) -> Vec<u64> {
        self.0.into_iter().map(AtomicU64::into_inner).collect()
    }
}

/// A ray within a ball.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub ball: u32,
    /// What turns the ray's power into the power at the ball: its length there over the volume.
    pub fluence: f32,
    /// From the transmitter.
    pub length: f32,
}

/// Calls `found` for each ball that a ray of the rest crosses before `reach`. Returns whether the
/// ray has ended, as a connection does at its ball.
#[inline(always)]
pub(super) fn cross_balls<S: Simd>(
    simd: S,
    round: &Round<'_>,
    waiting: &mut Waiting,
    ray: &Ray,
    reach: f32,
    mut found: impl FnMut(Crossing),
) -> bool {
    let (balls, line, counts) = (round.balls, ray.line(), ray.is_rest(&round.plan));
    if ray.aimed_at != NONE {
        if (ray.passed..=reach).contains(&ray.range) && counts {
            found(Crossing { ball: ray.aimed_at, fluence: 1.0, length: ray.length + ray.range });
        }
        return ray.range <= reach;
    }
    // Straight from the transmitter, every ball has a connection.
    if !counts || ray.flags == STRAIGHT {
        return false;
    }
    balls.wide_bvh().walk(
        simd,
        waiting,
        line,
        [ray.passed, reach],
        #[inline(always)]
        |index| {
            let ball = &balls.all[index as usize];
            let [chord, middle] = balls.chord(ball, line, [ray.passed, reach]);
            if chord > 0.0 && !(ray.flags & STRAIGHT != 0 && balls.is_connected(index, line[0])) {
                let (fluence, length) = (chord * ball.density, ray.length + middle);
                found(Crossing { ball: index, fluence, length });
            }
            reach
        },
    );
    false
}

/// The share of a unit ray's power that a receiver at `position` takes, through both antennas.
#[inline(always)]
pub(super) fn received<L: Lane>(
    round: &Round<'_>,
    packet: &Packet<L>,
    departure: Vector<L>,
    position: Vector<L>,
) -> L {
    let (like, plan, problem) = (position.x, &round.plan, round.problem);
    let [sender, receiver] = &problem.antennas;
    let mut arriving = packet.wave;
    if problem.sender_follows() {
        let boresight = position
            .mul_add(like.splat(sender.follows), Vector::splat(like, plan.transmitter_boresight));
        let sent = radiate(sender, problem.samples, &aim(sender, boresight), departure, None);
        let nominal = nominal_wave(round, departure);
        let wanted = Jones {
            first: sent.field_along(nominal.first),
            second: sent.field_along(nominal.second),
        };
        let none = Complex::splat(like, [0.0; 2]);
        let field = Jones { first: none, second: none }
            .plus_times(arriving.field, project(wanted, nominal.field))
            .plus_times(
                packet.crossed,
                project(wanted, nominal.field.orthogonal())
                    .scale(like.splat(CROSSED_AMPLITUDE.recip())),
            );
        arriving = Wave { field, ..arriving };
    }
    let boresight = position
        .mul_add(like.splat(receiver.follows), Vector::splat(like, plan.receiver_boresight));
    couple(
        &radiate(receiver, problem.samples, &aim(receiver, boresight), -arriving.direction, None),
        &arriving,
    )
    .power()
}

/// The component of a field along a unit polarisation.
#[inline(always)]
fn project<L: Lane>(field: Jones<L>, Jones { first, second }: Jones<L>) -> Complex<L> {
    field.first.times(Complex { im: -first.im, ..first })
        + field.second.times(Complex { im: -second.im, ..second })
}

/// Tells where a ray came from what it brought: the sum of its shares, and of their squares.
#[inline(always)]
pub(super) fn credit(plan: &RoundPlan, tallies: &Tallies, ray: &Ray, [shares, squares]: [f32; 2]) {
    tallies.add(FIRST_CELL + ray.cell, squares * COUNTS_A_SQUARE);
    if ray.flags & SCATTERED != 0 {
        tallies.add(SCATTERED_SQUARES, squares * COUNTS_A_SQUARE);
        tallies.add(of_window(plan, ray.birth, CREDIT), shares * COUNTS_A_SHARE);
    }
}

/// The share of the power that is left after so many metres. A ray's `weight` leaves it out.
#[inline(always)]
pub(super) fn through_air(plan: &RoundPlan, length: f32) -> f32 {
    if plan.absorption > 0.0 { (-2.0 * plan.absorption * length).exp2() } else { 1.0 }
}

/// Adds a crossing to its ball, given what `received` gave. Returns its share there.
#[inline(always)]
pub(super) fn deposit(
    round: &Round<'_>,
    tallies: &Tallies,
    ray: &Ray,
    crossing: &Crossing,
    received: f32,
) -> f32 {
    let (plan, tally_scale) = (&round.plan, round.tally_scales[crossing.ball as usize]);
    let power = ray.weight * received * crossing.fluence * through_air(plan, crossing.length);
    let excess = crossing.length - round.balls.all[crossing.ball as usize].distance;
    let first = plan.first_ball + crossing.ball * BALL_TALLIES;
    tallies.add(first + 2 * ray.batch + (ray.flags & SCATTERED), power * tally_scale.counts);
    tallies
        .add(first + 2 * BATCHES + delay_bin(excess / plan.delay_unit), power * tally_scale.counts);
    (power * tally_scale.attention).min(1.0)
}
