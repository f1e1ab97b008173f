//! A scene's size and materials, alone or as a scenario uses it.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use super::printable;
use super::surfaces::{self, Surfaces};
use crate::cautions::{before_tracing, coarse_vertices};
use crate::error::Result;
use crate::import;
use crate::mesh::Mesh;
use crate::run::{Engine, Simulation};
use crate::scenario::Scenario;
use crate::scenario::material::{MaterialSpec, Materials, Origin, resolve_one};
use crate::scene::{Scene, review};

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
    #[serde(flatten)]
    surfaces: Surfaces,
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
        let scene = surfaces::as_drawn(&mesh)?;
        let names: Vec<_> = mesh.materials.iter().map(|material| &*material.name).collect();
        let mut warnings = review::warnings(&scene, &names);
        let materials = describe(&Materials::new(), &mesh, &scene, &mut warnings);
        Ok(SceneFacts::new(&scene, materials, None, warnings))
    };
    engine.install(inspect).map_err(|error: crate::Error| error.in_file(path))
}

pub(crate) fn scenario(engine: &Engine, scenario: &Scenario) -> Result<SceneFacts> {
    let inspect = || {
        let mut spec = scenario.spec().clone();
        spec.check()?;
        let adjusted = spec.scene_adjust.apply(&scenario.mesh()?);
        let mesh = adjusted.map_err(|error| error.under("scene_adjust"))?;
        let mut unknown = Vec::new();
        let materials = describe(&spec.materials, &mesh, &surfaces::as_drawn(&mesh)?, &mut unknown);
        for facts in materials.iter().filter(|facts| facts.resolved_by.is_none()) {
            let air = MaterialSpec { permittivity: Some(1.0), ..MaterialSpec::default() };
            // What a file declares comes before "*", even if it is wrong.
            let is_declared =
                mesh.materials.iter().any(|one| one.name == facts.name && one.declared.is_some());
            let key = if is_declared { facts.name.clone() } else { "*".to_owned() };
            spec.materials.entry(key).or_insert(air);
        }
        let completed = scenario.with_spec(spec);
        let simulation = Simulation::new(engine, &completed)?;
        let workload = Workload {
            frequencies_ghz: scenario.spec().frequencies_ghz.clone(),
            transmitters: simulation.transmitters.len(),
            receivers: simulation.groups.iter().map(|group| group.0.len()).sum(),
            rows: simulation.rows(),
        };
        let mut warnings = [before_tracing(&simulation), unknown].concat();
        warnings.extend(coarse_vertices(&simulation).map(|caution| caution.message));
        Ok(SceneFacts::new(simulation.scene(), materials, Some(workload), warnings))
    };
    engine.install(inspect).map_err(|error| scenario.blame(error))
}

/// A material that the file declares wrongly is unresolved, with a warning.
fn describe(
    map: &Materials,
    mesh: &Mesh,
    scene: &Scene,
    warnings: &mut Vec<String>,
) -> Vec<MaterialFacts> {
    let mut all = Vec::new();
    for (material, surfaces) in
        mesh.materials.iter().zip(surfaces::by_material(scene, mesh.materials.len()))
    {
        let resolved = resolve_one(map, material).unwrap_or_else(|error| {
            warnings.push(error.to_string());
            None
        });
        all.push(MaterialFacts {
            name: material.name.clone(),
            resolved_by: resolved.as_ref().map(|resolved| resolved.origin),
            material: resolved.map(|resolved| crate::scenario::spec::pruned(&resolved.spec)),
            surfaces,
        });
    }
    all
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
        // The JSON keeps the file's order, which programs rely on.
        let mut largest_first = Vec::from_iter(&self.materials);
        largest_first.sort_by(|a, b| b.surfaces.area_m2.total_cmp(&a.surfaces.area_m2));
        for MaterialFacts { name, resolved_by, material, surfaces } in largest_first {
            let rule = match resolved_by {
                Some(Origin::Scenario) => "by the scenario",
                Some(Origin::Glob) => "by a pattern of the scenario",
                Some(Origin::SceneFile) => "by the scene file",
                Some(Origin::Name) => "by its name",
                Some(Origin::Wildcard) => "by the scenario's \"*\"",
                None => "unresolved",
            };
            write!(f, "\n  {:<width$}  {rule}", printable(name))?;
            material.iter().try_for_each(|material| write!(f, ": {material}"))?;
            write!(f, "\n    {surfaces}")?;
        }
        Ok(())
    }
}
