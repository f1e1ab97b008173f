//! From triangles to a [`Scene`].

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::adjacency::Adjacency;
use super::bvh::Bvh;
use super::detail::{BEVEL_WIDTHS, Simplifier};
use super::flatten::{Flattener, PlaneFaces};
use super::geometry::{Bounds, Plane, borders, heights};
use super::outline::Loop;
use super::overlaps::Class;
use super::wide_bvh::WideBvh;
use super::{Face, Scene, Surface, Wall, patches, solids};
use crate::error::{Error, Result};
use crate::limits;
use crate::mesh::{Mesh, Triangle};

/// Vertices this near to a plane lie in it, however finely the file stores them.
const LEAST_FLATNESS_M: f64 = 2.5e-5;
/// Covers f64 arithmetic, and the grid on which polygons are clipped.
const LEAST_TOLERANCE_M: f64 = 1e-8;
/// How far a buried face sinks into its solid, so that a ray meets it apart from what covers it.
const LEAST_RECESS_M: f64 = 1e-4;

/// What the physics needs of a scene. Each splits surfaces or blurs corners, so it is not free.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Distinctions {
    /// By material: its front differs from its back.
    pub sided: Vec<bool>,
    /// Solids of different depths differ.
    pub depths: bool,
    /// From [`magnification`].
    pub magnification: f64,
    /// Detail far below this is taken out.
    pub wavelength_m: Option<f64>,
    /// If set, only columns diffract: those from the first width to the second.
    pub column_widths_m: Option<[f64; 2]>,
}

/// How much so many reflections can magnify the rounding of planes where a ray meets a corner.
/// Each one tilts an image that lies farther off. In steps, so that similar orders share a scene.
pub(crate) fn magnification(reflections: u32) -> f64 {
    (reflections.pow(2) / 3).next_power_of_two().clamp(16, 512).into()
}

pub(crate) fn merge(mesh: &Mesh, distinctions: &Distinctions) -> Result<Scene> {
    let bounds = Bounds::around(mesh.triangles.iter().flat_map(|triangle| triangle.corners));
    if !(bounds.size().max_element() <= limits::EXTENT_M
        && bounds.centre().abs().max_element() <= limits::COORDINATE_M)
    {
        return Err(Error::input(format!(
            "the scene spans {:.3e} to {:.3e} m, beyond what can be traced",
            bounds.min.min_element(),
            bounds.max.max_element()
        ))
        .remedy("Check its units, and look for a stray vertex."));
    }
    // A whole number of metres, so that subtracting it is exact.
    let origin = bounds.centre().round();
    let recentre = |triangle: &Triangle| Triangle {
        corners: triangle.corners.map(|corner| corner - origin),
        ..*triangle
    };
    let mut triangles: Vec<_> = mesh.triangles.par_iter().map(recentre).collect();

    let noise = mesh.rounding_m + 0.5 * mesh.quantisation_m;
    let flatness = LEAST_FLATNESS_M.max(4.0 * noise);
    let mut adjacency = Adjacency::new(&triangles);
    let (mut patches, slivers) = patches::grow(&triangles, &adjacency, flatness);
    let mut simplified_m = 0.0;
    for (wavelength_m, bevel_width) in
        distinctions.wavelength_m.into_iter().cycle().zip(BEVEL_WIDTHS)
    {
        let simplifier = Simplifier {
            triangles: &triangles,
            adjacency: &adjacency,
            patches: &patches,
            wavelength_m,
            flatness,
        };
        if let Some((simpler, moved_m)) = simplifier.simplify(bevel_width) {
            (triangles, simplified_m) = (simpler, simplified_m + moved_m);
            adjacency = Adjacency::new(&triangles);
            patches = patches::grow(&triangles, &adjacency, flatness).0;
        }
    }
    let (planes, solid_sides) = rayon::join(
        || patches::gather(&patches, &triangles, flatness),
        || solids::find(&triangles, &adjacency, &patches, flatness),
    );
    let flattener = Flattener {
        triangles: &triangles,
        adjacency,
        patches,
        solid_sides,
        distinctions,
        straightness: (4.0 * noise).max(1e-9),
    };
    let flats: Vec<_> = planes.par_iter().map(|plane| flattener.flatten(plane)).collect();

    let moved = flats.iter().map(|flat| flat.moved).fold(0.0, f64::max);
    let aligned = planes.iter().all(|coplanar| coplanar.plane.normal.abs().max_element() == 1.0);
    let error = (2.0 * moved).max(if aligned { 0.0 } else { mesh.rounding_m });
    let tolerance = LEAST_TOLERANCE_M.max(error);
    let corner_tolerance = (distinctions.magnification * error).max(magnification(0) * tolerance);
    let mut scene = Scene {
        origin,
        bounds: bounds.shifted(-origin),
        triangles: triangles.len(),
        up_is_unstated: mesh.up_is_unstated,
        rounding_m: mesh.rounding_m,
        quantisation_m: mesh.quantisation_m,
        planes: planes.iter().map(|coplanar| coplanar.plane).collect(),
        tolerance,
        corner_tolerance: corner_tolerance.max(4.0 * mesh.rounding_m),
        column_widths_m: distinctions.column_widths_m,
        warnings: mesh.warnings.clone(),
        ..Scene::default()
    };
    add_faces(&mut scene, &flats);
    if scene.faces.is_empty() {
        return Err(Error::input("the scene has no surfaces: all its triangles are degenerate")
            .remedy("Export meshes with faces, in metres."));
    }
    scene.convex_room = convex_room(&scene);
    if simplified_m > 0.0 {
        scene.warnings.push(format!("Bevels and unevenness far below the wavelength were taken out, as a wave does not see them. No vertex moved more than {:.2} mm.", 1e3 * simplified_m));
    }
    if slivers > 0 {
        scene.warnings.push(format!("{slivers} triangles narrower than {flatness:.1e} m belong to no surface and were left out."));
    }
    let tied = flats.iter().filter(|flat| flat.faces.tied).count();
    if tied > 0 {
        scene.warnings.push(format!("In {tied} planes, two surfaces of the same size cover each other; the material that comes first in the file is used."));
    }
    Ok(scene)
}

