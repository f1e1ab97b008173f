//! Looks a scene over for the usual mistakes of modelling and export.

use glam::DVec3;

use super::Scene;
use super::bvh::Ray;
use super::geometry::{ASKEW, Bounds, area_vector};

/// No building is as tall, while any room drawn in millimetres is.
const TALLEST_M: f64 = 1500.0;
const LOWEST_ROOM_M: f64 = 2.0;
/// A floor plan stood on edge is no thicker than a storey.
const STOREY_M: f64 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Placement {
    Free,
    OnSurface,
    InSolid,
    Outside,
}

/// Its warnings, after those of loading and merging. `names` are the names of the materials.
pub(crate) fn warnings(scene: &Scene, names: &[&str]) -> Vec<String> {
    let size = scene.bounds.size();
    let measures = format!("The scene measures {:.4} by {:.4} by {:.4} m", size.x, size.y, size.z);
    let mut warnings = scene.warnings.clone();
    if let Some((unit, scale)) = likely_unit(scene) {
        warnings.push(format!("{measures}, so it may be in {unit}. If so, add \"scene_adjust\": {{\"scale\": {scale}}} to the scenario."));
    } else if size.max_element() < 0.25 {
        warnings.push(format!("{measures}, so its units may be wrong. \"scene_adjust\": {{\"scale\": …}} in the scenario rescales it."));
    }
    if let Some([likely, other]) = likely_up(scene, names) {
        warnings.push(format!("{measures}, and seems to lie on its side. If so, add \"scene_adjust\": {{\"up\": \"{likely}\"}} (or \"{other}\") to the scenario."));
    }
    warnings
}

/// The name and size of the unit that a scene seems to be in, if that is not the metre.
pub(crate) fn likely_unit(scene: &Scene) -> Option<(&'static str, f64)> {
    let size = scene.bounds.size();
    // A town or a hill is as high, but has no roof over most of it, and a tower is not as wide.
    let is_room = || {
        let columns = scene.columns(8);
        let spans = columns.iter().filter_map(|(_, heights)| Some(heights.last()? - heights[0]));
        2 * spans.filter(|&span| span > 0.3 * size.z).count() > columns.len()
            && size.x.max(size.y) > 0.7 * size.z
    };
    match size.min_element() {
        _ if size.z > TALLEST_M => Some(("millimetres", 0.001)),
        least if least > LOWEST_ROOM_M / 0.01 && is_room() => Some(("centimetres", 0.01)),
        least if least > LOWEST_ROOM_M / 0.0254 && is_room() => Some(("inches", 0.0254)),
        _ => None,
    }
}

/// The axis that seems to be up, if that is not z, and its opposite.
pub(crate) fn likely_up(scene: &Scene, names: &[&str]) -> Option<[&'static str; 2]> {
    let size = scene.bounds.size() * likely_unit(scene).map_or(1.0, |unit| unit.1);
    let narrowest = size.x.min(size.y);
    let on_edge = narrowest > 0.5 && narrowest < STOREY_M && size.z > STOREY_M.max(2.0 * narrowest);
    // Half of all OBJ files have y up, so less evidence will do for them.
    let y_is_height =
        scene.up_is_unstated && size.y > LOWEST_ROOM_M && size.z > (1.3 * size.y).max(4.0);
    let by_size = (on_edge || y_is_height).then_some(usize::from(y_is_height || size.y < STOREY_M));
    match floor_axis(scene, names).or(by_size)? {
        0 => Some(["x", "-x"]),
        1 if scene.up_is_unstated => Some(["y", "-y"]),
        // A glTF file that was written with z up arrives with its top towards -y.
        1 => Some(["-y", "y"]),
        _ => None,
    }
}

/// The axis that surfaces named as floor or ground mostly face along, if there are any.
fn floor_axis(scene: &Scene, names: &[&str]) -> Option<usize> {
    let names_floor = |name: String| name.contains("floor") || name.contains("ground");
    let is_floor: Vec<_> = names.iter().map(|name| names_floor(name.to_lowercase())).collect();
    let floors =
        scene.faces.iter().filter(|face| is_floor[scene.wall_of(face.surface).material as usize]);
    let facing: DVec3 = floors.map(|face| area_vector(scene.corners_of(face)).abs()).sum();
    (facing != DVec3::ZERO).then(|| facing.max_position())
}

pub(crate) fn placement(scene: &Scene, point: DVec3) -> Placement {
    if scene.any_touching(point, scene.tolerance.max(0.25 * scene.corner_tolerance), |_| true) {
        return Placement::OnSurface;
    }
    let ray = Ray::new(point, ASKEW);
    let from_within = |(face, _): (&super::Face, f64)| {
        scene.surfaces[face.surface as usize].solid_behind
            == Some(scene.plane_of(face).height(point) < 0.0)
    };
    if scene.nearest_hit(&ray, None).is_some_and(from_within) {
        return Placement::InSolid;
    }
    // Above open ground or a town is fine; above a roof that is the top of the scene is not. A
    // scene with no floor plan, such as a lone wall, has no outside.
    let mut around = scene.bounds.padded(1e-3);
    let below = scene.nearest_hit(&Ray::new(point, DVec3::NEG_Z), None).map(|hit| point.z - hit.1);
    if !below
        .is_some_and(|height| height > scene.bounds.max.z - 1e-3 && scene.bounds.size().z > 1.0)
    {
        around.max.z = f64::INFINITY;
    }
    let has_plan = scene.planes.iter().any(|plane| plane.normal.z.abs() > 0.7);
    if has_plan && !around.overlaps(&Bounds::around([point])) {
        Placement::Outside
    } else {
        Placement::Free
    }
}
