//! Draws the errors of one variant, and runs it.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::analysis::study::{keys, normal};
use crate::error::{Error, Result};
use crate::results::{self, Purpose, Results};
use crate::run::{Effort, Engine, Simulation};
use crate::scenario::material::Resolved;
use crate::scenario::radiator::End;
use crate::scenario::scene::Generator;
use crate::scenario::spec::Model;
use crate::scenario::uncertainty::Uncertainty;
use crate::scenario::{Scenario, TextOr};
use crate::scene::geometry::Bounds;

/// A scene must be this many deviations across to be stretched that way; flat ground is not.
const LEAST_SIZE: f64 = 10.0;
/// In deviations.
const LARGEST_ERROR: f64 = 5.0;
/// Of the rest, where only the errors call for one. Over many variants its noise hardly shows.
const ACCURACY_DB: f64 = 0.5;
const OUTSIDE: &str = "outside the scene";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Dimensions,
    Placement,
    Aim,
    Materials,
    LinkBudget,
    Scattering,
    SideLobes,
    /// One of `uncertainty.values`.
    Value(usize),
}

pub(super) struct SetupErrors {
    pub uncertainty: Uncertainty,
    /// Resolved, with receivers from files written out and every aim as an object.
    base: Value,
    /// JSON pointers into `base`.
    dimensions: Vec<String>,
    aims: Vec<String>,
    /// Of the horns with no floor of their own, each with the least that leaves its beam half the power.
    horns: Vec<(String, f64)>,
    /// Whether any material is without an S, in a model that can scatter.
    may_scatter: bool,
    is_sampled: bool,
    /// Each key with its value and deviation.
    values: Vec<(String, f64, f64)>,
    /// No error can take an antenna through a wall.
    clear_of_walls: bool,
}

impl SetupErrors {
    pub(super) fn new(simulation: &Simulation<'_>) -> Result<Self> {
        let uncertainty = simulation.spec().uncertainty.clone().unwrap_or_default();
        uncertainty.check().map_err(|error| error.under("uncertainty"))?;
        let under = |error: Error| error.under("uncertainty.values");
        let named: Vec<_> = uncertainty.values.keys().map(String::as_str).collect();
        let scenario = keys::spell_out(simulation, &named).map_err(under)?;
        let value = |(key, &deviation): (&String, &f64)| {
            let unset = || Error::input("it has no value to vary about").at(key).remedy("Set it.");
            let value = keys::current(simulation, &scenario, key)?.ok_or_else(unset)?;
            Ok((key.clone(), value, deviation))
        };
        let values = uncertainty.values.iter().map(value).collect::<Result<_>>().map_err(under)?;

        let (mut base, mut aims) = (scenario.resolved(), Vec::new());
        for (index, (layout, _)) in simulation.groups.iter().enumerate() {
            let group = &mut base["receivers"][index];
            if group.as_object_mut().and_then(|group| group.remove("file")).is_some() {
                group["points_m"] =
                    (0..layout.len()).map(|n| json!(layout.at(n).to_array())).collect();
            }
        }
        for list in ["transmitters", "receivers"] {
            for (index, end) in items(&mut base[list]).enumerate() {
                let Some(aim) = end.get_mut("aim") else { continue };
                if aim.is_string() {
                    *aim = json!({"peer": true});
                }
                if aim["offset_deg"].is_null() {
                    aim["offset_deg"] = json!([0, 0]);
                }
                aims.extend([0, 1].map(|axis| format!("/{list}/{index}/aim/offset_deg/{axis}")));
            }
        }
        let dimensions = dimensions(simulation, uncertainty.dimensions_m);
        let reach_m = LARGEST_ERROR * (uncertainty.position_m + uncertainty.dimensions_m);
        let clear_of_walls =
            !named.iter().any(|key| keys::moves_geometry(key)) && is_clear(simulation, reach_m);
        let is_smooth = |resolved: &Resolved| resolved.spec.scattering.is_none();
        Ok(Self {
            horns: horns(simulation, &base),
            may_scatter: simulation.spec().tracing.model == Model::Full
                && simulation.materials.iter().any(is_smooth),
            is_sampled: simulation.accuracy_db().is_some(),
            uncertainty,
            base,
            dimensions,
            aims,
            values,
            clear_of_walls,
        })
    }

