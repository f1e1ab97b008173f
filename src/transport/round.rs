//! One round of sampling: what a back end is given, and the tallies that it returns.
//!
//! Tallies are 64-bit whole numbers, so their sums do not depend on the order of the rays. Each
//! has a unit of its own, set by the last round, since a floor spans 150 dB.

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::Problem;
use super::ball::Balls;
use super::profile::DELAY_BINS;
use crate::record::{record, shared_constants};

shared_constants! {
    TALLIES;
    /// Independent estimates in a round.
    BATCHES = 16;
    /// Counts of rays: all, and those outside the exact set.
    RAYS = 0;
    REST_RAYS = 1;
    /// Power that left the scene, and power still bouncing at the most steps.
    ESCAPED = 2;
    CUT_SHORT = 3;
    /// Then for each ball, the specular and the scattered power of each batch, and the delays.
    FIRST_BALL = 4;
    BALL_TALLIES = 2 * BATCHES + DELAY_BINS;
    /// The unit of a power that has no ball, as a part of its ray's window.
    COUNTS_A_WINDOW = 1 << 16;
    /// The most copies of one scattered ray, and about the most rays of one ancestor at a time.
    MOST_COPIES = 4;
    MOST_KIN = 1024;
}

/// The unit of the square of a ray's share of a receiver's power.
pub(super) const COUNTS_A_SQUARE: f32 = 1e13;
/// No one ray adds more, so that no tally overflows.
pub(super) const MOST_COUNTS: f32 = 1e17;

record! {
    struct Plan {
        source: [f32; 3],
        /// Of the transmitter where it is aimed at no one receiver, and the rest as in `Problem`.
        nominal_boresight: [f32; 3],
        transmitter_boresight: [f32; 3],
        receiver_boresight: [f32; 3],
        absorption: f32,
        /// By which faces are grown, to close their seams.
        slack: f32,
        /// The exact set.
        reflections: u32,
        transmissions: u32,
        narrowest_mirror: f32,
        /// Interactions after which a ray is given up.
        most_steps: u32,
        seed: u32,
        /// Rays that the transmitter sends in each batch. If none, it sends one to each ball.
        primaries: u32,
        /// The batches that tally power for the windows.
        learning_batches: u32,
        delay_unit: f32,
        emission_rows: u32,
        /// The grid of the windows: a corner, voxels a metre, and voxels along each axis.
        grid_low: [f32; 3],
        grid_scale: f32,
        grid_size: [f32; 3],
        /// The `scale` of a scattered ray.
        scattered_scale: f32,
        /// Where the tallies of the emission and of the windows start.
        first_cell: u32,
        first_window: u32,
    }
}

record! {
    /// A wall, as sampled rays need it.
    struct Slab {
        /// The first of all layerings that are the same as that from its front, and its back.
        front: u32,
        back: u32,
        transmits: u32,
        loss_rank: u32,
        /// Through its solid.
        depth: f32,
    }
}

record! {
    /// How a ball's tallies are kept.
    struct Gauge {
        /// Counts for a unit of power.
        counts: f32,
        /// Turns a power into a share of what the ball receives, weighed by its need of rays.
        attention: f32,
    }
}

record! {
    /// A factor on a ray's `scale`, on one side of the faces in one voxel.
    struct Window {
        level: f32,
    }
}

record! {
    /// A cell of directions takes the draws from the last cell's end to its own.
    struct Cell {
        end: u32,
    }
}

pub(crate) struct Round<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) balls: &'a Balls,
    pub(super) slabs: &'a [Slab],
    pub(super) plan: Plan,
    pub(super) gauges: Vec<Gauge>,
    pub(super) windows: Vec<Window>,
    pub(super) cells: Vec<Cell>,
}

impl Round<'_> {
    /// Rays that leave the transmitter.
    pub(super) fn sent(&self) -> u32 {
        match self.plan.primaries {
            0 => self.balls.all.len() as u32,
            primaries => primaries * BATCHES,
        }
    }

    pub(super) fn tallies(&self) -> usize {
        self.plan.first_window as usize + self.windows.len()
    }
}

/// The window of the side of a face that `normal` points to. That of the other side differs in
/// its lowest bit.
#[inline(always)]
pub(super) fn window_at(plan: &Plan, point: Vec3, normal: Vec3) -> u32 {
    let size = Vec3::from(plan.grid_size);
    let voxel = ((point - Vec3::from(plan.grid_low)) * plan.grid_scale).min(size - 0.5).as_uvec3();
    let (size, axis) = (size.as_uvec3(), normal.abs().max_position());
    6 * (voxel.x + size.x * (voxel.y + size.y * voxel.z))
        + 2 * axis as u32
        + u32::from(normal[axis] < 0.0)
}

/// By wall. Rays are sorted by layering, so walls that differ only in their solids share one.
pub(super) fn slabs(problem: &Problem<'_>) -> Vec<Slab> {
    let mut firsts = FxHashMap::default();
    let slab = |(index, wall): (u32, &crate::scene::Wall)| {
        let [front, back] = [2 * index, 2 * index + 1].map(|layering| {
            let media: &[u32] = bytemuck::cast_slice(problem.walls.media_of(layering));
            *firsts.entry((wall.material, media)).or_insert(layering)
        });
        Slab {
            front,
            back,
            transmits: problem.transmits(front).into(),
            loss_rank: problem.loss_ranks[wall.material as usize] as u32,
            depth: wall.depth_m.unwrap_or(0.0) as f32,
        }
    };
    (0..).zip(&problem.scene.walls).map(slab).collect()
}
