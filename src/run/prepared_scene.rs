//! A scenario's scene, loaded, merged and given its materials.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::cache::Cache;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::physics::wavelength_m;
use crate::scenario::adjust::Adjustment;
use crate::scenario::material::{self, Resolved};
use crate::scenario::scene::Generator;
use crate::scenario::{Scenario, TextOr};
use crate::scene::tables::Geometry;
use crate::scene::{self, Distinctions, Scene};

/// In wavelengths. Anything narrower than one casts next to no shadow on a receiver's ball, and the
/// shadow of anything wider than this is a true one across a room.
const WIDEST_COLUMN: f64 = 16.0;

/// A file as it is now.
#[derive(Clone, PartialEq)]
pub(super) struct FileKey(PathBuf, Option<(u64, Option<SystemTime>)>);

impl FileKey {
    pub(super) fn new(path: &Path) -> Self {
        Self(path.to_owned(), path.metadata().ok().map(|file| (file.len(), file.modified().ok())))
    }
}

#[derive(Clone, PartialEq)]
pub(super) struct MeshKey {
    scene: TextOr<Generator>,
    file: Option<FileKey>,
}

#[derive(Clone, PartialEq)]
pub(super) struct SceneKey {
    mesh: MeshKey,
    adjustment: Adjustment,
    distinctions: Distinctions,
    diffraction: bool,
    pub sampled: bool,
}

pub(super) struct PreparedScene {
    pub key: SceneKey,
    pub scene: Scene,
    pub geometry: Arc<Geometry>,
}

/// Those of recent runs.
#[derive(Clone)]
pub(super) struct Scenes {
    meshes: Cache<MeshKey, Mesh>,
    prepared: Cache<SceneKey, PreparedScene>,
}

impl Scenes {
    pub(super) fn new() -> Self {
        Self {
            meshes: Cache::new(1_000_000, |mesh| mesh.triangles.len()),
            prepared: Cache::new(1_000_000, |prepared| prepared.scene.faces.len()),
        }
    }
}

/// The scene, what each of its materials is, and warnings about those.
pub(super) fn prepare(
    scenes: &Scenes,
    scenario: &Scenario,
) -> Result<(Arc<PreparedScene>, Vec<Resolved>, Vec<String>)> {
    let spec = scenario.spec();
    let file = scenario.scene_file().map(|path| FileKey::new(&path));
    let source = MeshKey { scene: spec.scene.clone(), file };
    let mesh = scenes.meshes.get_or_make(source.clone(), |_| scenario.mesh())?;
    let (materials, warnings) = material::resolve(&spec.materials, &mesh.materials)?;

    let sampled = spec.accuracy_db(&materials).is_some();
    let distinctions = Distinctions {
        sided: materials.iter().map(|resolved| resolved.material.is_sided()).collect(),
        depths: spec.tracing.max_transmissions > 0
            || materials.iter().any(|resolved| resolved.material.needs_solid())
            || (sampled && materials.iter().any(|resolved| resolved.material.transmits())),
        magnification: scene::magnification(spec.tracing.max_reflections),
        // A generated scene has no noise.
        wavelength_m: source.file.is_some().then(|| in_half_octaves(spec.shortest_wavelength_m())),
        column_widths_m: spec.only_columns_diffract().then(|| {
            let longest_m =
                wavelength_m(spec.frequencies_ghz.iter().copied().fold(f64::MAX, f64::min));
            [
                in_half_octaves(spec.shortest_wavelength_m()),
                WIDEST_COLUMN * in_half_octaves(longest_m),
            ]
        }),
    };
    let key = SceneKey {
        mesh: source,
        adjustment: spec.scene_adjust.clone(),
        distinctions,
        diffraction: spec.tracing.diffraction || spec.only_columns_diffract(),
        sampled,
    };
    let prepared = scenes.prepared.get_or_make(key, |key| build(key, &mesh))?;
    let unmeasured = prepared.scene.walls.iter().filter(|wall| wall.depth_m.is_none());
    let unmeasured = unmeasured.map(|wall| &materials[wall.material as usize]);
    let names: BTreeSet<_> = unmeasured
        .filter(|resolved| resolved.material.needs_solid())
        .map(|resolved| format!("\"{}\"", resolved.name))
        .collect();
    if !names.is_empty() {
        return Err(Error::input(format!("some faces of {} bound no thin closed solid, so the geometry gives them no thickness", Vec::from_iter(names).join(", ")))
            .at("materials")
            .remedy("Give thickness_m in metres, or draw each such wall as a closed solid. `hallray inspect` gives the drawn thicknesses."));
    }
    Ok((prepared, materials, warnings))
}

/// So that nearby frequencies share a scene.
fn in_half_octaves(wavelength_m: f64) -> f64 {
    ((2.0 * wavelength_m.log2()).round() / 2.0).exp2()
}

fn build(key: &SceneKey, mesh: &Mesh) -> Result<PreparedScene> {
    let adjusted = (key.adjustment != Adjustment::default())
        .then(|| key.adjustment.apply(mesh))
        .transpose()
        .map_err(|error| error.under("scene_adjust"))?;
    let scene =
        scene::merge(adjusted.as_ref().unwrap_or(mesh), &key.distinctions).map_err(|error| {
            match &key.mesh.file {
                Some(file) => error.in_file(&file.0),
                None => error.at("scene"),
            }
        })?;
    Ok(PreparedScene {
        key: key.clone(),
        geometry: Arc::new(Geometry::new(&scene, key.diffraction, key.sampled)),
        scene,
    })
}
