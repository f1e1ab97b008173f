//! What a beam from a point sees: exactly, with hidden surfaces removed.
//!
//! The beam is a cone of directions. Each face that it meets cuts it into the cone that hits the
//! face and cones that miss, and each of those carries on through the hierarchy on its own.

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch};
use glam::DVec3;
use rayon::prelude::*;

use super::beam::{Node, side_through};
use super::branches::{ConeFilter, LEAF};
use super::cone::{CornerRay, LEAST_ANGLE, split, spread};
use super::occluders::Occluders;
use crate::scene::geometry::{Bounds, Plane, clip, edges, heights};
use crate::scene::{Face, Scene};

const END: u32 = u32::MAX;
/// So that a flat goal leaves no slivers.
const AROUND_GOAL_M: f64 = 0.05;

/// A convex fragment of a surface, all of it visible.
pub(super) struct Fragment {
    pub surface: u32,
    pub corners: Range<usize>,
}

#[derive(Default)]
pub(super) struct Fragments {
    pub all: Vec<Fragment>,
    pub corners: Vec<DVec3>,
}

/// A plane through the apex, and the height within which a direction lies in it.
#[derive(Clone, Copy)]
struct Cut {
    normal: DVec3,
    tolerance: f64,
}

/// Children of a branch that are still to visit. The lists of a cone's parts share their tails.
#[derive(Clone, Copy)]
struct Waiting {
    branch: u32,
    children: u8,
    next: u32,
}

/// The nearest face so far, which covers the whole cone, with its plane facing the apex.
type Hit = Option<(u32, Plane)>;

/// A part of the beam that has been put aside.
struct Cell {
    rays: Range<usize>,
    waiting: u32,
    /// Entries of the lists beyond this many belong to parts that finish before it starts.
    waiting_in_use: usize,
    hit: Hit,
}

/// Memory that one thread reuses from beam to beam.
#[derive(Default)]
struct Workspace {
    cone: Vec<CornerRay>,
    inside: Vec<CornerRay>,
    spare: Vec<CornerRay>,
    cuts: Vec<Cut>,
    filter: ConeFilter,
    waiting: Vec<Waiting>,
    cells: Vec<Cell>,
    cell_rays: Vec<CornerRay>,
}

thread_local!(static WORKSPACE: RefCell<Workspace> = RefCell::default());

struct Viewer<'a> {
    scene: &'a Scene,
    occluders: &'a Occluders,
    apex: DVec3,
    /// Only what lies beyond this is seen.
    front: Option<Plane>,
    leaving: u32,
}

pub(super) fn visible(
    scene: &Scene,
    occluders: &Occluders,
    node: &Node,
    goal: Option<Bounds>,
) -> Fragments {
    let (beam, mut portal) = (&node.beam, Cow::Borrowed(&node.beam.portal));
    let goal = goal.map(|goal| goal.padded(AROUND_GOAL_M + 4.0 * scene.corner_tolerance));
    if let Some(goal) = goal.filter(|_| !portal.is_empty()) {
        goal.with(beam.image).sides().iter().for_each(|side| clip(portal.to_mut(), side));
        if portal.len() < 3 {
            return Fragments::default();
        }
    }
    let start = if portal.is_empty() { &[beam.image][..] } else { &portal };
    let region = goal.map(|goal| goal.union(Bounds::of(start)));
    let viewer = Viewer {
        scene,
        occluders,
        apex: beam.image,
        front: beam.sides.first().copied(),
        leaving: node.leaving(scene)[0],
    };
    let look = |apex: DVec3, portal: &[DVec3]| {
        let ray = |(from, to): (DVec3, DVec3)| CornerRay {
            direction: (from - apex).normalize(),
            side: side_through(apex, from, to).map_or(DVec3::ZERO, |side| side.0),
        };
        WORKSPACE.with_borrow_mut(|work| {
            work.filter.region = region;
            work.cell_rays.extend(edges(portal).map(ray));
            dispatch!(Level::new(), simd => viewer.look(simd, work))
        })
    };
    if !portal.is_empty() {
        return look(beam.image, &portal);
    }
    let through_cube_face = |index: usize| {
        let ahead = DVec3::AXES[index / 2] * if index.is_multiple_of(2) { 1.0 } else { -1.0 };
        let [u, v] = Plane::through(DVec3::ZERO, ahead).axes();
        look(DVec3::ZERO, &[ahead - u - v, ahead + u - v, ahead + u + v, ahead - u + v])
    };
    (0..6).into_par_iter().map(through_cube_face).reduce(Fragments::default, Fragments::joined)
}

