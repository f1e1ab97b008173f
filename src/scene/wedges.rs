//! The edges that diffract: convex wedges and the free edges of sheets.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::geometry::{ASKEW, Bounds, Plane, clip_segment, edges, heights};
use super::{Face, Scene};

/// A fold of less than this is flat.
const LEAST_FOLD_RAD: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Wedge {
    pub start: DVec3,
    pub axis: DVec3,
    pub length: f64,
    /// From the edge along the first face. Angles run from here, right-handed about the axis.
    pub tangent: DVec3,
    /// The angle through open air to the second face, above π and at most 2π.
    pub opening: f64,
    pub surfaces: [u32; 2],
    /// Whether it is the back of each surface's plane that faces the open air.
    pub backs: [bool; 2],
}

impl Wedge {
    pub(crate) fn at(&self, distance: f64) -> DVec3 {
        self.start + distance * self.axis
    }

    /// The angle of a direction from the edge. One inside the wedge falls below zero or above
    /// the opening, whichever is nearer.
    pub(crate) fn angle(&self, direction: DVec3) -> f64 {
        let angle = turn(self.tangent, direction, self.axis);
        if angle > PI + 0.5 * self.opening { angle - TAU } else { angle }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Wedges {
    pub all: Vec<Wedge>,
    /// For each surface, the wedges that it is a face of.
    pub of_surface: Vec<Vec<u32>>,
}

/// A face that leaves an edge, along part of its length.
struct AdjoiningFace {
    face: usize,
    tangent: DVec3,
    span: [f64; 2],
}

pub(super) fn find(scene: &Scene) -> Wedges {
    let of_face = |index: usize| {
        edges(scene.corners_of(&scene.faces[index]))
            .flat_map(move |(from, to)| along_edge(scene, index, from, to))
    };
    let all: Vec<_> = (0..scene.faces.len()).into_par_iter().flat_map_iter(of_face).collect();
    let mut of_surface = vec![Vec::new(); scene.surfaces.len()];
    for (index, wedge) in (0..).zip(&all) {
        let [first, second] = wedge.surfaces;
        of_surface[first as usize].push(index);
        if second != first {
            of_surface[second as usize].push(index);
        }
    }
    Wedges { all, of_surface }
}

/// The angle from one direction to another about `axis`, from 0 to 2π.
fn turn(from: DVec3, to: DVec3, axis: DVec3) -> f64 {
    axis.cross(from).dot(to).atan2(from.dot(to)).rem_euclid(TAU)
}

/// The wedges along one edge that have this face as their first.
fn along_edge(scene: &Scene, face: usize, from: DVec3, to: DVec3) -> Vec<Wedge> {
    let shortest = 8.0 * scene.corner_slack;
    let length = from.distance(to);
    if length <= shortest {
        return Vec::new();
    }
    let tangent = scene.plane_of(&scene.faces[face]).normal.cross(to - from) / length;
    // Both faces of a wedge must agree on its direction, so that only one of them is the first.
    let [start, end] = if (to - from).dot(ASKEW) > 0.0 { [from, to] } else { [to, from] };
    let axis = (end - start) / length;
    let adjoining = adjoining(scene, face, [start, end]);

    let mut cuts: Vec<_> =
        adjoining.iter().flat_map(|other| other.span).chain([0.0, length]).collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup_by(|later, earlier| *later - *earlier < shortest);
    *cuts.last_mut().expect("the ends are cuts") = length;

    let mut wedges: Vec<Wedge> = Vec::new();
    let mut reached = f64::NAN;
    for span in cuts.windows(2) {
        let middle = 0.5 * (span[0] + span[1]);
        let present =
            adjoining.iter().filter(|other| (other.span[0]..other.span[1]).contains(&middle));
        let angles =
            present.map(|other| (turn(tangent, other.tangent, axis), other.face, other.tangent));
        let (opening, other, other_tangent) =
            angles.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((TAU, face, tangent));
        let faces: [&Face; 2] = [&scene.faces[face], &scene.faces[other]];
        let outward = [axis.cross(tangent), other_tangent.cross(axis)];
        let backs = [0, 1].map(|i| scene.plane_of(faces[i]).normal.dot(outward[i]) < 0.0);
        let surfaces = faces.map(|face| face.surface);
        let within_solid =
            [0, 1].map(|i| scene.surfaces[surfaces[i] as usize].solid_behind == Some(backs[i]));
        if opening < PI + LEAST_FOLD_RAD || within_solid.contains(&true) {
            continue;
        }
        match wedges.last_mut() {
            Some(last) if reached == span[0] && last.surfaces == surfaces => {
                last.length += span[1] - span[0]
            }
            _ => wedges.push(Wedge {
                start: start + span[0] * axis,
                axis,
                length: span[1] - span[0],
                tangent,
                opening,
                surfaces,
                backs,
            }),
        }
        reached = span[1];
    }
    wedges
}

/// The other faces that an edge lies in or borders.
fn adjoining(scene: &Scene, own: usize, ends: [DVec3; 2]) -> SmallVec<[AdjoiningFace; 4]> {
    let near = scene.corner_slack;
    let length = ends[0].distance(ends[1]);
    let axis = (ends[1] - ends[0]) / length;
    let reach = Bounds::around(ends);
    let mut adjoining = SmallVec::new();
    scene.bvh.each(
        |bounds| bounds.overlaps(&reach),
        |index| {
            let face = &scene.faces[index];
            let plane = scene.plane_of(face);
            if index == own || ends.iter().any(|&end| plane.height(end).abs() > near) {
                return;
            }
            let Some(span) = clip_segment(
                ends,
                scene.borders_of(face).iter().map(|border| border.widened(near)),
            ) else {
                return;
            };
            let across = plane.normal.cross(axis).normalize();
            let [low, high] = heights(scene.corners_of(face), &Plane::through(ends[0], across));
            let sides = [(across, high), (-across, -low)].into_iter().filter(|side| side.1 > near);
            adjoining.extend(sides.map(|(tangent, _)| AdjoiningFace {
                face: index,
                tangent,
                span: span.map(|part| part * length),
            }));
        },
    );
    adjoining
}
