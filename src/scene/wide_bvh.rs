//! A hierarchy with eight children a node, which one ray meets in one SIMD register: for rays
//! that have nothing in common, and so cannot share a walk as a tile's receivers do.

use std::cell::Cell;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use glam::{DVec3, Vec3};

use super::bvh::{Bvh, Stack};
use super::geometry::Bounds;
use super::tables::{BoxNode, ROUNDING};

const WIDTH: usize = 8;
const LEAF: u32 = 1 << 31;

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct Node {
    /// The children's low corners along x, y and z, then their high ones.
    planes: [[f32; WIDTH]; 6],
    /// A node, or [`LEAF`] plus an item.
    children: [u32; WIDTH],
}

#[derive(Debug, Default)]
pub(crate) struct WideBvh {
    nodes: Vec<Node>,
}

/// Nodes still to visit, each with the distance to it.
pub(crate) type Waiting = Vec<(f32, u32)>;

impl WideBvh {
    pub(crate) fn new(binary: &Bvh) -> Self {
        let mut bvh = Self::default();
        if !binary.nodes.is_empty() {
            bvh.add(binary, 0);
        }
        bvh
    }

    fn add(&mut self, binary: &Bvh, root: u32) -> u32 {
        let empty = [1e30, 1e30, 1e30, -1e30, -1e30, -1e30].map(|plane| [plane; WIDTH]);
        let (index, mut node) = (self.nodes.len(), Node { planes: empty, children: [0; WIDTH] });
        self.nodes.push(node);
        for (place, member) in binary.eight_below(root).into_iter().enumerate() {
            let BoxNode { low, high, first, count } = (&binary.nodes[member as usize]).into();
            assert!(count <= 1, "a leaf holds one item");
            let margin = 2.0
                * ROUNDING
                * (Vec3::from(low).abs().max(Vec3::from(high).abs()).max_element() + 1.0);
            for axis in 0..3 {
                node.planes[axis][place] = low[axis] - margin;
                node.planes[axis + 3][place] = high[axis] + margin;
            }
            node.children[place] = if count == 1 { LEAF | first } else { self.add(binary, member) };
        }
        self.nodes[index] = node;
        index as u32
    }

    /// A [`walk`](Self::walk) for a ray in f64, up to `reach` times its direction. The boxes' margins
    /// cover its rounding.
    pub(super) fn along(&self, line: [DVec3; 2], reach: f64, visit: &mut dyn FnMut(usize) -> f64) {
        thread_local!(static SPARE: Cell<Waiting> = const { Cell::new(Waiting::new()) });
        let (line, single) =
            ([line[0].as_vec3(), line[1].as_vec3()], |reach: f64| reach.min(1e30) as f32);
        let (span, visit) = ([0.0, single(reach)], |item| single(visit(item as usize)));
        let mut waiting = SPARE.take();
        dispatch!(Level::new(), simd => self.walk(simd, &mut waiting, line, span, visit));
        SPARE.set(waiting);
    }

    /// Visits each item whose box overlaps `bounds`.
    pub(super) fn each_in(&self, bounds: Bounds, mut visit: impl FnMut(usize)) {
        let (low, high) = (bounds.min.as_vec3(), bounds.max.as_vec3());
        let mut waiting = Stack::from_slice(&[0]);
        while let Some(node) = waiting.pop().and_then(|index| self.nodes.get(index as usize)) {
            let mut overlaps = [true; WIDTH];
            for axis in 0..3 {
                for (place, overlaps) in overlaps.iter_mut().enumerate() {
                    *overlaps &= (node.planes[axis][place] <= high[axis])
                        & (node.planes[axis + 3][place] >= low[axis]);
                }
            }
            for (&child, _) in node.children.iter().zip(overlaps).filter(|child| child.1) {
                match child & LEAF {
                    0 => waiting.push(child),
                    _ => visit((child ^ LEAF) as usize),
                }
            }
        }
    }

    /// Offers `visit` each item whose box the ray meets between two distances, roughly the nearest
    /// first. It returns how far the ray still goes.
    #[inline(always)]
    pub(crate) fn walk<S: Simd>(
        &self,
        simd: S,
        waiting: &mut Waiting,
        [origin, direction]: [Vec3; 2],
        [from, mut to]: [f32; 2],
        mut visit: impl FnMut(u32) -> f32,
    ) {
        let inverse = direction.abs().max(Vec3::splat(1e-15)).copysign(direction).recip();
        let (mut entries, mut exits) = ([0, 1, 2], [3, 4, 5]);
        let (mut starts, mut scales) = ([f32x8::splat(simd, 0.0); 3], [f32x8::splat(simd, 0.0); 3]);
        for axis in 0..3 {
            starts[axis] = f32x8::splat(simd, origin[axis]);
            scales[axis] = f32x8::splat(simd, inverse[axis]);
            if inverse[axis] < 0.0 {
                (entries[axis], exits[axis]) = (axis + 3, axis);
            }
        }
        waiting.clear();
        let mut current = 0;
        while let Some(node) = self.nodes.get(current as usize) {
            let (mut near, mut far) = (f32x8::splat(simd, from), f32x8::splat(simd, to));
            for axis in 0..3 {
                let entry = f32x8::load_array_ref(simd, &node.planes[entries[axis]]);
                let exit = f32x8::load_array_ref(simd, &node.planes[exits[axis]]);
                near = near.max((entry - starts[axis]) * scales[axis]);
                far = far.min((exit - starts[axis]) * scales[axis]);
            }
            let near = near * (1.0 - 2.0 * ROUNDING);
            let (mut met, near) = (near.simd_le(far).to_bitmask(), near.to_array());
            let mut nearest = (f32::INFINITY, u32::MAX);
            while met != 0 {
                let place = met.trailing_zeros() as usize % WIDTH;
                met &= met - 1;
                let mut child = (near[place], node.children[place]);
                if child.1 & LEAF != 0 {
                    if child.0 <= to {
                        to = visit(child.1 ^ LEAF);
                    }
                    continue;
                }
                if child.0 < nearest.0 {
                    std::mem::swap(&mut child, &mut nearest);
                }
                if child.1 != u32::MAX {
                    waiting.push(child);
                }
            }
            while nearest.0 > to {
                let Some(next) = waiting.pop() else { return };
                nearest = next;
            }
            current = nearest.1;
        }
    }
}
