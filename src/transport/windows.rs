//! Weight windows: how weak a ray may be, at each place, before it plays roulette.
//!
//! They follow the power that earlier rounds found there, so that a dark room gets about as many
//! rays as a bright one (Cooper and Larsen, 2001), down to the darkest receiver that needs more.

use glam::{DVec3, UVec3};

use super::round::{COUNTS_A_WINDOW, Plan, Window};
use crate::scene::geometry::Bounds;
use crate::scene::tables::single;

const LEAST_VOXEL_M: f64 = 1.0;
/// A window falls by no more than this in a round, which bounds the rays that the next one makes.
const STEEPEST_FALL: f32 = 0.03;
const LOWEST_WINDOW: f32 = 1e-20;

pub(super) struct Windows {
    low: DVec3,
    voxel_m: f64,
    size: UVec3,
    /// Of each voxel from the transmitter.
    squared_distances: Vec<f32>,
    /// The power on each side of the faces in each voxel, as a weighted sum over the rounds.
    powers: Vec<f32>,
    total_weight: f32,
    pub all: Vec<Window>,
    /// No window is lower.
    pub lowest: f64,
}

impl Windows {
    /// About `voxels` of them, over the scene near the transmitter and the receivers.
    pub(super) fn new(scene: Bounds, source: DVec3, receivers: Bounds, voxels: f64) -> Self {
        let ends = receivers.with(source);
        let near = ends.padded(ends.radius().max(10.0));
        let low = near.min.max(scene.min).min(ends.min);
        let extent = near.max.min(scene.max).max(ends.max) - low;
        let mut voxel_m = LEAST_VOXEL_M;
        while (extent / voxel_m + 1.0).element_product() > voxels {
            voxel_m *= 1.1;
        }
        let size = (extent / voxel_m).round().max(DVec3::ONE).as_uvec3();
        let low = low + 0.5 * (extent - size.as_dvec3() * voxel_m);
        let squared_distance = |index: u32| {
            let voxel =
                UVec3::new(index % size.x, index / size.x % size.y, index / size.x / size.y);
            ((low + (voxel.as_dvec3() + 0.5) * voxel_m).distance_squared(source)
                + voxel_m * voxel_m) as f32
        };
        let count = size.element_product();
        Self {
            low,
            voxel_m,
            size,
            squared_distances: (0..count).map(squared_distance).collect(),
            powers: vec![0.0; 6 * count as usize],
            total_weight: 0.0,
            lowest: 1.0,
            all: vec![Window { level: 1.0 }; 6 * count as usize],
        }
    }

    pub(super) fn describe(&self, plan: Plan) -> Plan {
        Plan {
            grid_low: single(self.low),
            grid_scale: self.voxel_m.recip() as f32,
            grid_size: self.size.as_vec3().into(),
            ..plan
        }
    }

    /// Takes in a round's tallies. `darkest` is the least power that still needs rays, and `gain`
    /// what the transmitter's antenna adds to a usual ray.
    pub(super) fn learn(&mut self, plan: &Plan, counts: &[u64], darkest: f32, gain: f32) {
        let weight = (plan.primaries * plan.learning_batches) as f32;
        let unit = plan.scattered_scale / COUNTS_A_WINDOW as f32 * plan.primaries as f32;
        self.total_weight += weight;
        // In an even field, a face takes a quarter of the fluence.
        let to_fluence = 4.0 / (self.voxel_m * self.voxel_m) as f32 / self.total_weight;
        for (index, (window, &counts)) in self.all.iter_mut().zip(counts).enumerate() {
            self.powers[index] += counts as f32 * unit * window.level;
            let fluence = (self.powers[index] * to_fluence).max(darkest);
            // Relative to free space, since rays thin out with distance by themselves.
            let level =
                (fluence * self.squared_distances[index / 6] / gain).clamp(LOWEST_WINDOW, 1.0);
            window.level = level.max(window.level * STEEPEST_FALL);
        }
        self.lowest = self.all.iter().map(|window| window.level).fold(1.0, f32::min).into();
    }
}