    /// Those that can change anything.
    pub(super) fn sources(&self) -> Vec<Source> {
        let given = &self.uncertainty;
        let standard = [
            (Source::Dimensions, given.dimensions_m * self.dimensions.len() as f64),
            (Source::Placement, given.position_m),
            (Source::Aim, given.aim_deg * self.aims.len() as f64),
            (Source::Materials, given.permittivity + given.conductivity),
            (Source::LinkBudget, given.link_budget_db),
            (Source::Scattering, f64::from(given.scattering.is_some() && self.may_scatter)),
            (Source::SideLobes, f64::from(given.side_lobe_db.is_some() && !self.horns.is_empty())),
        ];
        let own = self.values.iter().enumerate().map(|(n, value)| (Source::Value(n), value.2));
        standard.into_iter().chain(own).filter(|source| source.1 > 0.0).map(|s| s.0).collect()
    }

    /// The scenario as written, with the sampled rest that only its errors turn on.
    pub(super) fn with_rest(&self, engine: &Engine) -> Result<Option<Results>> {
        if self.is_sampled || !self.sources().contains(&Source::Scattering) {
            return Ok(None);
        }
        let mut scenario = Scenario::from_json(self.base.clone(), "")?;
        scenario.set("tracing.accuracy_db", ACCURACY_DB)?;
        results::collect(&Simulation::new(engine, &scenario)?, Purpose::Study(Effort::Rough))
            .map(Some)
    }

    pub(super) fn side_lobe_warning(&self) -> Option<String> {
        let least_db = self.horns.iter().map(|horn| horn.1).reduce(f64::max)?;
        (self.uncertainty.side_lobe_db?[0] < least_db).then(|| format!(
            "uncertainty.side_lobe_db: a floor less than {least_db:.0} dB down would radiate more than the horn's beam does, so such values are raised to that."
        ))
    }

    pub(super) fn name(&self, source: Source) -> &str {
        match source {
            Source::Dimensions => "dimensions",
            Source::Placement => "antenna placement",
            Source::Aim => "aim",
            Source::Materials => "materials",
            Source::LinkBudget => "link budget",
            Source::Scattering => "scattering",
            Source::SideLobes => "side lobes",
            Source::Value(index) => &self.values[index].0,
        }
    }

    /// Runs a variant with all of its errors, or `only` those of one source.
    pub(super) fn run(
        &self,
        engine: &Engine,
        seed: u64,
        variant: usize,
        only: Option<Source>,
    ) -> Result<Results> {
        let mixed = |seed| Rng::with_seed(seed).u64(..);
        let mut random = Rng::with_seed(mixed(mixed(seed).wrapping_add(variant as u64)));
        // Always drawn, so that one source's errors are the same whichever others are on.
        let mut draw = |source, deviation: f64| {
            let error = deviation * normal(&mut random);
            if only.is_none_or(|only| only == source) { error } else { 0.0 }
        };
        let (given, mut json) = (&self.uncertainty, self.base.clone());
        for (pointers, source, deviation) in [
            (&self.dimensions, Source::Dimensions, given.dimensions_m),
            (&self.aims, Source::Aim, given.aim_deg),
        ] {
            for pointer in pointers {
                let value = json.pointer_mut(pointer).expect("the resolved scenario has the key");
                add(value, draw(source, deviation));
            }
        }
        for list in ["transmitters", "receivers"] {
            for end in items(&mut json[list]) {
                shift(end, [(); 3].map(|()| draw(Source::Placement, given.position_m)));
            }
        }
        // From a stream of their own, which leaves a released scenario's variants as they were.
        let mut unknowns = Rng::with_seed(mixed(mixed(!seed).wrapping_add(variant as u64)));
        let is_on = |source| only.is_none_or(|only| only == source);
        let mut pick = |source, range: Option<[f64; 2]>| {
            let part = unknowns.f64();
            range.filter(|_| is_on(source)).map(|[low, high]| low + part * (high - low))
        };
        let scattering = pick(Source::Scattering, given.scattering).filter(|_| self.may_scatter);
        if let Some(floor_db) = pick(Source::SideLobes, given.side_lobe_db) {
            for (pointer, least_db) in &self.horns {
                json.pointer_mut(pointer).expect("the horn is there")["floor_db"] =
                    floor_db.max(*least_db).into();
            }
        }
        let offset_db =
            given.link_budget_db * normal(&mut unknowns) * f64::from(is_on(Source::LinkBudget));
        items(&mut json["transmitters"]).for_each(|end| add(&mut end["power_dbm"], offset_db));
        if scattering.is_some() && !self.is_sampled {
            json["tracing"]["accuracy_db"] = ACCURACY_DB.into();
        }
        let mut scenario = Scenario::from_json(json, "")?;
        for (index, (key, value, deviation)) in self.values.iter().enumerate() {
            let error = draw(Source::Value(index), *deviation);
            if error != 0.0 {
                let so_far = scenario.get(key).ok().and_then(|value| value.as_f64());
                scenario.set(key, so_far.unwrap_or(*value) + error)?;
            }
        }
        let mut simulation = Simulation::new(engine, &scenario)?;
        for material in &mut simulation.materials {
            if let Some(scattering) = scattering.filter(|_| material.spec.scattering.is_none()) {
                material.material.scattering = scattering;
            }
            let deviations = [given.permittivity, given.conductivity];
            material.factors = Some(deviations.map(|of| libm::exp(draw(Source::Materials, of))));
        }
        let mut results = results::collect(&simulation, Purpose::Study(Effort::Rough))?;
        // Stepping a centimetre out of an open end is no cause for a warning.
        results.summary.warnings.retain(|text| !(self.clear_of_walls && text.contains(OUTSIDE)));
        Ok(results)
    }
}

