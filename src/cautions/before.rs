//! What can be seen from the scenario and its scene alone.

use glam::DVec3;

use crate::run::{Simulation, checked_receivers};
use crate::scenario::antenna::Antenna;
use crate::scenario::spec::Model;
use crate::scene::review::{self, Placement};

const ONE_PORT: &str = "Ports are apart only in the channel (--channel). All other results are of one element at the centre of its array, in its first polarisation.";

/// With the warnings from loading it.
pub(crate) fn before_tracing(simulation: &Simulation<'_>) -> Vec<String> {
    let (scene, spec) = (simulation.scene(), simulation.spec());
    let names: Vec<_> = simulation.materials.iter().map(|resolved| &*resolved.name).collect();
    let mut warnings = [simulation.warnings.clone(), review::warnings(scene, &names)].concat();
    warnings.extend(materials_out_of_range(simulation));
    let senders = spec.transmitters.iter().map(|end| &end.antenna).enumerate();
    let groups = spec.receivers.iter().map(|end| &end.antenna).enumerate();
    let ends = senders.map(|end| ("transmitters", end)).chain(groups.map(|end| ("receivers", end)));
    if ends.clone().any(|(_, (_, antenna))| antenna.array.as_ref().is_some_and(|array| array.ports))
    {
        warnings.insert(0, ONE_PORT.to_owned());
    }
    warnings.extend(ends.filter_map(|(key, (index, antenna))| {
        let excess_db = overstated_gain_db(antenna, &spec.frequencies_ghz)?;
        Some(format!("{key}.{index}: its gain is about {excess_db:.0} dB more than an antenna with its beamwidths can have."))
    }));

    if spec.tracing.max_diffractions.is_some()
        && !spec.tracing.diffraction
        && !spec.only_columns_diffract()
    {
        warnings.push(
            "tracing.max_diffractions does nothing unless tracing.diffraction is true.".to_owned(),
        );
    }
    if spec.tracing.model != Model::Full
        && (spec.tracing.max_transmissions > 0 || spec.tracing.diffraction)
    {
        warnings.push(
            "Only the full model has transmission and diffraction, so this run has neither."
                .to_owned(),
        );
    } else if spec.tracing.max_transmissions > 0
        && !simulation.materials.iter().any(|resolved| resolved.material.transmits())
    {
        warnings.push("No ray can pass through a wall: no material has a thickness_m, so all are opaque half-spaces.".to_owned());
    }
    if spec.wanted_accuracy_db(&simulation.materials).is_some()
        && simulation.accuracy_db().is_none()
    {
        warnings.push("Only the full model has a sampled rest, so this run has none: its local mean is that of its few rays, and scattered power is lost.".to_owned());
    }
    warnings.extend(
        (0..simulation.transmitters.len()).filter_map(|index| transmitter(simulation, index)),
    );
    warnings.extend((0..simulation.groups.len()).flat_map(|index| group(simulation, index)));
    warnings
}

/// By how much a horn radiates more than it is given, if that is twice as much or more.
fn overstated_gain_db(antenna: &Antenna, frequencies_ghz: &[f64]) -> Option<f64> {
    const SPHERE_DEG2: f64 = 41_253.0;
    let excess_db = |index: usize| {
        let [gain_dbi, azimuth, elevation] =
            [&antenna.gain_dbi, &antenna.hpbw_az_deg, &antenna.hpbw_el_deg]
                .map(|value| value.as_ref()?.at(frequencies_ghz, index).ok());
        Some(gain_dbi? + 10.0 * (azimuth?.min(360.0) * elevation?.min(115.0) / SPHERE_DEG2).log10())
    };
    (0..frequencies_ghz.len()).filter_map(excess_db).reduce(f64::max).filter(|&db| db >= 3.0)
}

fn materials_out_of_range(simulation: &Simulation<'_>) -> Vec<String> {
    let layers = simulation.materials.iter().flat_map(|resolved| &resolved.material.layers);
    let mut used: Vec<_> = layers
        .filter(|layer| layer.permittivity.and(layer.conductivity_s_per_m).is_none())
        .filter_map(|layer| layer.itu)
        .collect();
    used.sort_by_key(|itu| itu.name);
    used.dedup_by_key(|itu| itu.name);
    let warn = |itu: &crate::physics::itu::ItuMaterial| {
        let outside: Vec<_> = simulation
            .spec()
            .frequencies_ghz
            .iter()
            .filter(|&&frequency| !itu.covers(frequency))
            .map(f64::to_string)
            .collect();
        (!outside.is_empty()).then(|| {
            format!(
                "ITU-R P.2040 gives {} for {}; at {} GHz the formula of the nearest band is used.",
                itu.name,
                itu.range(),
                outside.join(", ")
            )
        })
    };
    used.into_iter().filter_map(warn).collect()
}

fn place(simulation: &Simulation<'_>, position: DVec3) -> Placement {
    review::placement(simulation.scene(), position - simulation.scene().origin)
}

fn extent(simulation: &Simulation<'_>) -> String {
    let bounds = simulation.scene().bounds.shifted(simulation.scene().origin);
    format!("outside the scene, which spans {:.2} to {:.2} m with z up", bounds.min, bounds.max)
}

fn transmitter(simulation: &Simulation<'_>, index: usize) -> Option<String> {
    match place(simulation, simulation.spec().transmitters[index].position_m.into()) {
        Placement::Outside => Some(format!("Transmitter {index} is {}.", extent(simulation))),
        Placement::InSolid => Some(format!(
            "Transmitter {index} is inside a solid. If that is a narrow room, draw its floor as another object, or its edges will not diffract."
        )),
        Placement::OnSurface | Placement::Free => None,
    }
}

fn group(simulation: &Simulation<'_>, index: usize) -> Vec<String> {
    let layout = &simulation.groups[index].0;
    let placed: Vec<_> = checked_receivers(layout)
        .map(|receiver| (receiver, place(simulation, layout.at(receiver))))
        .collect();
    let count = placed.len();
    let kinds = [
        (Placement::Outside, extent(simulation)),
        (Placement::InSolid, "inside a solid".to_owned()),
        (
            Placement::OnSurface,
            "on a surface, and so get both the incident and the reflected rays of either side"
                .to_owned(),
        ),
    ];
    let warn = |(kind, text): (Placement, String)| {
        let affected: Vec<_> = placed.iter().filter(|placed| placed.1 == kind).collect();
        let sampled = if count < layout.len() { " looked at" } else { "" };
        let first = affected.first()?.0;
        Some(format!(
            "In group {index}, {} of the {count} receivers{sampled} are {text}; the first is receiver {first}.",
            affected.len()
        ))
    };
    kinds.into_iter().filter_map(warn).collect()
}
