//! A scenario's materials, and which of them each material of the scene gets.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

use super::check::{exactly_one, nearest_name, suggest, within};
use super::guess;
use super::shapes::NumberOrWord;
use crate::error::{Error, Result};
use crate::limits;
use crate::mesh::MeshMaterial;
use crate::physics::itu::{ItuMaterial, MATERIALS};
use crate::physics::material::{Layer, Material, Thickness};

/// One substance, or layers of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MaterialSpec {
    /// A material of ITU-R P.2040; `hallray materials` lists them.
    pub itu: Option<String>,
    /// The real relative permittivity. Beside `itu`, it replaces the tabulated value.
    pub permittivity: Option<f64>,
    /// By default the tabulated value, or 0 without `itu`.
    pub conductivity_s_per_m: Option<f64>,
    /// Makes it a slab; "geometry" takes the thickness of the solid. Without it, a half-space.
    pub thickness_m: Option<NumberOrWord>,
    /// From the front of the surface to its back. Only the last may lack a thickness.
    pub layers: Option<Vec<MaterialSpec>>,
    pub preset: Option<Preset>,
    /// The standard deviation of the surface's height.
    pub roughness_m: Option<f64>,
    /// S, from 0 to 1. Its square is the share of the reflected power that is scattered.
    pub scattering: Option<f64>,
    /// Marks an entry that nobody has checked yet. Runs warn of it.
    pub guess: Option<bool>,
}

/// A usual layered wall, or an ideal one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Preset {
    /// 12.5 mm of plasterboard either side of 75 mm of air.
    StudWall,
    /// 4 mm of glass either side of 16 mm of air.
    DoubleGlazing,
    /// Reflects nothing, and lets nothing through.
    Absorber,
}

/// The rule by which a scene's material got its properties.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Origin {
    Scenario,
    Pattern,
    SceneFile,
    Name,
    Wildcard,
}

#[derive(Clone, Debug)]
pub(crate) struct Resolved {
    pub name: String,
    pub origin: Origin,
    pub spec: MaterialSpec,
    pub material: Material,
    /// What a plan multiplies its permittivity and conductivity by, at every frequency.
    pub factors: Option<[f64; 2]>,
}

impl Preset {
    fn layers(self) -> Vec<Layer> {
        let (skin, skin_m, gap_m) = match self {
            Self::StudWall => ("plasterboard", 0.0125, 0.075),
            Self::DoubleGlazing => ("glass", 0.004, 0.016),
            // A half-space of air.
            Self::Absorber => {
                return vec![Layer {
                    itu: None,
                    permittivity: None,
                    conductivity_s_per_m: None,
                    thickness: Thickness::HalfSpace,
                }];
            }
        };
        let layer = |itu, metres| Layer {
            itu,
            permittivity: None,
            conductivity_s_per_m: None,
            thickness: Thickness::Metres(metres),
        };
        let skin = layer(ItuMaterial::named(skin), skin_m);
        vec![skin, layer(None, gap_m), skin]
    }
}

impl MaterialSpec {
    fn is_substance(&self) -> bool {
        self.itu.is_some() || self.permittivity.is_some()
    }

    fn material(&self) -> Result<Material> {
        exactly_one(&[
            ("itu or permittivity", self.is_substance()),
            ("layers", self.layers.is_some()),
            ("preset", self.preset.is_some()),
        ])?;
        if !self.is_substance()
            && (self.thickness_m.is_some() || self.conductivity_s_per_m.is_some())
        {
            return Err(Error::input("a layered wall has no thickness or conductivity of its own")
                .remedy("Give them for each of its layers."));
        }
        let layers = match (&self.layers, self.preset) {
            (Some(layers), _) => stack(layers).map_err(|error| error.under("layers"))?,
            (_, Some(preset)) => preset.layers(),
            _ => vec![self.layer()?],
        };
        Ok(Material {
            layers,
            roughness_m: within("roughness_m", self.roughness_m.unwrap_or(0.0), 0.0..=10.0)?,
            scattering: within("scattering", self.scattering.unwrap_or(0.0), 0.0..=1.0)?,
        })
    }

