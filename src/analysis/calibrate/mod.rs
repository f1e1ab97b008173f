//! Fits values of a scenario, and a constant offset, to measurements.
//!
//! `search` and `interval` work in the unit cube, which `free` maps to the user's ranges.

mod descent;
mod free;
mod hold_out;
mod interval;
mod linear;
mod objective;
mod offsets;
mod result;
mod search;
mod surface;
mod text;

use fastrand::Rng;

use self::free::FreeValue;
use self::hold_out::Validation;
use self::objective::{Objective, Problem, Trial};
use self::offsets::Offsets;
pub use self::result::{
    Baseline, Calibration, CalibrationRow, Determination, FittedValue, RmsErrors,
};
use super::measured::{Campaign, Quantity};
use super::study::{Runner, possible};
use crate::error::Result;
use crate::import::table::Measurements;
use crate::limits;
use crate::run::{Effort, Engine, Simulation};
use crate::scenario::Scenario;
use crate::scenario::check::within;
use crate::statistics::{mean, rms};
use crate::text::add_new;

/// The second stage of a surface's runs spans this part of each range.
const SECOND_SPAN: f64 = 0.35;

/// What to fit.
#[derive(Clone, Debug, Default, serde::Deserialize, serde::Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CalibrateOptions {
    /// A number of the scenario, and the range to look for it in. Keys with commas between share
    /// one value. May be repeated.
    pub free: Vec<String>,
    /// Values tried across each range; by default one every quarter wavelength for a length.
    pub trials: Option<usize>,
    /// Fit an offset for each transmitter, as for radios that are not calibrated alike.
    pub offset_per_transmitter: bool,
    /// Picks the regions held out and the trials; the same seed gives the same results.
    pub seed: u64,
    /// Replace a different scenario.json in the output folder.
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
        let (base, free) = FreeValue::all(&Simulation::new(engine, scenario)?, &campaign, options)?;
        let (quiet, mut random) = (engine.quiet(), Rng::with_seed(options.seed));
        let (given, _) = campaign.simulate(&quiet, scenario, Effort::Whole)?;
        let before = campaign.predicted_db(scenario, &given);
        let held_out = hold_out::regions(&campaign, &given, free.len(), &mut random)?;
        let offsets = Offsets::new(&campaign, options.offset_per_transmitter);
        let mut problem = Problem::new(&campaign, base, &free, offsets);

        // The regions held out take no part until their error is known.
        let minima = train(engine, &mut problem, &held_out, &mut random)?;
        let trained = problem.predict(&quiet, &minima[0].at)?;
        let whole = Objective::new(&problem, |_| true);
        let minima = search::refine(engine, &whole, minima.into_iter().map(|m| m.at).collect())?;
        let (values, offset_interval_db) = interval::estimates(engine, &whole, &minima)?;

        let fitted = problem.scenario(&minima[0].at)?;
        let (after, summaries) = campaign.simulate(&quiet, &fitted, Effort::Whole)?;
        let predicted = campaign.predicted_db(&fitted, &after);
        let (measured, offsets) = (&problem.measured[..], &problem.offsets);
        let differences =
            (0..after.len()).filter_map(|row| Some((row, measured[row] - predicted[row]?)));
        let offset_db = mean(differences.clone().map(|one| one.1)).unwrap_or(0.0);
        let offsets_db = offsets.fitted(differences).unwrap_or_else(|| vec![0.0; after.len()]);
        let rows = after.iter().enumerate().map(|(index, row)| {
            let [x_m, y_m, z_m] = row.position_m;
            let after_db = predicted[index].map(|value| value + offsets_db[index]);
            CalibrationRow {
                line: measurements.rows()[index].line,
                distance_m: row.distance_m,
                x_m,
                y_m,
                z_m,
                held_out: held_out[index],
                measured_db: measured[index],
                before_db: before[index],
                after_db,
                residual_db: after_db.map(|after| measured[index] - after),
            }
        });
        let (rows, validation) =
            (Vec::from_iter(rows), Validation { measured, offsets, held_out: &held_out });
        let each = offsets.of_row.iter().copied().zip(offsets_db.iter().copied());
        let own_offsets = each.filter(|_| options.offset_per_transmitter);
        let mut calibration = Calibration {
            version: env!("CARGO_PKG_VERSION"),
            options: options.clone(),
            quantity: match (campaign.quantity, scenario.spec().analysis.local_mean) {
                (Quantity::PathLoss, _) => "path_loss_db",
                (Quantity::Power, false) => "power_dbm",
                (Quantity::Power, true) => "power_mean_dbm",
            },
            values,
            offset_db,
            offset_interval_db: offset_interval_db.map(|end| end + offset_db - minima[0].offset_db),
            transmitter_offsets_db: own_offsets.collect(),
            rms_db: rms(rows.iter().filter_map(|row| row.residual_db)).unwrap_or(0.0),
            held_out: validation.errors(&before, &trained, true),
            training: validation.errors(&before, &trained, false),
            baseline: validation.baseline(&campaign, &after),
            runs: problem.runs(),
            notes: campaign.notes.clone(),
            warnings: campaign.warnings.clone(),
            scenario: fitted,
            rows,
        };
        if calibration.explains_nothing() {
            calibration.values.iter_mut().for_each(FittedValue::mark_undetermined);
        }
        let of_runs = summaries.into_iter().flat_map(|summary| summary.warnings);
        let advice = campaign.fading_is_unresolved(scenario, &after);
        let more = of_runs.chain(problem.failures()).chain(calibration.doubts()).chain(advice);
        add_new(&mut calibration.warnings, more);
        Ok(calibration)
    })
}

/// The deepest valleys over the rows that are not held out.
fn train(
    engine: &Engine,
    problem: &mut Problem<'_>,
    held_out: &[bool],
    random: &mut Rng,
) -> Result<Vec<Trial>> {
    let minima = |problem: &Problem<'_>, random: &mut Rng| {
        search::minima(engine, &Objective::new(problem, |row| !held_out[row]), random)
    };
    let (free, middle) = (problem.free.len(), problem.scenario(&vec![0.5; problem.free.len()]));
    let accuracy_db =
        middle.and_then(|scenario| Ok(Simulation::new(engine, &scenario)?.accuracy_db()));
    let Ok(Some(accuracy_db)) = possible(accuracy_db)? else { return minima(problem, random) };

    let count = surface::runs_a_stage(free);
    let runner = Runner::new(engine, "sampling", 2 * count);
    problem.sample(&runner, &search::scatter(count, free, random), accuracy_db)?;
    let lowest = minima(problem, random)?.swap_remove(0).at;
    let about = |offsets: Vec<f64>| {
        let corner = lowest.iter().map(|at| (at - 0.5 * SECOND_SPAN).clamp(0.0, 1.0 - SECOND_SPAN));
        corner.zip(offsets).map(|(corner, offset)| corner + SECOND_SPAN * offset).collect()
    };
    let nearby: Vec<_> = search::scatter(count, free, random).into_iter().map(about).collect();
    problem.sample(&runner, &nearby, accuracy_db)?;
    minima(problem, random)
}
