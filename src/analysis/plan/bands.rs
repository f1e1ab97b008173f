//! The statistics of an ensemble.

use super::result::{Band, FitBands, Gap, Influence, PlanRow, PlanVariant, Sampling};
use super::{Nominal, Outcome, PlanOptions, Series};
use crate::analysis::study;
use crate::fit::CiAndFi;
use crate::run::{Link, Simulation};
use crate::scenario::receivers::Layout;
use crate::statistics::{mean, percentile, rms};

type Runs<'a> = &'a [Result<Outcome, String>];

/// The half-width of a 95% interval, in standard errors.
const Z_95: f64 = 1.959_964;
/// A receiver that is lost more often than this is in a gap.
const AT_RISK: f64 = 0.05;

/// The 5th, 50th and 95th.
fn percentiles(mut values: Vec<f64>) -> [Option<f64>; 3] {
    values.sort_by(f64::total_cmp);
    [5.0, 50.0, 95.0].map(|percent| percentile(&values, percent).filter(|value| value.is_finite()))
}

fn label(nominal: &Nominal, link: &Link) -> String {
    let last = nominal.results.blocks.last().map_or(link, |block| &block.link);
    study::label(link, last.transmitter + 1, last.group + 1)
}

pub(super) fn rows(nominal: &Nominal, runs: Runs<'_>, options: &PlanOptions) -> Vec<PlanRow> {
    let floor_dbm = options.noise_floor_dbm;
    let mut rows = Vec::new();
    for block in &nominal.results.blocks {
        let (link, label) = (&block.link, label(nominal, &block.link));
        for row in &block.rows {
            let powers: Vec<f64> =
                runs.iter().flatten().map(|run| run.powers_dbm[rows.len()].into()).collect();
            let lost = powers.iter().filter(|&&power| power < floor_dbm.unwrap_or(f64::MIN));
            let lost_share = lost.count() as f64 / powers.len() as f64;
            let [power_p5_dbm, power_p50_dbm, power_p95_dbm] = percentiles(powers);
            let spreads =
                runs.iter().flatten().map(|run| f64::from(run.delay_spreads_ns[rows.len()]));
            let [rms_delay_spread_p5_ns, rms_delay_spread_p50_ns, rms_delay_spread_p95_ns] =
                percentiles(spreads.filter(|spread| spread.is_finite()).collect());
            let [x_m, y_m, z_m] = row.position_m;
            rows.push(PlanRow {
                transmitter: link.transmitter,
                group: link.group,
                frequency_ghz: link.frequency_ghz,
                receiver: row.receiver,
                x_m,
                y_m,
                z_m,
                distance_m: row.distance_m,
                power_nominal_dbm: row.level_dbm(nominal.analysis.local_mean),
                power_p5_dbm,
                power_p50_dbm,
                power_p95_dbm,
                margin_db: power_p5_dbm.zip(floor_dbm).map(|(power, floor)| power - floor),
                lost_share,
                label: label.clone(),
                rms_delay_spread_p5_ns,
                rms_delay_spread_p50_ns,
                rms_delay_spread_p95_ns,
            });
        }
    }
    rows
}

pub(super) fn least_margin_db(rows: &[PlanRow]) -> Option<f64> {
    rows.iter().try_fold(f64::MAX, |least, row| Some(least.min(row.margin_db?)))
}

pub(super) fn gaps(rows: &[PlanRow]) -> Vec<Gap> {
    let at_risk = |row: &PlanRow| row.lost_share > AT_RISK;
    let stretches = rows.chunk_by(|a, b| a.label == b.label && at_risk(a) == at_risk(b));
    let gap = |rows: &[PlanRow]| {
        let ends = [&rows[0], &rows[rows.len() - 1]];
        Gap {
            label: rows[0].label.clone(),
            receivers: ends.map(|row| row.receiver),
            distance_m: ends.map(|row| row.distance_m),
            lost_share: rows.iter().map(|row| row.lost_share).fold(0.0, f64::max),
        }
    };
    stretches.filter(|rows| at_risk(&rows[0])).map(gap).collect()
}

