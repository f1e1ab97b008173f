//! A scenario that has been checked and loaded, ready to be searched and traced.

use std::sync::Arc;
use std::time::Instant;

use glam::DVec3;

use super::engine::Engine;
use super::link::Link;
use super::positions;
use super::prepared_scene::{PreparedScene, SceneKey};
use crate::error::{Error, Result};
use crate::import::antenna::PatternOptions;
use crate::limits;
use crate::physics::fresnel::Walls;
use crate::scenario::antenna::{Aim, Antenna};
use crate::scenario::material::{self, Resolved};
use crate::scenario::radiator::End;
use crate::scenario::receivers::Layout;
use crate::scenario::spec::{Spec, Transmitter};
use crate::scenario::{Scenario, TextOr};
use crate::scene::Scene;

#[derive(Clone)]
pub(crate) struct Simulation<'a> {
    pub engine: &'a Engine,
    pub scenario: &'a Scenario,
    pub(super) prepared: Arc<PreparedScene>,
    /// In the order of the scene's materials.
    pub materials: Vec<Resolved>,
    pub transmitters: Vec<End>,
    pub groups: Vec<(Layout, End)>,
    /// Of what was odd in its files and materials.
    pub warnings: Vec<String>,
    pub started: Instant,
}

impl<'a> Simulation<'a> {
    /// Checks a scenario and loads what it names. Call it within [`Engine::install`].
    pub(crate) fn new(engine: &'a Engine, scenario: &'a Scenario) -> Result<Self> {
        Self::load(engine, scenario).map_err(|error| scenario.blame(error))
    }

    fn load(engine: &'a Engine, scenario: &'a Scenario) -> Result<Self> {
        let started = Instant::now();
        let spec = scenario.spec();
        spec.check()?;
        let (mut warnings, mut transmitters, mut groups) = (Vec::new(), Vec::new(), Vec::new());
        for (index, Transmitter { antenna, aim, .. }) in spec.transmitters.iter().enumerate() {
            let under = |error: Error| error.under(format_args!("transmitters.{index}"));
            transmitters.push(end(engine, scenario, antenna, aim, &mut warnings).map_err(under)?);
        }
        let (mut receivers, most) = (0, limits::RECEIVERS);
        for (index, group) in spec.receivers.iter().enumerate() {
            let under = |error: Error| error.under(format_args!("receivers.{index}"));
            let (layout, notes) = group.layout(scenario).map_err(under)?;
            warnings.extend(notes.iter().map(|note| format!("receivers.{index}: {note}")));
            receivers += layout.len();
            if receivers > most {
                let error = Error::input(format!("the groups hold more than {most} receivers"));
                return Err(under(error.remedy("Split the run.")));
            }
            let end = end(engine, scenario, &group.antenna, &group.aim, &mut warnings);
            groups.push((layout, end.map_err(under)?));
        }
        let mesh = engine.store().mesh(scenario)?;
        let (materials, unused) = material::resolve(&spec.materials, &mesh.materials)?;
        warnings.extend(unused);
        let key = SceneKey::new(scenario, &mesh, &materials);
        let prepared =
            engine.store().scenes.get_or_make(key, |key| PreparedScene::new(key, &mesh))?;
        prepared.check_thicknesses(&materials)?;
        for (index, (group, (layout, _))) in spec.receivers.iter().zip(&mut groups).enumerate() {
            let above_m = group.grid.as_ref().and_then(|grid| grid.above_ground_m);
            if let Some(count @ 1..) =
                above_m.map(|height| layout.follow_ground(&prepared.scene, height))
            {
                warnings.push(format!("receivers.{index}: {count} of {} have no ground beneath or over them, and stay at the grid's own z.", layout.len()));
            }
        }

        positions::check(spec, &prepared.scene, &transmitters, &groups)?;
        Ok(Self { engine, scenario, prepared, materials, transmitters, groups, warnings, started })
    }

