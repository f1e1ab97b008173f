//! Which link of a scenario a measured row belongs to.

use super::{has_position, walk};
use crate::error::{Error, Result};
use crate::import::table::Row;
use crate::run::{Link, Simulation};
use crate::scenario::antenna::Antenna;
use crate::scenario::shapes::{ByFrequency, NumberOrWord};
use crate::scenario::spec::Spec;

/// What the rows of one run share.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Setup {
    transmitter: usize,
    pub(super) group: usize,
    frequency_ghz: f64,
    /// The transmitter's, then the receiver's.
    polarizations: [String; 2],
    /// Whether each end's antenna has to be given its polarisation.
    repolarized: [bool; 2],
    transmitter_height_m: Option<f64>,
}

impl Setup {
    pub(super) fn of(row: &Row, simulation: &Simulation<'_>) -> Result<Self> {
        let spec = simulation.spec();
        let transmitters = named("transmitter", row.transmitter, spec.transmitters.len())?;
        let mut groups = named("group", row.group, spec.receivers.len())?;
        groups.retain(|&group| {
            has_position(row) || !walk::corners(&spec.receivers[group]).is_empty()
        });
        if groups.is_empty() {
            return Err(Error::input(
                "the row has only a distance, and the scenario no line or route to place it on",
            )
            .remedy("Give the receivers as a \"line\" or a \"route\", or add x and y columns."));
        }
        let own = |(transmitter, group): (usize, usize)| {
            [&simulation.transmitters[transmitter], &simulation.groups[group].1]
                .map(|end| end.polarization.as_str())
        };
        let mut pairs = transmitters.iter().flat_map(|&t| groups.iter().map(move |&g| (t, g)));
        let first = (transmitters[0], groups[0]);
        let (pair, wanted) = match row.polarization.as_deref() {
            None => (first, own(first)),
            Some(label) => {
                let is_labelled = |[from, to]: [&str; 2]| match label {
                    "co" => from == to,
                    "cross" => from != to,
                    _ => label.split_once('-').unwrap_or((label, label)) == (from, to),
                };
                match pairs.find(|&pair| is_labelled(own(pair))) {
                    Some(pair) => (pair, own(pair)),
                    None => (first, polarizations(label)?),
                }
            }
        };
        Ok(Self {
            transmitter: pair.0,
            group: pair.1,
            frequency_ghz: frequency_ghz(row, &spec.frequencies_ghz)?,
            polarizations: wanted.map(str::to_owned),
            repolarized: [0, 1].map(|end| wanted[end] != own(pair)[end]),
            transmitter_height_m: row.tx_height_m,
        })
    }

    pub(crate) fn link(&self) -> Link {
        Link {
            transmitter: self.transmitter,
            group: self.group,
            frequency_ghz: self.frequency_ghz,
            polarization: self.polarizations.join("-"),
        }
    }

    /// The scenario cut down to this one link.
    pub(super) fn apply(&self, whole: &Spec) -> Spec {
        let mut spec = whole.clone();
        let mut transmitter = spec.transmitters.swap_remove(self.transmitter);
        let mut group = spec.receivers.swap_remove(self.group);
        transmitter.position_m[2] = self.transmitter_height_m.unwrap_or(transmitter.position_m[2]);
        for (end, antenna) in [&mut transmitter.antenna, &mut group.antenna].into_iter().enumerate()
        {
            key_by_frequency(antenna, &whole.frequencies_ghz);
            if self.repolarized[end] {
                antenna.polarization = NumberOrWord::Word(self.polarizations[end].clone());
                antenna.roll_deg = 0.0;
            }
        }
        (spec.transmitters, spec.receivers) = (vec![transmitter], vec![group]);
        spec.frequencies_ghz = vec![self.frequency_ghz];
        spec
    }

    /// Where the set-up departs from the scenario, or is one choice of several.
    pub(super) fn notes(&self, spec: &Spec) -> Vec<String> {
        let Link { transmitter, group, frequency_ghz, polarization } = self.link();
        let mut notes = Vec::new();
        if spec.transmitters.len() * spec.receivers.len() > 1 {
            notes.push(format!("{polarization} rows are simulated with transmitters.{transmitter} and receivers.{group}; transmitter and group columns choose others."));
        }
        if !spec.frequencies_ghz.contains(&frequency_ghz) {
            notes.push(format!("Rows at {frequency_ghz} GHz are simulated there, though the scenario does not list it."));
        }
        if self.repolarized.contains(&true) {
            notes.push(format!("The scenario has no {polarization} link, so for those rows an antenna is given that polarisation, with no roll."));
        }
        notes
    }
}

/// The indices that a row allows. Where there is no choice, its label does not matter.
fn named(what: &str, index: Option<u32>, count: usize) -> Result<Vec<usize>> {
    match index.map(|index| index as usize) {
        Some(index) if index < count => Ok(vec![index]),
        Some(index) if count > 1 || what == "transmitter" => {
            Err(Error::input(format!("the scenario has no {what} {index}"))
                .remedy(format!("It has {count}, counted from 0.")))
        }
        _ => Ok((0..count).collect()),
    }
}

fn polarizations(label: &str) -> Result<[&str; 2]> {
    let ends = <[&str; 2]>::from(label.split_once('-').unwrap_or((label, label)));
    if ends.iter().all(|end| ["V", "H", "RHCP", "LHCP"].contains(end)) {
        return Ok(ends);
    }
    Err(Error::input(format!("the polarisation {label:?} is not one of the scenario's links"))
        .remedy("Write the transmitter's and then the receiver's, as in V-V or V-H."))
}

fn frequency_ghz(row: &Row, listed: &[f64]) -> Result<f64> {
    match (row.frequency_ghz, listed) {
        (Some(own), _) => {
            let same = listed.iter().copied().find(|listed| (listed - own).abs() <= 1e-9 * own);
            Ok(same.unwrap_or(own))
        }
        (None, &[only]) => Ok(only),
        (None, _) => Err(Error::input("the row has no frequency, and the scenario has several")
            .remedy("Say which was measured with --freq, or add a frequency column.")),
    }
}

/// Frees an antenna's lists from the order of the scenario's frequencies.
fn key_by_frequency(antenna: &mut Antenna, frequencies_ghz: &[f64]) {
    let Antenna { xpd_db, gain_dbi, hpbw_az_deg, hpbw_el_deg, .. } = antenna;
    for value in [xpd_db, gain_dbi, hpbw_az_deg, hpbw_el_deg].into_iter().flatten() {
        if let ByFrequency::Each(values) = value {
            let keys = frequencies_ghz.iter().map(|frequency| format!("{frequency}GHz"));
            *value = ByFrequency::Table(keys.zip(values.iter().copied()).collect());
        }
    }
}
