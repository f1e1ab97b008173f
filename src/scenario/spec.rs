//! The keys of a scenario. The comments on the fields are the text of the schema.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::adjust::Adjustment;
use super::antenna::{Aim, Antenna};
use super::channel::ChannelOptions;
use super::check::{if_given, position, velocity, within};
use super::material::{MaterialSpec, Resolved};
use super::receivers::Receivers;
use super::scene::Generator;
use super::shapes::TextOr;
use super::uncertainty::Uncertainty;
use crate::error::{Error, Result};
use crate::fit::FitOptions;
use crate::limits;
use crate::physics::gases::Atmosphere;
use crate::search::Method;

pub(super) const VERSION: u32 = 1;

/// A hallray scenario. Lengths are in metres, and z is up.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "hallray scenario")]
pub(crate) struct Spec {
    /// Where an editor finds this schema.
    #[serde(rename = "$schema")]
    schema: Option<String>,
    /// The version of the format, which is 1.
    #[serde(default = "version")]
    version: u32,
    /// Any text.
    pub description: Option<String>,
    /// A .glb, .gltf, .obj, .stl, .ply or Sionna .xml file, or the parameters of a generator.
    pub scene: TextOr<Generator>,
    /// Rescales or turns the scene as it is loaded.
    #[serde(default)]
    pub scene_adjust: Adjustment,
    /// By the scene's material names, or patterns with * and ?; "*" alone stands for any that nothing else resolves.
    #[serde(default)]
    pub materials: BTreeMap<String, MaterialSpec>,
    /// The carriers.
    pub frequencies_ghz: Vec<f64>,
    /// The band over which `power_dbm` is averaged; 0 is a continuous wave.
    #[serde(default)]
    pub bandwidth_mhz: f64,
    /// Turns on absorption by oxygen and water vapour.
    pub atmosphere: Option<Atmosphere>,
    /// Which paths are traced.
    #[serde(default)]
    pub tracing: Tracing,
    /// Each is traced by itself.
    pub transmitters: Vec<Transmitter>,
    /// Groups of receivers that share an antenna.
    pub receivers: Vec<Receivers>,
    /// How statistics and fits are made.
    #[serde(default)]
    pub analysis: Analysis,
    /// The errors that `hallray plan` allows for. Other commands ignore them.
    pub uncertainty: Option<Uncertainty>,
}

