//! What every loader and generator produces: triangles with named materials.

use glam::DVec3;

use crate::stamp::Stamp;

/// Metres, right-handed, Z up.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mesh {
    pub triangles: Vec<Triangle>,
    /// Only those that some triangle uses, each name once.
    pub materials: Vec<MeshMaterial>,
    /// How far float32 storage can have moved a vertex; zero for a generated scene.
    pub rounding_m: f64,
    /// The coarsest step of any quantised positions; zero if there are none.
    pub quantisation_m: f64,
    /// Whether the file's format leaves open which way is up.
    pub up_is_unstated: bool,
    pub warnings: Vec<String>,
    /// The files that the scene's file refers to, as they were when it was loaded.
    pub referenced: Vec<Stamp>,
}

impl Mesh {
    /// The index of a material that declares nothing, which is added if it is new.
    pub(crate) fn material_named(&mut self, name: &str) -> u32 {
        let known = self.materials.iter().position(|material| material.name == name);
        known.unwrap_or_else(|| {
            self.materials.push(MeshMaterial { name: name.to_owned(), declared: None });
            self.materials.len() - 1
        }) as u32
    }

    /// Adds a convex polygon, anticlockwise seen from its front.
    pub(crate) fn add_polygon(&mut self, material: &str, corners: &[DVec3], object: u32) {
        for edge in corners.get(1..).unwrap_or_default().windows(2) {
            let (corners, material) =
                ([corners[0], edge[0], edge[1]], self.material_named(material));
            self.triangles.push(Triangle { corners, material, object });
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Triangle {
    /// Anticlockwise seen from the front, also under a mirroring node.
    pub corners: [DVec3; 3],
    pub material: u32,
    /// The node instance or shape that it came from. Solids are looked for within one object.
    pub object: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MeshMaterial {
    pub name: String,
    /// What the file itself says of it, shaped like an entry of a scenario's `materials`.
    pub declared: Option<serde_json::Value>,
}