pub(super) fn influence(source: &str, exact: &Outcome, runs: Runs<'_>) -> Influence {
    let powers = runs.iter().flatten().flat_map(|run| run.powers_dbm.iter().zip(&exact.powers_dbm));
    let changes = powers.map(|(found, exact)| f64::from(found - exact));
    let of_fits = |value: fn(CiAndFi) -> f64| {
        let fits = runs.iter().flatten().flat_map(|run| run.fits.iter().zip(&exact.fits));
        let changes = fits.filter_map(|(&found, &exact)| Some(value(found?) - value(exact?)));
        rms(changes.filter(|change| change.is_finite()))
    };
    Influence {
        source: source.to_owned(),
        runs: runs.iter().flatten().count(),
        power_rms_db: rms(changes.filter(|change| change.is_finite())),
        ci_n_rms: of_fits(|fit| fit.n),
        fi_slope_rms: of_fits(|fit| fit.slope),
    }
}

pub(super) fn fits(
    simulation: &Simulation<'_>,
    nominal: &Nominal,
    exact: &Outcome,
    runs: Runs<'_>,
    options: &PlanOptions,
) -> (Vec<FitBands>, Vec<PlanVariant>) {
    let of_series = |(index, series): (usize, &Series)| {
        let band_of = |value: &dyn Fn(&Outcome) -> Option<f64>| {
            let [p5, p50, p95] = percentiles(runs.iter().flatten().filter_map(value).collect());
            Some(Band { nominal: value(exact)?, p5: p5?, p50: p50?, p95: p95? })
        };
        let band = |value: fn(CiAndFi) -> f64| band_of(&|run| run.fits[index].map(value));
        let (ci_sigma_db, fi_sigma_db) = (band(|f| f.ci_sigma_db)?, band(|f| f.fi_sigma_db)?);
        let block = &nominal.results.blocks[series.block];
        let distances = || series.receivers.iter().map(|&receiver| block.rows[receiver].distance_m);
        let levels = || distances().map(|distance| 10.0 * distance.log10());
        let centre = mean(levels())?;
        let length_m = match simulation.groups[block.link.group].0 {
            Layout::Walk { step, .. } => Some(step * (series.receivers.len() - 1) as f64),
            Layout::Points(_) => {
                Some(distances().fold(0.0, f64::max) - distances().fold(f64::MAX, f64::min))
            }
            Layout::Grid { .. } => None,
        };
        // A slope's standard error is σ / √(N · the mean square of its regressor).
        let sampling = |sigma: Band, about: f64| {
            let leverage = mean(levels().map(|level| (level - about).powi(2)))?;
            let points =
                ((Z_95 * sigma.p95 / options.precision).powi(2) / leverage).ceil().max(3.0);
            let step_m = length_m.map(|length| length / (points - 1.0));
            Some(Sampling { points: points as u64, step_m })
        };
        let bands = FitBands {
            label: label(nominal, &block.link) + if series.los { "" } else { ", NLoS" },
            link: block.link.clone(),
            los: series.los,
            points: series.receivers.len(),
            ci_n: band(|fit| fit.n)?,
            ci_sigma_db,
            fi_intercept_db: band(|fit| fit.intercept_db)?,
            fi_slope: band(|fit| fit.slope)?,
            fi_sigma_db,
            mean_rms_delay_spread_ns: band_of(&|run| run.mean_delay_spreads_ns[index]),
            ci_sampling: sampling(ci_sigma_db, 0.0)?,
            fi_sampling: sampling(fi_sigma_db, centre)?,
        };
        Some((index, bands))
    };
    let fitted: Vec<_> = nominal.series.iter().enumerate().filter_map(of_series).collect();

    let mut variants = Vec::new();
    for (variant, run) in runs.iter().enumerate() {
        let blank = PlanVariant { variant, ..PlanVariant::default() };
        match run {
            Err(error) => variants.push(PlanVariant { error: Some(error.clone()), ..blank }),
            Ok(run) => variants.extend(fitted.iter().map(|(index, bands)| {
                let fit = run.fits[*index];
                PlanVariant {
                    label: Some(bands.label.clone()),
                    ci_n: fit.map(|fit| fit.n),
                    ci_sigma_db: fit.map(|fit| fit.ci_sigma_db),
                    fi_intercept_db: fit.map(|fit| fit.intercept_db),
                    fi_slope: fit.map(|fit| fit.slope),
                    fi_sigma_db: fit.map(|fit| fit.fi_sigma_db),
                    mean_rms_delay_spread_ns: run.mean_delay_spreads_ns[*index],
                    ..blank.clone()
                }
            })),
        }
    }
    (fitted.into_iter().map(|fitted| fitted.1).collect(), variants)
}