    fn layer(&self) -> Result<Layer> {
        let itu = self.itu.as_deref().map(|name| {
            let known: Vec<_> = MATERIALS.iter().map(|material| material.name).collect();
            ItuMaterial::named(name).ok_or_else(|| {
                Error::input(format!("ITU-R P.2040 has no material \"{name}\"")).at("itu").remedy(
                    match name.to_lowercase().contains("absorb") {
                        true => "Write {\"preset\": \"absorber\"}.".to_owned(),
                        false => suggest(name, &known),
                    },
                )
            })
        });
        let thickness = match &self.thickness_m {
            None => Thickness::HalfSpace,
            Some(NumberOrWord::Number(metres)) => {
                Thickness::Metres(within("thickness_m", *metres, 1e-9..=100.0)?)
            }
            Some(NumberOrWord::Word(word)) if word == "geometry" => Thickness::OfSolid,
            Some(NumberOrWord::Word(word)) => {
                return Err(Error::input(format!("\"{word}\" is no thickness"))
                    .at("thickness_m")
                    .remedy("Give metres as a number, or \"geometry\"."));
            }
        };
        Ok(Layer {
            itu: itu.transpose()?,
            permittivity: self
                .permittivity
                .map(|value| within("permittivity", value, 1.0..=1e6))
                .transpose()?,
            conductivity_s_per_m: self
                .conductivity_s_per_m
                .map(|value| within("conductivity_s_per_m", value, 0.0..=1e9))
                .transpose()?,
            thickness,
        })
    }

    /// An entry such as `"concrete": {"thickness_m": 0.2}` takes its substance from its name.
    fn completed_by(&self, name: &str) -> Self {
        let bare = !self.is_substance() && self.layers.is_none() && self.preset.is_none();
        let named = ItuMaterial::named(name).filter(|_| bare).map(|itu| itu.name.to_owned());
        Self { itu: self.itu.clone().or(named), ..self.clone() }
    }
}

fn stack(specs: &[MaterialSpec]) -> Result<Vec<Layer>> {
    if !(1..=limits::LAYERS).contains(&specs.len()) {
        return Err(Error::input(format!("{} layers", specs.len()))
            .remedy(format!("Give from 1 to {}.", limits::LAYERS)));
    }
    let layer = |index: usize, spec: &MaterialSpec| {
        if !spec.is_substance()
            || spec.layers.is_some()
            || spec.preset.is_some()
            || spec.roughness_m.or(spec.scattering).is_some()
        {
            return Err(Error::input("a layer is one substance").remedy("Give it itu or permittivity, and thickness_m; roughness_m and scattering belong to the whole wall."));
        }
        let layer = spec.layer()?;
        match layer.thickness {
            Thickness::Metres(_) => Ok(layer),
            Thickness::HalfSpace if index + 1 == specs.len() => Ok(layer),
            _ => Err(Error::input("this layer needs a thickness in metres")
                .at("thickness_m")
                .remedy("Only the last layer may go without, as a half-space.")),
        }
    };
    specs
        .iter()
        .enumerate()
        .map(|(index, spec)| layer(index, spec).map_err(|error| error.under(index)))
        .collect()
}

/// The longest key with `*` or `?` that a name matches, in any case. `"*"` alone is no such key.
pub(crate) fn pattern_for<'a>(
    map: &'a BTreeMap<String, MaterialSpec>,
    name: &str,
) -> Option<&'a String> {
    let patterns = map.keys().filter(|key| *key != "*" && key.contains(['*', '?']));
    patterns
        .filter(|key| WildMatch::new_case_insensitive(key).matches(name))
        .max_by_key(|key| key.len())
}

