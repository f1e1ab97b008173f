//! The directions in which rays leave the transmitter.
//!
//! The sphere is cut into cells of equal area, by height and azimuth. A cell is drawn partly by
//! the antenna's pattern, and partly by the variance that its rays brought in earlier rounds.

use std::f32::consts::PI;
use std::ops::Range;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::random::{derive, uniform_of};
use super::ray::{NONE, Packet, Ray, STRAIGHT, UNSEEN, gather_vector};
use super::round::{BATCHES, Cell};
use super::score::CROSSED_AMPLITUDE;
use super::{Problem, Round};
use crate::physics::algebra::{Complex, Jones, Vector, Wave};
use crate::physics::antenna::{ISOTROPIC, aim, radiate};
use crate::physics::lane::{Lane, Scalar, TINY};
use crate::record::shared_constants;
use crate::scene::tables::single;

shared_constants! {
    DRAWS;
    /// The end of the last cell.
    ALL_DRAWS = 1 << 31;
}

/// A specular ray plays roulette below this share of its first power, where its window is 1.
pub(super) const SPECULAR_SCALE: f32 = 0.1;
/// The shares of the rays that go evenly everywhere, and by what has been learnt.
const EVEN_SHARE: f64 = 0.05;
const LEARNT_SHARE: f64 = 0.65;
/// Cells a side of the blocks over which what has been learnt is spread, each in equal part.
const BLOCKS: [usize; 3] = [1, 4, 16];

pub(super) struct Emission {
    pub rows: usize,
    /// The gain in each cell; over some receivers, if the antenna is aimed at each.
    gains: Vec<f64>,
    /// The second moment of what a ray in each cell brings.
    moments: Vec<f64>,
    /// Of the power that rays carry when they set out: the mean gain, and its mean by power.
    pub mean_gain: f64,
    pub usual_gain: f64,
}

impl Emission {
    /// `aims` are the positions of a few receivers.
    pub(super) fn new(problem: &Problem<'_>, rows: usize, aims: &[DVec3]) -> Self {
        let (antenna, like) = (&problem.antennas[0], Scalar(0.0));
        let frame = |&position: &DVec3| {
            let boresight = problem.boresights[0] + f64::from(antenna.follows) * position;
            aim(antenna, Vector::splat(like, single(boresight)))
        };
        let count = if problem.sender_follows() { aims.len() } else { 1 };
        let frames: Vec<_> = aims.iter().take(count).map(frame).collect();
        let gain = |cell: usize| {
            if antenna.shape == ISOTROPIC && antenna.elements == [1.0; 2] {
                return 1.0;
            }
            let place = [cell / (2 * rows), cell % (2 * rows)].map(|at| Scalar(at as f64 + 0.5));
            let direction = direction_at(place, rows as u32);
            let gains = frames
                .iter()
                .map(|frame| radiate(antenna, problem.samples, frame, direction).field.power().0);
            gains.sum::<f64>() / frames.len() as f64 + 1e-30
        };
        let gains: Vec<_> =
            (0..2 * rows * rows).into_par_iter().with_min_len(1024).map(gain).collect();
        let total: f64 = gains.iter().sum();
        let [mean_gain, usual_gain] = match problem.sender_follows() {
            true => [1.0; 2],
            false => [
                total / gains.len() as f64,
                gains.iter().map(|gain| gain * gain).sum::<f64>() / total,
            ],
        };
        Self { rows, moments: vec![0.0; gains.len()], gains, mean_gain, usual_gain }
    }

    /// Takes in the squares that a round with these cells tallied. A later round has more rays,
    /// and so counts for more.
    pub(super) fn learn(&mut self, cells: &[Cell], primaries: u32, squares: &[u64]) {
        for (index, (moment, &squares)) in self.moments.iter_mut().zip(squares).enumerate() {
            let [start, end] = span(cells, index);
            *moment += squares as f64 * f64::from(end - start) * f64::from(primaries).powi(2);
        }
    }

    /// The variance is least where each cell's chance goes as the root of its second moment.
    pub(super) fn cells(&self) -> Vec<Cell> {
        let (columns, count) = (2 * self.rows, self.gains.len());
        let mut chances = vec![EVEN_SHARE / count as f64; count];
        let mut mix = |share: f64, weights: &[f64], of_cell: &dyn Fn(usize) -> usize| {
            let total: f64 = (0..count).map(|cell| weights[of_cell(cell)]).sum();
            for (cell, chance) in chances.iter_mut().enumerate().filter(|_| total > 0.0) {
                *chance += weights[of_cell(cell)] * (share / total);
            }
        };
        mix(1.0 - EVEN_SHARE - LEARNT_SHARE, &self.gains, &|cell| cell);
        for side in BLOCKS {
            // All are powers of two.
            let (within, across) = (side.ilog2(), columns.ilog2());
            let block = |cell: usize| {
                (cell >> across >> within << across >> within) + ((cell & (columns - 1)) >> within)
            };
            let mut sums = vec![0.0_f64; block(count - 1) + 1];
            self.moments.iter().enumerate().for_each(|(cell, moment)| sums[block(cell)] += moment);
            sums.iter_mut().for_each(|sum| *sum = sum.sqrt());
            mix(LEARNT_SHARE / BLOCKS.len() as f64, &sums, &block);
        }
        let (scale, mut sum) = (f64::from(ALL_DRAWS) / chances.iter().sum::<f64>(), 0.0);
        let end = |chance: &f64| {
            sum += chance;
            Cell { end: (sum * scale).round() as u32 }
        };
        chances.iter().map(end).collect()
    }
}

#[inline(always)]
fn span(cells: &[Cell], cell: usize) -> [u32; 2] {
    [cell.checked_sub(1).map_or(0, |before| cells[before].end), cells[cell].end]
}

/// The direction at a row and a column, with their fractions.
#[inline(always)]
fn direction_at<L: Lane>([row, column]: [L; 2], rows: u32) -> Vector<L> {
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
    let mut wave = radiate(antenna, round.problem.samples, &frame, direction);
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
        kin: 1.0,
        face: NONE,
        ahead: UNSEEN,
        history: STRAIGHT,
        aimed_at: NONE,
        seed: derive(plan.seed, 2 * BATCHES + index),
        ..Ray::default()
    };
    if plan.primaries == 0 {
        let apart = Vec3::from(round.balls.all[index as usize].centre) - Vec3::from(plan.source);
        let squared = apart.length_squared().max(1e-12);
        return (
            Ray {
                direction: (apart / squared.sqrt()).into(),
                weight: squared.recip(),
                aimed_at: index,
                ..ray
            },
            [0.0; 2],
        );
    }
    let (batch, nth) = (index / plan.primaries, index % plan.primaries);
    let draw =
        (nth * (ALL_DRAWS / plan.primaries)).wrapping_add(derive(plan.seed, 2 * batch)) % ALL_DRAWS;
    let cell = round.cells.partition_point(|cell| cell.end <= draw);
    let [start, end] = span(&round.cells, cell);
    let (width, columns) = ((end - start) as f32, 2 * plan.emission_rows);
    let across =
        uniform_of(nth.wrapping_mul(0x9e37_79b9).wrapping_add(derive(plan.seed, 2 * batch + 1)));
    let weight =
        4.0 * PI / round.cells.len() as f32 * (ALL_DRAWS as f32 / width) / plan.primaries as f32;
    let cell = cell as u32;
    (
        Ray { weight, cell, batch, ..ray },
        [
            (cell / columns) as f32 + ((draw - start) as f32 + 0.5) / width,
            (cell % columns) as f32 + across,
        ],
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
