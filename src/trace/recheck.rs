//! Decides in f64 whether a path exists, where it runs through an edge, a seam or a corner.
//!
//! Faces include their borders, both as mirrors and as obstacles, so that nothing is lost at a
//! seam and nothing leaks through one.

use std::ops::RangeInclusive;

use glam::DVec3;
use smallvec::{SmallVec, smallvec};

use super::job::Job;
use super::tile::TileEntry;
use crate::physics::step::{DIFFRACT, REFLECT, Step};
use crate::scene::geometry::{Plane, heights};
use crate::scene::{Face, Scene};
use crate::search::{Beam, Candidate, EarlierEdge, EdgeSource};

/// The member of a family that a receiver takes.
pub(super) struct Rechecked {
    pub member: usize,
    /// For a diffracted path, a bit for each boundary that has the receiver on its lit side.
    pub lit: u8,
}

/// The points of a path, from the transmitter to the receiver, whether or not it is open.
pub(super) struct Route<'a> {
    scene: &'a Scene,
    steps: &'a [Step],
    pub points: SmallVec<[DVec3; 12]>,
    /// The angle about the diffracting edge from which the receiver's side is reached.
    arrival: f64,
}

/// `legs` has a bit for each leg that f32 has not proven open, modulo 32.
pub(super) fn recheck(
    job: &Job<'_>,
    members: &[TileEntry],
    receiver: DVec3,
    legs: u32,
) -> Option<Rechecked> {
    members.iter().enumerate().find_map(|(member, entry)| {
        let candidate @ Candidate { beam, .. } = &job.candidates.all[entry.candidate as usize];
        if beam.sides.iter().any(|side| side.height(receiver) < -f64::from(entry.side_margin)) {
            return None;
        }
        let route = Route::new(job, candidate, receiver);
        let lit = match &beam.edge_source {
            Some(edge_source) => route.lit_sides(edge_source, receiver)?,
            None => 0,
        };
        route.is_open(legs).then_some(Rechecked { member, lit })
    })
}

/// Where the path arrives from, and how far along it the diffracting edge is.
pub(super) fn approach(beam: &Beam, receiver: DVec3) -> (DVec3, f64) {
    let Some(edge_source) = &beam.edge_source else {
        return ((beam.image - receiver).normalize_or_zero(), 0.0);
    };
    let (along, offset) = edge_source.cylindrical(receiver);
    let turning = edge_source.turning_point(along, offset.length());
    ((edge_source.start + turning * edge_source.axis - receiver).normalize_or_zero(), turning)
}

impl<'a> Route<'a> {
    pub(super) fn new(job: &'a Job<'_>, candidate: &Candidate, receiver: DVec3) -> Self {
        let (scene, steps, beam) = (job.scene, job.candidates.steps_of(candidate), &candidate.beam);
        let (mut direction, turning) = approach(beam, receiver);
        let mut route = Self { scene, steps, points: smallvec![receiver], arrival: 0.0 };
        let (mut point, mut earlier) = (receiver, None::<EarlierEdge>);
        for step in steps.iter().rev() {
            if let Some(source) = beam.edge_source.as_ref().filter(|_| step.kind == DIFFRACT) {
                let wedge = scene.wedge(step.element);
                if let Some(earlier) = earlier {
                    let (along, across) =
                        (direction.dot(wedge.axis), direction.cross(wedge.axis).length());
                    point += earlier.gap / across * direction;
                    direction = along * wedge.axis + across * wedge.outward(earlier.angles[1]);
                } else {
                    route.arrival = wedge.angle(-direction);
                    point = wedge.at(turning);
                    let across = source.source_radius * wedge.outward(source.source_angle);
                    direction = (across + (source.source_along - turning) * wedge.axis).normalize();
                }
                earlier = source.earlier;
            } else {
                let plane = scene.surface_plane(step.element);
                point -= plane.height(point) / plane.normal.dot(direction) * direction;
                direction =
                    if step.kind == REFLECT { direction.reflect(plane.normal) } else { direction };
            }
            route.points.push(point);
        }
        route.points.push(job.candidates.source);
        route.points.reverse();
        route
    }

