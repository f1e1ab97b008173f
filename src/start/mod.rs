//! A first scenario for any scene or drawing, with every guess said aloud.

mod site;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use crate::error::{Error, Result};
use crate::export::folder::OutputFolder;
use crate::export::inputs::SCENARIO;
use crate::export::json::json_text;
use crate::import::dxf;
use crate::inspect::surfaces::{self, Surfaces};
use crate::mesh::{Mesh, MeshMaterial};
use crate::run::{Engine, Simulation};
use crate::scenario::material::{Origin, resolve_one};
use crate::scenario::{Scenario, guess};
use crate::scene::{Scene, review};

const FREQUENCY_GHZ: f64 = 2.44;
const HEIGHT_M: f64 = 2.7;
/// Furniture and fittings that a model leaves out scatter about so much.
const SCATTERING: f64 = 0.2;
/// Few rays reach a town's far streets, and a first map should not wait for them.
const OUTDOOR_SAMPLES: u64 = 30_000_000;

/// The choices for a starting scenario.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StartOptions {
    /// The carrier; by default 2.44 GHz.
    pub frequency_ghz: Option<f64>,
    /// For a drawing: its layers of walls, as names or globs; by default those named like walls.
    pub layers: Vec<String>,
    /// For a drawing: the height of its walls; by default 2.7 m.
    pub height_m: Option<f64>,
    /// Replace a different scenario.json in the folder.
    pub force: bool,
}

/// A starting scenario that has been written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Start {
    /// The scenario's file.
    pub path: PathBuf,
    /// What was guessed, for the user to check.
    pub guesses: Vec<String>,
    /// What was amiss in the file.
    pub warnings: Vec<String>,
}

pub(crate) fn start(
    engine: &Engine,
    file: &Path,
    options: &StartOptions,
    folder: &Path,
) -> Result<Start> {
    let mut guesses = Vec::new();
    let (scenario, warnings) = engine.install(|| draft(engine, file, options, &mut guesses))?;
    let mut out = OutputFolder::open(folder)?;
    out.write_protected(SCENARIO, json_text(&scenario.json_in(folder)?), options.force)?;
    out.commit(&[])?;
    Ok(Start { path: folder.join(SCENARIO), guesses, warnings })
}

fn draft(
    engine: &Engine,
    file: &Path,
    options: &StartOptions,
    guesses: &mut Vec<String>,
) -> Result<(Scenario, Vec<String>)> {
    let json = json!({
        "version": 1,
        "description": file.file_name().map(|name| name.to_string_lossy()),
        "scene": scene_of(file, options, guesses)?,
        "scene_adjust": {},
        "materials": {},
        "frequencies_ghz": [options.frequency_ghz.unwrap_or(FREQUENCY_GHZ)],
        "tracing": {"max_reflections": 1, "max_transmissions": 2, "column_diffraction": false, "accuracy_db": 1},
        "transmitters": [],
        "receivers": [],
        "analysis": {"local_mean": true, "noise_dbm": -94},
    });
    let mut scenario = Scenario::from_json(json, "")?;
    let mesh = scenario.mesh()?;
    let scene = upright(&mut scenario, &mesh, guesses).map_err(|error| error.in_file(file))?;
    let site = site::choose(&scene).ok_or_else(|| {
        Error::input("has no floor or ground with room above it")
            .in_file(file)
            .remedy("Look at it with `hallray inspect`, and write the scenario by hand.")
    })?;
    let (place, grid) =
        (if site.is_indoors { "its lowest large floor" } else { "the ground" }, &site.grid);
    guesses.push(format!("The transmitter is at {:?} m with 20 dBm, and the receivers cover {place} in steps of {} m.", site.transmitter_m, grid["step_m"]));
    scenario.set("transmitters", json!([{"position_m": site.transmitter_m, "power_dbm": 20}]))?;
    scenario.set("receivers", json!([{"grid": grid}]))?;

    if !site.is_indoors {
        scenario.set("tracing.max_samples", OUTDOOR_SAMPLES)?;
    }

    let drawn = surfaces::by_material(&scene, mesh.materials.len());
    let mut entries: Vec<_> = mesh.materials.iter().zip(&drawn).collect();
    entries.sort_by(|a, b| b.1.area_m2.total_cmp(&a.1.area_m2));
    let mut materials = Map::new();
    for (material, surfaces) in entries {
        let guess = material_entry(material, surfaces, dxf::is_drawing(file), site.is_indoors);
        let Some((entry, basis)) = guess else {
            guesses.push(format!("{:?} is as the file declares it.", material.name));
            continue;
        };
        let thickness = entry["thickness_m"]
            .as_f64()
            .map_or("opaque".to_owned(), |metres| format!("{:.1} mm thick", 1e3 * metres));
        guesses.push(format!(
            "{:?} ({:.0} m²) is taken for {}, {basis}: {thickness}, with S = {SCATTERING}.",
            material.name, surfaces.area_m2, entry["itu"]
        ));
        materials.insert(material.name.clone(), entry);
    }
    scenario.set("materials", materials)?;
    Simulation::new(engine, &scenario)?;
    Ok((scenario, mesh.warnings.clone()))
}

