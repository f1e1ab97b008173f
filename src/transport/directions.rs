//! How the transmitter's rays are shared out over directions.
//!
//! The sphere is cut into tiles of equal area, by height and azimuth, and those that hold targets
//! into smaller cells. A cell is drawn partly by the antenna's pattern, partly by its targets, and
//! partly by the variance that its rays brought in earlier rounds.

use glam::{DVec3, Vec2};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::emission::{ALL_DRAWS, direction_at, span};
use super::round::{Cell, Draws};
use super::targets::targets;
use super::{Balls, Problem};
use crate::physics::algebra::Vector;
use crate::physics::antenna::{ISOTROPIC, aim, radiate};
use crate::physics::lane::Scalar;
use crate::scene::tables::single;

/// The shares of the rays that go evenly everywhere, and by what has been learnt.
const EVEN_SHARE: f64 = 0.05;
const LEARNT_SHARE: f64 = 0.65;
/// The most that the targets add to all the shares.
const TARGETS_SHARE: f64 = 0.6;
/// A cell with more targets is halved, down to a side that f32 still resolves well.
const TARGETS_A_CELL: usize = 6;
const LEAST_SIDE: f32 = 1.0 / 4096.0;
/// Tiles a side of the small and the large blocks over which what has been learnt is spread,
/// besides its own cell.
const BLOCKS: [usize; 2] = [4, 16];

pub(super) struct Directions {
    rows: usize,
    pub cells: Vec<Cell>,
    /// By cell: its chance before anything is learnt, and its small block.
    priors: Vec<f64>,
    blocks: Vec<u32>,
    /// The second moment of what a ray brings: in each cell, and summed over each small block.
    moments: Vec<f64>,
    block_moments: Vec<f64>,
    /// Of the power that rays carry when they set out: the mean gain, and its mean by power.
    pub mean_gain: f64,
    pub usual_gain: f64,
}

/// The place of a cell, in rows and columns, and the share of the rays that its targets ask for.
#[derive(Clone, Copy)]
struct Patch {
    corner: Vec2,
    size: Vec2,
    share: f64,
}

impl Patch {
    fn area(&self) -> f64 {
        self.size.element_product().into()
    }

    /// Halves it along the axis that parts its targets least evenly, and so on.
    fn refine(self, targets: Vec<Vec2>, patches: &mut Vec<Patch>) {
        let middle = self.corner + 0.5 * self.size;
        let below =
            |axis: usize| targets.iter().filter(|target| target[axis] < middle[axis]).count();
        let axes =
            (0..2).filter(|&axis| targets.len() > TARGETS_A_CELL && self.size[axis] > LEAST_SIDE);
        let Some(axis) = axes.max_by_key(|&axis| (2 * below(axis)).abs_diff(targets.len())) else {
            return patches.push(self);
        };
        let (low, high): (Vec<_>, _) =
            targets.iter().partition(|target| target[axis] < middle[axis]);
        let mut half = self;
        half.size[axis] *= 0.5;
        for within in [low, high] {
            half.share = self.share * (within.len() as f64 + 0.5) / (targets.len() as f64 + 1.0);
            half.refine(within, patches);
            half.corner[axis] = middle[axis];
        }
    }
}

fn patches(problem: &Problem<'_>, balls: &Balls, rows: usize) -> Vec<Patch> {
    let (walks, mut tiles) = (32 * rows, FxHashMap::<_, Vec<_>>::default());
    let targets = targets(problem, balls, walks as u32);
    for target in &targets {
        let turns = (target.y.atan2(target.x) / std::f64::consts::TAU).rem_euclid(1.0);
        let place = glam::dvec2(0.5 * (1.0 - target.z), 2.0 * turns) * rows as f64;
        let (row, column) =
            ((place.x as usize).min(rows - 1), (place.y as usize).min(2 * rows - 1));
        tiles.entry((row, column)).or_default().push(place.as_vec2());
    }
    let each = TARGETS_SHARE / targets.len().max(walks / 2) as f64;
    let mut patches = Vec::with_capacity(2 * rows * rows + targets.len());
    for tile in (0..rows).flat_map(|row| (0..2 * rows).map(move |column| (row, column))) {
        let targets = tiles.remove(&tile).unwrap_or_default();
        let corner = Vec2::new(tile.0 as f32, tile.1 as f32);
        Patch { corner, size: Vec2::ONE, share: each * targets.len() as f64 }
            .refine(targets, &mut patches);
    }
    patches
}