    fn lit_sides(&self, source: &EdgeSource, receiver: DVec3) -> Option<u8> {
        let (tolerance, wedge) = (self.scene.tolerance, self.scene.wedge(source.wedge));
        let radius = source.cylindrical(receiver).1.length();
        let in_open_air = radius > tolerance
            && self.arrival.min(wedge.opening - self.arrival) >= -tolerance / radius;
        let radii = [radius, source.earlier.map_or(source.source_radius, |earlier| earlier.gap)];
        in_open_air.then(|| wedge.lit_sides([self.arrival, source.source_angle], radii, tolerance))
    }

    fn is_open(&self, legs: u32) -> bool {
        let is_uncertain = |leg: usize| legs >> (leg % 32) & 1 == 1;
        let steps =
            (0..self.steps.len()).filter(|&step| is_uncertain(step) || is_uncertain(step + 1));
        // The search has mostly cleared the earlier legs already.
        let mut legs = (0..=self.steps.len()).rev().filter(|&leg| is_uncertain(leg));
        self.points.iter().all(|point| point.is_finite())
            && steps.clone().all(|index| self.lands(index))
            && (self.stays_in_convex_room()
                || !(legs.any(|leg| self.is_blocked(leg))
                    || steps.into_iter().any(|index| self.is_hindered(index))))
    }

    fn is_hindered(&self, index: usize) -> bool {
        let mut touched = SmallVec::<[Face; 8]>::new();
        self.scene.any_touching(self.points[index + 1], self.scene.corner_tolerance, |face| {
            touched.push(*face);
            false
        });
        self.is_covered(index, &touched) || self.slips_under(index, &self.corner(index), &touched)
    }

    /// Nothing can then be in its way.
    fn stays_in_convex_room(&self) -> bool {
        let (scene, ends) = (self.scene, [self.points[0], self.points[self.points.len() - 1]]);
        let holds_ends =
            |walls: &Vec<Plane>| walls.iter().all(|wall| heights(&ends, wall)[0] > scene.tolerance);
        scene.convex_room.as_ref().is_some_and(holds_ends)
            && self.steps.iter().all(|step| step.kind == REFLECT)
    }

    fn planes(&self, index: usize) -> [u32; 2] {
        match self.steps[index] {
            Step { kind: DIFFRACT, element, .. } => self.scene.wedge_planes(element),
            Step { element, .. } => [self.scene.plane_number(element); 2],
        }
    }

    /// The plane of a step's surface, facing the ray that arrives.
    fn front(&self, step: Step) -> Plane {
        self.scene.surface_plane(step.element).flipped_if(step.side == 1)
    }

    /// The steps that happen in the same corner as this one.
    fn corner(&self, index: usize) -> RangeInclusive<usize> {
        let (point, own) = (self.points[index + 1], self.planes(index)[0]);
        let shares = |&other: &usize| {
            self.planes(other).iter().all(|&number| {
                let plane = &self.scene.planes[number as usize];
                // The two sides of a narrow gap make no corner.
                plane.height(point).abs() <= self.scene.corner_tolerance
                    && (number == own || !plane.is_parallel_to(&self.scene.planes[own as usize]))
            })
        };
        (0..index).rev().take_while(shares).last().unwrap_or(index)
            ..=(index + 1..self.steps.len()).take_while(shares).last().unwrap_or(index)
    }

    fn in_corner(&self, corner: &RangeInclusive<usize>, face: &Face) -> bool {
        corner.clone().any(|index| self.planes(index).contains(&face.plane))
    }

    /// Whether a step is on its surface or edge, with its neighbours on the right sides.
    fn lands(&self, index: usize) -> bool {
        let (scene, step) = (self.scene, self.steps[index]);
        let [before, point, after] = [0, 1, 2].map(|shift| self.points[index + shift]);
        if step.kind == DIFFRACT {
            let wedge = scene.wedge(step.element);
            return (-scene.corner_tolerance..=wedge.length + scene.corner_tolerance)
                .contains(&wedge.axis.dot(point - wedge.start));
        }
        let front = self.front(step);
        let onward = front.flipped_if(step.kind != REFLECT).height(after);
        let onward_tolerance =
            if index + 1 == self.steps.len() { scene.tolerance } else { scene.corner_tolerance };
        let is_on = |tolerance: f64| match scene.surfaces[step.element as usize].faces[..] {
            [face] => scene.depth_in(&scene.faces[face as usize], point) >= -tolerance,
            _ => scene.any_touching(point, tolerance, |face| face.surface == step.element),
        };
        front.height(before) >= -scene.corner_tolerance
            && onward >= -onward_tolerance
            && (is_on(scene.tolerance)
                || (self.corner(index).count() > 1 && is_on(scene.corner_tolerance)))
            && !self.changes_sides(index)
    }