fn scene_of(file: &Path, options: &StartOptions, guesses: &mut Vec<String>) -> Result<Value> {
    let name = file.to_string_lossy();
    if !dxf::is_drawing(file) {
        return match options.layers.is_empty() && options.height_m.is_none() {
            true => Ok(name.into()),
            false => Err(Error::input("is not a drawing")
                .in_file(file)
                .remedy("Leave out --layer and --height.")),
        };
    }
    let mut layers = options.layers.clone();
    if layers.is_empty() {
        let drawing = dxf::read(file)?;
        layers = drawing.wall_layers().into_iter().map(str::to_owned).collect();
        if layers.is_empty() && drawing.layers.len() == 1 {
            layers.extend(drawing.layers.into_keys());
        }
        if layers.is_empty() {
            return Err(Error::input("has no layer that is named like walls").in_file(file).remedy("List its layers with `hallray inspect`, and name those of the walls with --layer."));
        }
        guesses.push(format!("The walls are taken from the layers {layers:?}. Each line is one sheet, so a wall that is drawn with two lines has two."));
    }
    let layers: Map<_, _> = layers.into_iter().map(|layer| (layer, "wall".into())).collect();
    let height_m = options.height_m.unwrap_or(HEIGHT_M);
    Ok(json!({"floor_plan": {"dxf": name, "layers": layers, "height_m": height_m}}))
}

/// Sets `scene_adjust` to the likely unit and up axis, and gives the scene that results.
fn upright(scenario: &mut Scenario, mesh: &Mesh, guesses: &mut Vec<String>) -> Result<Scene> {
    let scene = surfaces::as_drawn(mesh)?;
    let names: Vec<_> = mesh.materials.iter().map(|material| &*material.name).collect();
    let (unit, up) = (review::likely_unit(&scene), review::likely_up(&scene, &names));
    if let Some((unit, scale)) = unit {
        scenario.set("scene_adjust.scale", scale)?;
        guesses.push(format!(
            "The scene seems to be drawn in {unit}, so scene_adjust.scale is {scale}."
        ));
    }
    if let Some([up, _]) = up {
        scenario.set("scene_adjust.up", up)?;
        guesses
            .push(format!("The scene seems to lie on its side, so scene_adjust.up is \"{up}\"."));
    }
    if unit.is_none() && up.is_none() {
        scenario.set("scene_adjust", Value::Null)?;
        return Ok(scene);
    }
    surfaces::as_drawn(&scenario.spec().scene_adjust.apply(mesh)?)
}

/// With what the guess rests on. None where the file itself says what the material is.
fn material_entry(
    material: &MeshMaterial,
    surfaces: &Surfaces,
    is_plan: bool,
    is_indoors: bool,
) -> Option<(Value, &'static str)> {
    let resolved = resolve_one(&BTreeMap::new(), material).ok().flatten();
    if resolved.is_some_and(|resolved| resolved.origin == Origin::SceneFile) {
        return None;
    }
    // Each face that bounds no solid would be a slab of the whole thickness.
    let is_solid = surfaces.solid_share >= 0.9;
    let ((itu, usual_m), basis) = match guess::substance(&material.name) {
        Some(_) if is_plan && material.name == "wall" => {
            (("plasterboard", Some(0.0125)), "one board to each line")
        }
        Some(guess) if is_indoors => (guess, "by its name"),
        // A town's buildings are empty shells.
        Some((itu, _)) => ((itu, None), "by its name"),
        None if is_indoors => (("plasterboard", Some(0.025)), "for want of a hint"),
        None => (("concrete", None), "for want of a hint"),
    };
    let mut entry = json!({"itu": itu});
    if let Some(usual_m) = usual_m {
        let drawn_m = surfaces.drawn_thickness_m.filter(|_| is_solid);
        entry["thickness_m"] = drawn_m.map_or(usual_m, |metres| (metres * 1e3).ceil() / 1e3).into();
    }
    (entry["scattering"], entry["guess"]) = (SCATTERING.into(), true.into());
    Some((entry, basis))
}
