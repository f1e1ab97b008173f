//! The receivers of a comparison, which are the scenario's own or the measured places.

use super::result::{FIVE_RAY, FULL, MEASURED, MODELS};
use super::{Comparison, Receiver};
use crate::analysis::measured::{Campaign, Quantity};
use crate::channel::Row;
use crate::error::{Error, Result};
use crate::import::table::Measurements;
use crate::limits;
use crate::results::{self, Purpose, Summary};
use crate::run::{Effort, Engine, Link, Simulation};
use crate::scenario::Scenario;
use crate::scenario::spec::{Model, Spec};
use crate::search::Method;
use crate::text::add_new;

/// Of the rest that is sampled only to tell the five rays' share of all the power.
const SHARE_ACCURACY_DB: f64 = 0.2;
const SHARE_SAMPLES: u64 = 2_000_000;

pub(super) struct Places<'a> {
    engine: &'a Engine,
    scenario: &'a Scenario,
    campaign: Option<Campaign<'a>>,
    /// Each link with the indices of its rows.
    pub links: Vec<(Link, Vec<usize>)>,
}

impl<'a> Places<'a> {
    pub(super) fn new(
        engine: &'a Engine,
        scenario: &'a Scenario,
        measured: Option<&'a Measurements>,
    ) -> Result<Self> {
        let mut places = Self { engine, scenario, campaign: None, links: Vec::new() };
        let Some(measured) = measured else {
            let simulation = Simulation::new(engine, scenario)?;
            check_size(simulation.rows()).map_err(|error| scenario.blame(error.at("receivers")))?;
            let mut end = 0;
            for link in simulation.links() {
                let start = end;
                end += simulation.groups[link.group].0.len();
                places.links.push((link, (start..end).collect()));
            }
            return Ok(places);
        };
        check_size(measured.rows().len() as u64).map_err(|error| error.in_file(measured.path()))?;
        for batch in &places.campaign.insert(Campaign::new(engine, scenario, measured)?).batches {
            let link = batch.setup.link();
            match places.links.iter_mut().find(|known| known.0 == link) {
                Some((_, rows)) => rows.extend(&batch.rows),
                None => places.links.push((link, batch.rows.clone())),
            }
        }
        Ok(places)
    }

    /// A row for each place, and the summary of each run that it took.
    pub(super) fn trace(
        &self,
        model: Model,
        order: u32,
        effort: Effort,
    ) -> Result<(Vec<Row>, Vec<Summary>)> {
        let mut spec = self.scenario.spec().clone();
        (spec.tracing.model, spec.tracing.max_reflections) = (model, order);
        self.run(spec, effort)
    }

    /// All the power at each place, for a scenario that does not sample the rest itself.
    fn sampled_means_dbm(&self) -> Result<Vec<Option<f64>>> {
        let mut spec = self.scenario.spec().clone();
        (spec.tracing.accuracy_db, spec.tracing.max_samples) =
            (Some(SHARE_ACCURACY_DB), SHARE_SAMPLES);
        // The mean does not depend on the order, and a low one costs least.
        (spec.tracing.max_reflections, spec.tracing.search) =
            (spec.tracing.max_reflections.min(2), Method::Auto);
        Ok(self.run(spec, Effort::Rough)?.0.iter().map(|row| row.power_mean_dbm).collect())
    }

    fn run(&self, spec: Spec, effort: Effort) -> Result<(Vec<Row>, Vec<Summary>)> {
        let variant = self.scenario.with_spec(spec);
        if let Some(campaign) = &self.campaign {
            return campaign.simulate(self.engine, &variant, effort);
        }
        let mut rows = Vec::new();
        let summary = results::stream(
            &Simulation::new(self.engine, &variant)?,
            Purpose::Study(effort),
            |block| {
                rows.extend(block.rows);
                Ok(())
            },
        )?;
        Ok((rows, vec![summary]))
    }

