//! Puts a transmitter's question to the search.

use std::sync::Arc;

use serde::Serialize;

use super::backend::Session;
use super::simulation::Simulation;
use crate::cache::Identity;
use crate::error::Result;
use crate::physics::face::{Limits, WallRules};
use crate::physics::lane::Scalar;
use crate::scenario::material::Preset;
use crate::scenario::receivers::Layout;
use crate::scenario::spec::Model;
use crate::scene::{WIDEST_FACET_M, Wall};
use crate::search::rules::Rules;
use crate::search::{self, Candidates, Request, meeting};

/// The most on a path round a column, where only columns diffract.
const COLUMN_REFLECTIONS: u32 = 2;
/// A path that loses more than this in walls is left to the sampled rest, if there is one.
const MOST_LOSS_DB: u32 = 90;

/// How near a launch came to finding every sequence of surfaces.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Launch {
    /// The index of the transmitter.
    pub transmitter: usize,
    /// How many were cast.
    pub rays: u32,
    /// Those found that may reach a receiver.
    pub sequences: usize,
    /// The part of those that more than one ray found. It nears 1 as the launch saturates.
    pub saturation: f64,
}

impl Launch {
    /// None if the search launched no rays.
    pub(crate) fn of(transmitter: usize, candidates: &Candidates) -> Option<Self> {
        let reached = candidates.saturation?;
        let saturation = 1.0 - reached.found_once as f64 / reached.sequences.max(1) as f64;
        Some(Self { transmitter, rays: reached.rays, sequences: reached.sequences, saturation })
    }
}

/// From the store, or else from a new search.
pub(super) fn candidates(
    simulation: &Simulation<'_>,
    request: Request,
    session: &Session<'_>,
) -> Result<Arc<Candidates>> {
    let (engine, prepared) = (simulation.engine, &simulation.prepared);
    let search = |(_, request): &(_, Request)| {
        search::search(
            &prepared.scene,
            request,
            &|cast, rays| session.cast(prepared, cast, rays),
            &engine.watch(),
        )
    };
    let searched = engine.store().candidates.get_or_make((Identity::of(prepared), request), search);
    searched.map_err(|error| simulation.scenario.blame(error))
}

/// For every group and frequency of one transmitter.
pub(super) fn request(simulation: &Simulation<'_>, transmitter: usize) -> Request {
    let (scene, tracing, groups) =
        (simulation.scene(), &simulation.spec().tracing, &simulation.groups);
    let (rules, is_sampled) = (rules(simulation), simulation.accuracy_db().is_some());
    let targets = |group: usize| {
        let around_m = if is_sampled { simulation.averaging_m(group).min_element() } else { 0.0 };
        let boxes = groups[group].0.boxes().into_iter();
        boxes.map(move |bounds| bounds.shifted(-scene.origin).padded(around_m))
    };
    let diffracts = tracing.model == Model::Full && !simulation.prepared.geometry.edges.is_empty();
    let layouts = || groups.iter().map(|group| &group.0);
    let are_few = meeting::is_worth_it(scene, layouts().map(Layout::len).sum());
    let few = layouts().filter(|_| are_few && diffracts);
    let reflections = rules.limits.reflections;
    Request {
        source: simulation.source(transmitter),
        targets: (0..groups.len()).flat_map(targets).collect(),
        few_receivers: few
            .flat_map(|layout| (0..layout.len()).map(|index| layout.at(index) - scene.origin))
            .collect(),
        rules,
        diffraction: diffracts.then(|| {
            let usual = if tracing.diffraction { reflections } else { COLUMN_REFLECTIONS };
            tracing.max_diffraction_reflections.unwrap_or(usual).min(reflections)
        }),
        two_edges: diffracts && tracing.max_diffractions.unwrap_or(2) == 2,
        method: tracing.search,
        budget: tracing.budget,
        rays: tracing.rays,
        rest_is_sampled: is_sampled,
    }
}

fn rules(simulation: &Simulation<'_>) -> Rules {
    let (spec, mut walls) = (simulation.spec(), wall_rules(simulation));
    let (reflections, transmissions) = match spec.tracing.model {
        Model::Full => (spec.tracing.max_reflections, spec.tracing.max_transmissions),
        Model::FreeSpace => (0, 0),
        Model::TwoRay | Model::FiveRay => (1, 0),
    };
    // Then the rules are the same for any real materials, so variants share a search.
    for wall in walls.iter_mut().filter(|_| transmissions == 0) {
        (wall.transmits, wall.loss_rank) = (0, 0);
    }
    // A face narrower than the first Fresnel zone of a bounce a metre away is no mirror.
    let narrowest_m = simulation
        .accuracy_db()
        .map_or(0.0, |_| spec.shortest_wavelength_m().sqrt().min(WIDEST_FACET_M));
    let limits = Limits {
        reflections,
        transmissions,
        loss_db: MOST_LOSS_DB,
        clutter: 0,
        narrowest_mirror_m: narrowest_m as f32,
    };
    Rules { limits, walls }
}

/// By wall, for the exact paths and the sampled rest alike.
pub(super) fn wall_rules(simulation: &Simulation<'_>) -> Vec<WallRules> {
    let (spec, materials) = (simulation.spec(), &simulation.materials);
    let mut absorptions: Vec<_> = materials.iter().map(|one| one.material.absorption()).collect();
    absorptions.sort_by(f64::total_cmp);
    let limits_loss = spec.tracing.max_transmissions > 0 && simulation.accuracy_db().is_some();
    let at_lowest = limits_loss.then(|| simulation.walls(spec.lowest_frequency_ghz()));
    let rules = |(index, wall): (u32, &Wall)| {
        let resolved = &materials[wall.material as usize];
        let absorption = resolved.material.absorption();
        let kept = at_lowest
            .as_ref()
            .map_or(1.0, |walls| walls.transmission(2 * index, Scalar(1.0)).te.power().0);
        WallRules {
            reflects: (resolved.spec.preset != Some(Preset::Absorber)).into(),
            transmits: resolved.material.transmits().into(),
            loss_rank: absorptions.partition_point(|&other| other < absorption) as u32,
            // Head on. Rounded down to 10 dB, so that variants share a search.
            loss_db: 10 * (-kept.log10()).clamp(0.0, 30.0) as u32,
            depth_m: wall.depth_m.unwrap_or(0.0) as f32,
        }
    };
    (0..).zip(&simulation.scene().walls).map(rules).collect()
}
