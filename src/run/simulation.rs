//! A scenario that has been checked and loaded, ready to be searched and traced.

use std::f64::consts::LOG2_10;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::DVec3;

use super::backend::Session;
use super::prepared_scene::{self, FileKey, PreparedScene};
use super::{Engine, Link, cautions};
use crate::error::{Error, Result};
use crate::import::antenna::{self, PatternOptions};
use crate::limits;
use crate::physics::fresnel::Walls;
use crate::physics::lane::Scalar;
use crate::physics::{LIGHT_M_PER_NS, wavelength_m};
use crate::scenario::antenna::{Aim, Antenna, Target};
use crate::scenario::material::Resolved;
use crate::scenario::radiator::End;
use crate::scenario::receivers::Layout;
use crate::scenario::spec::{Model, Spec};
use crate::scenario::{Scenario, TextOr};
use crate::scene::{Scene, WIDEST_FACET_M};
use crate::search::rules::Limits;
use crate::search::{self, Found, Request, meeting};
use crate::trace::job::{self, Settings};
use crate::trace::{Job, Wanted};

/// The most on a path round a column, where only columns diffract.
const COLUMN_REFLECTIONS: u32 = 2;

pub(crate) struct Simulation<'a> {
    pub(super) engine: &'a Engine,
    pub scenario: &'a Scenario,
    pub(super) prepared: Arc<PreparedScene>,
    /// In the order of the scene's materials.
    pub materials: Vec<Resolved>,
    pub transmitters: Vec<End>,
    pub groups: Vec<(Layout, End)>,
    pub warnings: Vec<String>,
    /// Whether the rest is left out although the scenario asks for it.
    pub(super) skips_rest: bool,
    /// Whether sampling may end after few rays.
    pub(super) is_one_of_many: bool,
    /// Whether the run looks for what its limits leave out, and for where rays fail.
    pub(super) checks_limits: bool,
    pub(super) counts_cpu: bool,
    pub(super) started: Instant,
    pub(super) load: Duration,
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
        let mut warnings = Vec::new();
        let mut transmitters = Vec::new();
        for (index, transmitter) in spec.transmitters.iter().enumerate() {
            let end = end(
                engine,
                scenario,
                &transmitter.antenna,
                transmitter.aim.as_ref(),
                &mut warnings,
            );
            transmitters
                .push(end.map_err(|error| error.under(format_args!("transmitters.{index}")))?);
        }
        let (mut groups, mut receivers) = (Vec::new(), 0);
        for (index, group) in spec.receivers.iter().enumerate() {
            let under = |error: Error| error.under(format_args!("receivers.{index}"));
            let (layout, notes) = group.layout(scenario).map_err(under)?;
            warnings.extend(notes.iter().map(|note| format!("receivers.{index}: {note}")));
            receivers += layout.len();
            if receivers > limits::RECEIVERS {
                return Err(under(
                    Error::input(format!(
                        "the groups hold more than {} receivers",
                        limits::RECEIVERS
                    ))
                    .remedy("Split the run."),
                ));
            }
            groups.push((
                layout,
                end(engine, scenario, &group.antenna, group.aim.as_ref(), &mut warnings)
                    .map_err(under)?,
            ));
        }
        let (prepared, materials, unused) = prepared_scene::prepare(&engine.scenes, scenario)?;
        warnings.extend(unused);
        for (index, (group, (layout, _))) in spec.receivers.iter().zip(&mut groups).enumerate() {
            let above_m = group.grid.as_ref().and_then(|grid| grid.above_ground_m);
            if let Some(count @ 1..) =
                above_m.map(|height| layout.follow_ground(&prepared.scene, height))
            {
                warnings.push(format!("receivers.{index}: {count} of {} have no ground beneath or over them, and stay at the grid's own z.", layout.len()));
            }
        }

        let mut simulation = Self {
            engine,
            scenario,
            prepared,
            materials,
            transmitters,
            groups,
            warnings,
            skips_rest: false,
            is_one_of_many: false,
            checks_limits: false,
            counts_cpu: false,
            started,
            load: Duration::ZERO,
        };
        let found = cautions::before_tracing(&simulation)?;
        simulation.warnings.extend(found);
        simulation.load = started.elapsed();
        Ok(simulation)
    }

    /// For a run whose summary a person reads, unlike the many runs within a study.
    pub(crate) fn checking_limits(self) -> Self {
        Self { checks_limits: true, ..self }
    }

    /// For a benchmark.
    pub(crate) fn counting_cpu(self) -> Self {
        Self { counts_cpu: true, ..self }
    }

    /// For a study whose many runs average out what so few rays leave rough.
    pub(crate) fn one_of_many(self) -> Self {
        Self { is_one_of_many: true, ..self }
    }

    /// The same exact paths, alone.
    pub(crate) fn without_rest(self) -> Self {
        Self { skips_rest: true, ..self }
    }

    pub(crate) fn spec(&self) -> &'a Spec {
        self.scenario.spec()
    }

    /// Its coordinates are measured from its `origin`.
    pub(crate) fn scene(&self) -> &Scene {
        &self.prepared.scene
    }

    /// By transmitter, then group, then frequency: the order of the rows.
    pub(crate) fn links(&self) -> impl Iterator<Item = Link> + '_ {
        let pairs = (0..self.transmitters.len())
            .flat_map(|transmitter| (0..self.groups.len()).map(move |group| (transmitter, group)));
        pairs.flat_map(move |(transmitter, group)| {
            let polarization = format!(
                "{}-{}",
                self.transmitters[transmitter].polarization, self.groups[group].1.polarization
            );
            self.spec().frequencies_ghz.iter().map(move |&frequency_ghz| Link {
                transmitter,
                group,
                frequency_ghz,
                polarization: polarization.clone(),
            })
        })
    }

    /// The number of rows that the run gives.
    pub(crate) fn rows(&self) -> u64 {
        let receivers: usize = self.groups.iter().map(|group| group.0.len()).sum();
        receivers as u64 * self.transmitters.len() as u64 * self.spec().frequencies_ghz.len() as u64
    }

    pub(super) fn frequency_index(&self, link: &Link) -> Result<usize> {
        let known = link.transmitter < self.transmitters.len() && link.group < self.groups.len();
        let index = self
            .spec()
            .frequencies_ghz
            .iter()
            .position(|&frequency| frequency == link.frequency_ghz)
            .filter(|_| known);
        index.ok_or_else(|| {
            Error::input("the link is not one of this scenario's")
                .remedy("Take it from the results of the same scenario.")
        })
    }

    /// The candidates of one transmitter, for every group and frequency.
    pub(super) fn search(&self, transmitter: usize, session: &Session<'_>) -> Result<Arc<Found>> {
        let (scene, tracing) = (self.scene(), &self.spec().tracing);
        let full = tracing.model == Model::Full;
        let reflections =
            if full { tracing.max_reflections } else { (tracing.model != Model::FreeSpace).into() };
        let transmissions = if full { tracing.max_transmissions } else { 0 };
        let targets = |group: usize| {
            let around_m =
                self.accuracy_db().map_or(0.0, |_| self.averaging_m(group).min_element());
            let boxes = self.groups[group].0.boxes().into_iter();
            boxes.map(move |bounds| bounds.shifted(-scene.origin).padded(around_m))
        };
        let diffracts = full && !self.prepared.geometry.edges.is_empty();
        let layouts = || self.groups.iter().map(|group| &group.0);
        let are_few = meeting::is_worth_it(scene, layouts().map(Layout::len).sum());
        let few = layouts().filter(|_| are_few && diffracts);
        let request = Request {
            source: DVec3::from(self.spec().transmitters[transmitter].position_m) - scene.origin,
            targets: (0..self.groups.len()).flat_map(targets).collect(),
            few_receivers: few
                .flat_map(|layout| (0..layout.len()).map(|index| layout.at(index) - scene.origin))
                .collect(),
            limits: self.limits(reflections, transmissions),
            diffraction: diffracts.then(|| {
                let usual = if tracing.diffraction { reflections } else { COLUMN_REFLECTIONS };
                tracing.max_diffraction_reflections.unwrap_or(usual).min(reflections)
            }),
            two_edges: diffracts && tracing.max_diffractions.unwrap_or(2) == 2,
            method: tracing.search,
            budget: tracing.budget,
            rays: tracing.rays,
            rest_is_sampled: self.accuracy_db().is_some(),
        };
        let searched = self.engine.searches.get_or_make(
            (self.prepared.key.clone(), request),
            |(_, request)| {
                search::search(
                    scene,
                    request,
                    &|cast, rays| session.cast(&self.prepared, cast, rays),
                    &self.engine.watch(),
                )
            },
        );
        searched.map_err(|error| self.scenario.blame(error))
    }

    /// With no transmissions they are the same for any materials, so a search can be reused.
    fn limits(&self, reflections: u32, transmissions: u32) -> Limits {
        let transmits = |resolved: &Resolved| transmissions > 0 && resolved.material.transmits();
        // A face narrower than the first Fresnel zone of a bounce a metre away is no mirror.
        let shortest_m = self.spec().shortest_wavelength_m();
        let narrowest_m = self.accuracy_db().map_or(0.0, |_| shortest_m.sqrt().min(WIDEST_FACET_M));
        Limits {
            reflections,
            transmissions,
            transmits: self.materials.iter().map(transmits).collect(),
            loss_ranks: match transmissions {
                0 => vec![0; self.materials.len()],
                _ => self.loss_ranks(),
            },
            narrowest_mirror_m: narrowest_m as f32,
            wall_losses_db: match transmissions > 0 && self.accuracy_db().is_some() {
                true => self.wall_losses_db(),
                false => Vec::new(),
            },
        }
    }

    /// Head on, at the lowest frequency. Rounded down to 10 dB, so that variants share a search.
    fn wall_losses_db(&self) -> Vec<u32> {
        let lowest_ghz = self.spec().frequencies_ghz.iter().copied().fold(f64::INFINITY, f64::min);
        let walls = self.walls(lowest_ghz);
        let loss_db = |wall: u32| {
            let kept = walls.transmission(2 * wall, Scalar(1.0)).te.power().0;
            10 * (-kept.log10()).clamp(0.0, 30.0) as u32
        };
        (0..self.scene().walls.len() as u32).map(loss_db).collect()
    }

    /// By material: how many others absorb less.
    pub(super) fn loss_ranks(&self) -> Vec<usize> {
        let losses = || self.materials.iter().map(|resolved| resolved.material.absorption());
        let mut sorted: Vec<_> = losses().collect();
        sorted.sort_by(f64::total_cmp);
        losses().map(|loss| sorted.partition_point(|&other| other < loss)).collect()
    }

    pub(super) fn walls(&self, frequency_ghz: f64) -> Walls {
        let mut walls = Walls::default();
        for wall in &self.scene().walls {
            let Resolved { material, factors, .. } = &self.materials[wall.material as usize];
            let scaled = factors.map(|factors| material.scaled(factors, frequency_ghz));
            walls.add(
                scaled.as_ref().unwrap_or(material),
                wall.depth_m.unwrap_or(0.0),
                frequency_ghz,
            );
        }
        walls
    }

    pub(super) fn job<'b>(&'b self, link: &Link, frequency: usize, found: &'b Found) -> Job<'b> {
        let (spec, scene) = (self.spec(), self.scene());
        let ends = [&self.transmitters[link.transmitter], &self.groups[link.group].1];
        let mut antennas = ends.map(|end| end.patterns[frequency].radiator);
        antennas[1].first_sample = ends[0].patterns[frequency].samples.len() as u32;
        let boresights = [0, 1].map(|end| {
            let (fixed, follows) = match (ends[end].target, end) {
                (Target::Peer, 0) => (-found.source, 1.0),
                (Target::Peer, _) => (found.source, -1.0),
                (Target::Point(point), 0) => (point - scene.origin - found.source, 0.0),
                (Target::Point(point), _) => (point - scene.origin, -1.0),
                (Target::Bearing([azimuth, elevation]), _) => {
                    antennas[end].side = [-azimuth.sin() as f32, azimuth.cos() as f32, 0.0];
                    (
                        DVec3::new(
                            elevation.cos() * azimuth.cos(),
                            elevation.cos() * azimuth.sin(),
                            elevation.sin(),
                        ),
                        0.0,
                    )
                }
            };
            antennas[end].follows = follows;
            fixed
        });
        let absorption_db_per_m =
            spec.atmosphere.map_or(0.0, |air| air.attenuation_db_per_km(link.frequency_ghz) / 1e3);
        let settings = Settings {
            model: match spec.tracing.model {
                Model::Full => job::FULL,
                Model::FiveRay => job::FIVE_RAY,
                Model::TwoRay => job::TWO_RAY,
                Model::FreeSpace => job::FREE_SPACE,
            },
            turns_per_m: wavelength_m(link.frequency_ghz).recip() as f32,
            band_turns_per_m: (spec.bandwidth_mhz / 1e3 / LIGHT_M_PER_NS) as f32,
            absorption: (absorption_db_per_m / 20.0 * LOG2_10) as f32,
            threshold: spec
                .analysis
                .delay_threshold_db
                .map_or(0.0, |db| 10_f64.powf(-db / 10.0) as f32),
            highest_order: spec.tracing.max_reflections,
        };
        Job {
            scene,
            geometry: &self.prepared.geometry,
            found,
            wanted: Wanted::ALL,
            wavelength_m: wavelength_m(link.frequency_ghz),
            settings,
            walls: self.walls(link.frequency_ghz),
            antennas,
            boresights,
            samples: ends.map(|end| &end.patterns[frequency].samples[..]).concat(),
            cancel: self.engine.watch().cancel,
        }
    }
}

fn end(
    engine: &Engine,
    scenario: &Scenario,
    antenna: &Antenna,
    aim: Option<&TextOr<Aim>>,
    warnings: &mut Vec<String>,
) -> Result<End> {
    let frequencies_ghz = &scenario.spec().frequencies_ghz;
    let Some(named) = &antenna.path else { return End::new(antenna, aim, None, frequencies_ghz) };
    let path = scenario.path(named);
    let gain_dbi = antenna.gain_dbi.as_ref().and_then(|gain| gain.at(frequencies_ghz, 0).ok());
    let options = PatternOptions { boresight: antenna.boresight, up: antenna.up, gain_dbi };
    let file = engine.patterns.get_or_make((FileKey::new(&path), options), |(_, options)| {
        antenna::read(&path, options)
    })?;
    let off_frequency = (frequencies_ghz.iter())
        .filter_map(|&frequency| Some(format!("{named}: {}", file.frequency_warning(frequency)?)));
    for warning in file.warnings.iter().cloned().chain(off_frequency) {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    End::new(antenna, aim, Some(&file), frequencies_ghz)
}
