//! The triangles of one plane, turned into convex faces.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};
use i_overlay::core::overlay_rule::OverlayRule;

use super::adjacency::Adjacency;
use super::geometry::area_vector;
use super::merge::Distinctions;
use super::outline::{self, Loop};
use super::overlaps::{self, Class, Faces};
use super::patches::{Coplanar, Patch};
use super::regions::{area, combine};
use super::solids::SolidSide;
use crate::mesh::Triangle;

/// A solid no deeper than this is a door or a panel, which may be drawn on a wall.
const DEEPEST_PANEL_M: f64 = 0.075;

pub(super) struct Flattener<'a> {
    pub triangles: &'a [Triangle],
    pub adjacency: Adjacency,
    pub patches: Vec<Patch>,
    pub solid_sides: Vec<Option<SolidSide>>,
    pub distinctions: &'a Distinctions,
    pub straightness: f64,
}

/// The faces of one plane, in its axes.
pub(super) struct PlaneFaces {
    pub classes: Vec<Class>,
    pub faces: Faces,
    /// How far merging moved any vertex.
    pub moved: f64,
}

impl Flattener<'_> {
    pub(super) fn flatten(&self, coplanar: &Coplanar) -> PlaneFaces {
        let (plane, axes) = (coplanar.plane, coplanar.plane.axes());
        // Each class's triangles, and the outlines that it has besides theirs.
        let mut members = BTreeMap::<Class, (Vec<u32>, Vec<Loop>)>::new();
        let mut moved = 0.0_f64;
        for &index in &coplanar.patches {
            let (patch, solid) = (&self.patches[index], self.solid_sides[index].as_ref());
            let class = |member: u32, depth_m: Option<f64>| {
                let Triangle { material, corners, .. } = self.triangles[member as usize];
                Class {
                    material,
                    solid_behind: solid
                        .map(|solid| solid.behind == (patch.plane.normal.dot(plane.normal) > 0.0)),
                    is_deep: depth_m.is_some_and(|depth_m| depth_m > DEEPEST_PANEL_M),
                    depth_um: (depth_m.filter(|_| self.distinctions.depths))
                        .map(|depth_m| (depth_m * 1e6).round() as u64),
                    faces_back: self.distinctions.sided[material as usize]
                        && area_vector(&corners).dot(plane.normal) < 0.0,
                }
            };
            let depth_m = solid.map(|solid| solid.depth_m);
            let steps = solid.and_then(|solid| self.steps(solid, axes));
            for run in patch.triangles.chunk_by(|&a, &b| class(a, depth_m) == class(b, depth_m)) {
                let corners = run.iter().flat_map(|&at| self.triangles[at as usize].corners);
                moved = corners.fold(moved, |moved, corner| moved.max(plane.height(corner).abs()));
                let Some(steps) = &steps else {
                    members.entry(class(run[0], depth_m)).or_default().0.extend(run);
                    continue;
                };
                for (depth_m, loops) in by_depth(self.outline(run, axes), steps) {
                    members.entry(class(run[0], Some(depth_m))).or_default().1.extend(loops);
                }
            }
        }

        let (classes, mut layers): (Vec<_>, Vec<_>) = (members.into_iter())
            .map(|(class, (triangles, loops))| {
                (class, [self.outline(&triangles, axes), loops].concat())
            })
            .unzip();
        if layers.iter().flatten().count() > 1 {
            outline::close_seams(layers.iter_mut().flatten(), self.straightness);
        }
        for loops in &mut layers {
            for points in loops.iter_mut() {
                moved = moved.max(outline::straighten(points, self.straightness));
            }
            loops.retain(|points| points.len() > 2);
        }
        PlaneFaces { faces: overlaps::resolve(&classes, layers), classes, moved }
    }

    fn outline(&self, triangles: &[u32], [u, v]: [DVec3; 2]) -> Vec<Loop> {
        let in_plane = |&index: &u32| {
            (index, self.triangles[index as usize].corners.map(|p| DVec2::new(u.dot(p), v.dot(p))))
        };
        outline::boundary(triangles.iter().map(in_plane), &self.adjacency)
    }

    /// The depth and the outline of each opposite face, if the wall's thickness may vary.
    fn steps(&self, solid: &SolidSide, axes: [DVec3; 2]) -> Option<Vec<(f64, Vec<Loop>)>> {
        let farthest_m = solid.across.last()?.0;
        let step = |&(depth_m, patch): &(f64, usize)| {
            (depth_m, self.outline(&self.patches[patch].triangles, axes))
        };
        (self.distinctions.depths && farthest_m - solid.depth_m > self.straightness.max(1e-5))
            .then(|| solid.across.iter().map(step).collect())
    }
}

/// Splits a face by the nearest of the steps behind it. Where there is none, as at a joint, it
/// takes the depth of its largest part.
fn by_depth(mut rest: Vec<Loop>, steps: &[(f64, Vec<Loop>)]) -> Vec<(f64, Vec<Loop>)> {
    let mut parts = Vec::new();
    for (depth_m, behind) in steps {
        parts.push((*depth_m, combine(&rest, behind, OverlayRule::Intersect).concat()));
        rest = combine(&rest, behind, OverlayRule::Difference).concat();
    }
    let largest = parts.iter_mut().rev().max_by(|a, b| area(&a.1).total_cmp(&area(&b.1)));
    largest.expect("there are steps").1.extend(rest);
    parts.retain(|part| !part.1.is_empty());
    parts
}
