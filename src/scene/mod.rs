//! Triangles merged into planes, with their solids, wedges and BVH. It knows nothing of files.

mod adjacency;
pub(crate) mod bvh;
mod columns;
mod curvature;
mod detail;
mod flatten;
pub(crate) mod geometry;
mod merge;
mod outline;
mod overlaps;
mod patches;
mod regions;
pub(crate) mod review;
mod solids;
pub(crate) mod tables;
#[cfg(test)]
pub(crate) mod tests;
mod wedges;
pub(crate) mod wide_bvh;

use std::sync::OnceLock;

use glam::DVec3;

use self::bvh::{Bvh, Ray};
pub(crate) use self::curvature::{Curving, WIDEST_FACET_M, curving};
use self::geometry::{Bounds, Plane};
pub(crate) use self::merge::{Distinctions, magnification, merge};
pub(crate) use self::solids::THICKEST_WALL_M;
pub(crate) use self::wedges::{Wedge, Wedges};
use self::wide_bvh::WideBvh;
use crate::physics::face::{Boundary, SHEET, SOLID_BEHIND, SOLID_IN_FRONT};

/// Convex faces that do not overlap, in planes. Coordinates are measured from `origin`.
#[derive(Debug, Default)]
pub(crate) struct Scene {
    pub origin: DVec3,
    pub bounds: Bounds,
    pub triangles: usize,
    pub up_is_unstated: bool,
    /// How far the file's number format can have moved a vertex, and the step of any quantisation.
    pub rounding_m: f64,
    pub quantisation_m: f64,
    pub planes: Vec<Plane>,
    pub surfaces: Vec<Surface>,
    pub walls: Vec<Wall>,
    /// The items of `bvh`.
    pub faces: Vec<Face>,
    corners: Vec<DVec3>,
    pub borders: Vec<Plane>,
    pub bvh: Bvh,
    /// The same, for single rays.
    pub wide_bvh: WideBvh,
    /// A point this near to a face is on it.
    pub tolerance: f64,
    /// The same where two bounces meet in a corner, which magnifies the planes' rounding.
    pub corner_tolerance: f64,
    /// If no face can hide another, as in a plain room: every plane, facing inwards.
    pub convex_room: Option<Vec<Plane>>,
    column_widths_m: Option<[f64; 2]>,
    wedges: OnceLock<Wedges>,
    pub warnings: Vec<String>,
}

/// The faces of one plane that a ray cannot tell apart.
#[derive(Debug)]
pub(crate) struct Surface {
    pub plane: u32,
    pub wall: u32,
    /// The wall's first layer is on the back of the plane.
    pub faces_back: bool,
    /// If it bounds a solid, whether that lies behind the plane.
    pub solid_behind: Option<bool>,
    /// Of its widest connected part.
    pub width_m: f64,
    pub faces: Vec<u32>,
}

/// What a surface is made of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wall {
    pub material: u32,
    /// Through the solid, where depths are told apart.
    pub depth_m: Option<f64>,
}

/// A convex polygon, anticlockwise about its plane's normal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Face {
    pub plane: u32,
    pub surface: u32,
    /// Its corners, and as many borders.
    pub first: u32,
    pub count: u32,
}

impl Surface {
    fn boundary(&self) -> Boundary {
        let side = |behind| if behind { SOLID_BEHIND } else { SOLID_IN_FRONT };
        Boundary {
            wall: self.wall,
            solid: self.solid_behind.map_or(SHEET, side),
            width_m: self.width_m as f32,
        }
    }
}

impl Scene {
    pub(crate) fn plane_of(&self, face: &Face) -> &Plane {
        &self.planes[face.plane as usize]
    }

    pub(crate) fn plane_number(&self, surface: u32) -> u32 {
        self.surfaces[surface as usize].plane
    }

    pub(crate) fn surface_plane(&self, surface: u32) -> &Plane {
        &self.planes[self.plane_number(surface) as usize]
    }

    pub(crate) fn wedge(&self, index: u32) -> &Wedge {
        &self.wedges().all[index as usize]
    }

