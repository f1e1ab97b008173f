//! Axis-aligned rectangles gathered into a [`Mesh`].

use glam::DVec3;

use crate::mesh::Mesh;

/// Anything thinner is what rounding left between two edges that were meant to meet.
pub(super) const SLIVER_M: f64 = 1e-9;

#[derive(Default)]
pub(super) struct Panels(Mesh);

impl Panels {
    /// Adds the rectangle with opposite corners `from` and `to`, facing along the axis `front`.
    pub(super) fn add(&mut self, name: &str, from: DVec3, to: DVec3, front: DVec3) {
        let normal = front.abs().max_position();
        let (u, v) = ((normal + 1) % 3, (normal + 2) % 3);
        let (low, high) = (from.min(to), from.max(to));
        if high[u] - low[u] < SLIVER_M || high[v] - low[v] < SLIVER_M {
            return;
        }
        let (mut second, mut fourth) = (low, low);
        (second[u], fourth[v]) = (high[u], high[v]);
        if front[normal] < 0.0 {
            (second, fourth) = (fourth, second);
        }
        // One object a material, so that a closed corridor is never taken for a solid.
        let object = self.0.material_named(name);
        self.0.add_polygon(name, &[low, second, high, fourth], object);
    }

    pub(super) fn into_mesh(mut self) -> Mesh {
        self.0.triangles.sort_by_key(|triangle| triangle.object);
        self.0
    }
}
