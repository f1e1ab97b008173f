//! The faces that cut beams.
//!
//! Where the rest is sampled, narrow faces are *clutter*: no exact path reflects off one or crosses
//! one, so they cut no beams. A beam that passes near any is only a bound, and `trace` finds what
//! they block.

use super::beam::{Beam, Portal, side_through};
use super::branches::Branches;
use crate::physics::face::Limits;
use crate::scene::Scene;
use crate::scene::bvh::Bvh;
use crate::scene::geometry::{Bounds, Plane, edges, mean};

pub(super) struct Occluders {
    pub faces: Branches,
    clutter: Bvh,
}

impl Occluders {
    pub(super) fn new(scene: &Scene, limits: &Limits) -> Self {
        let is_narrow =
            |face: u32| limits.is_clutter(scene.boundary(scene.faces[face as usize].surface));
        let over = |narrow: bool| {
            let leaves = scene.bvh.nodes.iter().filter(|node| node.count > 0);
            let chosen = leaves.filter(|leaf| is_narrow(leaf.first) == narrow);
            Bvh::over(chosen.map(|leaf| (leaf.first, leaf.bounds)))
        };
        let (wide, clutter) = match limits.narrowest_mirror_m > 0.0 {
            true => rayon::join(|| Some(over(false)), || over(true)),
            false => (None, Bvh::default()),
        };
        Self { faces: Branches::new(wide.as_ref().unwrap_or(&scene.bvh)), clutter }
    }

    /// Whether clutter may stand between a beam's start and one of its portals.
    pub(super) fn may_clutter(&self, scene: &Scene, beam: &Beam, portal: &Portal) -> bool {
        if self.clutter.nodes.is_empty() {
            return false;
        }
        let (apex, middle) = (beam.image, mean(&portal.corners));
        let sides = edges(&portal.corners).filter_map(|(from, to)| {
            let side = Plane::through(from, side_through(apex, from, to)?.0);
            Some(side.flipped_if(side.height(middle) < 0.0))
        });
        let back = scene.surface_plane(portal.surface).flipped_if(portal.back);
        let ends = beam.sides.first().into_iter().chain([&back]);
        let ends = ends.map(|end| end.widened(-scene.corner_tolerance - scene.tolerance));
        let shaft: smallvec::SmallVec<[Plane; 8]> = ends.chain(sides).collect();
        let around = Bounds::of(&portal.corners).with(apex);
        let meets = |bounds: &Bounds| {
            bounds.overlaps(&around) && shaft.iter().all(|side| bounds.heights(side)[1] >= 0.0)
        };
        self.clutter.any(meets, |_| true)
    }
}
