//! Simulates a scenario at the places where measurements were taken, one prediction a row.

mod setup;
mod walk;

use std::path::Path;

use glam::DVec3;
use rayon::prelude::*;

pub(crate) use self::setup::Setup;
use crate::channel::Row;
use crate::error::{Error, Result};
use crate::import::table::{self, DistanceAlong, Measurements};
use crate::results::{self, Purpose, Summary};
use crate::run::{Effort, Engine, Simulation};
use crate::scenario::Scenario;
use crate::scene::review::{self, Placement};
use crate::statistics::{mean, rms};
use crate::text::add_new;

/// A recorded distance and the one that a position gives agree within this, plus 2%.
const SAME_DISTANCE_M: f64 = 0.05;

/// A prediction that is nearer by less is no better.
const REAL_GAIN_DB: f64 = 0.3;

/// What was measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    PathLoss,
    Power,
}

/// Measurements matched to the links of a scenario.
///
/// Places are worked out again for each prediction, so they follow a variant that moves the
/// transmitter or the walk. Call every method within [`Engine::install`].
pub(crate) struct Campaign<'a> {
    pub measurements: &'a Measurements,
    pub quantity: Quantity,
    /// Between them they hold every row once.
    pub batches: Vec<Batch>,
    /// How the table was read, and its rows placed.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// Rows that one run predicts.
pub(crate) struct Batch {
    pub setup: Setup,
    /// Indices into the measurements.
    pub rows: Vec<usize>,
    /// The transmitter's power and both peak gains, in the scenario first given.
    pub budget_dbm: f64,
}

impl<'a> Campaign<'a> {
    /// Fails, before any tracing, if a row has no link or no place in the scene.
    pub(crate) fn new(
        engine: &Engine,
        scenario: &Scenario,
        measurements: &'a Measurements,
    ) -> Result<Self> {
        let (rows, file) = (measurements.rows(), measurements.path());
        let simulation = Simulation::new(engine, scenario)?;
        let has_loss = rows.iter().all(|row| row.path_loss_db.is_some());
        let mut campaign = Self {
            measurements,
            quantity: if has_loss { Quantity::PathLoss } else { Quantity::Power },
            batches: Vec::new(),
            notes: measurements.notes().to_vec(),
            warnings: measurements.warnings().to_vec(),
        };
        for (index, row) in rows.iter().enumerate() {
            let setup = Setup::of(row, &simulation).map_err(|error| at_row(error, file, row))?;
            match campaign.batches.iter_mut().find(|batch| batch.setup == setup) {
                Some(batch) => batch.rows.push(index),
                None => campaign.batches.push(Batch { setup, rows: vec![index], budget_dbm: 0.0 }),
            }
        }
        let (mut misplaced, mut bent) = (Vec::new(), 0);
        for index in 0..campaign.batches.len() {
            let batch = &campaign.batches[index];
            let variant = campaign.variant(scenario, batch)?;
            let placed = Simulation::new(engine, &variant)?;
            for (nth, row) in batch.rows.iter().map(|&row| &rows[row]).enumerate() {
                let is_bent = Self::is_beyond_a_bend(row, &batch.setup, scenario);
                bent += usize::from(is_bent);
                let straight_m = row.distance_m.filter(|_| !(is_bent && campaign.is_along_route()));
                let agrees = check_place(row, straight_m, placed.groups[0].0.at(nth), &placed);
                if !agrees.map_err(|error| at_row(error, file, row))? {
                    misplaced.push(row.line);
                }
            }
            let ends = [&placed.transmitters[0], &placed.groups[0].1];
            let gains_db: f64 = ends.iter().map(|end| end.patterns[0].peak_dbi).sum();
            campaign.batches[index].budget_dbm = placed.spec().transmitters[0].power_dbm + gains_db;
        }
        campaign.warnings.extend(misplaced.iter().min().map(|line| format!(
            "In {} measured rows, first on line {line}, the distance is not that from the transmitter to the row's position. The positions are used; check that they are in the scene's coordinates.",
            misplaced.len()
        )));
        if bent > 0 && measurements.distance_along.is_none() {
            campaign.warnings.push(format!("{bent} measured rows lie beyond a bend of the route, and their distances were taken in a straight line. If they were walked, add --distance-along route; if not, --distance-along straight."));
        }
        campaign.explain(scenario);
        Ok(campaign)
    }