impl Directions {
    /// `aims` are the positions of a few receivers.
    pub(super) fn new(problem: &Problem<'_>, balls: &Balls, rows: usize, aims: &[DVec3]) -> Self {
        let (antenna, like) = (&problem.antennas[0], Scalar(0.0));
        let frame = |&position: &DVec3| {
            let boresight = problem.boresights[0] + f64::from(antenna.follows) * position;
            aim(antenna, Vector::splat(like, single(boresight)))
        };
        let count = if problem.sender_follows() { aims.len() } else { 1 };
        let frames: Vec<_> = aims.iter().take(count).map(frame).collect();
        let gain = |tile: usize| {
            if antenna.shape == ISOTROPIC && antenna.elements == [1.0; 2] {
                return 1.0;
            }
            let place = [tile / (2 * rows), tile % (2 * rows)].map(|at| Scalar(at as f64 + 0.5));
            let direction = direction_at(place, rows as u32);
            let gains = frames.iter().map(|frame| {
                radiate(antenna, problem.samples, frame, direction, None).field.power().0
            });
            gains.sum::<f64>() / frames.len() as f64 + 1e-30
        };
        // In each tile; over some receivers, if the antenna is aimed at each.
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
        let patches = patches(problem, balls, rows);
        let block = |patch: &Patch, side: usize| {
            let place = patch.corner.as_uvec2() / side as u32;
            place.x * (2 * rows / side) as u32 + place.y
        };
        let by_gain = (1.0 - EVEN_SHARE - LEARNT_SHARE) / total;
        let even = EVEN_SHARE / patches.len() as f64;
        let prior = |patch: &Patch| {
            patch.share + even + by_gain * gains[block(patch, 1) as usize] * patch.area()
        };
        let cell = |patch: &Patch| Cell { corner: patch.corner.into(), size: patch.size.into() };
        Self {
            rows,
            cells: patches.iter().map(cell).collect(),
            priors: patches.iter().map(prior).collect(),
            blocks: patches.iter().map(|patch| block(patch, BLOCKS[0])).collect(),
            moments: vec![0.0; patches.len()],
            block_moments: vec![0.0; gains.len() / BLOCKS[0].pow(2)],
            mean_gain,
            usual_gain,
        }
    }

    /// Takes in the squares that a round with these draws tallied. A later round has more rays,
    /// and so counts for more.
    pub(super) fn learn(&mut self, draws: &[Draws], primaries: u32, squares: &[u64]) {
        let rays = f64::from(primaries).powi(2);
        for (cell, &squares) in squares.iter().enumerate().filter(|cell| *cell.1 > 0) {
            let [start, end] = span(draws, cell);
            let moment = squares as f64 * f64::from(end - start) * rays;
            self.moments[cell] += moment;
            self.block_moments[self.blocks[cell] as usize] += moment;
        }
    }

    /// The variance is least where each cell's chance goes as the root of its second moment.
    pub(super) fn draws(&self) -> Vec<Draws> {
        let (columns, ratio) = (2 * self.rows / BLOCKS[0], BLOCKS[1] / BLOCKS[0]);
        let large_row = |row: usize| row / ratio * (columns / ratio);
        let larges: Vec<_> = (0..columns / 2)
            .flat_map(|row| (0..columns).map(move |column| large_row(row) + column / ratio))
            .collect();
        let mut large = vec![0.0; larges.len() / (ratio * ratio)];
        larges.iter().zip(&self.block_moments).for_each(|(&at, moment)| large[at] += moment);
        let (small, large) = (learnt_shares(&self.block_moments), learnt_shares(&large));
        let [small_tiles, large_tiles] = BLOCKS.map(|side| (side * side) as f64);
        let by_area: Vec<_> = (small.iter().zip(larges))
            .map(|(share, at)| share / small_tiles + large[at] / large_tiles)
            .collect();
        let (mut ends, mut sum) = (learnt_shares(&self.moments), 0.0);
        let cells = self.cells.iter().zip(&self.priors).zip(&self.blocks);
        for (end, ((cell, prior), &block)) in ends.iter_mut().zip(cells) {
            sum += *end + prior + by_area[block as usize] * f64::from(cell.size[0] * cell.size[1]);
            *end = sum;
        }
        let scale = f64::from(ALL_DRAWS) / sum;
        ends.iter().map(|end| Draws { end: (end * scale + 0.5) as u32 }).collect()
    }
}

/// Of the rays, at one of the three sizes over which what has been learnt is spread.
fn learnt_shares(moments: &[f64]) -> Vec<f64> {
    let mut roots: Vec<_> = moments.iter().map(|moment| moment.sqrt()).collect();
    let scale = LEARNT_SHARE / 3.0 / roots.iter().sum::<f64>().max(1e-300);
    roots.iter_mut().for_each(|root| *root *= scale);
    roots
}
