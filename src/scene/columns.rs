//! What a plumb line meets: the ground beneath a point, and the floors and ceilings of a building.

use glam::{DVec2, DVec3};

use super::Scene;
use super::bvh::Ray;

/// A floor this little above a point is still beneath it.
const ON_THE_FLOOR_M: f64 = 1e-3;

impl Scene {
    /// The height of the first surface beneath a point, or else of the first above it.
    pub(crate) fn ground_at(&self, point: DVec3) -> Option<f64> {
        let from = point + ON_THE_FLOOR_M * DVec3::Z;
        let along = |sign: f64| {
            Some(from.z + sign * self.nearest_hit(&Ray::new(from, sign * DVec3::Z), None)?.1)
        };
        along(-1.0).or_else(|| along(1.0))
    }

    /// Plumb lines through the middles of `count` by `count` cells over the scene, each with the
    /// heights of the surfaces that it meets, from the lowest.
    pub(crate) fn columns(&self, count: usize) -> Vec<(DVec2, Vec<f64>)> {
        const MOST_SURFACES: usize = 1000;
        let column = |index: usize| {
            let share =
                (DVec2::new((index % count) as f64, (index / count) as f64) + 0.5) / count as f64;
            let place = self.bounds.min.truncate() + share * self.bounds.size().truncate();
            let (mut heights, mut from, mut plane) = (Vec::new(), self.bounds.min.z - 1.0, None);
            while let Some((face, rise)) =
                self.nearest_hit(&Ray::new(place.extend(from), DVec3::Z), plane)
                && heights.len() < MOST_SURFACES
            {
                (from, plane) = (from + rise, Some(face.plane));
                heights.push(from);
            }
            (place, heights)
        };
        (0..count * count).map(column).collect()
    }
}
