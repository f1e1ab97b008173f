//! What to expect of a measurement: a seeded ensemble over the errors of its set-up.

mod bands;
mod errors;
mod result;
mod text;

use self::errors::{SetupErrors, Source};
pub use self::result::{Band, FitBands, Gap, Influence, Plan, PlanRow, PlanVariant, Sampling};
use super::study::{Remarks, Runner, possible};
use crate::channel::Row;
use crate::error::{Error, Result};
use crate::fit::{CiAndFi, fit_anchored_ci_and_fi};
use crate::limits;
use crate::results::{self, Purpose, Results};
use crate::run::{Effort, Engine, Simulation};
use crate::scenario::Scenario;
use crate::scenario::check::within;
use crate::scenario::spec::Analysis;
use crate::statistics::mean;

/// Runs with each source of error alone, to rank the sources.
const RUNS_PER_SOURCE: usize = 16;

/// What a plan asks. The errors themselves are the scenario's `uncertainty`.
#[derive(Clone, Debug, serde::Deserialize, serde::Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PlanOptions {
    /// The size of the ensemble.
    pub variants: usize,
    /// Picks the ensemble; the same seed gives the same results.
    pub seed: u64,
    /// The weakest power that the receiver can measure, such as -90dBm.
    pub noise_floor_dbm: Option<f64>,
    /// The wanted half-width of the exponent's 95% confidence interval.
    pub precision: f64,
}

impl Default for PlanOptions {
    fn default() -> Self {
        Self { variants: 200, seed: 0, noise_floor_dbm: None, precision: 0.1 }
    }
}

/// The receivers of one link that are fitted together: those with, or without, a line of sight.
struct Series {
    block: usize,
    los: bool,
    receivers: Vec<usize>,
}

/// What is kept of one run.
struct Outcome {
    /// Over all links; negative infinity where nothing arrives.
    powers_dbm: Vec<f32>,
    /// Not a number there.
    delay_spreads_ns: Vec<f32>,
    /// One of each for each series.
    fits: Vec<Option<CiAndFi>>,
    mean_delay_spreads_ns: Vec<Option<f64>>,
    warnings: Vec<String>,
}

/// The scenario as written.
struct Nominal {
    results: Results,
    series: Vec<Series>,
    analysis: Analysis,
}

pub(crate) fn plan(engine: &Engine, scenario: &Scenario, options: &PlanOptions) -> Result<Plan> {
    within("--variants", options.variants as f64, 2.0..=limits::VARIANTS as f64)?;
    within("--precision", options.precision, 1e-4..=10.0)?;
    within("--noise-floor", options.noise_floor_dbm.unwrap_or(0.0), -400.0..=200.0)?;
    engine.install(|| {
        let simulation = Simulation::new(engine, scenario)?;
        let errors = SetupErrors::new(&simulation).map_err(|error| scenario.blame(error))?;
        let (rows, variants, most) = (simulation.rows(), options.variants, limits::PLANNED_POWERS);
        if rows * variants as u64 > most {
            let cause =
                format!("{variants} variants of {rows} rows are over the limit of {most} powers");
            return Err(Error::input(cause).remedy("Use fewer receivers or fewer --variants."));
        }
        let nominal = Nominal::new(
            results::collect(&simulation, Purpose::Study(Effort::Whole))?,
            scenario.spec().analysis.clone(),
        );
        let sources = errors.sources();
        let each = RUNS_PER_SOURCE.min(options.variants);
        let jobs: Vec<(Option<Source>, usize)> = (sources.iter())
            .flat_map(|&source| (0..each).map(move |variant| (Some(source), variant)))
            .chain((0..options.variants).map(|variant| (None, variant)))
            .collect();
        let runner = Runner::new(engine, "planning", jobs.len());
        let outcomes = runner.map(&jobs, |engine, &(only, variant)| {
            let results = errors.run(engine, options.seed, variant, only);
            possible(results.and_then(|results| nominal.outcome(&results)))
        })?;
        let (alone, ensemble) = outcomes.split_at(sources.len() * each);

        let mut warnings = nominal.results.summary.warnings.clone();
        warnings.extend(remarks(ensemble, &warnings)?);
        if sources.is_empty() {
            warnings.push("Nothing is uncertain, so every band has no width.".to_owned());
        }
        warnings.extend(errors.side_lobe_warning());
        let exact = nominal.outcome(&nominal.results)?;
        // What the limits leave out is no effect of scattering.
        let whole = errors.with_rest(engine)?.map(|whole| nominal.outcome(&whole)).transpose()?;
        let reference = |source| whole.as_ref().filter(|_| source == Source::Scattering);
        warnings.extend(whole.as_ref().and_then(|whole| left_out(&exact, whole)));
        let mut influences: Vec<_> = (sources.iter().zip(alone.chunks(each)))
            .map(|(&source, runs)| {
                bands::influence(errors.name(source), reference(source).unwrap_or(&exact), runs)
            })
            .collect();
        influences.sort_by(|a, b| {
            b.power_rms_db.unwrap_or(0.0).total_cmp(&a.power_rms_db.unwrap_or(0.0))
        });
        let mut scenario = nominal.results.summary.scenario.clone();
        scenario["uncertainty"] = serde_json::json!(errors.uncertainty);
        let rows = bands::rows(&nominal, ensemble, options);
        let (fits, variants) = bands::fits(&simulation, &nominal, &exact, ensemble, options);
        Ok(Plan {
            version: nominal.results.summary.version,
            options: options.clone(),
            failed: ensemble.iter().filter(|outcome| outcome.is_err()).count(),
            fits,
            influences,
            least_margin_db: bands::least_margin_db(&rows),
            gaps: bands::gaps(&rows),
            warnings,
            scenario,
            rows,
            variants,
        })
    })
}

