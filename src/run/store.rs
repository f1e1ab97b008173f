//! What the stages have made lately, so that a variant recomputes only what depends on its change.
//!
//! | Value | Its key holds |
//! |---|---|
//! | Mesh | The generator's keys, and every file that was read |
//! | Prepared scene | That mesh, and which of its faces must be told apart |
//! | Candidates | That scene, the transmitter, boxes round the receivers, and the rules at a face |
//! | Paths | Those candidates, the receivers, and the wavelength to half an octave |
//!
//! Each key names the value before it by identity, so a change reaches all that follows from it.

use std::path::Path;
use std::sync::Arc;

use fearless_simd::Level;

use super::prepared_scene::{PreparedScene, SceneKey};
use crate::cache::{Cache, Identity};
use crate::error::Result;
use crate::import::antenna::{self, AntennaFile, PatternOptions};
use crate::mesh::Mesh;
use crate::scenario::scene::Generator;
use crate::scenario::{Scenario, TextOr};
use crate::search::{Candidates, Request};
use crate::stamp::Stamp;
use crate::trace::Tracer;

const MOST_ENTRIES: usize = 16;

pub(super) struct Store {
    meshes: Cache<(TextOr<Generator>, Option<Stamp>), Mesh>,
    antennas: Cache<(Stamp, PatternOptions), AntennaFile>,
    pub scenes: Cache<SceneKey, PreparedScene>,
    pub candidates: Cache<(Identity<PreparedScene>, Request), Candidates>,
    /// Which keeps the paths.
    pub tracer: Tracer,
}

impl Store {
    pub(super) fn new() -> Self {
        let samples =
            |file: &AntennaFile| file.patterns.iter().map(|one| one.1.samples.len()).sum();
        Self {
            meshes: Cache::new(MOST_ENTRIES, 1_000_000, |mesh| mesh.triangles.len()),
            antennas: Cache::new(MOST_ENTRIES, 10_000_000, samples),
            scenes: Cache::new(MOST_ENTRIES, 1_000_000, |prepared| prepared.scene.faces.len()),
            candidates: Cache::new(MOST_ENTRIES, 1_000_000, |candidates| candidates.all.len()),
            tracer: Tracer::new(Level::new()),
        }
    }

    pub(super) fn mesh(&self, scenario: &Scenario) -> Result<Arc<Mesh>> {
        let key = (scenario.spec().scene.clone(), scenario.scene_file().as_deref().map(Stamp::of));
        // Only loading tells which other files a scene has, so they cannot be in the key.
        self.meshes
            .forget(|known, mesh| *known == key && !mesh.referenced.iter().all(Stamp::is_current));
        self.meshes.get_or_make(key, |_| scenario.mesh())
    }

    pub(super) fn antenna(&self, path: &Path, options: PatternOptions) -> Result<Arc<AntennaFile>> {
        self.antennas.get_or_make((Stamp::of(path), options), |key| antenna::read(path, &key.1))
    }
}

#[cfg(test)]
mod tests {
    use crate::run::{PreparedLink, Simulation};
    use crate::{Engine, Example, Options};

    #[test]
    fn paths_are_located_again_only_when_their_geometry_changes() {
        let (engine, mut scenario) = (
            Engine::new(Options::default()).unwrap(),
            Example::named("l-junction").unwrap().scenario(),
        );
        scenario.set("tracing", serde_json::json!({"max_reflections": 2})).unwrap();
        let mut is_kept_after = |key: &str, value: serde_json::Value| {
            scenario.set(key, value).unwrap();
            let simulation = Simulation::new(&engine, &scenario).unwrap();
            let link = PreparedLink::new(&simulation, &simulation.link(0, 0, 0)).unwrap();
            let is_kept = link.tracer().has_kept(&link.job, &[link.point(0)]);
            link.tracer().sums(&link.job, &[link.point(0)]);
            is_kept
        };
        assert!(!is_kept_after("frequencies_ghz", [28].into()));
        assert!(is_kept_after("frequencies_ghz", [29].into()));
        assert!(is_kept_after(
            "materials",
            serde_json::json!({"*": {"permittivity": 3, "conductivity_s_per_m": 1}})
        ));
        assert!(is_kept_after("transmitters.0.antenna", serde_json::json!({"type": "dipole"})));
        assert!(!is_kept_after("transmitters.0.position_m.2", 1.23.into()));
    }
}
