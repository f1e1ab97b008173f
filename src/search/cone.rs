//! Convex cones of directions from one apex.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use glam::DVec3;

use crate::scene::geometry::{Bounds, Plane, edges};

/// The rounding of a unit direction after many cuts.
pub(super) const LEAST_ANGLE: f64 = 1e-12;

/// A unit direction, and the inward normal of the side from it to the next. The normal is kept
/// because one worked out from two close directions would be mostly rounding.
#[derive(Clone, Copy)]
pub(super) struct CornerRay {
    pub direction: DVec3,
    pub side: DVec3,
}

/// The least and the greatest height of a cone's rays along `normal`.
pub(super) fn spread(cone: &[CornerRay], normal: DVec3) -> [f64; 2] {
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for ray in cone {
        let height = normal.dot(ray.direction);
        low = if height < low { height } else { low };
        high = if height > high { height } else { high };
    }
    [low, high]
}

/// Appends the parts of a cone above and below a plane through its apex.
pub(super) fn split(
    cone: &[CornerRay],
    normal: DVec3,
    above: &mut Vec<CornerRay>,
    below: &mut Vec<CornerRay>,
) {
    for (ray, next) in edges(cone) {
        let (start, end) = (normal.dot(ray.direction), normal.dot(next.direction));
        let (near, far, side) = if start >= 0.0 {
            (&mut *above, &mut *below, normal)
        } else {
            (&mut *below, &mut *above, -normal)
        };
        if (start >= 0.0) == (end >= 0.0) {
            near.push(ray);
            continue;
        }
        let direction = (ray.direction * end.abs() + next.direction * start.abs()).normalize();
        // A cut through a ray adds no second ray beside it.
        if start.abs() > LEAST_ANGLE {
            near.push(ray);
        }
        near.push(CornerRay { direction, side });
        if end.abs() > LEAST_ANGLE {
            far.push(CornerRay { direction, side: ray.side });
        }
    }
}

/// The slab test of a ray and a box, with an interval for each part of the direction. For a
/// narrow cone it is far tighter than its sides are, and cheaper.
#[derive(Default)]
pub(super) struct Slabs {
    apex: DVec3,
    /// One over the greatest and over the least direction.
    inverses: [DVec3; 2],
    /// Subtracted from, and added to, a distance so that it counts only as an entry or an exit.
    not_entry: [DVec3; 2],
    not_exit: [DVec3; 2],
    reach: [f64; 2],
}

impl Slabs {
    /// The cone runs from `front`, which faces away from the apex, to `back`, which faces it.
    #[inline(always)]
    pub(super) fn new(
        apex: DVec3,
        cone: &[CornerRay],
        front: Option<&Plane>,
        back: Option<&Plane>,
    ) -> Self {
        const NEVER: DVec3 = DVec3::splat(1e300);
        let extremes = Bounds::around(cone.iter().map(|ray| ray.direction)).padded(LEAST_ANGLE);
        let enters = [extremes.max.cmpgt(DVec3::ZERO), extremes.min.cmplt(DVec3::ZERO)];
        let inverse = |direction: DVec3, zero: f64| {
            DVec3::select(direction.cmpeq(DVec3::ZERO), DVec3::splat(zero), direction).recip()
        };
        let nearest =
            front.map_or(0.0, |front| -front.height(apex) / spread(cone, front.normal)[1]);
        let farthest = back
            .map_or(1e200, |back| back.height(apex) / spread(cone, -back.normal)[0].max(1e-100));
        Self {
            apex,
            inverses: [inverse(extremes.max, -1e-100), inverse(extremes.min, 1e-100)],
            not_entry: enters.map(|enters| DVec3::select(enters, DVec3::ZERO, NEVER)),
            not_exit: enters.map(|enters| DVec3::select(enters, NEVER, DVec3::ZERO)),
            // Rounding must not close a cone that has no depth.
            reach: [nearest.min(farthest), farthest],
        }
    }

    /// Of eight boxes, by their low and their high corners: a bit for each unless the cone is sure
    /// to miss it, and roughly how far off each is.
    #[inline(always)]
    pub(super) fn enters<S: Simd>(&self, simd: S, planes: &[[f64; 8]; 6]) -> (u8, [f64; 8]) {
        let (mut near, mut far) =
            (f64x8::splat(simd, self.reach[0]), f64x8::splat(simd, self.reach[1]));
        for end in 0..2 {
            for axis in 0..3 {
                let plane = f64x8::load_array_ref(simd, &planes[3 * end + axis]);
                let distance = (plane - self.apex[axis]) * self.inverses[end][axis];
                near = near.max(distance - self.not_entry[end][axis]);
                far = far.min(distance + self.not_exit[end][axis]);
            }
        }
        (near.simd_le(far).to_bitmask() as u8, near.to_array())
    }
}
