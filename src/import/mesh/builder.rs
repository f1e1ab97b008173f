//! Gathers placed geometry and their materials into one [`Mesh`].

use std::collections::HashMap;

use glam::{DAffine3, DVec3};

use crate::error::{Error, Result};
use crate::import::file::Text;
use crate::limits;
use crate::mesh::{Mesh, MeshMaterial, Triangle};

pub(super) const MAX_VERTICES: usize = 3 * limits::TRIANGLES;
/// Far beyond any map, and small enough that products of coordinates stay finite in float32.
const MAX_COORDINATE_M: f64 = 1e12;

/// Three indices into [`Vertices`].
pub(super) type Face = [u32; 3];

/// Positions in an object's own frame, and how exactly the file held them.
#[derive(Debug)]
pub(super) struct Vertices {
    pub points: Vec<DVec3>,
    rounding: DVec3,
    quantisation: f64,
}

impl Vertices {
    pub(super) fn new(points: Vec<DVec3>, quantisation: f64) -> Self {
        const SIX_DECIMALS: f64 = 1e-6;
        const MAX_DOUBLE_ROUNDING: f64 = 1e-4;
        let reach = points.iter().fold(DVec3::ZERO, |reach, point| reach.max(point.abs()));
        let mut rounding = reach.map(|x| f64::from((x as f32).next_up() - x as f32) / 2.0);
        // Text and doubles can hold map coordinates that never went through float32.
        if points.iter().any(|p| !p.abs_diff_eq(p.as_vec3().as_dvec3(), SIX_DECIMALS)) {
            rounding = rounding.min(DVec3::splat(MAX_DOUBLE_ROUNDING));
        }
        Self { points, rounding, quantisation }
    }
}

/// Refuses a scene that would hold `count` triangles, if that is too many.
pub(super) fn check_triangle_count(count: usize) -> Result<()> {
    if count > limits::TRIANGLES {
        let cause = format!("the scene exceeds the limit of {} triangles", limits::TRIANGLES);
        return Err(Error::input(cause).remedy("Simplify it, or export only the part you need."));
    }
    Ok(())
}

pub(super) fn missing_vertex(index: impl std::fmt::Display, count: usize) -> Error {
    Error::input(format!("a face uses vertex {index}, but there are {count} vertices"))
}

#[derive(Default)]
pub(super) struct Builder {
    mesh: Mesh,
    material_by_name: HashMap<String, u32>,
    object: u32,
}

impl Builder {
    pub(super) fn reserve(&mut self, triangles: usize) -> Result<()> {
        check_triangle_count(triangles)?;
        self.mesh.triangles.reserve_exact(triangles);
        Ok(())
    }

    pub(super) fn warn(&mut self, warning: String) {
        self.mesh.warnings.push(warning);
    }

    pub(super) fn note_encoding(&mut self, text: &Text) {
        if let Some(encoding) = text.guessed_encoding {
            self.warn(format!("the scene is not in UTF-8; its names were read as {encoding}"));
        }
    }

    /// The index of a material that is about to be used; `None` stands for a surface without one.
    pub(super) fn material(&mut self, material: Option<MeshMaterial>) -> Result<u32> {
        let material =
            material.unwrap_or_else(|| MeshMaterial { name: "default".into(), declared: None });
        let materials = &mut self.mesh.materials;
        let next = materials.len() as u32;
        let index = *self.material_by_name.entry(material.name.clone()).or_insert(next);
        if index == next {
            materials.push(material);
        } else if materials[index as usize] != material {
            let name = material.name;
            let cause = format!("two materials named {name:?} have different radio properties");
            return Err(Error::input(cause).remedy("Rename one of them."));
        }
        Ok(index)
    }

    /// Adds faces to the current object.
    pub(super) fn place(
        &mut self,
        vertices: &Vertices,
        faces: &[Face],
        to_world: &DAffine3,
        material: u32,
    ) -> Result<()> {
        let linear = to_world.matrix3;
        let order = if linear.determinant() < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
        for face in faces {
            let mut corners = [DVec3::ZERO; 3];
            for (corner, slot) in corners.iter_mut().zip(order) {
                let point = vertices.points.get(face[slot] as usize);
                let point = point.ok_or_else(|| missing_vertex(face[slot], vertices.points.len()));
                *corner = to_world.transform_point3(*point?);
                if !corner.abs().cmple(DVec3::splat(MAX_COORDINATE_M)).all() {
                    return Err(Error::input(format!(
                        "vertex {} is not a finite point within {MAX_COORDINATE_M:e} m of the origin",
                        face[slot]
                    ))
                    .remedy("Check the mesh and its transform."));
                }
            }
            self.mesh.triangles.push(Triangle { corners, material, object: self.object });
        }
        let rounding = (linear.abs() * vertices.rounding).length();
        let stretch = (0..3).map(|axis| linear.col(axis).length()).fold(f64::NAN, f64::max);
        let quantisation = stretch * vertices.quantisation;
        if !(rounding + quantisation).is_finite() {
            return Err(Error::input("a coordinate or scale is too large to compute with"));
        }
        self.mesh.rounding_m = self.mesh.rounding_m.max(rounding);
        self.mesh.quantisation_m = self.mesh.quantisation_m.max(quantisation);
        Ok(())
    }

    pub(super) fn end_object(&mut self) {
        self.object += 1;
    }

    pub(super) fn finish(self) -> Result<Mesh> {
        if self.mesh.triangles.is_empty() {
            return Err(Error::input("the scene has no surfaces")
                .remedy("Export meshes with faces: points and lines reflect nothing."));
        }
        Ok(self.mesh)
    }
}
