//! Fits values of a scenario, and a constant offset, to measurements.
//!
//! `search` and `interval` work in the unit cube, which `free` maps to the user's ranges.

mod descent;
mod free;
mod interval;
mod objective;
mod result;
mod search;
mod text;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use self::free::Free;
use self::objective::{Objective, Problem};
pub use self::result::{Calibration, CalibrationRow, Determination, FittedValue, RmsErrors};
use super::measured::{Campaign, Quantity};
use crate::error::{Error, Result};
use crate::import::table::{Measurements, Row};
use crate::limits;
use crate::run::{Engine, Simulation};
use crate::scenario::Scenario;
use crate::scenario::check::within;
use crate::statistics::mean;

/// One place in this many is held out.
const HELD_OUT_ONE_IN: usize = 4;

/// What to fit.
#[derive(Clone, Debug, Default, clap::Args, serde::Deserialize, serde::Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CalibrateOptions {
    /// A number of the scenario, and the range to look for it in. Keys with commas between share
    /// one value. May be repeated.
    #[arg(long, value_name = "KEY.PATH=LOW..HIGH", required = true)]
    pub free: Vec<String>,
    /// Values tried across each range; by default one every quarter wavelength for a length.
    #[arg(long, value_name = "N")]
    pub trials: Option<usize>,
    /// Picks the points held out and the trials; the same seed gives the same results.
    #[arg(long, value_name = "N", default_value_t)]
    pub seed: u64,
    /// Replace a different scenario.json in the output folder.
    #[arg(long)]
    #[serde(skip_serializing)]
    pub force: bool,
}

pub(crate) fn calibrate(
    engine: &Engine,
    scenario: &Scenario,
    measurements: &Measurements,
    options: &CalibrateOptions,
) -> Result<Calibration> {
    within("--trials", options.trials.unwrap_or(2) as f64, 2.0..=limits::VARIANTS as f64)?;
    engine.install(|| {
        let campaign = Campaign::new(engine, scenario, measurements)?;
        let (base, free) = Free::all(&Simulation::new(engine, scenario)?, &campaign, options)?;
        let mut random = Rng::with_seed(options.seed);
        let held_out = hold_out(measurements, free.len(), &mut random)?;
        let before = campaign.predict(&engine.quiet(), scenario)?;
        let problem = Problem::new(&campaign, base, &free);

        // The points held out take no part until their error is known.
        let training = Objective::new(&problem, |row| !held_out[row]);
        let minima = search::minima(engine, &training, &mut random)?;
        let trained = problem.predict(&engine.quiet(), &minima[0].at)?;
        let whole = Objective::new(&problem, |_| true);
        let minima = search::refine(engine, &whole, minima.into_iter().map(|m| m.at).collect())?;
        let (values, offset_interval_db) = interval::estimates(engine, &whole, &minima)?;

        let fitted = problem.scenario(&minima[0].at)?;
        let (after, summaries) = campaign.simulate(&engine.quiet(), &fitted)?;
        let is_loss = campaign.quantity == Quantity::PathLoss;
        let rows = after.iter().enumerate().map(|(index, row)| {
            let [x_m, y_m, z_m] = row.position_m;
            let predicted = if is_loss { row.path_loss_db } else { row.power_dbm };
            let after_db = predicted.map(|value| value + minima[0].offset_db);
            CalibrationRow {
                line: measurements.rows()[index].line,
                distance_m: row.distance_m,
                x_m,
                y_m,
                z_m,
                held_out: held_out[index],
                measured_db: problem.measured[index],
                before_db: before[index],
                after_db,
                residual_db: after_db.map(|after| problem.measured[index] - after),
            }
        });
        let rows: Vec<_> = rows.collect();
        let mut calibration = Calibration {
            version: env!("CARGO_PKG_VERSION"),
            options: options.clone(),
            quantity: if is_loss { "path_loss_db" } else { "power_dbm" },
            values,
            offset_db: minima[0].offset_db,
            offset_interval_db,
            rms_db: rms(rows.iter().filter_map(|row| row.residual_db)).unwrap_or(0.0),
            held_out: errors(&problem.measured, [&before, &trained], &held_out, true),
            training: errors(&problem.measured, [&before, &trained], &held_out, false),
            runs: problem.runs(),
            notes: [measurements.notes(), &campaign.notes].concat(),
            warnings: [measurements.warnings(), &campaign.warnings].concat(),
            scenario: fitted,
            rows,
        };
        let of_runs = summaries.into_iter().flat_map(|summary| summary.warnings);
        for warning in of_runs.chain(problem.failures()).chain(calibration.doubts()) {
            if !calibration.warnings.contains(&warning) {
                calibration.warnings.push(warning);
            }
        }
        Ok(calibration)
    })
}

/// Whether each row is held out. Repeats at one place stay together, or they would test each other.
fn hold_out(measurements: &Measurements, free: usize, random: &mut Rng) -> Result<Vec<bool>> {
    let mut known = FxHashMap::default();
    let mut place = |row: &Row| {
        let Row { distance_m, x_m, y_m, z_m, height_m, tx_height_m, rx_height_m, .. } = *row;
        let place = [distance_m, x_m, y_m, z_m, height_m, tx_height_m, rx_height_m];
        let next = known.len();
        *known.entry(place.map(|value| value.map(f64::to_bits))).or_insert(next)
    };
    let places: Vec<usize> = measurements.rows().iter().map(&mut place).collect();
    let least = 2 * (free + 1) + HELD_OUT_ONE_IN;
    if known.len() < least {
        return Err(Error::input(format!(
            "{} places are too few to fit {free} values and an offset, and to test the fit",
            known.len()
        ))
        .in_file(measurements.path())
        .remedy(format!("Give measurements at {least} places or more, or free fewer values.")));
    }
    let mut held: Vec<_> = (1..=known.len()).map(|nth| nth % HELD_OUT_ONE_IN == 0).collect();
    shuffle(&mut held, random);
    Ok(places.into_iter().map(|place| held[place]).collect())
}

/// The same on every machine, unlike `Rng::shuffle`, which draws a `usize`.
fn shuffle<T>(items: &mut [T], random: &mut Rng) {
    for last in 1..items.len() {
        items.swap(last, random.u64(..=last as u64) as usize);
    }
}

fn rms(values: impl Iterator<Item = f64>) -> Option<f64> {
    mean(values.map(|value| value * value)).map(f64::sqrt)
}

/// Over the rows that are held out, or those that are not. Offsets come from the latter.
fn errors(
    measured: &[f64],
    [before, after]: [&[Option<f64>]; 2],
    held_out: &[bool],
    held: bool,
) -> RmsErrors {
    let differences = |predicted: &[Option<f64>], held: bool| -> Vec<f64> {
        let rows = (0..measured.len()).filter(|&row| held_out[row] == held);
        rows.filter_map(|row| Some(measured[row] - predicted[row]?)).collect()
    };
    let with_offset = |predicted| {
        let offset = mean(differences(predicted, false))?;
        rms(differences(predicted, held).into_iter().map(|difference| difference - offset))
    };
    RmsErrors {
        points: held_out.iter().filter(|&&flag| flag == held).count(),
        before_db: rms(differences(before, held).into_iter()),
        offset_only_db: with_offset(before),
        after_db: with_offset(after),
    }
}
