//! Which transmitter serves each receiver, and how well, when all of them share the channel.

use serde::Serialize;

use super::block::Block;
use super::row::decibels;
use super::signal::milliwatts;
use crate::error::{Error, Result};
use crate::limits;
use crate::run::Simulation;

const LEVELS_DBM: [f64; 5] = [-50.0, -60.0, -70.0, -80.0, -90.0];
const SINRS_DB: [f64; 3] = [20.0, 10.0, 0.0];

/// How one group of receivers is served at one frequency. On a grid, shares are shares of its area.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The index in the scenario's `receivers`.
    pub group: usize,
    /// The carrier.
    pub frequency_ghz: f64,
    /// Levels in dBm, each with the share of the receivers whose best transmitter reaches it.
    pub power_at_least: Vec<[f64; 2]>,
    /// The same for the SINR in dB.
    pub sinr_at_least: Vec<[f64; 2]>,
    /// For each transmitter, the share at which it is the best.
    pub served_by: Vec<f64>,
}

/// Milliwatts at one receiver.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reception {
    best: f64,
    /// The other transmitters, and the noise.
    against: f64,
    transmitter: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Area {
    pub group: usize,
    pub frequency_ghz: f64,
    pub receivers: Vec<Reception>,
}

/// Gathers the rows of every transmitter. It has no areas unless the scenario gives a noise.
pub(crate) struct BestServers<'a> {
    simulation: &'a Simulation<'a>,
    pub areas: Vec<Area>,
}

impl Reception {
    pub(crate) fn best_transmitter(&self) -> Option<usize> {
        (self.best > 0.0).then_some(self.transmitter)
    }

    pub(crate) fn power_dbm(&self) -> Option<f64> {
        decibels(self.best)
    }

    pub(crate) fn sinr_db(&self) -> Option<f64> {
        decibels(self.best / self.against)
    }
}

impl<'a> BestServers<'a> {
    pub(crate) fn new(simulation: &'a Simulation<'a>) -> Result<Self> {
        let Some(noise_dbm) = simulation.spec().analysis.noise_dbm else {
            return Ok(Self { simulation, areas: Vec::new() });
        };
        let rows = simulation.rows() / simulation.transmitters.len() as u64;
        if rows > limits::COVERED_ROWS {
            let error = Error::input(format!(
                "coverage of {rows} rows is over the limit of {}",
                limits::COVERED_ROWS
            ));
            return Err(simulation.scenario.blame(
                error.at("analysis.noise_dbm").remedy("Use a larger step, or fewer frequencies."),
            ));
        }
        let silent = Reception { against: milliwatts(noise_dbm), ..Reception::default() };
        let areas = simulation.links().take_while(|link| link.transmitter == 0).map(|link| Area {
            group: link.group,
            frequency_ghz: link.frequency_ghz,
            receivers: vec![silent; simulation.groups[link.group].0.len()],
        });
        Ok(Self { simulation, areas: areas.collect() })
    }

    pub(crate) fn add(&mut self, Block { link, rows }: &Block) {
        let is_its =
            |area: &&mut Area| (area.group, area.frequency_ghz) == (link.group, link.frequency_ghz);
        let Some(area) = self.areas.iter_mut().find(is_its) else { return };
        let local_mean = self.simulation.spec().analysis.local_mean;
        for row in rows {
            let (at, power) = (
                &mut area.receivers[row.receiver],
                row.level_dbm(local_mean).map_or(0.0, milliwatts),
            );
            at.against += power.min(at.best);
            if power > at.best {
                (at.best, at.transmitter) = (power, link.transmitter);
            }
        }
    }

    pub(crate) fn coverage(&self) -> Vec<Coverage> {
        let mut levels = Vec::from_iter(
            LEVELS_DBM.into_iter().chain(self.simulation.spec().analysis.coverage_dbm),
        );
        levels.sort_by(|a, b| b.total_cmp(a));
        levels.dedup();
        let summarise = |Area { group, frequency_ghz, receivers }: &Area| {
            let share = |holds: &dyn Fn(&Reception) -> bool| {
                receivers.iter().filter(|at| holds(at)).count() as f64 / receivers.len() as f64
            };
            let at_least = |levels: &[f64], of: fn(&Reception) -> Option<f64>| {
                levels.iter().map(|&level| [level, share(&|at| of(at) >= Some(level))]).collect()
            };
            let transmitters = 0..self.simulation.transmitters.len();
            Coverage {
                group: *group,
                frequency_ghz: *frequency_ghz,
                power_at_least: at_least(&levels, Reception::power_dbm),
                sinr_at_least: at_least(&SINRS_DB, Reception::sinr_db),
                served_by: transmitters
                    .map(|nth| share(&|at| at.best_transmitter() == Some(nth)))
                    .collect(),
            }
        };
        self.areas.iter().map(summarise).collect()
    }
}