impl Fragments {
    fn add(&mut self, surface: u32, corners: impl Iterator<Item = DVec3>) {
        let first = self.corners.len();
        self.corners.extend(corners);
        self.all.push(Fragment { surface, corners: first..self.corners.len() });
    }

    fn joined(mut self, other: Self) -> Self {
        for Fragment { surface, corners } in other.all {
            self.add(surface, other.corners[corners].iter().copied());
        }
        self
    }
}

#[inline(always)]
fn nearest(mut children: u8, distances: &[f64; 8]) -> usize {
    let mut nearest = children.trailing_zeros() as usize % 8;
    children &= children - 1;
    while children != 0 {
        let place = children.trailing_zeros() as usize % 8;
        nearest = if distances[place] < distances[nearest] { place } else { nearest };
        children &= children - 1;
    }
    nearest
}

impl Viewer<'_> {
    /// Through the cone in `cell_rays`.
    #[inline(always)]
    fn look<S: Simd>(&self, simd: S, work: &mut Workspace) -> Fragments {
        let mut fragments =
            Fragments { all: Vec::with_capacity(16), corners: Vec::with_capacity(40) };
        work.waiting.clear();
        work.waiting.push(Waiting { branch: 0, children: u8::MAX, next: END });
        let rays = 0..work.cell_rays.len();
        work.cells.push(Cell { rays, waiting: 0, waiting_in_use: 1, hit: None });
        while let Some(mut cell) = work.cells.pop() {
            work.cone.clear();
            work.cone.extend(work.cell_rays.drain(cell.rays.clone()));
            work.waiting.truncate(cell.waiting_in_use);
            self.finish(simd, work, &mut cell);
            if let Some(hit) = cell.hit {
                self.project(&work.cone, hit.0, hit.1, &mut fragments);
            }
        }
        fragments
    }

    /// Takes a cell through the rest of the hierarchy, putting aside the parts that split off.
    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, work: &mut Workspace, cell: &mut Cell) {
        // Boxes are padded by this much, and one that only touches a plane holds nothing beyond it.
        let padding = self.scene.corner_tolerance + self.scene.tolerance;
        let mut is_fitted = false;
        while let Some(&waiting) = work.waiting.get(cell.waiting as usize) {
            if !std::mem::replace(&mut is_fitted, true) {
                let ends = [self.front.as_ref(), cell.hit.as_ref().map(|hit| &hit.1)];
                work.filter.fit(self.apex, &work.cone, ends, padding);
            }
            let branch = &self.occluders.faces.0[waiting.branch as usize];
            let (met, distances) = work.filter.sift(simd, branch);
            let mut children = met & waiting.children & branch.filled;
            cell.waiting = waiting.next;
            while children != 0 {
                let place = nearest(children, &distances);
                let child = branch.children[place];
                children &= !(1 << place);
                cell.waiting = waiting.next;
                let mut wait = |branch: u32, children: u8| {
                    work.waiting.push(Waiting { branch, children, next: cell.waiting });
                    cell.waiting = work.waiting.len() as u32 - 1;
                };
                if children != 0 {
                    wait(waiting.branch, children);
                }
                if child & LEAF == 0 {
                    wait(child, u8::MAX);
                    break;
                }
                if self.meet(work, cell, child ^ LEAF) {
                    is_fitted = false;
                    break;
                }
            }
        }
    }

    /// If the face hides part of the cell, shrinks the cell to that part and puts aside the rest.
    fn meet(&self, work: &mut Workspace, cell: &mut Cell, index: u32) -> bool {
        let face = &self.scene.faces[index as usize];
        let Some(facing) = self.cuts(work, &cell.hit, face) else { return false };
        let (cells, rays) = (work.cells.len(), work.cell_rays.len());
        work.inside.clone_from(&work.cone);
        for cut in &work.cuts {
            let [low, high] = spread(&work.inside, cut.normal);
            if high <= cut.tolerance {
                work.cells.truncate(cells);
                work.cell_rays.truncate(rays);
                return false;
            }
            if low < -cut.tolerance {
                let first = work.cell_rays.len();
                work.spare.clear();
                split(&work.inside, cut.normal, &mut work.spare, &mut work.cell_rays);
                std::mem::swap(&mut work.inside, &mut work.spare);
                work.cells.push(Cell {
                    rays: first..work.cell_rays.len(),
                    waiting_in_use: work.waiting.len(),
                    ..*cell
                });
            }
        }
        std::mem::swap(&mut work.cone, &mut work.inside);
        cell.hit = Some((index, facing));
        true
    }

    /// Lists the planes that bound the directions in which `face` is the nearest, but for those
    /// that do not cut the cone. Returns the face's plane, unless one excludes the whole cone.
    fn cuts(&self, work: &mut Workspace, hit: &Hit, face: &Face) -> Option<Plane> {
        let tolerance = self.scene.tolerance;
        let height = self.scene.plane_of(face).height(self.apex);
        if face.plane == self.leaving || height.abs() <= tolerance {
            return None;
        }
        let facing = self.scene.plane_of(face).flipped_if(height < 0.0);
        let corners = self.scene.corners_of(face);
        work.cuts.clear();

        // One over the distance to a plane is linear in the direction, so which of two planes is
        // nearer changes across a third through the apex.
        let nearness = |plane: &Plane| -plane.normal / plane.height(self.apex);
        for (bound, sign) in [(hit.as_ref().map(|hit| &hit.1), 1.0), (self.front.as_ref(), -1.0)] {
            let Some(bound) = bound else { continue };
            // Of two planes that all but coincide, the nearer reflects, however slightly it is so.
            let is_rival = |hit: &(u32, Plane)| {
                facing.is_parallel_to(&hit.1)
                    && self.scene.faces[hit.0 as usize].plane != face.plane
            };
            let tolerance =
                if sign > 0.0 && hit.as_ref().is_some_and(is_rival) { 0.0 } else { tolerance };
            let [low, high] = heights(corners, bound);
            if high <= tolerance {
                return None;
            }
            if low < -tolerance {
                let normal = (sign * (nearness(&facing) - nearness(bound))).normalize();
                work.cuts.push(Cut { normal, tolerance: LEAST_ANGLE });
            }
        }
        for (from, to) in edges(corners) {
            let (a, b) = (from - self.apex, to - self.apex);
            let normal = a.cross(to - from) * -height.signum();
            let [low, high] = spread(&work.cone, normal);
            if high <= 0.0 && normal != DVec3::ZERO {
                return None;
            }
            if low < 0.0 {
                // Ignoring an overhang within the tolerance stops beams from seeping through seams.
                let farthest = a.length_squared().max(b.length_squared()).sqrt();
                work.cuts.push(Cut {
                    normal: normal.normalize(),
                    tolerance: LEAST_ANGLE.max(tolerance / farthest),
                });
            }
        }
        Some(facing)
    }

    fn project(&self, cone: &[CornerRay], index: u32, plane: Plane, fragments: &mut Fragments) {
        let face = &self.scene.faces[index as usize];
        let height = plane.height(self.apex);
        // Within the tolerance a direction can graze the plane, and would land far from the face.
        let distances =
            self.scene.corners_of(face).iter().map(|corner| corner.distance_squared(self.apex));
        let least_slope = 0.5 * height / distances.fold(0.0, f64::max).sqrt();
        let land = |ray: &CornerRay| {
            let point = self.apex
                + ray.direction * (height / (-plane.normal.dot(ray.direction)).max(least_slope));
            point - plane.height(point) * plane.normal
        };
        fragments.add(face.surface, cone.iter().map(land));
    }
}