/// Says so if the bands, which hold the sampled rest, may well miss the nominal run.
fn left_out(exact: &Outcome, whole: &Outcome) -> Option<String> {
    const NOTABLE: f64 = 0.1;
    let pairs = exact.mean_delay_spreads_ns.iter().zip(&whole.mean_delay_spreads_ns);
    let change = pairs.filter_map(|(&exact, &whole)| Some((exact? / whole? - 1.0).abs()));
    (change.fold(0.0, f64::max) > NOTABLE).then(|| {
        "The nominal run leaves out late power that the bands include, so it may lie outside them. Add --accuracy 0.5 to include it in both.".to_owned()
    })
}

/// What the variants have to add to the warnings. Bands of a minority would mislead.
fn remarks(ensemble: &[Result<Outcome, String>], said: &[String]) -> Result<Vec<String>> {
    let failures: Vec<_> = ensemble.iter().filter_map(|outcome| outcome.as_ref().err()).collect();
    if 2 * failures.len() > ensemble.len() {
        let (failed, total, first) = (failures.len(), ensemble.len(), failures[0]);
        let cause = format!("{failed} of {total} variants failed, the first with: {first}");
        return Err(Error::input(cause).at("uncertainty").remedy("Make the errors smaller."));
    }
    let mut remarks = Remarks::default();
    for (variant, outcome) in ensemble.iter().enumerate() {
        let warnings = outcome.as_ref().map_or(&[][..], |outcome| &outcome.warnings);
        remarks.add(variant, warnings, outcome.as_ref().err());
    }
    Ok(remarks.lines(ensemble.len(), said))
}

impl Nominal {
    fn new(results: Results, analysis: Analysis) -> Self {
        let mut series = Vec::new();
        for (block, rows) in results.blocks.iter().map(|block| &block.rows).enumerate() {
            for los in [true, false] {
                let alike = rows.iter().filter(|row| row.los == los && row.path_loss_db.is_some());
                let receivers = alike.map(|row| row.receiver).collect();
                series.push(Series { block, los, receivers });
            }
        }
        Self { results, series, analysis }
    }

    fn outcome(&self, results: &Results) -> Result<Outcome> {
        let shape = |results: &Results| -> Vec<_> {
            results.blocks.iter().map(|block| block.rows.len()).collect()
        };
        if shape(results) != shape(&self.results) {
            return Err(Error::input("the errors change the number of receivers"));
        }
        let local_mean = self.analysis.local_mean;
        let fit = |Series { block, receivers, .. }: &Series| {
            let (meant, found) = (&self.results.blocks[*block], &results.blocks[*block]);
            // Whoever measures knows only the intended distances, transmit power and gains.
            let points = receivers.iter().filter_map(|&receiver| {
                let row = &meant.rows[receiver];
                let budget_dbm = row.path_loss_db? + row.level_dbm(local_mean)?;
                Some((row.distance_m, budget_dbm - found.rows[receiver].level_dbm(local_mean)?))
            });
            fit_anchored_ci_and_fi(points, meant.link.frequency_ghz, &self.analysis.fit)
        };
        let mean_delay_spread_ns = |Series { block, receivers, .. }: &Series| {
            let rows = &results.blocks[*block].rows;
            mean(receivers.iter().filter_map(|&receiver| rows[receiver].rms_delay_spread_ns))
        };
        let each = |value: &dyn Fn(&Row) -> f64| {
            results
                .blocks
                .iter()
                .flat_map(|block| &block.rows)
                .map(|row| value(row) as f32)
                .collect()
        };
        Ok(Outcome {
            powers_dbm: each(&|row| row.level_dbm(local_mean).unwrap_or(f64::NEG_INFINITY)),
            delay_spreads_ns: each(&|row| row.rms_delay_spread_ns.unwrap_or(f64::NAN)),
            mean_delay_spreads_ns: self.series.iter().map(mean_delay_spread_ns).collect(),
            fits: self.series.iter().map(fit).collect(),
            warnings: results.summary.warnings.clone(),
        })
    }
}
