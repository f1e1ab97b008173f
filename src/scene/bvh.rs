//! A bounding volume hierarchy over boxes.

use std::time::Duration;

use glam::DVec3;
use obvhs::aabb::Aabb;
use obvhs::{BvhBuildParams, bvh2::builder::build_bvh2};
use smallvec::SmallVec;

use super::geometry::Bounds;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub bounds: Bounds,
    /// A leaf's item, or an inner node's first child; the second child follows it.
    pub first: u32,
    /// One for a leaf, and zero for an inner node.
    pub count: u32,
}

/// Nodes still to visit.
pub(crate) type Stack = SmallVec<[u32; 32]>;

#[derive(Debug, Default)]
pub(crate) struct Bvh {
    /// The root comes first.
    pub nodes: Vec<Node>,
}

impl Bvh {
    /// Returns the hierarchy, and for each of its items the index of the box.
    pub(crate) fn build(boxes: &[Bounds]) -> (Self, Vec<u32>) {
        if boxes.is_empty() {
            return Default::default();
        }
        // Boxes of equal area, such as points along a line, make the builder quadratic and the
        // tree a chain. It sees them padded unevenly, and the true bounds are put back after.
        let extent = boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union).radius();
        let uneven = |(index, bounds): (u32, &Bounds)| {
            let bounds = bounds.padded(
                extent * 1e-4 * (1.0 + f64::from(index.wrapping_mul(0x9e37_79b9) >> 24) / 256.0),
            );
            Aabb::new(bounds.min.as_vec3().into(), bounds.max.as_vec3().into())
        };
        let rounded: Vec<_> = (0..).zip(boxes).map(uneven).collect();
        // A face costs a beam far more than a box does.
        let params = BvhBuildParams { max_prims_per_leaf: 1, ..BvhBuildParams::fast_build() };
        let built = build_bvh2(&rounded, params, &mut Duration::default());
        let node = |node: &obvhs::bvh2::node::Bvh2Node| Node {
            bounds: Bounds::EMPTY,
            first: node.first_index,
            count: node.prim_count,
        };
        let mut bvh = Self { nodes: built.nodes.iter().map(node).collect() };
        bvh.refit(0, &|item| boxes[built.primitive_indices[item] as usize]);
        (bvh, built.primitive_indices)
    }

    /// The builder works in f32, so the bounds are measured again in f64.
    fn refit(&mut self, index: usize, item_bounds: &impl Fn(usize) -> Bounds) -> Bounds {
        let node = self.nodes[index];
        let first = node.first as usize;
        let bounds = match node.count {
            0 => self.refit(first, item_bounds).union(self.refit(first + 1, item_bounds)),
            _ => item_bounds(first),
        };
        self.nodes[index].bounds = bounds;
        bounds
    }

    /// Up to eight nodes that between them hold all below `root`, for a wider hierarchy.
    pub(crate) fn eight_below(&self, root: u32) -> SmallVec<[u32; 8]> {
        let mut members = SmallVec::from_slice(&[root]);
        while members.len() < 8 {
            let node = |place: usize| &self.nodes[members[place] as usize];
            let area = |&place: &usize| {
                let size = node(place).bounds.size();
                size.x * size.y + size.y * size.z + size.z * size.x
            };
            let inner = (0..members.len()).filter(|&place| node(place).count == 0);
            let Some(largest) = inner.max_by(|a, b| area(a).total_cmp(&area(b))) else { break };
            members[largest] = node(largest).first;
            members.push(members[largest] + 1);
        }
        members
    }

    /// Over some items, each with its own number and its box.
    pub(crate) fn over(items: impl Iterator<Item = (u32, Bounds)>) -> Self {
        let (numbers, boxes): (Vec<_>, Vec<_>) = items.unzip();
        let (mut bvh, order) = Self::build(&boxes);
        for leaf in bvh.nodes.iter_mut().filter(|node| node.count > 0) {
            leaf.first = numbers[order[leaf.first as usize] as usize];
        }
        bvh
    }

    /// Whether `accept` holds for the item of some leaf reached through boxes that pass `enter`.
    pub(crate) fn any(
        &self,
        mut enter: impl FnMut(&Bounds) -> bool,
        mut accept: impl FnMut(usize) -> bool,
    ) -> bool {
        let (mut next, mut stack) = ((!self.nodes.is_empty()).then_some(0), Stack::new());
        while let Some(index) = next.take().or_else(|| stack.pop()) {
            let node = &self.nodes[index as usize];
            if !enter(&node.bounds) {
                continue;
            }
            if node.count == 0 {
                stack.push(node.first + 1);
                next = Some(node.first);
            } else if accept(node.first as usize) {
                return true;
            }
        }
        false
    }

    /// The items whose boxes overlap `bounds`.
    pub(crate) fn overlapping(&self, bounds: &Bounds) -> SmallVec<[usize; 32]> {
        let mut items = SmallVec::new();
        self.each(|other| other.overlaps(bounds), |item| items.push(item));
        items
    }

    /// Visits the items of every leaf reached through boxes that pass `enter`.
    pub(crate) fn each(&self, enter: impl FnMut(&Bounds) -> bool, mut visit: impl FnMut(usize)) {
        self.any(enter, |item| {
            visit(item);
            false
        });
    }
}

pub(crate) struct Ray {
    pub origin: DVec3,
    pub direction: DVec3,
}

impl Ray {
    pub(crate) fn new(origin: DVec3, direction: DVec3) -> Self {
        Self { origin, direction }
    }

    /// A test of whether it meets a box within the length of its direction.
    pub(crate) fn box_test(self) -> impl Fn(&Bounds) -> bool {
        // Kept finite, since zero times infinity would spoil the slab test.
        let inverse = self.direction.map(|d| if d.abs() < 1e-100 { 1e100 } else { d.recip() });
        move |bounds| {
            let [a, b] = [bounds.min, bounds.max].map(|corner| (corner - self.origin) * inverse);
            a.min(b).max_element().max(0.0) <= a.max(b).min_element().min(1.0)
        }
    }
}