    /// Whether a bounce is off the other side of a plane that an earlier one in the same corner
    /// met. Rounding lets a sliver of a beam do that, and it would leave a closed room.
    fn changes_sides(&self, index: usize) -> bool {
        let step = self.steps[index];
        let is_opposite = |earlier: &usize| {
            [step.kind, self.steps[*earlier].kind] == [REFLECT; 2]
                && self.steps[*earlier].side != step.side
                && self.planes(*earlier) == self.planes(index)
        };
        (index.saturating_sub(4)..index)
            .filter(is_opposite)
            .any(|earlier| self.corner(index).contains(&earlier))
    }

    /// Whether a face lies over a bounce, too thinly in front of it to block either leg.
    fn is_covered(&self, index: usize, touched: &[Face]) -> bool {
        let (scene, step, point) = (self.scene, self.steps[index], self.points[index + 1]);
        if step.kind != REFLECT {
            return false;
        }
        let front = &self.front(step);
        touched.iter().any(|face| {
            let plane = scene.plane_of(face);
            face.plane != self.planes(index)[0]
                && plane.height(point).abs() <= scene.tolerance
                && plane.is_parallel_to(front)
                && plane.height(point) * plane.normal.dot(front.normal) < 0.0
                && scene.depth_in(face, point) > scene.tolerance
        })
    }

    fn is_blocked(&self, leg: usize) -> bool {
        let (scene, from, to) = (self.scene, self.points[leg], self.points[leg + 1]);
        let ends = || leg.saturating_sub(1)..self.steps.len().min(leg + 1);
        let blocks = |face: &Face| {
            let (start, end) = (scene.plane_of(face).height(from), scene.plane_of(face).height(to));
            start.min(end) < -scene.tolerance
                && start.max(end) > scene.tolerance
                && scene.depth_in(face, from.lerp(to, start / (start - end))) >= -scene.tolerance
                && !ends().any(|end| self.in_corner(&self.corner(end), face))
        };
        scene.any_near(from, to, blocks)
    }

    /// Whether the path passes a wall just where it bounces, so that neither leg crosses it.
    fn slips_under(&self, index: usize, corner: &RangeInclusive<usize>, touched: &[Face]) -> bool {
        let (scene, step) = (self.scene, self.steps[index]);
        let (point, neighbours) =
            (self.points[index + 1], [self.points[*corner.start()], self.points[corner.end() + 2]]);
        let (mut in_front, mut behind) = (false, false);
        touched.iter().any(|face| {
            let plane = scene.plane_of(face);
            let [low, high] = heights(&neighbours, plane);
            if low >= -scene.tolerance
                || high <= scene.tolerance
                || plane.height(point).abs() > scene.tolerance
                || self.in_corner(corner, face)
            {
                return false;
            }
            if step.kind == DIFFRACT {
                return true;
            }
            // A wall that only abuts the far side of a mirror, or one side of a slab, can be passed.
            let [low, high] = heights(scene.corners_of(face), &self.front(step));
            in_front |= high > scene.corner_tolerance;
            behind |= low < -scene.corner_tolerance;
            if step.kind == REFLECT || (in_front && behind) {
                return in_front;
            }
            // Through a corner a ray passes one of its walls, but one that grazes it from outside
            // passes both. Then the slab ends here, on the same side of the ray as the other wall.
            let far_side = plane.flipped_if((plane.height(neighbours[0]) > 0.0) != in_front);
            let goes_on = |own: &Face| {
                own.plane == self.planes(index)[0]
                    && heights(scene.corners_of(own), &far_side)[1] > scene.corner_tolerance
            };
            (in_front || behind) && !scene.any_touching(point, scene.corner_tolerance, goes_on)
        })
    }
}
