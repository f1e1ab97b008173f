//! Scenes and rays as GLB files, for Blender and other viewers.

use glam::{DVec3, Vec3};
use gltf::json::accessor::FLOAT;
use gltf::json::mesh::{LINE_STRIP, TRIANGLES};
use serde_json::{Value, json};

use crate::mesh::{Mesh, MeshMaterial};
use crate::scene::geometry::Bounds;

/// A scene whose middle is nearer than this to the origin is stored without an offset.
const NEAR_ORIGIN_M: f64 = 1000.0;
const RAY_COLOURS: usize = 16;
const RAY_RANGE_DB: f64 = 60.0;

/// A path to draw, from the transmitter through each interaction to the receiver.
#[derive(Clone, Debug)]
pub(crate) struct Ray {
    pub points: Vec<DVec3>,
    pub power_dbm: f64,
    pub name: String,
}

/// A line through `points`, or the triangles that they make in threes, in one sRGB colour.
pub(crate) struct Shape {
    pub name: String,
    pub colour: DVec3,
    pub is_line: bool,
    pub points: Vec<DVec3>,
}

/// One node for each object, with the triangles in their present order.
pub(crate) fn mesh_to_glb(mesh: &Mesh) -> Vec<u8> {
    let mut file = Glb::around(mesh.triangles.iter().flat_map(|triangle| triangle.corners));
    for object in mesh.triangles.chunk_by(|a, b| a.object == b.object) {
        let primitives = object.chunk_by(|a, b| a.material == b.material).map(|run| {
            let corners = run.iter().flat_map(|triangle| triangle.corners);
            file.primitive(TRIANGLES, corners, run[0].material as usize)
        });
        let primitives = primitives.collect();
        file.node(&mesh.materials[object[0].material as usize].name, primitives, json!({}));
    }
    let materials = mesh.materials.iter().enumerate();
    file.finish(materials.map(|(index, material)| surface_material(index, material)).collect())
}

/// One named line for each ray, from yellow for the strongest to blue for 60 dB weaker.
pub(crate) fn rays_to_glb(rays: &[Ray]) -> Vec<u8> {
    let mut file = Glb::around(rays.iter().flat_map(|ray| ray.points.iter().copied()));
    let strongest = rays.iter().map(|ray| ray.power_dbm).fold(f64::MIN, f64::max);
    let mut levels = Vec::new();
    for ray in rays.iter().filter(|ray| ray.points.len() > 1) {
        let weakness = ((strongest - ray.power_dbm) / RAY_RANGE_DB).min(1.0);
        let level = (weakness * (RAY_COLOURS - 1) as f64).round() as usize;
        let material = levels.iter().position(|&used| used == level).unwrap_or_else(|| {
            levels.push(level);
            levels.len() - 1
        });
        let line = file.primitive(LINE_STRIP, ray.points.iter().copied(), material);
        file.node(&ray.name, vec![line], json!({"power_dbm": ray.power_dbm}));
    }
    file.finish(levels.into_iter().map(ray_material).collect())
}

/// One named node for each shape.
pub(crate) fn shapes_to_glb(shapes: &[&Shape]) -> Vec<u8> {
    let mut file = Glb::around(shapes.iter().flat_map(|shape| shape.points.iter().copied()));
    let mut materials = Vec::new();
    for Shape { name, colour, is_line, points } in shapes {
        let mode = if *is_line { LINE_STRIP } else { TRIANGLES };
        let primitive = file.primitive(mode, points.iter().copied(), materials.len());
        file.node(name, vec![primitive], json!({}));
        // glTF's colours are linear.
        let material = if *is_line { glowing } else { matte };
        materials.push(material(name, colour.powf(2.2)));
    }
    file.finish(materials)
}

pub(crate) fn material_colour(index: usize) -> DVec3 {
    // Steps of the golden ratio round the hue circle keep any number of colours apart.
    let hue = (index as f64 * 0.618_034).fract() * 6.0;
    let channel =
        |peak: f64| 0.2 + 0.6 * (((hue - peak).rem_euclid(6.0) - 3.0).abs() - 1.0).clamp(0.0, 1.0);
    DVec3::new(0.0, 2.0, 4.0).map(channel)
}

fn surface_material(index: usize, material: &MeshMaterial) -> Value {
    let mut entry = matte(&material.name, material_colour(index));
    if let Some(declared) = &material.declared {
        entry["extras"] = json!({"hallray": declared});
    }
    entry
}

fn ray_material(level: usize) -> Value {
    let weakness = level as f64 / (RAY_COLOURS - 1) as f64;
    let colour = DVec3::new(1.0, 0.8, 0.02).lerp(DVec3::new(0.0, 0.02, 0.3), weakness.sqrt());
    glowing(&format!("ray {:.0} dB down", weakness * RAY_RANGE_DB), colour)
}

/// For lines, which have no normals to be lit by.
fn glowing(name: &str, colour: DVec3) -> Value {
    let mut entry = matte(name, colour);
    entry["emissiveFactor"] = json!(colour.to_array());
    entry
}

fn matte(name: &str, colour: DVec3) -> Value {
    json!({
        "name": name,
        "doubleSided": true,
        "pbrMetallicRoughness": {"baseColorFactor": colour.extend(1.0).to_array(), "metallicFactor": 0},
    })
}

fn y_up(point: DVec3) -> DVec3 {
    DVec3::new(point.x, point.z, -point.y)
}