    /// The numbers of the planes of a wedge's faces.
    pub(crate) fn wedge_planes(&self, wedge: u32) -> [u32; 2] {
        self.wedge(wedge).surfaces.map(|surface| self.plane_number(surface))
    }

    pub(crate) fn wall_of(&self, surface: u32) -> &Wall {
        &self.walls[self.surfaces[surface as usize].wall as usize]
    }

    pub(crate) fn boundary(&self, surface: u32) -> Boundary {
        self.surfaces[surface as usize].boundary()
    }

    pub(crate) fn corners_of(&self, face: &Face) -> &[DVec3] {
        &self.corners[face.first as usize..][..face.count as usize]
    }

    pub(crate) fn borders_of(&self, face: &Face) -> &[Plane] {
        &self.borders[face.first as usize..][..face.count as usize]
    }

    /// How far inside a face a point of its plane lies; negative outside.
    pub(crate) fn depth_in(&self, face: &Face, point: DVec3) -> f64 {
        let heights = self.borders_of(face).iter().map(|border| border.height(point));
        heights.fold(f64::INFINITY, f64::min)
    }

    /// Whether `accept` holds for a face that `point` lies on, to within `tolerance`.
    pub(crate) fn any_touching(
        &self,
        point: DVec3,
        tolerance: f64,
        mut accept: impl FnMut(&Face) -> bool,
    ) -> bool {
        self.any_near(point, point, |face| {
            self.plane_of(face).height(point).abs() <= tolerance
                && self.depth_in(face, point) >= -tolerance
                && accept(face)
        })
    }

    /// Whether `accept` holds for a face whose box the line between two points meets.
    pub(crate) fn any_near(
        &self,
        from: DVec3,
        to: DVec3,
        mut accept: impl FnMut(&Face) -> bool,
    ) -> bool {
        let mut is_found = false;
        self.wide_bvh.along([from, to - from], 1.0, &mut |index| {
            is_found = accept(&self.faces[index]);
            if is_found { -1.0 } else { 1.0 }
        });
        is_found
    }

    /// Visits each face whose box overlaps `bounds`.
    pub(crate) fn each_near<'a>(&'a self, bounds: Bounds, mut visit: impl FnMut(&'a Face)) {
        self.wide_bvh.each_in(bounds, |index| visit(&self.faces[index]));
    }

    /// Whether a face certainly stands between two points.
    pub(crate) fn surely_blocks(&self, from: DVec3, to: DVec3) -> bool {
        let clearance = 4.0 * self.corner_tolerance;
        self.any_near(from, to, |face| {
            let (start, end) = (self.plane_of(face).height(from), self.plane_of(face).height(to));
            start.min(end) < -clearance
                && start.max(end) > clearance
                && self.depth_in(face, from.lerp(to, start / (start - end))) > clearance
        })
    }

    /// The first face that a ray meets, other than in the plane it is leaving, and how far along.
    pub(crate) fn nearest_hit(&self, ray: &Ray, leaving: Option<u32>) -> Option<(&Face, f64)> {
        let (mut nearest, mut reach) = (None, f64::INFINITY);
        self.wide_bvh.along([ray.origin, ray.direction], reach, &mut |index| {
            let face = &self.faces[index];
            let plane = self.plane_of(face);
            let distance = -plane.height(ray.origin) / plane.normal.dot(ray.direction);
            if Some(face.plane) != leaving
                && distance > 0.0
                && distance < reach
                && self.depth_in(face, ray.origin + distance * ray.direction) >= -self.tolerance
            {
                (nearest, reach) = (Some(face), distance);
            }
            reach
        });
        Some((nearest?, reach))
    }

    /// Found on first use, since only diffraction needs them.
    pub(crate) fn wedges(&self) -> &Wedges {
        self.wedges.get().unwrap_or_else(|| {
            // Not inside `get_or_init`: a thread that steals work while it waits could re-enter.
            let found = wedges::find(self);
            self.wedges.get_or_init(|| found)
        })
    }
}
