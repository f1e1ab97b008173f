//! The values that a study changes, as the user names them.

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::run::Simulation;
use crate::scenario::Scenario;
use crate::scenario::check::suggest;
use crate::scenario::material::{Origin, Resolved, glob_for};

/// Splits `KEY.PATH=TEXT`.
pub(in crate::analysis) fn assignment(text: &str) -> Result<(&str, &str)> {
    let parts = text.split_once('=').map(|(key, rest)| (key.trim(), rest.trim()));
    parts
        .filter(|(key, rest)| !key.is_empty() && !rest.is_empty())
        .ok_or_else(|| Error::input(format!("\"{text}\" is not a key path, = and its values")))
}

/// Fails if a key is given twice, or lies within another.
pub(in crate::analysis) fn distinct(keys: &[&str]) -> Result<()> {
    let inside = |a: &str, b: &str| format!("{a}.").starts_with(&format!("{b}."));
    for (index, key) in keys.iter().enumerate() {
        if let Some(other) = keys[..index].iter().find(|other| inside(other, key) || *other == key)
        {
            return Err(Error::input(format!("it would overwrite {other}"))
                .at(key)
                .remedy("Name each value once, and a whole before its parts."));
        }
    }
    Ok(())
}

/// The glob by which a material was resolved, if `path` lies in its entry.
fn shared_entry<'a>(
    simulation: &Simulation<'a>,
    resolved: &Resolved,
    path: &str,
) -> Option<&'a str> {
    let key = match resolved.origin {
        Origin::Wildcard => "*",
        Origin::Glob => glob_for(&simulation.spec().materials, &resolved.name)?,
        _ => return None,
    };
    path.starts_with(key).then_some(key)
}

/// The scene's material that a key lies in, and the rest of the key.
fn material<'a>(simulation: &'a Simulation<'_>, key: &'a str) -> Option<(&'a Resolved, &'a str)> {
    let path = key.strip_prefix("materials.")?;
    let within = |resolved: &'a Resolved| {
        let name = shared_entry(simulation, resolved, path).unwrap_or(&resolved.name);
        let rest = path.strip_prefix(name)?;
        Some((resolved, if rest.is_empty() { rest } else { rest.strip_prefix('.')? }))
    };
    simulation.materials.iter().filter_map(within).min_by_key(|found| found.1.len())
}

/// The scenario with an entry of its own for each material that the keys lie in, so that changing
/// one property keeps the others. A material that the scene does not use is an error.
pub(in crate::analysis) fn spell_out(
    simulation: &Simulation<'_>,
    keys: &[&str],
) -> Result<Scenario> {
    let mut scenario = simulation.scenario.clone();
    for key in keys {
        let Some(path) = key.strip_prefix("materials.") else { continue };
        let Some((resolved, _)) = material(simulation, key) else {
            let names: Vec<_> = simulation.materials.iter().map(|found| &*found.name).collect();
            return Err(Error::input("no surface of the scene has this material")
                .at(key)
                .remedy(suggest(path.split('.').next().unwrap_or(path), &names)));
        };
        if shared_entry(simulation, resolved, path).is_none() {
            let mut entry = json!(resolved.spec);
            entry.as_object_mut().into_iter().for_each(|map| map.retain(|_, v| !v.is_null()));
            let mut all = scenario.json().get("materials").cloned().unwrap_or(Value::Null);
            all[&resolved.name] = entry;
            scenario.set("materials", all)?;
        }
    }
    Ok(scenario)
}

/// The number at a key of a scenario from [`spell_out`]. A material's properties are those in
/// force at the first frequency, and `None` stands for a key that may be set but is not.
pub(in crate::analysis) fn current(
    simulation: &Simulation<'_>,
    scenario: &Scenario,
    key: &str,
) -> Result<Option<f64>> {
    if let Ok(value) = scenario.get(key) {
        return value.as_f64().map(Some).ok_or_else(|| {
            Error::input(format!("{value} is not a number"))
                .at(key)
                .remedy("Name one number; the items of a list count from 0, as in position_m.2.")
        });
    }
    scenario.clone().set(key, 1)?;
    Ok(material(simulation, key).and_then(|(resolved, property)| {
        let [permittivity, conductivity] =
            resolved.material.layers[0].at(simulation.spec().frequencies_ghz[0]);
        match property {
            "permittivity" => Some(permittivity),
            "conductivity_s_per_m" => Some(conductivity),
            "roughness_m" | "scattering" => Some(0.0),
            _ => None,
        }
    }))
}

/// Whether changing the value calls for a new search.
pub(in crate::analysis) fn moves_geometry(key: &str) -> bool {
    let mut parts = key.split('.');
    match parts.next().unwrap_or(key) {
        "scene" | "scene_adjust" | "tracing" => true,
        "transmitters" | "receivers" => {
            !matches!(parts.nth(1), Some("antenna" | "aim" | "power_dbm"))
        }
        _ => false,
    }
}