/// By the map or its patterns, else by what the scene file declares, else by name, else by the
/// map's `"*"`.
pub(crate) fn resolve_one(
    map: &BTreeMap<String, MaterialSpec>,
    in_scene: &MeshMaterial,
) -> Result<Option<Resolved>> {
    let name = &in_scene.name;
    let (origin, spec, place) = if let Some(spec) = map.get(name) {
        (Origin::Scenario, spec.completed_by(name), format!("materials.{name}"))
    } else if let Some(key) = pattern_for(map, name) {
        (Origin::Pattern, map[key].clone(), format!("materials.{key}"))
    } else if let Some(declared) = &in_scene.declared {
        let place = format!("the scene's material \"{name}\", extras.hallray");
        let spec = MaterialSpec::deserialize(declared).map_err(|error| {
            Error::input(error)
                .at(&place)
                .remedy(format!("Correct it, or give \"{name}\" in the scenario's materials."))
        })?;
        (Origin::SceneFile, spec.completed_by(name), place)
    } else if ItuMaterial::named(name).is_some() {
        (Origin::Name, MaterialSpec::default().completed_by(name), String::new())
    } else if let Some(spec) = map.get("*") {
        (Origin::Wildcard, spec.clone(), "materials.*".to_owned())
    } else {
        return Ok(None);
    };
    let material = spec.material().map_err(|error| error.under(place))?;
    Ok(Some(Resolved { name: name.clone(), origin, spec, material, factors: None }))
}

/// Every material of the scene, and warnings of entries that none of them uses.
pub(crate) fn resolve(
    map: &BTreeMap<String, MaterialSpec>,
    in_scene: &[MeshMaterial],
) -> Result<(Vec<Resolved>, Vec<String>)> {
    let mut warnings = Vec::new();
    for (name, spec) in map {
        spec.completed_by(name)
            .material()
            .map_err(|error| error.under(format!("materials.{name}")))?;
        let uses = |material: &MeshMaterial| {
            material.name == *name || pattern_for(map, &material.name) == Some(name)
        };
        if name != "*" && !in_scene.iter().any(uses) {
            let near = nearest_name(
                name,
                in_scene
                    .iter()
                    .map(|material| &*material.name)
                    .filter(|name| !map.contains_key(*name)),
            );
            warnings.push(format!(
                "materials.{name} is not used: the scene has no such material.{}",
                near.map(|near| format!(" Did you mean \"{near}\"?")).unwrap_or_default()
            ));
        }
    }
    let resolved =
        in_scene.iter().map(|material| resolve_one(map, material)).collect::<Result<Vec<_>>>()?;
    let missing: Vec<_> = in_scene
        .iter()
        .zip(&resolved)
        .filter(|pair| pair.1.is_none())
        .map(|pair| serde_json::Value::from(&*pair.0.name).to_string())
        .collect();
    if missing.is_empty() {
        let guessed =
            resolved.iter().flatten().filter(|resolved| resolved.spec.guess == Some(true));
        let guessed: Vec<_> = guessed.map(|resolved| format!("{:?}", resolved.name)).collect();
        if !guessed.is_empty() {
            warnings.push(format!("These materials are guesses, and a wrong one can cost 10 dB a wall: {}. Check each, then remove its \"guess\".", guessed.join(", ")));
        }
        return Ok((resolved.into_iter().flatten().collect(), warnings));
    }
    let line = |name: &String| {
        format!(
            "    {name}: {{\"itu\": \"{}\"}}",
            guess::substance(name).map_or("concrete", |guess| guess.0)
        )
    };
    let lines = missing.iter().map(line).collect::<Vec<_>>().join(",\n");
    let unused: String = warnings.iter().map(|warning| format!("\n  {warning}")).collect();
    Err(Error::input(format!("nothing says what these materials of the scene are: {}", missing.join(", ")))
        .at("materials")
        .remedy(format!("Add these lines to \"materials\", with the right substances (`hallray materials` lists them):\n{lines}{unused}")))
}
