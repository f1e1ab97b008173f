//! The edges that diffract: convex wedges and the free edges of sheets.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::geometry::{ASKEW, Bounds, Plane, clip_segment, edges, heights};
use super::{Face, Scene};
use crate::physics::diffraction::boundary_angles;
use crate::physics::lane::Scalar;

/// A fold of less than this is flat.
const LEAST_FOLD_RAD: f64 = 1e-3;
/// Two edges count as parallel up to this sine, while the gap changes by no more than this part.
const MOST_SKEW: f64 = 0.05;
const MOST_TAPER: f64 = 0.25;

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
    faces: [u32; 2],
    /// Whether it is the back of each surface's plane that faces the open air.
    pub backs: [bool; 2],
}

impl Wedge {
    pub(crate) fn at(&self, distance: f64) -> DVec3 {
        self.start + distance * self.axis
    }

    /// The direction across the edge at an angle.
    pub(crate) fn outward(&self, angle: f64) -> DVec3 {
        angle.cos() * self.tangent + angle.sin() * self.axis.cross(self.tangent)
    }

    /// A bit for each of the shadow and reflection boundaries that has its lit side towards a ray
    /// with ends at these angles and radii. A ray that touches the edge is blocked, and one that
    /// bounces on it is not.
    pub(crate) fn lit_sides(&self, angles: [f64; 2], radii: [f64; 2], tolerance: f64) -> u8 {
        let [arrival, departure, opening] =
            [angles[0], angles[1], self.opening].map(|angle| Scalar(angle / TAU));
        let lever = TAU * radii[0] * radii[1] / (radii[0] + radii[1]);
        let misses = boundary_angles(arrival, departure, opening).map(|angle| angle.0 * lever);
        let is_lit = |bit, miss| if bit < 2 { miss > tolerance } else { miss >= -tolerance };
        (0..).zip(misses).map(|(bit, miss)| u8::from(is_lit(bit, miss)) << bit).sum()
    }

    /// The stretch of this edge that another runs beside, if the two are nearly parallel.
    pub(crate) fn beside(&self, other: &Self) -> Option<[f64; 2]> {
        let sine = self.axis.cross(other.axis).length();
        let [a, b] =
            [other.start, other.at(other.length)].map(|end| self.axis.dot(end - self.start));
        let span = [a.min(b).max(0.0), a.max(b).min(self.length)];
        let gap = (self.at(span[0].midpoint(span[1])) - other.start).cross(other.axis).length();
        (sine < MOST_SKEW && sine * (span[1] - span[0]).abs() <= MOST_TAPER * gap).then_some(span)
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
    /// For each wedge, the parallel ones across its faces.
    pub across: Vec<SmallVec<[Across; 2]>>,
}

/// A wedge at the far side of another's face.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Across {
    pub wedge: u32,
    /// The angle of that face at the near wedge, then at this one.
    pub angles: [f64; 2],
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
    let mut all: Vec<_> = (0..scene.faces.len()).into_par_iter().flat_map_iter(of_face).collect();
    if let Some(widths_m) = scene.column_widths_m {
        let across = across_faces(scene, &all);
        let of_column =
            |(wedge, across): &(&Wedge, &SmallVec<_>)| is_of_column(wedge, across, &all, widths_m);
        all = all.iter().zip(&across).filter(of_column).map(|one| *one.0).collect();
    }
    let mut of_surface = vec![Vec::new(); scene.surfaces.len()];
    for (index, wedge) in (0..).zip(&all) {
        let [first, second] = wedge.surfaces;
        of_surface[first as usize].push(index);
        if second != first {
            of_surface[second as usize].push(index);
        }
    }
    Wedges { across: across_faces(scene, &all), all, of_surface }
}

/// Whether both faces of a wedge soon end in another, and it is long beside them.
fn is_of_column(wedge: &Wedge, across: &[Across], all: &[Wedge], [least, most]: [f64; 2]) -> bool {
    let width = |angle: f64| {
        let far =
            across.iter().filter(|far| far.angles[0] == angle).map(|far| &all[far.wedge as usize]);
        far.map(|far| (wedge.start - far.start).cross(far.axis).length())
            .fold(f64::INFINITY, f64::min)
    };
    let width = width(0.0).max(width(wedge.opening));
    (least..=most).contains(&width) && wedge.length > 2.0 * width
}

