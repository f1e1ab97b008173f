//! A scenario's scene, merged into surfaces and laid out for both back ends.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use crate::cache::Identity;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::physics::{in_half_octaves, wavelength_m};
use crate::scenario::Scenario;
use crate::scenario::adjust::Adjustment;
use crate::scenario::material::Resolved;
use crate::scene::tables::Geometry;
use crate::scene::{self, Distinctions, Scene};

/// In wavelengths. Anything narrower than one casts next to no shadow on a receiver's ball, and the
/// shadow of anything wider than this is a true one across a room.
const WIDEST_COLUMN: f64 = 16.0;

pub(super) struct PreparedScene {
    pub scene: Scene,
    pub geometry: Arc<Geometry>,
}

/// All that a [`PreparedScene`] depends on.
#[derive(PartialEq)]
pub(super) struct SceneKey {
    mesh: Identity<Mesh>,
    file: Option<PathBuf>,
    adjustment: Adjustment,
    distinctions: Distinctions,
    diffraction: bool,
    sampled: bool,
}

impl SceneKey {
    pub(super) fn new(scenario: &Scenario, mesh: &Arc<Mesh>, materials: &[Resolved]) -> Self {
        let (spec, file) = (scenario.spec(), scenario.scene_file());
        let (sampled, shortest_m) =
            (spec.accuracy_db(materials).is_some(), in_half_octaves(spec.shortest_wavelength_m()));
        let longest_m = in_half_octaves(wavelength_m(spec.lowest_frequency_ghz()));
        let distinctions = Distinctions {
            sided: materials.iter().map(|resolved| resolved.material.is_sided()).collect(),
            depths: spec.tracing.max_transmissions > 0
                || materials.iter().any(|resolved| resolved.material.needs_solid())
                || (sampled && materials.iter().any(|resolved| resolved.material.transmits())),
            magnification: scene::magnification(spec.tracing.max_reflections),
            // A generated scene has no noise.
            wavelength_m: file.is_some().then_some(shortest_m),
            column_widths_m: spec
                .only_columns_diffract()
                .then_some([shortest_m, WIDEST_COLUMN * longest_m]),
        };
        Self {
            mesh: Identity::of(mesh),
            file,
            adjustment: spec.scene_adjust.clone(),
            distinctions,
            diffraction: spec.tracing.diffraction || spec.only_columns_diffract(),
            sampled,
        }
    }
}

impl PreparedScene {
    pub(super) fn new(key: &SceneKey, mesh: &Mesh) -> Result<Self> {
        let adjusted = (key.adjustment != Adjustment::default())
            .then(|| key.adjustment.apply(mesh))
            .transpose()
            .map_err(|error| error.under("scene_adjust"))?;
        let merged = scene::merge(adjusted.as_ref().unwrap_or(mesh), &key.distinctions);
        let scene = merged.map_err(|error| match &key.file {
            Some(file) => error.in_file(file),
            None => error.at("scene"),
        })?;
        Ok(Self { geometry: Arc::new(Geometry::new(&scene, key.diffraction, key.sampled)), scene })
    }

    /// Fails if a material takes its thickness from faces that have none.
    pub(super) fn check_thicknesses(&self, materials: &[Resolved]) -> Result<()> {
        let unmeasured = self.scene.walls.iter().filter(|wall| wall.depth_m.is_none());
        let unmeasured = unmeasured.map(|wall| &materials[wall.material as usize]);
        let names: BTreeSet<_> = unmeasured
            .filter(|resolved| resolved.material.needs_solid())
            .map(|resolved| format!("\"{}\"", resolved.name))
            .collect();
        if names.is_empty() {
            return Ok(());
        }
        Err(Error::input(format!("some faces of {} bound no thin closed solid, so the geometry gives them no thickness", Vec::from_iter(names).join(", ")))
            .at("materials")
            .remedy("Give thickness_m in metres, or draw each such wall as a closed solid. `hallray inspect` gives the drawn thicknesses."))
    }
}
