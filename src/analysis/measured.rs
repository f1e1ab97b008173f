//! Simulates a scenario at the places where measurements were taken, one prediction a row.

mod setup;
mod walk;

use std::path::Path;

use glam::DVec3;

pub(crate) use self::setup::Setup;
use crate::error::{Error, Result};
use crate::import::table::{self, Measurements};
use crate::run::{Engine, Row, Simulation, Summary};
use crate::scenario::Scenario;
use crate::scene::review::{self, Placement};

/// A recorded distance and the one that a position gives agree within this, plus 2%.
const SAME_DISTANCE_M: f64 = 0.05;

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
    /// How the rows were placed.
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
            notes: Vec::new(),
            warnings: Vec::new(),
        };
        for (index, row) in rows.iter().enumerate() {
            let setup = Setup::of(row, &simulation).map_err(|error| at_row(error, file, row))?;
            match campaign.batches.iter_mut().find(|batch| batch.setup == setup) {
                Some(batch) => batch.rows.push(index),
                None => campaign.batches.push(Batch { setup, rows: vec![index], budget_dbm: 0.0 }),
            }
        }
        let mut misplaced = Vec::new();
        for index in 0..campaign.batches.len() {
            let batch = &campaign.batches[index];
            let variant = campaign.variant(scenario, batch)?;
            let placed = Simulation::new(engine, &variant)?;
            for (nth, row) in batch.rows.iter().map(|&row| &rows[row]).enumerate() {
                let agrees = check_place(row, placed.groups[0].0.at(nth), &placed);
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
    pub(crate) fn predict(&self, engine: &Engine, scenario: &Scenario) -> Result<Vec<Option<f64>>> {
        let (rows, _) = self.simulate(engine, scenario)?;
        Ok(rows.iter().map(|row| self.quantity.of(row.path_loss_db, row.power_dbm)).collect())
    }

    /// A simulated row for each measured one, and a summary without fits for each batch.
    pub(crate) fn simulate(
        &self,
        engine: &Engine,
        scenario: &Scenario,
    ) -> Result<(Vec<Row>, Vec<Summary>)> {
        let mut rows = vec![Row::default(); self.measurements.rows().len()];
        let mut summaries = Vec::new();
        for batch in &self.batches {
            summaries.push(Simulation::new(engine, &self.variant(scenario, batch)?)?.stream(
                |block| {
                    for row in block.rows {
                        let receiver = batch.rows[row.receiver];
                        rows[receiver] = Row { receiver, ..row };
                    }
                    Ok(())
                },
            )?);
        }
        Ok((rows, summaries))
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
                (Some((x, y)), _) => [x, y, own_height(row).unwrap_or(usual_height)],
                (None, distance) => {
                    let distance = distance.expect("a row without a position has a distance");
                    walk::at_distance(&corners, own_height(row), source, distance).to_array()
                }
            }
        };
        group.points_m = Some(batch.rows.iter().map(place).collect());
        (group.line, group.route, group.grid, group.file) = (None, None, None, None);
        Ok(scenario.with_spec(spec))
    }

    fn explain(&mut self, scenario: &Scenario) {
        let rows = self.measurements.rows();
        let mut notes = Vec::new();
        for Batch { setup, rows: members, .. } in &self.batches {
            notes.extend(setup.notes(scenario.spec()));
            for row in members.iter().map(|&index| &rows[index]) {
                let group = setup.group;
                let note = match (has_position(row), own_height(row)) {
                    (true, Some(_)) => continue,
                    (true, None) => format!("Rows with no height take that of receivers.{group}."),
                    (false, _) => format!(
                        "Each distance is taken in a straight line from the transmitter to a point on the walk of receivers.{group}, prolonged if need be."
                    ),
                };
                if notes.last() != Some(&note) {
                    notes.push(note);
                }
            }
        }
        if rows.iter().any(|row| row.height_m.is_some() && row.z_m.or(row.rx_height_m).is_none()) {
            notes.push("The height column is taken as the receiver's z; title it tx_height_m if it is the transmitter's.".to_owned());
        }
        for note in notes {
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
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

fn own_height(row: &table::Row) -> Option<f64> {
    row.z_m.or(row.rx_height_m).or(row.height_m)
}

fn at_row(error: Error, file: &Path, row: &table::Row) -> Error {
    error.at(format_args!("line {}", row.line)).in_file(file)
}

/// Fails if the row cannot be at `point`, and tells whether its distance agrees with that.
fn check_place(row: &table::Row, point: DVec3, placed: &Simulation<'_>) -> Result<bool> {
    let scene = placed.scene();
    if review::placement(scene, point - scene.origin) == Placement::Outside {
        let bounds = scene.bounds.shifted(scene.origin);
        return Err(Error::input(format!(
            "the measurement at {point:.2} m is outside the scene, which spans {:.2} to {:.2} m",
            bounds.min, bounds.max
        ))
        .remedy("Check the units and the origin, enlarge the scene, or leave such rows out with --min-distance and --max-distance."));
    }
    let Some(recorded) = row.distance_m else { return Ok(true) };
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
