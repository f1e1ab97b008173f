//! The empty space around some receivers: a ball, cut by a plane in front of each face that reaches
//! into it. What is left is convex, so they see all of it and no ray counts through a wall.

use glam::DVec3;
use smallvec::SmallVec;

use super::Problem;
use crate::scene::geometry::{Bounds, Plane, Polygon, clip, edges};
use crate::scene::tables::ROUNDING;
use crate::scene::{Face, Scene};

/// Among more faces than this, the ball shrinks instead.
const MOST_CUTS: usize = 12;

pub(super) struct Region {
    pub centre: DVec3,
    pub radius: f64,
    pub cuts: SmallVec<[Plane; 6]>,
}

/// Hands `take` as few regions as hold the receivers of one cell, each with its own. None reaches
/// beyond the averaging radius of any of them.
pub(super) fn share(
    problem: &Problem<'_>,
    positions: &[DVec3],
    mut left: SmallVec<[u32; 4]>,
    mut take: impl FnMut(&Region, &[u32]),
) {
    while !left.is_empty() {
        let at = |receiver: &u32| positions[*receiver as usize];
        let mean = left.iter().map(at).sum::<DVec3>() / left.len() as f64;
        let central =
            left.iter().map(at).min_by(|a, b| a.distance(mean).total_cmp(&b.distance(mean)));
        let central = central.expect("some receivers are left");
        let farthest = left.iter().map(|other| at(other).distance(central)).fold(0.0, f64::max);
        let region = clear_region(problem, central, problem.averaging_m - farthest);
        let held: SmallVec<_>;
        (held, left) = left.iter().copied().partition(|receiver| {
            let position = at(receiver);
            position == central
                || (position.distance(region.centre) <= region.radius
                    && region.cuts.iter().all(|cut| cut.height(position) > 0.0))
        });
        take(&region, &held);
    }
}

fn clear_region(problem: &Problem<'_>, mut centre: DVec3, reach: DVec3) -> Region {
    let (scene, mut radius) = (problem.scene, reach.max_element());
    // Wider than any rounding of a ray's ends.
    let margin = scene.tolerance + 8.0 * f64::from(ROUNDING) * (centre.abs().max_element() + 1.0);
    let near = faces_within(scene, centre, radius);
    // A receiver on a surface takes the side that faces the transmitter.
    for (_, face) in near.iter().take_while(|face| face.0 < margin).take(3) {
        let plane = scene.plane_of(face);
        let plane = plane.flipped_if(plane.height(problem.source) < 0.0);
        centre += (2.0 * margin - plane.height(centre)) * plane.normal;
    }
    // A flat map is averaged across its cells, and not up into what passes over them.
    let mut cuts = SmallVec::new();
    for axis in (0..3).filter(|&axis| reach[axis] < radius) {
        for inward in [DVec3::AXES[axis], -DVec3::AXES[axis]] {
            cuts.push(Plane::through(centre - inward * reach[axis], inward));
        }
    }
    for (_, face) in near {
        let mut corners = Polygon::from_slice(scene.corners_of(face));
        cuts.iter().for_each(|cut| clip(&mut corners, cut));
        if corners.len() < 3 {
            continue;
        }
        let closest = closest_point(&corners, scene.plane_of(face), centre);
        let distance = closest.distance(centre);
        match (centre - closest).try_normalize() {
            _ if distance >= radius => {}
            Some(away) if cuts.len() < MOST_CUTS => {
                cuts.push(Plane::through(closest, away).widened(-margin.min(0.5 * distance)));
            }
            _ => radius = distance,
        }
    }
    Region { centre, radius, cuts }
}

/// Each with its distance, the nearest first.
fn faces_within(scene: &Scene, centre: DVec3, radius: f64) -> SmallVec<[(f64, &Face); 8]> {
    let mut near = SmallVec::<[_; 8]>::new();
    scene.each_near(Bounds::around([centre]).padded(radius), |face| {
        let closest = closest_point(scene.corners_of(face), scene.plane_of(face), centre);
        near.extend(Some((closest.distance(centre), face)).filter(|face| face.0 < radius));
    });
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    near
}

/// Of a convex polygon that is anticlockwise about its plane's normal.
fn closest_point(corners: &[DVec3], plane: &Plane, point: DVec3) -> DVec3 {
    let foot = point - plane.height(point) * plane.normal;
    let outside =
        edges(corners).filter(|&(from, to)| plane.normal.cross(to - from).dot(foot - from) < 0.0);
    let on_edge = |(from, to): (DVec3, DVec3)| {
        from.lerp(to, ((foot - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0))
    };
    let nearer =
        |a: &DVec3, b: &DVec3| a.distance_squared(foot).total_cmp(&b.distance_squared(foot));
    outside.map(on_edge).min_by(nearer).unwrap_or(foot)
}