fn version() -> u32 {
    VERSION
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Tracing {
    pub model: Model,
    /// The most reflections on a path.
    pub max_reflections: u32,
    /// The most slabs that a path passes through.
    pub max_transmissions: u32,
    /// Adds paths that bend round edges.
    pub diffraction: bool,
    /// Without `diffraction`, adds those round columns and posts alone. By default as
    /// `analysis.local_mean`.
    pub column_diffraction: Option<bool>,
    /// Edges on one path, 1 or 2, with `diffraction` on. By default 2.
    pub max_diffractions: Option<u32>,
    /// The most reflections on a diffracted path; by default `max_reflections`.
    pub max_diffraction_reflections: Option<u32>,
    /// Walls, antennas and arrays follow frequency across the band.
    pub dispersive: bool,
    pub search: Method,
    /// The most pieces of visible surface that the exact search may find for one transmitter.
    pub budget: u64,
    /// How many rays a launch casts.
    pub rays: u32,
    /// Turns on the sampled rest, until 95% of receivers have a standard error below this. By
    /// default 0.5 if a material scatters or `analysis.local_mean` is on.
    pub accuracy_db: Option<f64>,
    /// No more rays are spent on a receiver below this; by default 150 dB below the transmitter.
    pub floor_dbm: Option<f64>,
    /// Ends the sampling of a link after about so many rays.
    pub max_samples: u64,
    /// Of the sampled rest.
    pub seed: u64,
    /// The radius within which the rest may be averaged. On a grid, at least half a cell.
    pub averaging_m: f64,
}

impl Default for Tracing {
    fn default() -> Self {
        Self {
            model: Model::Full,
            max_reflections: 6,
            max_transmissions: 0,
            diffraction: false,
            column_diffraction: None,
            max_diffractions: None,
            max_diffraction_reflections: None,
            dispersive: false,
            search: Method::Auto,
            budget: 10_000_000,
            rays: 1_000_000,
            accuracy_db: None,
            floor_dbm: None,
            max_samples: 500_000_000,
            seed: 0,
            averaging_m: 0.25,
        }
    }
}

/// Which rays count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Model {
    /// Every path within the limits.
    Full,
    /// The direct path, and one bounce each off the floor, the ceiling and the two side walls.
    FiveRay,
    /// The direct path and the floor.
    TwoRay,
    /// The direct path, whatever is in its way.
    FreeSpace,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Transmitter {
    /// x, y and z.
    pub position_m: [f64; 3],
    /// Into the antenna.
    #[serde(default)]
    pub power_dbm: f64,
    #[serde(default)]
    pub antenna: Antenna,
    /// "peer" points at the other end of each link. A directional antenna must be aimed.
    pub aim: Option<TextOr<Aim>>,
    /// Along x, y and z, for Doppler shifts.
    pub velocity_m_per_s: Option<[f64; 3]>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Analysis {
    /// Paths more than this far below a receiver's strongest stay out of its K-factor and delays.
    pub delay_threshold_db: Option<f64>,
    /// Path loss and fits use the local mean, in which fading is averaged out.
    pub local_mean: bool,
    /// The receivers' noise power. It adds coverage: the best transmitter and the SINR everywhere.
    pub noise_dbm: Option<f64>,
    /// A level whose share of the receivers coverage gives, besides the usual ones.
    pub coverage_dbm: Option<f64>,
    /// What `run --channel` writes.
    pub channel: Option<ChannelOptions>,
    pub fit: FitOptions,
}

/// As JSON, without the keys that have no value.
pub(crate) fn pruned(keys: &impl Serialize) -> Value {
    fn prune(json: &mut Value) {
        match json {
            Value::Array(items) => items.iter_mut().for_each(prune),
            Value::Object(map) => map.retain(|_, value| {
                prune(value);
                !value.is_null()
            }),
            _ => {}
        }
    }
    let mut json = serde_json::to_value(keys).expect("every key is a string");
    prune(&mut json);
    json
}

impl Spec {
    /// With the defaults, and without the keys that have no value.
    pub(super) fn to_json(&self) -> Value {
        pruned(self)
    }

    /// The names of the files that the scenario refers to.
    pub(crate) fn paths_mut(&mut self) -> impl Iterator<Item = &mut String> {
        let scene = match &mut self.scene {
            TextOr::Text(path) => Some(path),
            TextOr::Object(generator) => {
                generator.floor_plan.as_mut().and_then(|plan| plan.dxf.as_mut())
            }
        };
        let senders = self.transmitters.iter_mut().flat_map(|sender| &mut sender.antenna.path);
        let groups = self.receivers.iter_mut();
        let groups = groups.flat_map(|group| group.file.iter_mut().chain(&mut group.antenna.path));
        scene.into_iter().chain(senders).chain(groups)
    }

    /// The checks that need no other file.
    pub(crate) fn check(&self) -> Result<()> {
        for (key, count) in [
            ("frequencies_ghz", self.frequencies_ghz.len()),
            ("transmitters", self.transmitters.len()),
            ("receivers", self.receivers.len()),
        ] {
            if count == 0 {
                return Err(Error::input("the list is empty").at(key).remedy("Give at least one."));
            }
        }
        self.check_frequencies()?;
        self.tracing.check().map_err(|error| error.under("tracing"))?;
        for (index, transmitter) in self.transmitters.iter().enumerate() {
            transmitter
                .check()
                .map_err(|error| error.under(format_args!("transmitters.{index}")))?;
        }
        for (index, group) in self.receivers.iter().enumerate() {
            velocity(group.velocity_m_per_s)
                .map_err(|error| error.under(format_args!("receivers.{index}")))?;
        }
        self.analysis.check().map_err(|error| error.under("analysis"))?;
        self.atmosphere.as_ref().map_or(Ok(()), |atmosphere| atmosphere.check())
    }

    fn check_frequencies(&self) -> Result<()> {
        let (count, most) = (self.frequencies_ghz.len(), limits::FREQUENCIES);
        within("frequencies_ghz", count as f64, 1.0..=most as f64)
            .map_err(|error| error.remedy(format!("Give at most {most} frequencies.")))?;
        for (index, &frequency) in self.frequencies_ghz.iter().enumerate() {
            let key = format!("frequencies_ghz.{index}");
            if frequency > 1000.0 {
                let (unit, per_ghz) = if frequency >= 1e6 { ("Hz", 1e9) } else { ("MHz", 1e3) };
                let cause = format!("{frequency} is above 1000 GHz, and looks like {unit}");
                let remedy = format!("This key is in GHz: write {}.", frequency / per_ghz);
                return Err(Error::input(cause).at(key).remedy(remedy));
            }
            within(&key, frequency, 0.001..=1000.0)?;
            if self.frequencies_ghz[..index].contains(&frequency) {
                return Err(Error::input(format!("{frequency} is listed twice"))
                    .at(key)
                    .remedy("Remove one of the two."));
            }
        }
        let lowest_mhz = 1e3 * self.frequencies_ghz.iter().copied().fold(f64::INFINITY, f64::min);
        // Rays mean nothing at the foot of a band that reaches down to zero.
        let widest = if self.tracing.dispersive { 1.9 } else { 2.0 };
        within("bandwidth_mhz", self.bandwidth_mhz, 0.0..=widest * lowest_mhz).map(drop)
    }
}

impl Transmitter {
    fn check(&self) -> Result<()> {
        position("position_m", self.position_m)?;
        within("power_dbm", self.power_dbm, -200.0..=200.0)?;
        velocity(self.velocity_m_per_s)
    }
}

impl Analysis {
    fn check(&self) -> Result<()> {
        self.channel.unwrap_or_default().check().map_err(|error| error.under("channel"))?;
        if_given("delay_threshold_db", self.delay_threshold_db, 0.0..=300.0)?;
        if_given("noise_dbm", self.noise_dbm, -400.0..=200.0)?;
        if_given("coverage_dbm", self.coverage_dbm, -400.0..=200.0)?;
        if self.coverage_dbm.is_some() && self.noise_dbm.is_none() {
            return Err(Error::input("coverage needs the noise too")
                .at("coverage_dbm")
                .remedy("Add analysis.noise_dbm, such as -94 for 20 MHz."));
        }
        self.fit.check().map_err(|error| error.under("fit"))
    }
}

impl Tracing {
    fn check(&self) -> Result<()> {
        let at_most = |key, count: u32, most: u32| within(key, count.into(), 0.0..=most.into());
        at_most("max_reflections", self.max_reflections, limits::REFLECTIONS)?;
        at_most("max_transmissions", self.max_transmissions, limits::TRANSMISSIONS)?;
        let diffracted = self.max_diffraction_reflections.unwrap_or(0);
        at_most("max_diffraction_reflections", diffracted, limits::REFLECTIONS)?;
        if_given("max_diffractions", self.max_diffractions.map(f64::from), 1.0..=2.0)?;
        if_given("accuracy_db", self.accuracy_db, 0.001..=10.0)?;
        if_given("floor_dbm", self.floor_dbm, -400.0..=200.0)?;
        within("max_samples", self.max_samples as f64, limits::SAMPLES)?;
        within("averaging_m", self.averaging_m, 0.001..=100.0)?;
        within("budget", self.budget as f64, 1.0..=limits::SEARCH_BUDGET as f64)?;
        within("rays", self.rays.into(), 1.0..=limits::RAYS as f64).map(drop)
    }
}

const DEFAULT_ACCURACY_DB: f64 = 0.5;

impl Spec {
    pub(crate) fn lowest_frequency_ghz(&self) -> f64 {
        self.frequencies_ghz.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn shortest_wavelength_m(&self) -> f64 {
        crate::physics::wavelength_m(self.frequencies_ghz.iter().copied().fold(0.0, f64::max))
    }

    /// Whether columns diffract although other edges do not.
    pub(crate) fn only_columns_diffract(&self) -> bool {
        !self.tracing.diffraction
            && self.tracing.column_diffraction.unwrap_or(self.analysis.local_mean)
    }

    /// The accuracy that a scenario asks of the rest, whatever its model.
    pub(crate) fn wanted_accuracy_db(&self, materials: &[Resolved]) -> Option<f64> {
        let scatters = materials.iter().any(|resolved| resolved.material.scattering > 0.0);
        let implied = (scatters || self.analysis.local_mean).then_some(DEFAULT_ACCURACY_DB);
        self.tracing.accuracy_db.or(implied)
    }

    /// The same, if the rest is sampled. A reduced model is defined by its few rays.
    pub(crate) fn accuracy_db(&self, materials: &[Resolved]) -> Option<f64> {
        self.wanted_accuracy_db(materials).filter(|_| self.tracing.model == Model::Full)
    }
}