/// Whether every antenna is farther than `reach_m` from every plane of the scene.
fn is_clear(simulation: &Simulation<'_>, reach_m: f64) -> bool {
    let (scene, transmitters) = (simulation.scene(), &simulation.spec().transmitters);
    let senders = transmitters.iter().map(|sender| Bounds::around([sender.position_m.into()]));
    senders.chain(simulation.groups.iter().flat_map(|group| group.0.boxes())).all(|bounds| {
        let mut heights = scene.planes.iter().map(|p| bounds.shifted(-scene.origin).heights(p));
        heights.all(|[low, high]| low > reach_m || high < -reach_m)
    })
}

fn horns(simulation: &Simulation<'_>, base: &Value) -> Vec<(String, f64)> {
    let senders = simulation.transmitters.iter().enumerate().map(|end| ("transmitters", end));
    let groups =
        simulation.groups.iter().map(|group| &group.1).enumerate().map(|end| ("receivers", end));
    let horn = |(list, (index, end)): (&str, (usize, &End))| {
        let antenna = &base[list][index]["antenna"];
        let gain_dbi = end.patterns.iter().map(|pattern| pattern.peak_dbi).reduce(f64::max)?;
        let is_open = antenna["type"] == "horn"
            && antenna["floor_db"].is_null()
            && antenna["array"].is_null();
        is_open.then(|| (format!("/{list}/{index}/antenna"), gain_dbi + 3.0))
    };
    senders.chain(groups).filter_map(horn).collect()
}

fn dimensions(simulation: &Simulation<'_>, deviation_m: f64) -> Vec<String> {
    let scene = &simulation.spec().scene;
    let TextOr::Object(generator @ Generator { floor_plan: None, .. }) = scene else {
        let size = simulation.scene().bounds.size();
        let axes = (0..3).filter(|&axis| size[axis] > LEAST_SIZE * deviation_m);
        return axes.map(|axis| format!("/scene_adjust/stretch_m/{axis}")).collect();
    };
    let keys: &[&str] = match &generator.corridor {
        None => &[],
        // Nothing reflects off an open end.
        Some(open) if !open.closed && open.junctions.is_empty() => &["width_m", "height_m"],
        Some(_) => &["width_m", "height_m", "length_m"],
    };
    keys.iter().map(|key| format!("/scene/corridor/{key}")).collect()
}

fn items(list: &mut Value) -> impl Iterator<Item = &mut Value> {
    list.as_array_mut().into_iter().flatten()
}

fn add(value: &mut Value, error: f64) {
    *value = json!(value.as_f64().map(|value| value + error));
}

/// Moves a transmitter, or all the receivers of a group.
fn shift(end: &mut Value, by: [f64; 3]) {
    let moved = |point: &mut Value| items(point).zip(by).for_each(|(value, by)| add(value, by));
    for point in ["/position_m", "/line/from_m", "/line/to_m", "/grid/from_m", "/grid/to_m"] {
        end.pointer_mut(point).into_iter().for_each(moved);
    }
    for points in ["/points_m", "/route/through_m"] {
        end.pointer_mut(points).into_iter().flat_map(items).for_each(moved);
    }
}
