//! A hierarchy of boxes whose eight children a cone meets at once, in f64.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use glam::DVec3;

use super::beam::Beam;
use super::cone::{CornerRay, Slabs};
use crate::scene::bvh::{Bvh, Stack};
use crate::scene::geometry::{Bounds, Plane};

pub(super) const LEAF: u32 = 1 << 31;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Branch {
    /// The children's low corners along x, y and z, then their high ones.
    planes: [[f64; 8]; 6],
    /// A branch, or [`LEAF`] plus an item.
    pub children: [u32; 8],
    /// A bit for each child.
    pub filled: u8,
}

/// The root comes first.
pub(super) struct Branches(pub Vec<Branch>);

/// What a box must meet to be seen by a cone.
#[derive(Default)]
pub(super) struct ConeFilter {
    slabs: Slabs,
    /// Half-spaces, each with the planes of a box that hold its highest corner.
    bounds: Vec<(Plane, [u8; 3])>,
    pub region: Option<Bounds>,
}

impl Branches {
    pub(super) fn new(binary: &Bvh) -> Self {
        let mut branches = Self(Vec::new());
        branches.add(binary, 0);
        branches
    }

    fn add(&mut self, binary: &Bvh, root: u32) -> u32 {
        let mut branch = Branch { planes: [[0.0; 8]; 6], children: [0; 8], filled: 0 };
        let index = self.0.len();
        self.0.push(branch);
        let members = (!binary.nodes.is_empty()).then(|| binary.eight_below(root));
        for (place, member) in members.into_iter().flatten().enumerate() {
            let node = &binary.nodes[member as usize];
            for axis in 0..3 {
                branch.planes[axis][place] = node.bounds.min[axis];
                branch.planes[axis + 3][place] = node.bounds.max[axis];
            }
            branch.children[place] =
                if node.count > 0 { LEAF | node.first } else { self.add(binary, member) };
            branch.filled |= 1 << place;
        }
        self.0[index] = branch;
        index as u32
    }

    /// The items whose boxes may be within `margin` of a beam that has a portal.
    pub(super) fn within(&self, beam: &Beam, margin: f64) -> Vec<u32> {
        let ray = |corner: &DVec3| CornerRay {
            direction: (corner - beam.image).normalize(),
            side: DVec3::ZERO,
        };
        let cone: smallvec::SmallVec<[_; 8]> = beam.portal.iter().map(ray).collect();
        let slabs = Slabs::new(beam.image, &cone, None, None);
        let mut filter = ConeFilter { slabs, ..ConeFilter::default() };
        beam.sides.iter().for_each(|side| filter.bound(side.widened(margin)));
        dispatch!(Level::new(), simd => self.sifted(simd, &filter))
    }

    #[inline(always)]
    fn sifted<S: Simd>(&self, simd: S, filter: &ConeFilter) -> Vec<u32> {
        let (mut waiting, mut items) = (Stack::from_slice(&[0]), Vec::new());
        while let Some(branch) = waiting.pop().map(|index| &self.0[index as usize]) {
            let mut met = filter.sift(simd, branch).0 & branch.filled;
            while met != 0 {
                match branch.children[met.trailing_zeros() as usize % 8] {
                    leaf if leaf & LEAF != 0 => items.push(leaf ^ LEAF),
                    inner => waiting.push(inner),
                }
                met &= met - 1;
            }
        }
        items
    }
}

impl ConeFilter {
    /// The cone runs from `front`, which faces away from the apex, to `back`, which faces it. A
    /// box must reach further than `padding` beyond either.
    #[inline(always)]
    pub(super) fn fit(
        &mut self,
        apex: DVec3,
        cone: &[CornerRay],
        [front, back]: [Option<&Plane>; 2],
        padding: f64,
    ) {
        self.slabs = Slabs::new(apex, cone, front, back);
        self.bounds.clear();
        for end in front.into_iter().chain(back) {
            self.bound(end.widened(-padding));
        }
        for ray in cone {
            self.bound(Plane::through(apex, ray.side));
        }
    }

    #[inline(always)]
    fn bound(&mut self, plane: Plane) {
        let highest = |axis: u8| axis + 3 * u8::from(plane.normal[axis as usize] > 0.0);
        self.bounds.push((plane, [highest(0), highest(1), highest(2)]));
    }

    /// A bit for each child that the cone may meet, and roughly how far off each is.
    #[inline(always)]
    pub(super) fn sift<S: Simd>(&self, simd: S, branch: &Branch) -> (u8, [f64; 8]) {
        let (mut met, near) = self.slabs.enters(simd, &branch.planes);
        let mut least = f64x8::splat(simd, 0.0);
        for (plane, highest) in &self.bounds {
            let mut height = f64x8::splat(simd, -plane.offset);
            for (axis, &highest) in highest.iter().enumerate() {
                let corner = f64x8::load_array_ref(simd, &branch.planes[highest as usize]);
                height += corner * plane.normal[axis];
            }
            least = least.min(height);
        }
        if let Some(Bounds { min, max }) = &self.region {
            for axis in 0..3 {
                let [low, high] = [axis, axis + 3].map(|at| &branch.planes[at]);
                least = least.min(f64x8::load_array_ref(simd, high) - min[axis]);
                least = least.min(-f64x8::load_array_ref(simd, low) + max[axis]);
            }
        }
        met &= least.simd_ge(f64x8::splat(simd, 0.0)).to_bitmask() as u8;
        (met, near)
    }
}