#[derive(Default)]
struct Glb {
    /// Positions are stored relative to this, so that float32 suffices at map coordinates.
    origin: DVec3,
    positions: Vec<u8>,
    accessors: Vec<Value>,
    meshes: Vec<Value>,
    nodes: Vec<Value>,
}

impl Glb {
    fn around(points: impl Iterator<Item = DVec3>) -> Self {
        // Whole metres survive viewers that hold a node's translation in float32.
        let centre = Bounds::around(points).centre();
        let origin = centre.map(|x| if x.abs() >= NEAR_ORIGIN_M { x.round() } else { 0.0 });
        Self { origin, ..Self::default() }
    }

    fn primitive(
        &mut self,
        mode: u32,
        points: impl Iterator<Item = DVec3>,
        material: usize,
    ) -> Value {
        let offset = self.positions.len();
        let (mut low, mut high, mut count) = (Vec3::MAX, Vec3::MIN, 0usize);
        for point in points {
            let stored = y_up(point - self.origin).as_vec3();
            (low, high, count) = (low.min(stored), high.max(stored), count + 1);
            self.positions.extend(stored.to_array().map(f32::to_le_bytes).as_flattened());
        }
        self.accessors.push(json!({
            "bufferView": 0,
            "byteOffset": offset,
            "componentType": FLOAT,
            "type": "VEC3",
            "count": count,
            "min": low.as_dvec3().to_array(),
            "max": high.as_dvec3().to_array(),
        }));
        json!({"mode": mode, "attributes": {"POSITION": self.accessors.len() - 1}, "material": material})
    }

    fn node(&mut self, name: &str, primitives: Vec<Value>, extras: Value) {
        let mut node = json!({"name": name, "mesh": self.meshes.len(), "extras": extras});
        if self.origin != DVec3::ZERO {
            node["translation"] = json!(y_up(self.origin).to_array());
        }
        self.nodes.push(node);
        self.meshes.push(json!({"name": name, "primitives": primitives}));
    }

    fn finish(self, materials: Vec<Value>) -> Vec<u8> {
        const VERTEX_BUFFER: u32 = 34962;
        let mut document = json!({
            "asset": {"version": "2.0", "generator": "hallray"},
        });
        // glTF forbids empty arrays and empty buffers.
        if !self.nodes.is_empty() {
            let length = self.positions.len();
            document["scene"] = json!(0);
            document["scenes"] = json!([{"nodes": (0..self.nodes.len()).collect::<Value>()}]);
            document["nodes"] = self.nodes.into();
            document["meshes"] = self.meshes.into();
            document["materials"] = materials.into();
            document["accessors"] = self.accessors.into();
            document["bufferViews"] = json!([{"buffer": 0, "byteLength": length, "byteStride": 12, "target": VERTEX_BUFFER}]);
            document["buffers"] = json!([{"byteLength": length}]);
        }
        let container = gltf::Glb {
            // The writer works out the length.
            header: gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 },
            json: document.to_string().into_bytes().into(),
            bin: (!self.positions.is_empty()).then(|| self.positions.into()),
        };
        container.to_vec().expect("writing to memory cannot fail")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::Corridor;
    use crate::import::mesh::load;

    const MAP: DVec3 = DVec3::new(691_234.567, 5_334_567.891, 520.25);

    #[test]
    fn a_scene_loads_back_as_it_was_even_at_map_coordinates() {
        let keys = json!({"length_m": 40, "width_m": 2.4, "height_m": 2.8, "doors": [{"side": "left", "at_m": 7}]});
        let corridor: Corridor = serde_json::from_value(keys).unwrap();
        for shift in [DVec3::ZERO, MAP] {
            let mut mesh = corridor.mesh().unwrap();
            mesh.materials[0].declared = Some(json!({"itu": "concrete", "thickness_m": 0.2}));
            for triangle in &mut mesh.triangles {
                triangle.corners = triangle.corners.map(|corner| corner + shift);
            }
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("scene.glb");
            std::fs::write(&path, mesh_to_glb(&mesh)).unwrap();
            let loaded = load(&path).unwrap();
            assert_eq!(loaded.materials, mesh.materials);
            assert_eq!(loaded.triangles.len(), mesh.triangles.len());
            assert!(loaded.rounding_m < 5e-5);
            for (new, old) in loaded.triangles.iter().zip(&mesh.triangles) {
                assert_eq!((new.material, new.object), (old.material, old.object));
                assert!(
                    (0..3).all(|i| new.corners[i].distance(old.corners[i]) <= loaded.rounding_m)
                );
            }
        }
    }

    #[test]
    fn rays_keep_their_place_and_are_coloured_by_strength() {
        let ray = |power_dbm| Ray { points: vec![MAP, MAP + 12.345], power_dbm, name: "a".into() };
        let file =
            gltf::Gltf::from_slice(&rays_to_glb(&[-90.0, -70.0, f64::NEG_INFINITY].map(ray)))
                .unwrap();
        let line = |node: gltf::Node| {
            let line = node.mesh().unwrap().primitives().next().unwrap();
            let start = Vec3::from(node.transform().decomposed().0).as_dvec3();
            let low = start + Vec3::from(line.bounding_box().min).as_dvec3();
            assert!(low.distance(DVec3::new(MAP.x, MAP.z, -MAP.y - 12.345)) < 1e-4);
            line.material().emissive_factor()[0]
        };
        let reds: Vec<_> = file.nodes().map(line).collect();
        assert!(reds[1] > reds[0] && reds[0] > reds[2]);
        assert_eq!(gltf::Gltf::from_slice(&rays_to_glb(&[])).unwrap().nodes().len(), 0);
    }
}
