//! Receivers turned through azimuth.

use crate::results::{self, Purpose};
use crate::run::{Effort, Link, Simulation};

use crate::error::{Error, Result};
use crate::limits;
use serde_json::json;

use crate::channel::signal::{angular_spread_deg, milliwatts};
use crate::text::thousands;

const STEPS: usize = 36;
const STEP_DEG: f64 = 10.0;
/// A power that varies by less than this as the antenna turns says nothing of direction.
const FLAT_DB: f32 = 0.01;

/// Power in dBm at each azimuth; minus infinity where there is none.
pub(crate) type Turn = [f32; STEPS];

pub(crate) struct Scan {
    /// Each link with a turn for each receiver.
    pub links: Vec<(Link, Vec<Turn>)>,
}

impl Scan {
    pub(crate) fn check(simulation: &Simulation<'_>) -> Result<()> {
        if simulation.rows() <= limits::SCAN_ROWS {
            return Ok(());
        }
        let (rows, limit) = (thousands(simulation.rows()), thousands(limits::SCAN_ROWS));
        Err(Error::input(format!("{rows} rows is over the limit of {limit} for a scan"))
            .at("--scan")
            .remedy("Scan fewer receivers or frequencies at a time."))
    }

    /// Traces once for each azimuth. The engine keeps the paths.
    pub(crate) fn trace(simulation: &Simulation<'_>) -> Result<Self> {
        let silent = |link: Link| {
            let receivers = simulation.groups[link.group].0.len();
            (link, vec![[f32::NEG_INFINITY; STEPS]; receivers])
        };
        let mut links: Vec<_> = simulation.links().map(silent).collect();
        let mut scenario = simulation.scenario.clone();
        for step in 0..STEPS {
            for group in 0..simulation.groups.len() {
                let aim = json!({"azimuth_deg": step as f64 * STEP_DEG, "elevation_deg": 0});
                scenario.set(&format!("receivers.{group}.aim"), aim)?;
            }
            let turned = Simulation::new(simulation.engine, &scenario)?;
            let mut turns = links.iter_mut().flat_map(|link| &mut link.1);
            results::stream(&turned, Purpose::Study(Effort::Whole), |block| {
                for (row, turn) in block.rows.iter().zip(&mut turns) {
                    turn[step] = row.power_dbm.map_or(f32::NEG_INFINITY, |dbm| dbm as f32);
                }
                Ok(())
            })?;
        }
        Ok(Self { links })
    }

    pub(crate) fn warning(&self) -> Option<String> {
        let flat = |turn: &&Turn| turn.iter().all(|dbm| (dbm - turn[0]).abs() < FLAT_DB);
        let (link, _) = self.links.iter().find(|(_, turns)| {
            let mut heard = turns.iter().filter(|turn| turn[0].is_finite()).peekable();
            heard.peek().is_some() && heard.all(|turn| flat(&turn))
        })?;
        Some(format!(
            "The antenna of receivers.{} hears the same at every azimuth, so its angular spread says nothing of the channel. Scan with a directional antenna.",
            link.group
        ))
    }
}

pub(crate) fn readings(turn: &Turn) -> impl Iterator<Item = (f64, f64)> {
    turn.iter().enumerate().map(|(step, &dbm)| (step as f64 * STEP_DEG, dbm.into()))
}

pub(crate) fn spread_deg(turn: &Turn) -> Option<f64> {
    angular_spread_deg(&turn.map(|dbm| milliwatts(dbm.into())))
}
