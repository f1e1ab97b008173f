//! Which rows test a fit, and how well it and a straight line predict them.

use fastrand::Rng;
use glam::DVec3;

use super::offsets::Offsets;
use super::result::{Baseline, RmsErrors};
use super::search::shuffle;
use crate::analysis::measured::{Campaign, Quantity};
use crate::channel::Row;
use crate::error::{Error, Result};
use crate::scene::geometry::Bounds;
use crate::statistics::rms;

/// The places are halved so many times, and one of the regions in so many is held out.
const HALVINGS: u32 = 3;
const ONE_IN: usize = 4;

/// Whether each row is held out. Neighbours err alike, so they go by whole regions.
pub(super) fn regions(
    campaign: &Campaign<'_>,
    rows: &[Row],
    fitted: usize,
    random: &mut Rng,
) -> Result<Vec<bool>> {
    let key = |place: &DVec3| place.to_array().map(f64::to_bits);
    let mut places: Vec<_> = rows.iter().map(|row| DVec3::from(row.position_m)).collect();
    places.sort_by_key(key);
    places.dedup();
    let least = 2 * (fitted + 1) + ONE_IN;
    if places.len() < least {
        return Err(Error::input(format!(
            "{} places are too few to fit {fitted} values and an offset, and to test the fit",
            places.len()
        ))
        .in_file(campaign.measurements.path())
        .remedy(format!("Give measurements at {least} places or more, or free fewer values.")));
    }
    let mut regions = vec![&mut places[..]];
    for _ in 0..HALVINGS {
        regions = regions.into_iter().flat_map(halve).collect();
    }
    shuffle(&mut regions, random);
    let held = regions.iter().step_by(ONE_IN).flat_map(|region| region.iter().map(key));
    let held: rustc_hash::FxHashSet<_> = held.collect();
    Ok(rows.iter().map(|row| held.contains(&key(&row.position_m.into()))).collect())
}

fn halve(places: &mut [DVec3]) -> [&mut [DVec3]; 2] {
    let axis = Bounds::around(places.iter().copied()).size().max_position();
    places.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
    places.split_at_mut(places.len() / 2).into()
}

/// In decibels, for each row that a path reaches.
type Levels = [Option<f64>];

/// Errors of predictions of some measurements.
pub(super) struct Validation<'a> {
    pub measured: &'a [f64],
    pub offsets: &'a Offsets,
    pub held_out: &'a [bool],
}

impl Validation<'_> {
    /// Measured less predicted, at the rows that are held out, at the others, or at all.
    fn differences<'b>(
        &'b self,
        predicted: &'b Levels,
        held: Option<bool>,
    ) -> impl Iterator<Item = (usize, f64)> + Clone + 'b {
        let rows = (0..self.measured.len())
            .filter(move |&row| held.is_none_or(|held| self.held_out[row] == held));
        rows.filter_map(|row| Some((row, self.measured[row] - predicted[row]?)))
    }

    /// The offsets come from the rows that are not held out, or from all for the error over all.
    fn with_offsets(&self, predicted: &Levels, held: Option<bool>) -> Option<f64> {
        let offsets = self.offsets.fitted(self.differences(predicted, held.and(Some(false))))?;
        rms(self.differences(predicted, held).map(|(row, difference)| difference - offsets[row]))
    }

    pub(super) fn errors(&self, before: &Levels, after: &Levels, held: bool) -> RmsErrors {
        RmsErrors {
            points: self.held_out.iter().filter(|&&flag| flag == held).count(),
            before_db: rms(self.differences(before, Some(held)).map(|one| one.1)),
            offset_only_db: self.with_offsets(before, Some(held)),
            after_db: self.with_offsets(after, Some(held)),
        }
    }

    /// At the rows that the model reaches. Both fits take the link budget and 20 log f as known.
    pub(super) fn baseline(&self, campaign: &Campaign<'_>, rows: &[Row]) -> Baseline {
        let mut known = vec![None; rows.len()];
        for batch in &campaign.batches {
            let frequency_db = 20.0 * batch.setup.link().frequency_ghz.log10();
            let db = match campaign.quantity {
                Quantity::Power => batch.budget_dbm - frequency_db,
                Quantity::PathLoss => frequency_db,
            };
            batch.rows.iter().for_each(|&row| known[row] = rows[row].path_loss_db.and(Some(db)));
        }
        let line = |held: Option<bool>| {
            let fitted = self.differences(&known, held.and(Some(false)));
            let distance_db = |row: usize| 10.0 * rows[row].distance_m.log10();
            let centres =
                self.offsets.fitted(fitted.clone().map(|(row, _)| (row, distance_db(row))))?;
            let sums = fitted.fold([0.0, 1e-12], |[moment, square], (row, level)| {
                let lever = distance_db(row) - centres[row];
                [moment + lever * level, square + lever * lever]
            });
            let predict = |(row, known): (usize, &Option<f64>)| {
                Some((*known)? + sums[0] / sums[1] * distance_db(row))
            };
            self.with_offsets(&Vec::from_iter(known.iter().enumerate().map(predict)), held)
        };
        Baseline {
            rms_db: line(None),
            held_out_db: line(Some(true)),
            training_db: line(Some(false)),
            constant_db: self.with_offsets(&known, None),
        }
    }
}
