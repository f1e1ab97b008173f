//! Weight windows: how weak a ray may be, at each place, before it plays roulette.
//!
//! They follow the power that earlier rounds found there, so that a dark room gets about as many
//! rays as a bright one (Cooper and Larsen, 2001), down to the darkest receiver that needs more.
//! Scattering also follows importance: what a ray scattered there brought to the receivers, each
//! in proportion to its own level (Wagner, Peplow and Mosher, 2014).

use glam::{DVec2, DVec3, UVec3, dvec2};

use super::round::{
    BORN, COUNTS_A_SHARE, COUNTS_A_WINDOW, CREDIT, DIFFUSE, INCIDENT, RoundPlan, WINDOW_TALLIES,
    WeightWindow, birth_weight,
};
use crate::scene::geometry::Bounds;
use crate::scene::tables::single;

const LEAST_VOXEL_M: f64 = 1.0;
/// A window falls by no more than this in a round, which bounds the rays that the next one makes.
const STEEPEST_FALL: f32 = 0.03;
const LOWEST_WINDOW: f32 = 1e-20;
/// The weight of each neighbour in a window's importance, beside its own.
const NEIGHBOUR: f64 = 0.15;
/// The importance that is spread evenly, beside what has been measured.
const EVENING: f64 = 0.3;

pub(super) struct WeightWindows {
    low: DVec3,
    voxel_m: f64,
    size: UVec3,
    /// Of each voxel from the transmitter.
    squared_distances: Vec<f32>,
    /// On each side of the faces in each voxel, as weighted sums over the rounds.
    sums: Vec<Sums>,
    total_weight: f32,
    /// The power that each window scatters times its importance, summed.
    worth: f64,
    pub all: Vec<WeightWindow>,
    /// No window is lower.
    pub lowest: f64,
}

#[derive(Clone, Copy, Default)]
struct Sums {
    incident: f32,
    diffuse: f32,
    born: f32,
    credit: f32,
}

impl WeightWindows {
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
            let centre = low + (voxel_at(size, index).as_dvec3() + 0.5) * voxel_m;
            (centre.distance_squared(source) + voxel_m * voxel_m) as f32
        };
        let count = size.element_product();
        Self {
            low,
            voxel_m,
            size,
            squared_distances: (0..count).map(squared_distance).collect(),
            sums: vec![Sums::default(); 6 * count as usize],
            total_weight: 0.0,
            worth: 0.0,
            lowest: 1.0,
            all: vec![WeightWindow { level: 1.0, importance: 0.0 }; 6 * count as usize],
        }
    }

    pub(super) fn describe(&self, plan: RoundPlan) -> RoundPlan {
        RoundPlan {
            grid_low: single(self.low),
            grid_scale: self.voxel_m.recip() as f32,
            grid_size: self.size.as_vec3().into(),
            ..plan
        }
    }

    /// Takes in a round's tallies. `darkest` is the least power that still needs rays, and `gain`
    /// what the transmitter's antenna adds to a usual ray.
    pub(super) fn learn(&mut self, plan: &RoundPlan, counts: &[u64], darkest: f32, gain: f32) {
        let rays = plan.primaries as f32;
        self.total_weight += rays * plan.learning_batches as f32;
        // In an even field, a face takes a quarter of the fluence.
        let to_fluence = 4.0 / (self.voxel_m * self.voxel_m) as f32 / self.total_weight;
        let counts = counts.chunks(WINDOW_TALLIES as usize);
        for (index, (window, counts)) in self.all.iter_mut().zip(counts).enumerate() {
            let sum = |tally: u32, unit: f32| counts[tally as usize] as f32 * unit * rays;
            let (sums, count) = (&mut self.sums[index], (COUNTS_A_WINDOW as f32).recip());
            sums.incident += sum(INCIDENT, count * plan.scattered_scale * window.level);
            sums.diffuse += sum(DIFFUSE, count * plan.scattered_scale * window.level);
            sums.born += sum(BORN, count * birth_weight(plan, *window));
            sums.credit += sum(CREDIT, COUNTS_A_SHARE.recip());
            let fluence = (sums.incident * to_fluence).max(darkest);
            // Relative to free space, since rays thin out with distance by themselves.
            let level = fluence * self.squared_distances[index / 6] / gain;
            window.level = level.clamp(LOWEST_WINDOW, 1.0).max(window.level * STEEPEST_FALL);
        }
        self.lowest = self.all.iter().map(|window| window.level).fold(1.0, f32::min).into();
        self.weigh(darkest / to_fluence);
    }

    /// Sets the importances. A part of them is spread so that each window would scatter as many
    /// rays, unless less than `faintest` meets it: only rays that are tried can show their worth.
    fn weigh(&mut self, faintest: f32) {
        let total = |of: fn(&Sums) -> f32| self.sums.iter().map(of).sum::<f32>();
        let albedo = total(|sums| sums.diffuse) / total(|sums| sums.incident);
        if albedo.is_nan() || albedo == 0.0 {
            return;
        }
        let measured = self.blurred(|sums| (sums.born > 0.0).then(|| sums.credit / sums.born));
        let evening = self.blurred(|sums| {
            (sums.incident > 0.0).then(|| (sums.incident.max(faintest) * albedo).recip())
        });
        let worth = |values: &[f64]| -> f64 {
            values.iter().zip(&self.sums).map(|(value, sums)| value * f64::from(sums.diffuse)).sum()
        };
        let [of_measured, of_evening] = [worth(&measured), worth(&evening)];
        // Before any ray has arrived, the worth is what one receiver would give.
        let total = of_measured.max(1e-3 * f64::from(self.total_weight));
        let scale = EVENING * total / of_evening;
        self.worth = (of_measured + EVENING * total) / f64::from(self.total_weight);
        for ((window, measured), evening) in self.all.iter_mut().zip(measured).zip(evening) {
            window.importance = (measured + scale * evening).min(1e30) as f32;
        }
    }

    /// By window, a value mixed with those of the same side of the voxels around it.
    fn blurred(&self, value: impl Fn(&Sums) -> Option<f32>) -> Vec<f64> {
        let weighed =
            |sums| value(sums).map_or(DVec2::ZERO, |one| dvec2(one.min(1e30).into(), 1.0));
        let own: Vec<_> = self.sums.iter().map(weighed).collect();
        let (mut sums, mut stride) = (own.clone(), 6);
        for voxels in self.size.to_array() {
            let line = stride * voxels as usize;
            for (sums, own) in sums.chunks_mut(line).zip(own.chunks(line)) {
                let add = |(sum, other): (&mut DVec2, &DVec2)| *sum += NEIGHBOUR * other;
                sums.iter_mut().zip(&own[stride..]).for_each(add);
                sums[stride..].iter_mut().zip(own).for_each(add);
            }
            stride = line;
        }
        sums.iter().map(|sum| sum.x / sum.y.max(NEIGHBOUR)).collect()
    }

    /// The plan's `births`, so that importance adds so many rays to a batch.
    pub(super) fn births(&self, rays: f64) -> f32 {
        if self.worth > 0.0 { (rays / self.worth).min(1e30) as f32 } else { 0.0 }
    }
}

fn voxel_at(size: UVec3, index: u32) -> UVec3 {
    UVec3::new(index % size.x, index / size.x % size.y, index / size.x / size.y)
}