/// For each face, one face of all those in its plane that it may be joined to.
fn islands(scene: &Scene) -> Vec<u32> {
    let mut islands = vec![u32::MAX; scene.faces.len()];
    for seed in 0..scene.faces.len() {
        let mut waiting = Vec::from_iter((islands[seed] == u32::MAX).then_some(seed));
        islands[seed] = islands[seed].min(seed as u32);
        while let Some(face) = waiting.pop().map(|index| &scene.faces[index]) {
            for other in scene.bvh.overlapping(&Bounds::of(scene.corners_of(face))) {
                if scene.faces[other].plane == face.plane && islands[other] == u32::MAX {
                    islands[other] = seed as u32;
                    waiting.push(other);
                }
            }
        }
    }
    islands
}

fn across_faces(scene: &Scene, all: &[Wedge]) -> Vec<SmallVec<[Across; 2]>> {
    let islands = islands(scene);
    // Each face of a wedge: its side of its island, and its angle.
    let faces = |wedge: &Wedge| {
        let side = |face: usize| {
            2 * islands[wedge.faces[face] as usize] as usize + usize::from(wedge.backs[face])
        };
        [(side(0), 0.0), (side(1), wedge.opening)]
    };
    let mut by_side = vec![Vec::new(); 2 * scene.faces.len()];
    for (index, wedge) in (0_u32..).zip(all) {
        faces(wedge)
            .into_iter()
            .for_each(|(side, angle)| by_side[side].push((index, angle, wedge.outward(angle))));
    }
    let of_wedge = |near: &Wedge| {
        let mut found = SmallVec::new();
        for (side, own) in faces(near) {
            let inward = near.outward(own);
            for &(wedge, angle, _) in by_side[side].iter().filter(|far| far.2.dot(inward) < -0.99) {
                let far = &all[wedge as usize];
                let Some([low, high]) = near.beside(far).filter(|span| span[0] < span[1]) else {
                    continue;
                };
                let from = near.at(low.midpoint(high));
                let to = far.at(far.axis.dot(from - far.start));
                let is_solid = |step: u32| {
                    let point = from.lerp(to, (f64::from(step) + 0.5) / 8.0);
                    scene.any_touching(point, scene.corner_tolerance, |face| {
                        face.plane == scene.faces[side / 2].plane
                    })
                };
                if inward.dot(to - from) > scene.corner_tolerance && (0..8).all(is_solid) {
                    found.push(Across { wedge, angles: [own, angle] });
                }
            }
        }
        found
    };
    all.par_iter().map(of_wedge).collect()
}

/// The angle from one direction to another about `axis`, from 0 to 2π.
fn turn(from: DVec3, to: DVec3, axis: DVec3) -> f64 {
    axis.cross(from).dot(to).atan2(from.dot(to)).rem_euclid(TAU)
}

/// The wedges along one edge that have this face as their first.
fn along_edge(scene: &Scene, face: usize, from: DVec3, to: DVec3) -> Vec<Wedge> {
    let shortest = 8.0 * scene.corner_tolerance;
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
                faces: [face as u32, other as u32],
                backs,
            }),
        }
        reached = span[1];
    }
    wedges
}

/// The other faces that an edge lies in or borders.
fn adjoining(scene: &Scene, own: usize, ends: [DVec3; 2]) -> SmallVec<[AdjoiningFace; 4]> {
    let near = scene.corner_tolerance;
    let length = ends[0].distance(ends[1]);
    let axis = (ends[1] - ends[0]) / length;
    let mut adjoining = SmallVec::new();
    for index in scene.bvh.overlapping(&Bounds::around(ends)) {
        let face = &scene.faces[index];
        let plane = scene.plane_of(face);
        if index == own || ends.iter().any(|&end| plane.height(end).abs() > near) {
            continue;
        }
        let borders = scene.borders_of(face).iter().map(|border| border.widened(near));
        let Some(parts) = clip_segment(ends, borders) else { continue };
        let span = parts.map(|part| part * length);
        let across = plane.normal.cross(axis).normalize();
        let [low, high] = heights(scene.corners_of(face), &Plane::through(ends[0], across));
        let sides = [(across, high), (-across, -low)].into_iter().filter(|side| side.1 > near);
        adjoining.extend(sides.map(|(tangent, _)| AdjoiningFace { face: index, tangent, span }));
    }
    adjoining
}
