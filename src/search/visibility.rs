//! What a beam from a point sees: exactly, with hidden surfaces removed.
//!
//! The beam is a cone of directions. Each face that it meets cuts it into the cone that hits the
//! face and cones that miss, and each of those carries on through the hierarchy on its own.

use std::cell::RefCell;
use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::beam::{Node, side_through};
use super::cone::{CornerRay, LEAST_ANGLE, Slabs, split, spread};
use crate::scene::geometry::{Bounds, Plane, Polygon, edges, heights};
use crate::scene::{Face, Scene};

const END: u32 = u32::MAX;

/// A convex piece of a surface, all of it visible.
pub(super) struct Piece {
    pub surface: u32,
    pub corners: Polygon,
}

/// A plane through the apex, and the height within which a direction lies in it.
#[derive(Clone, Copy)]
struct Cut {
    normal: DVec3,
    slack: f64,
}

/// A node still to visit. The lists of a cone's parts share their tails.
#[derive(Clone, Copy)]
struct Waiting {
    node: u32,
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
    /// The faces of the current leaf that it has yet to meet.
    faces: Range<u32>,
    hit: Hit,
}

/// Memory that one thread reuses from beam to beam.
#[derive(Default)]
struct Workspace {
    cone: Vec<CornerRay>,
    inside: Vec<CornerRay>,
    spare: Vec<CornerRay>,
    cuts: Vec<Cut>,
    waiting: Vec<Waiting>,
    cells: Vec<Cell>,
    cell_rays: Vec<CornerRay>,
}

thread_local!(static WORKSPACE: RefCell<Workspace> = RefCell::default());

struct Viewer<'a> {
    scene: &'a Scene,
    apex: DVec3,
    /// Only what lies beyond this is seen.
    front: Option<Plane>,
    leaving: u32,
}

pub(super) fn visible(scene: &Scene, node: &Node) -> Vec<Piece> {
    let beam = &node.beam;
    let viewer = Viewer {
        scene,
        apex: beam.image,
        front: beam.sides.first().copied(),
        leaving: node.leaving(scene)[0],
    };
    let look = |apex: DVec3, window: &[DVec3]| {
        let ray = |(from, to): (DVec3, DVec3)| CornerRay {
            direction: (from - apex).normalize(),
            side: side_through(apex, from, to).map_or(DVec3::ZERO, |side| side.0),
        };
        WORKSPACE.with_borrow_mut(|work| viewer.look(work, edges(window).map(ray)))
    };
    if !beam.window.is_empty() {
        return look(beam.image, &beam.window);
    }
    let through_cube_face = |index: usize| {
        let ahead = DVec3::AXES[index / 2] * if index.is_multiple_of(2) { 1.0 } else { -1.0 };
        let [u, v] = Plane::through(DVec3::ZERO, ahead).axes();
        look(DVec3::ZERO, &[ahead - u - v, ahead + u - v, ahead + u + v, ahead - u + v])
    };
    (0..6).into_par_iter().flat_map_iter(through_cube_face).collect()
}

