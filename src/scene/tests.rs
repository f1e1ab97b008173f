//! What holds of any merged scene, tried on random rooms.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use glam::{DQuat, DVec3};

use super::bvh::Ray;
use super::geometry::area_vector;
use super::{Distinctions, Scene, magnification, merge};
use crate::mesh::{Mesh, Triangle};

pub(crate) fn direction(random: &mut Rng) -> DVec3 {
    DVec3::from([(); 3].map(|()| random.f64() - 0.5)).normalize()
}

/// A room of 12 m each way about the origin, with three thin boxes apart in it, each turned anyhow.
/// The origin is in open air.
pub(crate) fn room(random: &mut Rng) -> (Mesh, Scene) {
    let mut mesh = Mesh::default();
    for object in 0..4 {
        let (centre, half) = match DVec3::AXES.get(object as usize) {
            Some(&axis) => (3.0 * axis, DVec3::new(1.0 + 0.4 * random.f64(), 1.0, 0.1)),
            None => (DVec3::ZERO, DVec3::splat(6.0)),
        };
        let material = mesh.material_named(if object == 3 { "room" } else { "box" });
        let turn = DQuat::from_axis_angle(direction(random), TAU * random.f64());
        for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let [out, u, v] = [0, 1, 2].map(|nth| DVec3::AXES[(axis + nth) % 3] * half);
            let [a, b, c, d] =
                [u + v, v - u, -u - v, u - v].map(|way| centre + turn * (sign * out + way));
            let halves = if sign > 0.0 { [[a, b, c], [a, c, d]] } else { [[c, b, a], [d, c, a]] };
            mesh.triangles.extend(halves.map(|corners| Triangle { corners, material, object }));
        }
    }
    let distinctions = Distinctions {
        sided: vec![false; 2],
        depths: true,
        magnification: magnification(3),
        wavelength_m: None,
        column_widths_m: None,
    };
    let scene = merge(&mesh, &distinctions).unwrap();
    (mesh, scene)
}

fn rooms() -> impl Iterator<Item = (Mesh, Scene)> {
    (0..20).map(|seed| room(&mut Rng::with_seed(seed)))
}

#[test]
fn faces_are_convex_and_cover_the_triangles_once() {
    for (mesh, scene) in rooms() {
        let mut area: f64 =
            mesh.triangles.iter().map(|one| area_vector(&one.corners).length()).sum();
        for (index, face) in (0..).zip(&scene.faces) {
            let (corners, plane) = (scene.corners_of(face), scene.plane_of(face));
            assert!(corners.iter().all(|&corner| plane.height(corner).abs() <= scene.tolerance));
            assert!(corners.iter().all(|&corner| scene.depth_in(face, corner) >= -scene.tolerance));
            assert!(scene.surfaces[face.surface as usize].faces.contains(&index));
            area -= area_vector(corners).dot(plane.normal);
        }
        assert!(area.abs() < 1e-6, "{area}");
        assert_eq!((scene.faces.len(), scene.surfaces.len()), (24, 24));
    }
}

#[test]
fn a_ray_meets_the_scene_where_it_meets_the_nearest_triangle() {
    let mut random = Rng::with_seed(0);
    for (mesh, scene) in rooms() {
        for way in std::iter::repeat_with(|| direction(&mut random)).take(200) {
            let reach = |&Triangle { corners: [a, b, c], .. }: &Triangle| {
                let (sides, normal) = ([a.cross(b), b.cross(c), c.cross(a)], (b - a).cross(c - a));
                let is_within = sides.iter().all(|side| side.dot(way) * normal.dot(a) >= 0.0);
                is_within.then(|| normal.dot(a) / normal.dot(way))
            };
            let expected = mesh.triangles.iter().filter_map(reach).fold(f64::INFINITY, f64::min);
            let (_, got) = scene.nearest_hit(&Ray::new(-scene.origin, way), None).unwrap();
            assert!((got - expected).abs() < 1e-6, "{got} against {expected}");
        }
    }
}

#[test]
fn a_thin_box_is_a_solid_with_twelve_wedges_and_a_room_is_none() {
    for (mesh, scene) in rooms() {
        let is_box =
            |surface: u32| mesh.materials[scene.wall_of(surface).material as usize].name == "box";
        for face in &scene.faces {
            let centre = DVec3::AXES.map(|axis| 3.0 * axis - scene.origin).into_iter();
            let nearest = centre
                .min_by_key(|centre| (1e3 * centre.distance(scene.corners_of(face)[0])) as u32);
            let is_behind = scene.plane_of(face).height(nearest.unwrap()) < 0.0;
            assert_eq!(
                scene.surfaces[face.surface as usize].solid_behind,
                is_box(face.surface).then_some(is_behind)
            );
        }
        let of_boxes =
            Vec::from_iter(scene.wedges().all.iter().filter(|wedge| is_box(wedge.surfaces[0])));
        assert_eq!(of_boxes.len(), 36);
        assert!(of_boxes.iter().all(|wedge| (wedge.opening - 1.5 * PI).abs() < 1e-6));
    }
}