    pub(crate) fn spec(&self) -> &'a Spec {
        self.scenario.spec()
    }

    /// Its coordinates are measured from its `origin`.
    pub(crate) fn scene(&self) -> &Scene {
        &self.prepared.scene
    }

    /// Where a transmitter is in the scene.
    pub(super) fn source(&self, transmitter: usize) -> DVec3 {
        DVec3::from(self.spec().transmitters[transmitter].position_m) - self.scene().origin
    }

    /// That of the sampled rest, if there is one.
    pub(crate) fn accuracy_db(&self) -> Option<f64> {
        self.spec().accuracy_db(&self.materials)
    }

    /// How far from a receiver, along each axis, its local mean is taken.
    pub(super) fn averaging_m(&self, group: usize) -> DVec3 {
        let cell = match &self.groups[group].0 {
            Layout::Grid { step, .. } => *step,
            _ => DVec3::ZERO,
        };
        (0.5 * cell.abs()).max(DVec3::splat(self.spec().tracing.averaging_m))
    }

    pub(crate) fn is_dispersive(&self) -> bool {
        self.spec().tracing.dispersive && self.spec().bandwidth_mhz > 0.0
    }

    pub(super) fn walls(&self, frequency_ghz: f64) -> Walls {
        let mut walls = Walls::default();
        for wall in &self.scene().walls {
            let Resolved { material, factors, .. } = &self.materials[wall.material as usize];
            let scaled = factors.map(|factors| material.scaled(factors, frequency_ghz));
            let depth_m = wall.depth_m.unwrap_or(0.0);
            walls.add(scaled.as_ref().unwrap_or(material), depth_m, frequency_ghz);
        }
        walls
    }

    /// By transmitter, then group, then frequency: the order of the rows.
    pub(crate) fn links(&self) -> impl Iterator<Item = Link> + '_ {
        let (groups, frequencies) = (self.groups.len(), self.spec().frequencies_ghz.len());
        let count = self.transmitters.len() * groups * frequencies;
        (0..count).map(move |nth| {
            self.link(nth / frequencies / groups, nth / frequencies % groups, nth % frequencies)
        })
    }

    pub(crate) fn link(&self, transmitter: usize, group: usize, frequency: usize) -> Link {
        let ends = [&self.transmitters[transmitter], &self.groups[group].1];
        let polarization = format!("{}-{}", ends[0].polarization, ends[1].polarization);
        let frequency_ghz = self.spec().frequencies_ghz[frequency];
        Link { transmitter, group, frequency_ghz, polarization }
    }

    /// The number of rows that the run gives.
    pub(crate) fn rows(&self) -> u64 {
        let receivers: usize = self.groups.iter().map(|group| group.0.len()).sum();
        receivers as u64 * self.transmitters.len() as u64 * self.spec().frequencies_ghz.len() as u64
    }

    /// The transmitter's, then the receivers'.
    pub(crate) fn ends(&self, link: &Link) -> [&End; 2] {
        [&self.transmitters[link.transmitter], &self.groups[link.group].1]
    }

    pub(super) fn frequency_index(&self, link: &Link) -> Result<usize> {
        let known = link.transmitter < self.transmitters.len() && link.group < self.groups.len();
        let mut frequencies = self.spec().frequencies_ghz.iter();
        let index = frequencies.position(|&frequency| frequency == link.frequency_ghz);
        index.filter(|_| known).ok_or_else(|| {
            Error::input("the link is not one of this scenario's")
                .remedy("Take it from the results of the same scenario.")
        })
    }
}

fn end(
    engine: &Engine,
    scenario: &Scenario,
    antenna: &Antenna,
    aim: &Option<TextOr<Aim>>,
    warnings: &mut Vec<String>,
) -> Result<End> {
    let (frequencies_ghz, aim) = (&scenario.spec().frequencies_ghz, aim.as_ref());
    let Some(named) = &antenna.path else { return End::new(antenna, aim, None, frequencies_ghz) };
    let path = scenario.path(named);
    let gain_dbi = antenna.gain_dbi.as_ref().and_then(|gain| gain.at(frequencies_ghz, 0).ok());
    let options = PatternOptions { boresight: antenna.boresight, up: antenna.up, gain_dbi };
    let file = engine.store().antenna(&path, options)?;
    let off_frequency = (frequencies_ghz.iter())
        .filter_map(|&frequency| Some(format!("{named}: {}", file.frequency_warning(frequency)?)));
    for warning in file.warnings.iter().cloned().chain(off_frequency) {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    End::new(antenna, aim, Some(file), frequencies_ghz)
}