impl Viewer<'_> {
    fn look(&self, work: &mut Workspace, cone: impl Iterator<Item = CornerRay>) -> Vec<Piece> {
        let mut pieces = Vec::new();
        work.cell_rays.extend(cone);
        work.waiting.clear();
        work.waiting.push(Waiting { node: 0, next: END });
        work.cells.push(Cell {
            rays: 0..work.cell_rays.len(),
            waiting: 0,
            waiting_in_use: 1,
            faces: 0..0,
            hit: None,
        });
        while let Some(mut cell) = work.cells.pop() {
            work.cone.clear();
            work.cone.extend(work.cell_rays.drain(cell.rays.clone()));
            work.waiting.truncate(cell.waiting_in_use);
            self.finish(work, &mut cell);
            pieces.extend(cell.hit.map(|hit| self.project(&work.cone, hit)));
        }
        pieces
    }

    /// Takes a cell through the rest of the hierarchy, putting aside the parts that split off.
    fn finish(&self, work: &mut Workspace, cell: &mut Cell) {
        let nodes = &self.scene.bvh.nodes;
        let slabs_of = |cone: &[CornerRay], hit: &Hit| {
            Slabs::new(self.apex, cone, self.front.as_ref(), hit.as_ref().map(|hit| &hit.1))
        };
        let mut slabs = slabs_of(&work.cone, &cell.hit);
        loop {
            while let Some(face) = cell.faces.next() {
                if self.meet(work, cell, face) {
                    slabs = slabs_of(&work.cone, &cell.hit);
                }
            }
            let Some(&Waiting { node, next }) = work.waiting.get(cell.waiting as usize) else {
                return;
            };
            cell.waiting = next;
            let sees = |index: u32| {
                let bounds = &nodes[index as usize].bounds;
                slabs.enters(bounds).filter(|_| self.overlaps(&work.cone, &cell.hit, bounds))
            };
            let mut visiting = sees(node).map(|_| node);
            while let Some(node) = visiting.map(|index| &nodes[index as usize]) {
                if node.count > 0 {
                    cell.faces = node.first..node.first + node.count;
                    break;
                }
                let [a, b] = [node.first, node.first + 1];
                visiting = match (sees(a), sees(b)) {
                    (Some(to_a), Some(to_b)) => {
                        let [near, far] = if to_a <= to_b { [a, b] } else { [b, a] };
                        work.waiting.push(Waiting { node: far, next: cell.waiting });
                        cell.waiting = work.waiting.len() as u32 - 1;
                        Some(near)
                    }
                    (to_a, to_b) => to_a.map(|_| a).or(to_b.map(|_| b)),
                };
            }
        }
    }

    fn overlaps(&self, cone: &[CornerRay], hit: &Hit, bounds: &Bounds) -> bool {
        let (centre, half) = (bounds.centre(), 0.5 * bounds.size());
        // Boxes are padded by this much, and one that only touches a plane holds nothing beyond it.
        let beyond = |plane: &Plane| {
            plane.height(centre) + plane.normal.abs().dot(half)
                > self.scene.corner_slack + self.scene.slack
        };
        let from_apex = centre - self.apex;
        hit.as_ref().is_none_or(|hit| beyond(&hit.1))
            && self.front.as_ref().is_none_or(beyond)
            && cone.iter().all(|ray| ray.side.dot(from_apex) + ray.side.abs().dot(half) >= 0.0)
    }

    /// If the face hides part of the cell, shrinks the cell to that part and puts aside the rest.
    fn meet(&self, work: &mut Workspace, cell: &mut Cell, index: u32) -> bool {
        let face = &self.scene.faces[index as usize];
        let Some(facing) = self.cuts(work, &cell.hit, face) else { return false };
        let (cells, rays) = (work.cells.len(), work.cell_rays.len());
        work.inside.clone_from(&work.cone);
        for cut in &work.cuts {
            let [low, high] = spread(&work.inside, cut.normal);
            if high <= cut.slack {
                work.cells.truncate(cells);
                work.cell_rays.truncate(rays);
                return false;
            }
            if low < -cut.slack {
                let first = work.cell_rays.len();
                work.spare.clear();
                split(&work.inside, cut.normal, &mut work.spare, &mut work.cell_rays);
                std::mem::swap(&mut work.inside, &mut work.spare);
                work.cells.push(Cell {
                    rays: first..work.cell_rays.len(),
                    faces: cell.faces.clone(),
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
        let slack = self.scene.slack;
        let height = self.scene.plane_of(face).height(self.apex);
        if face.plane == self.leaving || height.abs() <= slack {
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
            let slack = if sign > 0.0 && hit.as_ref().is_some_and(is_rival) { 0.0 } else { slack };
            let [low, high] = heights(corners, bound);
            if high <= slack {
                return None;
            }
            if low < -slack {
                let normal = (sign * (nearness(&facing) - nearness(bound))).normalize();
                work.cuts.push(Cut { normal, slack: LEAST_ANGLE });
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
                // Ignoring an overhang within the slack stops beams from seeping through seams.
                let farthest = a.length_squared().max(b.length_squared()).sqrt();
                work.cuts.push(Cut {
                    normal: normal.normalize(),
                    slack: LEAST_ANGLE.max(slack / farthest),
                });
            }
        }
        Some(facing)
    }

    fn project(&self, cone: &[CornerRay], (index, plane): (u32, Plane)) -> Piece {
        let face = &self.scene.faces[index as usize];
        let height = plane.height(self.apex);
        // Within the slack a direction can graze the plane, and would land far from the face.
        let distances =
            self.scene.corners_of(face).iter().map(|corner| corner.distance_squared(self.apex));
        let least_slope = 0.5 * height / distances.fold(0.0, f64::max).sqrt();
        let land = |ray: &CornerRay| {
            let point = self.apex
                + ray.direction * (height / (-plane.normal.dot(ray.direction)).max(least_slope));
            point - plane.height(point) * plane.normal
        };
        Piece { surface: face.surface, corners: cone.iter().map(land).collect() }
    }
}
