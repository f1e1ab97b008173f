//! Whether rays describe a link at all. A few receivers of each are examined, and each kind of
//! doubt is raised once, for the first place where it shows.

use super::case::Case;
use super::caution::Caution;
use super::{antennas, band, facets, shadows, small_features, thickness};
use crate::channel::{Block, Row};
use crate::run::{COINCIDENT_M, PreparedLink, Simulation};
use crate::scenario::spec::Model;
use crate::trace::Wanted;

const MOST_LINKS: usize = 32;
/// Receivers of a link whose direct ray is examined, and those whose every path is.
const MOST_ROWS: usize = 128;
const MOST_LISTED: usize = 8;

#[derive(Default)]
pub(super) struct RayChecks {
    /// Of the link under way: evenly spread, and the nearest in line of sight.
    rows: Vec<Row>,
    nearest: Option<Row>,
    links: usize,
    pub cautions: Vec<Caution>,
}

impl RayChecks {
    pub(super) fn add(&mut self, simulation: &Simulation<'_>, block: &Block) {
        let stride = simulation.groups[block.link.group].0.len().div_ceil(MOST_ROWS);
        let apart = || block.rows.iter().filter(|row| row.distance_m >= COINCIDENT_M);
        let first = block.rows[0].receiver.next_multiple_of(stride) - block.rows[0].receiver;
        let spread = block.rows.iter().skip(first).step_by(stride);
        self.rows.extend(spread.filter(|row| row.distance_m >= COINCIDENT_M).cloned());
        let in_sight = apart().filter(|row| row.los).chain(&self.nearest);
        self.nearest = in_sight.min_by(|a, b| a.distance_m.total_cmp(&b.distance_m)).cloned();
    }

    /// Examines the link that has just been added.
    pub(super) fn examine(&mut self, link: &PreparedLink<'_>) {
        let (rows, nearest) = (std::mem::take(&mut self.rows), self.nearest.take());
        let mut case = Case { link, rows: &rows, listed: Vec::new() };
        self.raise(nearest.and_then(|row| antennas::near_field(&case, &row)));
        self.links += 1;
        if self.links > MOST_LINKS
            || rows.is_empty()
            || link.simulation.spec().tracing.model != Model::Full
        {
            return;
        }
        let few: Vec<_> = rows.iter().rev().step_by(rows.len().div_ceil(MOST_LISTED)).collect();
        let points: Vec<_> = few.iter().map(|row| case.point(row)).collect();
        case.listed = few
            .into_iter()
            .zip(link.tracer().list(&link.job.at_carrier(Wanted::SPECULAR), &points))
            .collect();
        let checks = [
            small_features::in_the_way,
            small_features::as_mirrors,
            facets::all_round,
            shadows::too_deep,
            thickness::mismatch,
            band::too_wide,
        ];
        checks.into_iter().for_each(|check| self.raise(check(&case)));
    }

    fn raise(&mut self, caution: Option<Caution>) {
        let is_new = |new: &Caution| self.cautions.iter().all(|old| old.code != new.code);
        let caution = caution.filter(is_new);
        self.cautions.extend(caution);
    }
}
