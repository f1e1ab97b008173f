//! Whether a receiver that no ray has reached is sealed in, or only hard to reach.
//!
//! Random walks leave it, bouncing and crossing walls. It is within reach if any of them gets a
//! line to somewhere lit, through walls that would leave more power than the floor.

use std::cell::Cell;

use glam::DVec3;

use super::Problem;
use super::random::even_direction;
use crate::physics::lane::Scalar;
use crate::scene::Face;
use crate::scene::bvh::Ray;

const STEPS_A_WALK: u32 = 32;
/// A place is within an opaque solid if so many walks in a row end at once, at its faces.
const WALLED_IN_WALKS: u32 = 24;

pub(super) struct Enclosure<'a> {
    problem: &'a Problem<'a>,
    /// By wall, the most of the power that it lets through.
    passing: Vec<f64>,
    /// Places that rays reach, each with the power there.
    pub lit: Vec<(DVec3, f64)>,
    /// The share of the transmitter's power that leaves the scene.
    pub escaping: f64,
    floor: f64,
}

impl<'a> Enclosure<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, floor: f64) -> Self {
        let passing = |wall: u32| {
            let head_on = problem.walls.transmission(2 * wall, Scalar(1.0));
            f64::from(problem.wall_rules[wall as usize].transmits) * head_on.te.power().0
        };
        let passing = (0..problem.scene.walls.len() as u32).map(passing).collect();
        Self { problem, passing, lit: Vec::new(), escaping: 0.0, floor }
    }

    /// What a face's wall lets through, and whether a ray meets it from within its solid.
    fn meet(&self, face: &Face, direction: DVec3) -> (f64, bool) {
        let boundary = self.problem.scene.boundary(face.surface);
        let back = self.problem.scene.plane_of(face).normal.dot(direction) > 0.0;
        (self.passing[boundary.wall as usize], boundary.has_solid_before(back))
    }

    /// A solid's loss is taken on the way in.
    fn passes(&self, face: &Face, direction: DVec3) -> f64 {
        let (passing, from_within) = self.meet(face, direction);
        if passing > self.floor && from_within { 1.0 } else { passing }
    }

    /// Whether a ray meets this face from within a solid that lets nothing in.
    fn is_walled_in(&self, face: &Face, direction: DVec3) -> bool {
        let (passing, from_within) = self.meet(face, direction);
        from_within && passing <= self.floor
    }

    /// Whether more than the floor is left of `power` after the walls between two points.
    fn sees(&self, mut from: DVec3, to: DVec3, mut power: f64) -> bool {
        let mut leaving = None;
        while power > self.floor {
            let ray = Ray::new(from, to - from);
            let Some((face, part)) =
                self.problem.scene.nearest_hit(&ray, leaving).filter(|hit| hit.1 < 1.0)
            else {
                return true;
            };
            power *= self.passes(face, ray.direction).min(0.99);
            (from, leaving) = (from.lerp(to, part), Some(face.plane));
        }
        false
    }

    pub(super) fn is_sealed(&self, start: DVec3, walks: u32, seed: u64) -> bool {
        let (scene, source) = (self.problem.scene, self.problem.source);
        let spreading = (start.distance_squared(source) + 1.0).recip();
        let mut random = fastrand::Rng::with_seed(seed);
        let walled_in = Cell::new(0);
        let mut escapes_or_sees = || {
            let in_a_row = walled_in.take();
            let (mut point, mut normal, mut leaving, mut kept) = (start, DVec3::ZERO, None, 1.0);
            for step in 0..STEPS_A_WALK {
                let even = even_direction(&mut random);
                let ray = Ray::new(point, (1.0001 * normal + even).normalize());
                let Some((face, reach)) = scene.nearest_hit(&ray, leaving) else {
                    return kept * self.escaping * spreading > self.floor;
                };
                // From open air, so that no line starts in a face.
                let middle = point + 0.5 * reach * ray.direction;
                let lit = random.choice(&self.lit).filter(|_| random.bool());
                let &(place, power) = lit.unwrap_or(&(source, spreading));
                if self.sees(middle, place, kept * power) {
                    return true;
                }
                if self.is_walled_in(face, ray.direction) {
                    walled_in.set(if step == 0 { in_a_row + 1 } else { 0 });
                    return false;
                }
                normal = scene.plane_of(face).normal;
                normal *= -normal.dot(ray.direction).signum();
                let crossed = kept * self.passes(face, ray.direction);
                if crossed * spreading > self.floor && random.bool() {
                    (normal, kept) = (-normal, crossed);
                }
                (point, leaving) = (point + reach * ray.direction, Some(face.plane));
            }
            false
        };
        !(0..walks).take_while(|_| walled_in.get() < WALLED_IN_WALKS).any(|_| escapes_or_sees())
    }
}
