//! What can be seen from the scenario and its scene alone.

use glam::DVec3;

use crate::error::{Error, Result};
use crate::limits;
use crate::run::Simulation;
use crate::scenario::antenna::{Antenna, Target};
use crate::scenario::spec::Model;
use crate::scene::review::{self, Placement};

/// Receivers of each group whose place in the scene is looked at.
const MOST_CHECKED: usize = 1000;

pub(in crate::run) fn before_tracing(simulation: &Simulation<'_>) -> Result<Vec<String>> {
    let (scene, spec) = (simulation.scene(), simulation.spec());
    let names: Vec<_> = simulation.materials.iter().map(|resolved| &*resolved.name).collect();
    let mut warnings = review::warnings(scene, &names);
    warnings.extend(materials_out_of_range(simulation));
    let senders = spec.transmitters.iter().map(|end| &end.antenna).enumerate();
    let groups = spec.receivers.iter().map(|end| &end.antenna).enumerate();
    let ends = senders.map(|end| ("transmitters", end)).chain(groups.map(|end| ("receivers", end)));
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
    for index in 0..simulation.transmitters.len() {
        warnings.extend(
            transmitter(simulation, index)
                .map_err(|error| error.under(format_args!("transmitters.{index}")))?,
        );
    }
    for index in 0..simulation.groups.len() {
        warnings.extend(
            group(simulation, index)
                .map_err(|error| error.under(format_args!("receivers.{index}")))?,
        );
    }
    Ok(warnings)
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

fn place(simulation: &Simulation<'_>, position: DVec3) -> Result<Placement> {
    let local = position - simulation.scene().origin;
    if local.length() > limits::EXTENT_M {
        return Err(Error::input(format!("{position} is {:.3e} m from the scene", local.length()))
            .remedy("Check the position's units and origin."));
    }
    Ok(review::placement(simulation.scene(), local))
}

fn extent(simulation: &Simulation<'_>) -> String {
    let bounds = simulation.scene().bounds.shifted(simulation.scene().origin);
    format!("outside the scene, which spans {:.2} to {:.2} m with z up", bounds.min, bounds.max)
}

fn aimless() -> Error {
    Error::input("the antenna is aimed at its own position")
        .at("aim.at_m")
        .remedy("Aim it at another point, or give angles.")
}

fn transmitter(simulation: &Simulation<'_>, index: usize) -> Result<Option<String>> {
    let position = DVec3::from(simulation.spec().transmitters[index].position_m);
    if matches!(simulation.transmitters[index].target, Target::Point(point) if point == position) {
        return Err(aimless());
    }
    Ok(match place(simulation, position)? {
        Placement::OnSurface if simulation.spec().tracing.model != Model::FreeSpace => {
            return Err(Error::input(
                "the transmitter lies on a surface, so it is on neither side of it",
            )
            .at("position_m")
            .remedy("Move it off the surface, by a centimetre or its real distance."));
        }
        Placement::Outside => Some(format!("Transmitter {index} is {}.", extent(simulation))),
        Placement::InSolid => Some(format!(
            "Transmitter {index} is inside a solid. If that is a narrow room, draw its floor as another object, or its edges will not diffract."
        )),
        Placement::OnSurface | Placement::Free => None,
    })
}

fn group(simulation: &Simulation<'_>, index: usize) -> Result<Vec<String>> {
    let (layout, end) = &simulation.groups[index];
    if matches!(end.target, Target::Point(point) if (0..layout.len()).any(|receiver| layout.at(receiver) == point))
    {
        return Err(aimless());
    }
    // Evenly spread, with the first and the last.
    let count = layout.len().min(MOST_CHECKED);
    let checked = (0..count)
        .map(|nth| (nth as u64 * (layout.len() as u64 - 1) / (count as u64 - 1).max(1)) as usize);
    let placed = checked
        .map(|receiver| Ok((receiver, place(simulation, layout.at(receiver))?)))
        .collect::<Result<Vec<_>>>()?;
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
    Ok(kinds.into_iter().filter_map(warn).collect())
}