fn convex_room(scene: &Scene) -> Option<Vec<Plane>> {
    const MOST_PLANES: usize = 64;
    let inwards = |plane: &Plane| {
        let [low, high] = heights(&scene.corners, plane);
        (low >= -scene.tolerance || high <= scene.tolerance)
            .then(|| plane.flipped_if(low < -scene.tolerance))
    };
    (scene.planes.len() <= MOST_PLANES).then(|| scene.planes.iter().map(inwards).collect())?
}

/// Numbers the surfaces and walls, and returns each face with its surface.
fn add_surfaces(scene: &mut Scene, flats: &[PlaneFaces]) -> Vec<(usize, Vec<DVec3>)> {
    let mut wall_numbers = FxHashMap::default();
    let mut add = |scene: &mut Scene, plane: usize, flat: &PlaneFaces, layer: usize| {
        let (class, width_m) = (&flat.classes[layer], flat.faces.widths_m[layer]);
        let wall = *wall_numbers.entry((class.material, class.depth_um)).or_insert_with(|| {
            let depth_m = class.depth_um.map(|depth| depth as f64 / 1e6);
            scene.walls.push(Wall { material: class.material, depth_m });
            scene.walls.len() as u32 - 1
        });
        let Class { faces_back, solid_behind, .. } = *class;
        let (plane, faces) = (plane as u32, Vec::new());
        scene.surfaces.push(Surface { plane, wall, faces_back, solid_behind, width_m, faces });
        scene.surfaces.len() - 1
    };
    let in_space = |plane: &Plane, points: &Loop| {
        let [u, v] = plane.axes();
        points.iter().map(|p| plane.offset * plane.normal + p.x * u + p.y * v).collect()
    };
    let mut faces = Vec::new();
    for (index, flat) in flats.iter().enumerate() {
        let plane = scene.planes[index];
        let surfaces: Vec<_> =
            (0..flat.classes.len()).map(|layer| add(scene, index, flat, layer)).collect();
        let exposed = flat.faces.exposed.iter();
        faces.extend(exposed.map(|(layer, points)| (surfaces[*layer], in_space(&plane, points))));
        for (layer, class) in flat.classes.iter().enumerate() {
            let mut buried = flat.faces.buried.iter().filter(|face| face.0 == layer).peekable();
            let Some(depth_um) = buried.peek().and(class.depth_um) else { continue };
            let recess = LEAST_RECESS_M.max(4.0 * scene.tolerance).min(depth_um as f64 / 4e6);
            let sunk =
                plane.widened(if class.solid_behind == Some(true) { recess } else { -recess });
            scene.planes.push(sunk);
            let surface = add(scene, scene.planes.len() - 1, flat, layer);
            faces.extend(buried.map(|(_, points)| (surface, in_space(&sunk, points))));
        }
    }
    faces
}

/// Stores the faces in the order of the hierarchy's leaves.
fn add_faces(scene: &mut Scene, flats: &[PlaneFaces]) {
    let faces = add_surfaces(scene, flats);
    let around = |corners: &[DVec3]| Bounds::of(corners).padded(scene.corner_tolerance);
    let boxes: Vec<_> = faces.iter().map(|face| around(&face.1)).collect();
    let (bvh, order) = Bvh::build(&boxes);
    (scene.wide_bvh, scene.bvh) = (WideBvh::new(&bvh), bvh);
    for index in order {
        let (surface, corners) = (faces[index as usize].0, &faces[index as usize].1);
        let plane = scene.surfaces[surface].plane;
        scene.surfaces[surface].faces.push(scene.faces.len() as u32);
        let (first, count) = (scene.corners.len() as u32, corners.len() as u32);
        scene.faces.push(Face { plane, surface: surface as u32, first, count });
        scene.corners.extend(corners);
        scene.borders.extend(borders(corners, scene.planes[plane as usize].normal));
        // An edge of no length has no border of its own, and repeats another.
        scene.borders.resize(scene.corners.len(), scene.borders[scene.borders.len() - 1]);
    }
}