    /// Each row's path loss in dB or power in dBm, as `quantity` says.
    pub(crate) fn measured_db(&self) -> Vec<f64> {
        let rows = self.measurements.rows().iter();
        rows.map(|row| self.quantity.of(row.path_loss_db, row.power_dbm))
            .map(|value| value.expect("a table without path loss has power in every row"))
            .collect()
    }

    /// The same quantity for a variant of the scenario; `None` where no power arrives.
    pub(crate) fn predict(
        &self,
        engine: &Engine,
        scenario: &Scenario,
        effort: Effort,
    ) -> Result<Vec<Option<f64>>> {
        let (rows, _) = self.simulate(engine, scenario, effort)?;
        Ok(self.predicted_db(scenario, &rows))
    }

    pub(crate) fn predicted_db(&self, scenario: &Scenario, rows: &[Row]) -> Vec<Option<f64>> {
        let local_mean = scenario.spec().analysis.local_mean;
        rows.iter()
            .map(|row| self.quantity.of(row.path_loss_db, row.level_dbm(local_mean)))
            .collect()
    }

    /// A simulated row for each measured one, and a summary without fits for each batch.
    pub(crate) fn simulate(
        &self,
        engine: &Engine,
        scenario: &Scenario,
        effort: Effort,
    ) -> Result<(Vec<Row>, Vec<Summary>)> {
        let quiet = engine.quiet();
        let engine = if self.batches.len() > 1 { &quiet } else { engine };
        let run = |batch: &Batch| {
            results::collect(
                &Simulation::new(engine, &self.variant(scenario, batch)?)?,
                Purpose::Study(effort),
            )
        };
        let results: Vec<_> = self.batches.par_iter().map(run).collect();
        let mut rows = vec![Row::default(); self.measurements.rows().len()];
        let mut summaries = Vec::new();
        for (batch, results) in self.batches.iter().zip(results) {
            let results = results?;
            let simulated = results.blocks.into_iter().flat_map(|block| block.rows);
            for (row, &receiver) in simulated.zip(&batch.rows) {
                rows[receiver] = Row { receiver, ..row };
            }
            summaries.push(results.summary);
        }
        Ok((rows, summaries))
    }

    /// Advice, if the fades that the rows of a run predict are not in the measurements.
    pub(crate) fn fading_is_unresolved(&self, scenario: &Scenario, rows: &[Row]) -> Option<String> {
        let sign = if self.quantity == Quantity::PathLoss { -1.0 } else { 1.0 };
        let measured = self.measured_db();
        let shape_rms_db = |local_mean: bool| {
            let errors = |batch: &Batch| {
                let error =
                    |&row: &usize| Some(sign * measured[row] - rows[row].level_dbm(local_mean)?);
                let errors: Vec<_> = batch.rows.iter().filter_map(error).collect();
                let offset = mean(errors.iter().copied()).unwrap_or(0.0);
                errors.into_iter().map(move |error| error - offset)
            };
            rms(self.batches.iter().flat_map(errors))
        };
        let (fading, steady) = (shape_rms_db(false)?, shape_rms_db(true)?);
        (!scenario.spec().analysis.local_mean && steady + REAL_GAIN_DB < fading).then(|| format!(
            "The measurements do not show the predicted fades: they differ in shape from the local mean by {steady:.1} dB RMS, and from the fading power by {fading:.1}. Add --local-mean, and --average 0.25m if they were taken densely."
        ))
    }

    /// The scenario of one link, whose receivers are the batch's rows.
    fn variant(&self, scenario: &Scenario, batch: &Batch) -> Result<Scenario> {
        let mut spec = batch.setup.apply(scenario.spec());
        let source = DVec3::from(spec.transmitters[0].position_m);
        let group = &mut spec.receivers[0];
        let corners = walk::corners(group);
        let usual_height = match corners.first() {
            Some(start) => start.z,
            None => group.layout(scenario)?.0.at(0).z,
        };
        let place = |&index: &usize| {
            let row = &self.measurements.rows()[index];
            match (row.x_m.zip(row.y_m), row.distance_m) {
                (Some((x, y)), _) => [x, y, row.receiver_z_m().unwrap_or(usual_height)],
                (None, distance) => {
                    let distance = distance.expect("a row without a position has a distance");
                    let walked =
                        walk::beyond_a_bend(&corners, row.receiver_z_m(), source, distance);
                    let straight =
                        || walk::at_distance(&corners, row.receiver_z_m(), source, distance);
                    walked.filter(|_| self.is_along_route()).unwrap_or_else(straight).to_array()
                }
            }
        };
        group.points_m = Some(batch.rows.iter().map(place).collect());
        (group.line, group.route, group.grid, group.file) = (None, None, None, None);
        Ok(scenario.with_spec(spec))
    }

