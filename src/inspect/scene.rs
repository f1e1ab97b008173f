//! A scene's size and materials, alone or as a scenario uses it.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use super::printable;
use crate::error::Result;
use crate::import;
use crate::run::{Engine, Simulation, coarse_vertices};
use crate::scenario::Scenario;
use crate::scenario::material::{Origin, Resolved, resolve_one};
use crate::scene::{self, Distinctions, Scene, review};

/// What a scene holds. It displays as a short report, and serialises as `hallray inspect --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SceneFacts {
    /// As loaded, counting every instance.
    pub triangles: usize,
    /// Into which they merge.
    pub planes: usize,
    /// The lowest corner and the highest.
    pub bounds_m: [[f64; 3]; 2],
    materials: Vec<MaterialFacts>,
    #[serde(flatten)]
    workload: Option<Workload>,
    /// What usually makes a plausible result wrong, as far as it shows before tracing.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
struct MaterialFacts {
    name: String,
    resolved_by: Option<Origin>,
    /// Shaped like an entry of a scenario's `materials`.
    material: Option<Value>,
}

#[derive(Clone, Debug, Serialize)]
struct Workload {
    frequencies_ghz: Vec<f64>,
    transmitters: usize,
    receivers: usize,
    rows: u64,
}

pub(crate) fn scene_file(engine: &Engine, path: impl AsRef<Path>) -> Result<SceneFacts> {
    let path = path.as_ref();
    let inspect = || {
        let mesh = import::mesh::load(path)?;
        let mut materials = Vec::new();
        for material in &mesh.materials {
            let resolved = resolve_one(&BTreeMap::new(), material)?;
            materials.push(MaterialFacts::new(&material.name, resolved.as_ref()));
        }
        let distinctions = Distinctions {
            column_widths_m: None,
            sided: vec![false; materials.len()],
            depths: false,
            magnification: scene::magnification(0),
            wavelength_m: None,
        };
        let scene = scene::merge(&mesh, &distinctions)?;
        let names: Vec<_> = mesh.materials.iter().map(|material| &*material.name).collect();
        Ok(SceneFacts::new(&scene, materials, None, review::warnings(&scene, &names)))
    };
    engine.install(inspect).map_err(|error: crate::Error| error.in_file(path))
}

pub(crate) fn scenario(engine: &Engine, scenario: &Scenario) -> Result<SceneFacts> {
    let has_wildcard = scenario.spec().materials.contains_key("*");
    let mut completed = scenario.clone();
    if !has_wildcard {
        completed.set("materials.*", json!({"permittivity": 1}))?;
    }
    engine.install(|| {
        let simulation = Simulation::new(engine, &completed)?;
        let materials = simulation.materials.iter().map(|resolved| {
            let is_real = has_wildcard || resolved.origin != Origin::Wildcard;
            MaterialFacts::new(&resolved.name, is_real.then_some(resolved))
        });
        let workload = Workload {
            frequencies_ghz: scenario.spec().frequencies_ghz.clone(),
            transmitters: simulation.transmitters.len(),
            receivers: simulation.groups.iter().map(|group| group.0.len()).sum(),
            rows: simulation.rows(),
        };
        let mut warnings = simulation.warnings.clone();
        warnings.extend(coarse_vertices(&simulation).map(|caution| caution.message));
        Ok(SceneFacts::new(simulation.scene(), materials.collect(), Some(workload), warnings))
    })
}

impl MaterialFacts {
    fn new(name: &str, resolved: Option<&Resolved>) -> Self {
        Self {
            name: name.to_owned(),
            resolved_by: resolved.map(|resolved| resolved.origin),
            material: resolved.map(|resolved| crate::scenario::spec::pruned(&resolved.spec)),
        }
    }
}

impl SceneFacts {
    fn new(
        scene: &Scene,
        materials: Vec<MaterialFacts>,
        workload: Option<Workload>,
        mut warnings: Vec<String>,
    ) -> Self {
        let unresolved = materials.iter().filter(|facts| facts.resolved_by.is_none());
        let unresolved: Vec<_> = unresolved.map(|facts| json!(facts.name).to_string()).collect();
        if !unresolved.is_empty() {
            warnings.push(format!(
                "A run needs an entry in the scenario's \"materials\" for {}, or one for \"*\".",
                unresolved.join(", ")
            ));
        }
        let bounds = scene.bounds.shifted(scene.origin);
        Self {
            triangles: scene.triangles,
            planes: scene.planes.len(),
            // Adding zero turns -0 into 0.
            bounds_m: [bounds.min, bounds.max].map(|corner| (corner + 0.0).to_array()),
            materials,
            workload,
            warnings,
        }
    }
}

impl Display for SceneFacts {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "Triangles     {}\nPlanes        {}", self.triangles, self.planes)?;
        for (axis, name) in ["x", "y", "z (up)"].iter().enumerate() {
            let [low, high] = self.bounds_m.map(|corner| corner[axis]);
            writeln!(f, "{name:<13} {low:.3} to {high:.3} m")?;
        }
        if let Some(Workload { frequencies_ghz, transmitters, receivers, rows }) = &self.workload {
            let frequencies: Vec<_> = frequencies_ghz.iter().map(f64::to_string).collect();
            writeln!(f, "Frequencies   {} GHz", frequencies.join(", "))?;
            writeln!(f, "Transmitters  {transmitters}\nReceivers     {receivers}")?;
            writeln!(f, "Rows          {rows}")?;
        }
        write!(f, "Materials")?;
        let widths = self.materials.iter().map(|facts| facts.name.chars().count());
        let width = widths.max().unwrap_or(0).min(40);
        for MaterialFacts { name, resolved_by, material } in &self.materials {
            let rule = match resolved_by {
                Some(Origin::Scenario) => "by the scenario",
                Some(Origin::SceneFile) => "by the scene file",
                Some(Origin::Name) => "by its name",
                Some(Origin::Wildcard) => "by the scenario's \"*\"",
                None => "unresolved",
            };
            write!(f, "\n  {:<width$}  {rule}", printable(name))?;
            material.iter().try_for_each(|material| write!(f, ": {material}"))?;
        }
        Ok(())
    }
}
