//! The rays that leave the transmitter: drawn from a round's cells, or aimed at the balls.

use std::f32::consts::PI;
use std::ops::Range;

use glam::Vec3;

use super::Round;
use super::random::{derive, uniform_of};
use super::ray::{CROSSED_AMPLITUDE, NONE, Packet, Ray, STRAIGHT, UNSEEN, gather_vector};
use super::round::{BATCHES, Cell, Draws};
use super::stencil::BALL_POINTS;
use crate::physics::algebra::{Complex, Jones, Vector, Wave};
use crate::physics::antenna::{aim, radiate};
use crate::physics::lane::{Lane, TINY};
use crate::record::shared_constants;

shared_constants! {
    DRAWS;
    /// The end of the last cell.
    ALL_DRAWS = 1 << 31;
}

/// A specular ray plays roulette below this share of its first power, where its window is 1.
pub(super) const SPECULAR_SCALE: f32 = 0.01;

#[inline(always)]
pub(super) fn span(draws: &[Draws], cell: usize) -> [u32; 2] {
    [cell.checked_sub(1).map_or(0, |before| draws[before].end), draws[cell].end]
}

/// The direction at a row and a column, with their fractions.
#[inline(always)]
pub(super) fn direction_at<L: Lane>([row, column]: [L; 2], rows: u32) -> Vector<L> {
    let (z, turns) = (row * (-2.0 / rows as f32) + 1.0, column * (0.5 / rows as f32));
    let level = (-(z * z) + 1.0).at_least(0.0).sqrt();
    Vector { x: level * turns.cos_turns(), y: level * turns.sin_turns(), z }
}

/// The wave that sets out in a direction. Where the transmitter is aimed at each receiver in
/// turn, it has only a polarisation, and each ball applies the pattern that is aimed at it.
#[inline(always)]
pub(super) fn nominal_wave<L: Lane>(round: &Round<'_>, direction: Vector<L>) -> Wave<L> {
    let (antenna, like) = (&round.problem.antennas[0], direction.x);
    let frame = aim(antenna, Vector::splat(like, round.plan.nominal_boresight));
    let mut wave = radiate(antenna, round.problem.samples, &frame, direction, None);
    if round.problem.sender_follows() {
        // In a null, any polarisation will do.
        wave.field.first.re = wave.field.first.re + 1e-12;
        wave.field = wave.field.scale((wave.field.power() + TINY).sqrt().recip());
    }
    wave
}

/// A ray without its wave, and its row and column. A batch is a lattice, shifted at random.
#[inline(always)]
fn primary(round: &Round<'_>, index: u32) -> (Ray, [f32; 2]) {
    let plan = &round.plan;
    let ray = Ray {
        origin: plan.source,
        population: 1.0,
        face: NONE,
        ahead: UNSEEN,
        flags: STRAIGHT,
        aimed_at: NONE,
        seed: derive(plan.seed, 2 * BATCHES + index),
        ..Ray::default()
    };
    if plan.primaries == 0 {
        let (ball, point) = (&round.balls.all[(index / BALL_POINTS) as usize], index % BALL_POINTS);
        let offset = ball.point(point);
        let apart = Vec3::from(ball.centre) + offset.unwrap_or_default() - Vec3::from(plan.source);
        let squared = apart.length_squared().max(1e-12);
        return (
            Ray {
                direction: (apart / squared.sqrt()).into(),
                weight: offset.map_or(0.0, |_| (ball.uncut.count_ones() as f32 * squared).recip()),
                aimed_at: index / BALL_POINTS,
                range: squared.sqrt(),
                ..ray
            },
            [0.0; 2],
        );
    }
    let (batch, nth) = (index / plan.primaries, index % plan.primaries);
    let draw =
        (nth * (ALL_DRAWS / plan.primaries)).wrapping_add(derive(plan.seed, 2 * batch)) % ALL_DRAWS;
    let cell = round.draws.partition_point(|cell| cell.end <= draw);
    let [start, end] = span(&round.draws, cell);
    let (width, Cell { corner, size }) = ((end - start) as f32, round.cells[cell]);
    let across =
        uniform_of(nth.wrapping_mul(0x9e37_79b9).wrapping_add(derive(plan.seed, 2 * batch + 1)));
    let solid_angle =
        2.0 * PI * size[0] * size[1] / (plan.emission_rows * plan.emission_rows) as f32;
    let weight = solid_angle * (ALL_DRAWS as f32 / width) / plan.primaries as f32;
    let down = ((draw - start) as f32 + 0.5) / width;
    (
        Ray { weight, cell: cell as u32, batch, ..ray },
        [corner[0] + size[0] * down, corner[1] + size[1] * across],
    )
}

/// Adds as many of a round's first rays as fill the lanes.
#[inline(always)]
pub(super) fn emit<L: Lane>(like: L, round: &Round<'_>, indices: Range<u32>, rays: &mut Vec<Ray>) {
    let (first, mut places) = (rays.len(), [[0.0; 2]; 16]);
    for (index, place) in indices.zip(&mut places) {
        let ray;
        (ray, *place) = primary(round, index);
        rays.push(ray);
    }
    let rays = &mut rays[first..];
    let direction = match round.plan.primaries {
        0 => gather_vector(like, |lane| rays[lane.min(rays.len() - 1)].direction),
        _ => direction_at(
            [like.fill(|lane| places[lane][0]), like.fill(|lane| places[lane][1])],
            round.plan.emission_rows,
        ),
    };
    let (wave, none) = (nominal_wave(round, direction), Complex::splat(like, [0.0; 2]));
    let crossed = match round.problem.sender_follows() {
        true => wave.field.orthogonal().scale(like.splat(CROSSED_AMPLITUDE)),
        false => Jones { first: none, second: none },
    };
    for (lane, ray) in rays.iter_mut().enumerate() {
        ray.set_wave(&Packet { wave, crossed }, lane);
        ray.departure = ray.direction;
        if ray.aimed_at == NONE {
            ray.scale = SPECULAR_SCALE * ray.carried();
        }
    }
}