    fn is_along_route(&self) -> bool {
        self.measurements.distance_along == Some(DistanceAlong::Route)
    }

    /// Whether a row has only a distance, and that takes it past a bend of its walk.
    fn is_beyond_a_bend(row: &table::Row, setup: &Setup, scenario: &Scenario) -> bool {
        let Some(distance) = row.distance_m.filter(|_| !has_position(row)) else { return false };
        let source = scenario.spec().transmitters[setup.link().transmitter].position_m.into();
        let corners = walk::corners(&scenario.spec().receivers[setup.group]);
        walk::beyond_a_bend(&corners, row.receiver_z_m(), source, distance).is_some()
    }

    fn explain(&mut self, scenario: &Scenario) {
        let rows = self.measurements.rows();
        for Batch { setup, rows: members, .. } in &self.batches {
            add_new(&mut self.notes, setup.notes(scenario.spec()));
            for row in members.iter().map(|&index| &rows[index]) {
                let group = setup.group;
                let note = match (has_position(row), row.receiver_z_m()) {
                    (true, Some(_)) => continue,
                    (true, None) => format!("Rows with no height take that of receivers.{group}."),
                    (false, _) if self.is_along_route() => format!(
                        "Each distance is taken along the route of receivers.{group}: straight from the transmitter up to its first bend, and as walked beyond."
                    ),
                    (false, _) => format!(
                        "Each distance is taken in a straight line from the transmitter to a point on the walk of receivers.{group}, prolonged if need be."
                    ),
                };
                add_new(&mut self.notes, [note]);
            }
        }
        if rows.iter().any(|row| row.height_m.is_some() && row.z_m.or(row.rx_height_m).is_none()) {
            self.notes.push("The height column is taken as the receiver's z; title it tx_height_m if it is the transmitter's.".to_owned());
        }
    }
}

impl Quantity {
    fn of(self, path_loss_db: Option<f64>, power_dbm: Option<f64>) -> Option<f64> {
        match self {
            Self::PathLoss => path_loss_db,
            Self::Power => power_dbm,
        }
    }
}

fn has_position(row: &table::Row) -> bool {
    row.x_m.is_some() && row.y_m.is_some()
}

fn at_row(error: Error, file: &Path, row: &table::Row) -> Error {
    error.at(format_args!("line {}", row.line)).in_file(file)
}

/// Fails if the row cannot be at `point`, and tells whether its distance agrees with that.
fn check_place(
    row: &table::Row,
    straight_m: Option<f64>,
    point: DVec3,
    placed: &Simulation<'_>,
) -> Result<bool> {
    let scene = placed.scene();
    if review::placement(scene, point - scene.origin) == Placement::Outside {
        let bounds = scene.bounds.shifted(scene.origin);
        return Err(Error::input(format!(
            "the measurement at {point:.2} m is outside the scene, which spans {:.2} to {:.2} m",
            bounds.min, bounds.max
        ))
        .remedy("Check the units and the origin, enlarge the scene, or leave such rows out with --min-distance and --max-distance. Distances that were walked round a bend need --distance-along route."));
    }
    let Some(recorded) = straight_m else { return Ok(true) };
    let link = point - DVec3::from(placed.spec().transmitters[0].position_m);
    let agrees = |distance: f64| (distance - recorded).abs() <= SAME_DISTANCE_M + 0.02 * recorded;
    if !has_position(row) && !agrees(link.length()) {
        return Err(Error::input(format!(
            "the walk has no point {recorded} m from the transmitter; the best is at {:.2} m",
            link.length()
        ))
        .remedy("Check the antennas' heights, give positions, or leave such rows out with --min-distance."));
    }
    Ok(agrees(link.length()) || agrees(link.truncate().length()))
}
