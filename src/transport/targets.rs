//! Directions that matter, but are too narrow for the first rays to find by chance.
//!
//! The ground beside a receiver a kilometre away fills a ten-millionth of the transmitter's sky,
//! and so does that receiver's image in a wall. Rays from the receivers' end find both.

use glam::DVec3;
use rayon::prelude::*;

use super::random::even_direction;
use super::{Balls, Problem};
use crate::scene::Face;
use crate::scene::bvh::Ray;

/// A spot is a target if it looks so many times larger to the receiver than to the transmitter.
const LEAST_MAGNIFICATION: f64 = 100.0;
/// An image is one if it is so many radii away, and of one of the first few orders of the rest.
const LEAST_RADII: f64 = 100.0;
const ORDERS: u32 = 4;

/// Directions from the transmitter, from about `walks` walks that leave the balls.
pub(super) fn targets(problem: &Problem<'_>, balls: &Balls, walks: u32) -> Vec<DVec3> {
    let (scene, source) = (problem.scene, problem.source);
    let scatters =
        problem.walls.layerings.iter().any(|one| one.specular < 1.0 || one.roughness != 0.0);
    let meets_first = |place: DVec3, face: &Face| {
        let first = scene.nearest_hit(&Ray::new(source, place - source), None);
        first.is_some_and(|(first, _)| first.plane == face.plane)
    };
    let walk = |nth: u32| {
        let mut random = fastrand::Rng::with_seed(nth.into());
        let ball = &balls.all[random.usize(..balls.len())];
        let (centre, radius) = (ball.centre(), f64::from(ball.radius));
        let mut image = centre + even_direction(&mut random) * radius * random.f64().cbrt();
        let (mut ray, mut leaving) = (Ray::new(centre, even_direction(&mut random)), None);
        let (reflections, mut found) = (problem.limits.reflections, Vec::new());
        // A long walk is taken less often, so that all take about as long.
        let mirrors = f64::from(ball.distance) > LEAST_RADII * radius
            && nth.is_multiple_of(1 + reflections / 2);
        for order in 1..=if mirrors { reflections + ORDERS } else { scatters.into() } {
            let Some((face, reach)) = scene.nearest_hit(&ray, leaving) else { break };
            let (plane, spot) = (scene.plane_of(face), ray.origin + reach * ray.direction);
            let looks_from = |end: DVec3| plane.height(end).abs() / end.distance(spot).powi(3);
            let magnified = looks_from(centre) > LEAST_MAGNIFICATION * looks_from(source);
            image -= 2.0 * plane.height(image) * plane.normal;
            let places = [
                (spot, order == 1 && scatters && magnified),
                (image, mirrors && order > reflections),
            ];
            let seen =
                places.into_iter().filter(|&(place, wanted)| wanted && meets_first(place, face));
            found.extend(seen.filter_map(|(place, _)| (place - source).try_normalize()));
            (ray, leaving) =
                (Ray::new(spot, ray.direction.reflect(plane.normal)), Some(face.plane));
        }
        found
    };
    (0..walks).into_par_iter().with_min_len(256).flat_map_iter(walk).collect()
}
