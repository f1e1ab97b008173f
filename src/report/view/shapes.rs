//! The scene, antennas, maps and rays as coloured triangles and lines.

use glam::DVec3;

use crate::channel::{RayPath, Row};
use crate::export::gltf::{Shape, material_colour};
use crate::export::path_tables::corners;
use crate::plot::strength_colour;
use crate::run::{Link, Simulation};
use crate::scenario::antenna::Target;
use crate::scene::geometry::area_vector;

pub(super) const MOST_FACES: usize = 500_000;
const MOST_RAYS: usize = 10;
const RAY_RANGE_DB: f64 = 40.0;
const MAP_COLOURS: usize = 32;

/// One for each material. Of a very large scene, only the largest faces.
pub(super) fn scene(simulation: &Simulation<'_>) -> Vec<Shape> {
    let scene = simulation.scene();
    let pale = |index| material_colour(index).lerp(DVec3::splat(0.85), 0.5);
    let materials = simulation.materials.iter().enumerate();
    let mut shapes: Vec<_> = materials
        .map(|(index, resolved)| solid(resolved.name.clone(), pale(index), Vec::new()))
        .collect();
    let area = |face| area_vector(scene.corners_of(face)).length();
    let mut faces: Vec<_> = scene.faces.iter().map(|face| (area(face), face)).collect();
    faces.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, face) in faces.into_iter().take(MOST_FACES) {
        let corners = scene.corners_of(face);
        let fan = corners[1..].windows(2).flat_map(|edge| [corners[0], edge[0], edge[1]]);
        let shape = &mut shapes[scene.wall_of(face.surface).material as usize];
        shape.points.extend(fan.map(|corner| corner + scene.origin));
    }
    shapes.retain(|shape| !shape.points.is_empty());
    shapes
}

fn solid(name: String, colour: DVec3, points: Vec<DVec3>) -> Shape {
    Shape { name, colour, is_line: false, points }
}

/// An octahedron, and if the antenna is aimed, a spike along its boresight.
pub(super) fn antenna(
    name: String,
    colour: DVec3,
    place: DVec3,
    peer: DVec3,
    aim: Option<Target>,
    size_m: f64,
) -> Shape {
    let boresight = aim.and_then(|target| match target {
        Target::Peer => (peer - place).try_normalize(),
        Target::Point(point) => (point - place).try_normalize(),
        Target::Bearing([azimuth, elevation]) => {
            Some(DVec3::X.rotate_y(-elevation).rotate_z(azimuth))
        }
    });
    let ahead = boresight.unwrap_or(DVec3::X);
    let (left, up) = ahead.any_orthonormal_pair();
    let tips = [if boresight.is_some() { 6.0 * ahead } else { ahead }, -ahead];
    let sides = [[left, up], [up, -left], [-left, -up], [-up, left]];
    let corners =
        tips.into_iter().flat_map(|tip| sides.into_iter().flat_map(move |[a, b]| [tip, a, b]));
    solid(name, colour, corners.map(|corner| place + size_m * corner).collect())
}

/// A tile for each row, gathered by colour. `half` are a tile's half sides.
pub(super) fn map(tiles: &[(DVec3, f64)], half: [DVec3; 2], [low, high]: [f64; 2]) -> Vec<Shape> {
    let steps = (MAP_COLOURS - 1) as f64;
    let level = |nth: usize| {
        let fraction = nth as f64 / steps;
        let name = format!("map {:.1} dBm", low + fraction * (high - low));
        solid(name, strength_colour(fraction).into(), Vec::new())
    };
    let mut shapes: Vec<_> = (0..MAP_COLOURS).map(level).collect();
    let [u, v] = half;
    let corners = [-u - v, u - v, u + v, -u - v, u + v, v - u];
    for &(place, dbm) in tiles {
        let nth = (steps * ((dbm - low) / (high - low)).clamp(0.0, 1.0)).round() as usize;
        shapes[nth].points.extend(corners.map(|corner| place + corner));
    }
    shapes.retain(|shape| !shape.points.is_empty());
    shapes
}

/// The strongest first.
pub(super) fn rays(
    simulation: &Simulation<'_>,
    link: &Link,
    row: &Row,
    paths: &[RayPath],
) -> Vec<Shape> {
    let mut heard: Vec<_> = paths.iter().filter_map(|path| Some((path.power_dbm?, path))).collect();
    heard.sort_by(|a, b| b.0.total_cmp(&a.0));
    let line = |&(dbm, path): &(f64, &RayPath)| {
        let met: Vec<_> =
            path.interactions.iter().map(|at| format!("{:?} {}", at.kind, at.material)).collect();
        let way = if met.is_empty() { "direct".to_owned() } else { met.join(", ") };
        Shape {
            name: format!("{dbm:.1} dBm, {:.1} ns: {way}", path.delay_ns),
            colour: strength_colour(1.0 - (heard[0].0 - dbm) / RAY_RANGE_DB).into(),
            is_line: true,
            points: corners(simulation, link, row, path),
        }
    };
    heard.iter().take(MOST_RAYS).map(line).collect()
}