    /// A comparison with no links yet, and what the four models give at each place.
    pub(super) fn trace_models(&self, tolerance_db: f64) -> Result<(Comparison, Vec<Receiver>)> {
        let order = self.scenario.spec().tracing.max_reflections;
        let (full, summaries) = self.trace(Model::Full, order, Effort::Whole)?;
        let mut comparison = self.introduce(&summaries, tolerance_db);
        if let Some(campaign) = &self.campaign {
            comparison.warnings.extend(campaign.fading_is_unresolved(self.scenario, &full));
        }
        // A summary's share is zero where a higher order can add nothing, as over open ground.
        let ceiling =
            summaries.iter().map(|summary| summary.highest_order_share).fold(0.0, f64::max);
        let start = |row: &Row| {
            let mut losses_db = [None; MODELS.len()];
            losses_db[FULL] = row.path_loss_db;
            Receiver {
                index: row.receiver,
                position_m: row.position_m,
                distance_m: row.distance_m,
                los: row.los,
                losses_db,
                five_ray_share: None,
                five_ray_share_of_all: None,
                highest_order_share: f64::from(row.highest_order_share).min(ceiling),
                line: None,
            }
        };
        let mut receivers: Vec<_> = full.iter().map(start).collect();
        let totals_dbm: Vec<_> = full.iter().map(|row| row.power_incoherent_dbm).collect();
        let means_dbm = match comparison.is_sampled {
            true => full.iter().map(|row| row.power_mean_dbm).collect(),
            false => self.sampled_means_dbm()?,
        };
        drop(full);

        for (slot, model) in
            [Model::FreeSpace, Model::TwoRay, Model::FiveRay].into_iter().enumerate()
        {
            let (rows, summaries) = self.trace(model, order, Effort::Whole)?;
            comparison.complete &= summaries.iter().all(|summary| summary.complete);
            for (index, (receiver, row)) in receivers.iter_mut().zip(rows).enumerate() {
                receiver.losses_db[slot] = row.path_loss_db;
                if slot == FIVE_RAY {
                    let five_dbm = row.power_incoherent_dbm.unwrap_or(f64::NEG_INFINITY);
                    let share = |total: f64| 10_f64.powf((five_dbm - total) / 10.0).min(1.0);
                    receiver.five_ray_share = totals_dbm[index].map(share);
                    // Noise and averaging must not make all the power less than its exact part.
                    let all_dbm = [means_dbm[index], totals_dbm[index]].into_iter().flatten();
                    receiver.five_ray_share_of_all = all_dbm.reduce(f64::max).map(share);
                }
            }
        }
        if let Some(campaign) = &self.campaign {
            add_measured(campaign, &mut receivers);
        }
        Ok((comparison, receivers))
    }

    fn introduce(&self, summaries: &[Summary], tolerance_db: f64) -> Comparison {
        let (mut notes, mut warnings) = (Vec::new(), Vec::new());
        if let Some(campaign) = &self.campaign {
            (notes, warnings) = (campaign.notes.clone(), campaign.warnings.clone());
            if campaign.quantity == Quantity::Power {
                notes.push("Measured power became path loss through the scenario's transmit power and peak gains; an error in those shows as the offset.".to_owned());
            }
        }
        add_new(&mut warnings, summaries.iter().flat_map(|summary| summary.warnings.clone()));
        let first = &summaries[0];
        Comparison {
            format: first.format,
            version: first.version,
            backend: first.backend.clone(),
            complete: summaries.iter().all(|summary| summary.complete),
            reference: MODELS[if self.campaign.is_some() { MEASURED } else { FULL }],
            tolerance_db,
            max_reflections: self.scenario.spec().tracing.max_reflections,
            links: Vec::new(),
            notes,
            warnings,
            scenario: self.scenario.resolved(),
            is_sampled: first.sampling.is_some(),
        }
    }
}

fn add_measured(campaign: &Campaign<'_>, receivers: &mut [Receiver]) {
    let values_db = campaign.measured_db();
    for batch in &campaign.batches {
        for &row in &batch.rows {
            receivers[row].line = Some(campaign.measurements.rows()[row].line);
            receivers[row].losses_db[MEASURED] = Some(match campaign.quantity {
                Quantity::PathLoss => values_db[row],
                Quantity::Power => batch.budget_dbm - values_db[row],
            });
        }
    }
}

fn check_size(rows: u64) -> Result<()> {
    if rows <= limits::COMPARED_ROWS {
        return Ok(());
    }
    let cause = format!("{rows} rows is over a comparison's limit of {}", limits::COMPARED_ROWS);
    Err(Error::input(cause).remedy("Use fewer receivers or frequencies."))
}
