//! A scenario's materials, and which of them each material of the scene gets.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

use super::check::{exactly_one, if_given, nearest_name, suggest, within};
use super::guess;
use super::shapes::NumberOrWord;
use crate::error::{Error, Result};
use crate::limits;
use crate::mesh::MeshMaterial;
use crate::physics::itu::{ItuMaterial, MATERIALS};
use crate::physics::material::{Layer, Material, Thickness};

/// A scenario's `materials`.
pub(crate) type Materials = BTreeMap<String, MaterialSpec>;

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
    #[serde(rename = "pattern")]
    Glob,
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
        let layer = |itu, thickness| Layer {
            itu,
            permittivity: None,
            conductivity_s_per_m: None,
            thickness,
        };
        let (skin, skin_m, gap_m) = match self {
            Self::StudWall => ("plasterboard", 0.0125, 0.075),
            Self::DoubleGlazing => ("glass", 0.004, 0.016),
            // A half-space of air.
            Self::Absorber => return vec![layer(None, Thickness::HalfSpace)],
        };
        let skin = layer(ItuMaterial::named(skin), Thickness::Metres(skin_m));
        vec![skin, layer(None, Thickness::Metres(gap_m)), skin]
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
        let itu = self.itu.as_deref().map(tabulated).transpose()?;
        let permittivity = if_given("permittivity", self.permittivity, 1.0..=1e6)?;
        let conductivity = if_given("conductivity_s_per_m", self.conductivity_s_per_m, 0.0..=1e9)?;
        Ok(Layer { itu, permittivity, conductivity_s_per_m: conductivity, thickness })
    }

    /// An entry such as `"concrete": {"thickness_m": 0.2}` takes its substance from its name.
    fn completed_by(&self, name: &str) -> Self {
        let bare = !self.is_substance() && self.layers.is_none() && self.preset.is_none();
        let named = ItuMaterial::named(name).filter(|_| bare).map(|itu| itu.name.to_owned());
        Self { itu: self.itu.clone().or(named), ..self.clone() }
    }
}

fn tabulated(name: &str) -> Result<&'static ItuMaterial> {
    ItuMaterial::named(name).ok_or_else(|| {
        let remedy = match name.to_lowercase().contains("absorb") {
            true => "Write {\"preset\": \"absorber\"}.".to_owned(),
            false => suggest(name, &Vec::from_iter(MATERIALS.iter().map(|itu| itu.name))),
        };
        Error::input(format!("ITU-R P.2040 has no material \"{name}\"")).at("itu").remedy(remedy)
    })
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
    let numbered = specs.iter().enumerate();
    numbered.map(|(index, spec)| layer(index, spec).map_err(|error| error.under(index))).collect()
}

/// The longest key with `*` or `?` that a name matches, in any case. `"*"` alone is no such key.
pub(crate) fn glob_for<'a>(map: &'a Materials, name: &str) -> Option<&'a String> {
    let globs = map.keys().filter(|key| *key != "*" && key.contains(['*', '?']));
    let matching = globs.filter(|key| WildMatch::new_case_insensitive(key).matches(name));
    matching.max_by_key(|key| key.len())
}

/// By the map or its globs, else by what the scene file declares, else by name, else by the
/// map's `"*"`.
pub(crate) fn resolve_one(map: &Materials, in_scene: &MeshMaterial) -> Result<Option<Resolved>> {
    let name = &in_scene.name;
    let (origin, spec, place) = if let Some(spec) = map.get(name) {
        (Origin::Scenario, spec.completed_by(name), format!("materials.{name}"))
    } else if let Some(key) = glob_for(map, name) {
        (Origin::Glob, map[key].clone(), format!("materials.{key}"))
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
    map: &Materials,
    in_scene: &[MeshMaterial],
) -> Result<(Vec<Resolved>, Vec<String>)> {
    let mut warnings = Vec::new();
    for (name, spec) in map {
        spec.completed_by(name)
            .material()
            .map_err(|error| error.under(format!("materials.{name}")))?;
        let uses = |material: &MeshMaterial| {
            material.name == *name || glob_for(map, &material.name) == Some(name)
        };
        if name != "*" && !in_scene.iter().any(uses) {
            let names = in_scene.iter().map(|material| &*material.name);
            let near = nearest_name(name, names.filter(|name| !map.contains_key(*name)));
            let hint = near.map(|near| format!(" Did you mean \"{near}\"?")).unwrap_or_default();
            warnings.push(format!(
                "materials.{name} is not used: the scene has no such material.{hint}"
            ));
        }
    }
    let (mut resolved, mut missing) = (Vec::new(), Vec::new());
    for material in in_scene {
        match resolve_one(map, material)? {
            Some(found) => resolved.push(found),
            None => missing.push(serde_json::Value::from(&*material.name).to_string()),
        }
    }
    if missing.is_empty() {
        let guessed = resolved.iter().filter(|resolved| resolved.spec.guess == Some(true));
        let guessed: Vec<_> = guessed.map(|resolved| format!("{:?}", resolved.name)).collect();
        if !guessed.is_empty() {
            warnings.push(format!("These materials are guesses, and a wrong one can cost 10 dB a wall: {}. Check each, then remove its \"guess\".", guessed.join(", ")));
        }
        return Ok((resolved, warnings));
    }
    let line = |name: &String| {
        let itu = guess::substance(name).map_or("concrete", |guess| guess.0);
        format!("    {name}: {{\"itu\": \"{itu}\"}}")
    };
    let lines = missing.iter().map(line).collect::<Vec<_>>().join(",\n");
    let unused: String = warnings.iter().map(|warning| format!("\n  {warning}")).collect();
    Err(Error::input(format!("nothing says what these materials of the scene are: {}", missing.join(", ")))
        .at("materials")
        .remedy(format!("Add these lines to \"materials\", with the right substances (`hallray materials` lists them):\n{lines}{unused}")))
}
