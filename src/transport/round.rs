//! One round of sampling: what a back end is given, and the tallies that it keeps.
//!
//! Tallies are 64-bit whole numbers, so their sums do not depend on the order of the rays. Each
//! has a unit of its own, set by the last round, since a floor spans 150 dB.

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::Problem;
use super::ball::Balls;
use super::profile::DELAY_BINS;
use super::stencil::BALL_POINTS;
use crate::physics::face::Limits;
use crate::record::{record, shared_constants};

shared_constants! {
    TALLIES;
    /// Independent estimates in a round.
    BATCHES = 16;
    /// Counts of rays: all, those outside the exact set, and those that have been scattered.
    RAYS = 0;
    REST_RAYS = 1;
    SCATTERED_RAYS = 2;
    /// Power that left the scene, and power still bouncing at the most steps.
    ESCAPED = 3;
    CUT_SHORT = 4;
    /// The squares of scattered rays' shares. Those of all rays are kept by their `cell`.
    SCATTERED_SQUARES = 5;
    /// Then come the cells, the windows and the balls.
    FIRST_CELL = 6;
    /// For each ball: the specular and the scattered power of each batch, and the delays.
    BALL_TALLIES = 2 * BATCHES + DELAY_BINS;
    /// For each window: the power that meets it and that it scatters; then the power of the
    /// scattered rays that lived, and their shares.
    INCIDENT = 0;
    DIFFUSE = 1;
    BORN = 2;
    CREDIT = 3;
    WINDOW_TALLIES = 4;
    /// The unit of a power that has no ball, as a part of its ray's window.
    COUNTS_A_WINDOW = 1 << 28;
    /// The most copies of one scattered ray, and about the most rays of one ancestor at a time.
    MOST_COPIES = 16;
    MOST_POPULATION = 1024;
}

/// The units of a ray's share of a receiver's power, and of its square.
pub(super) const COUNTS_A_SHARE: f32 = 1e9;
pub(super) const COUNTS_A_SQUARE: f32 = 1e13;
/// No one ray adds more, so that no tally overflows.
pub(super) const MOST_COUNTS: f32 = 1e17;

record! {
    struct RoundPlan {
        source: [f32; 3],
        /// Of the transmitter where it is aimed at no one receiver, and the rest as in `Problem`.
        nominal_boresight: [f32; 3],
        transmitter_boresight: [f32; 3],
        receiver_boresight: [f32; 3],
        absorption: f32,
        wavelength: f32,
        /// By which faces are grown, to close their seams.
        tolerance: f32,
        /// Of the exact paths.
        limits: Limits,
        /// Interactions after which a ray is given up.
        most_steps: u32,
        seed: u32,
        /// Rays that the transmitter sends in each batch. If none, it sends one to each point.
        primaries: u32,
        /// The batches that tally power for the windows.
        learning_batches: u32,
        delay_unit: f32,
        emission_rows: u32,
        /// The grid of the windows: a corner, voxels a metre, and voxels along each axis.
        grid_low: [f32; 3],
        grid_scale: f32,
        grid_size: [f32; 3],
        /// These two set the [`birth_weight`].
        scattered_scale: f32,
        births: f32,
        /// Where the tallies of the windows and of the balls start.
        first_window: u32,
        first_ball: u32,
    }
}

record! {
    /// The first of all layerings that are the same as a wall's from its front, and from its back.
    struct WallLayerings {
        front: u32,
        back: u32,
    }
}

record! {
    /// How a ball's tallies are kept.
    struct TallyScale {
        /// Counts for a unit of power.
        counts: f32,
        /// Turns a power into a share of what the ball receives, weighed by its need of rays.
        attention: f32,
    }
}

record! {
    /// One side of the faces in one voxel.
    struct WeightWindow {
        /// A factor on a ray's `scale`.
        level: f32,
        /// The shares that a unit of power brings, if it is scattered here.
        importance: f32,
    }
}

record! {
    /// Of directions, in rows and columns.
    struct Cell {
        corner: [f32; 2],
        size: [f32; 2],
    }
}

record! {
    /// A cell takes the draws from the last cell's end to its own.
    struct Draws {
        end: u32,
    }
}

pub(crate) struct Round<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) balls: &'a Balls,
    pub(super) wall_layerings: &'a [WallLayerings],
    pub(super) cells: &'a [Cell],
    /// The rest differs from round to round.
    pub(super) plan: RoundPlan,
    pub(super) tally_scales: Vec<TallyScale>,
    pub(super) windows: &'a [WeightWindow],
    pub(super) draws: Vec<Draws>,
    pub(super) wants_delays: bool,
}

impl Round<'_> {
    /// Rays that leave the transmitter.
    pub(super) fn sent(&self) -> u32 {
        match self.plan.primaries {
            0 => self.balls.all.len() as u32 * BALL_POINTS,
            primaries => primaries * BATCHES,
        }
    }

    pub(super) fn tallies(&self) -> usize {
        self.plan.first_ball as usize + BALL_TALLIES as usize * self.balls.len()
    }
}

/// The window of the side of a face that `normal` points to. That of the other side differs in
/// its lowest bit.
#[inline(always)]
pub(super) fn window_at(plan: &RoundPlan, point: Vec3, normal: Vec3) -> u32 {
    let size = Vec3::from(plan.grid_size);
    let voxel = ((point - Vec3::from(plan.grid_low)) * plan.grid_scale).min(size - 0.5).as_uvec3();
    let (size, axis) = (size.as_uvec3(), normal.abs().max_position());
    6 * (voxel.x + size.x * (voxel.y + size.y * voxel.z))
        + 2 * axis as u32
        + u32::from(normal[axis] < 0.0)
}

/// The power that a ray should have when it is scattered at a window.
#[inline(always)]
pub(super) fn birth_weight(plan: &RoundPlan, window: WeightWindow) -> f32 {
    let by_level = (plan.scattered_scale * window.level).max(1e-35);
    by_level / (1.0 + by_level * window.importance * plan.births)
}

/// Where a tally of a window is.
#[inline(always)]
pub(super) fn of_window(plan: &RoundPlan, window: u32, tally: u32) -> u32 {
    plan.first_window + WINDOW_TALLIES * window + tally
}

/// By wall. Rays are sorted by layering, so walls that differ only in their solids share one.
pub(super) fn wall_layerings(problem: &Problem<'_>) -> Vec<WallLayerings> {
    let mut firsts = FxHashMap::default();
    let slab = |(index, wall): (u32, &crate::scene::Wall)| {
        let [front, back] = [2 * index, 2 * index + 1].map(|layering| {
            let media: &[u32] = bytemuck::cast_slice(problem.walls.media_of(layering));
            *firsts.entry((wall.material, media)).or_insert(layering)
        });
        WallLayerings { front, back }
    };
    (0..).zip(&problem.scene.walls).map(slab).collect()
}
