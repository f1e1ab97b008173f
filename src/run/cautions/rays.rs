//! Whether rays describe a link at all. A few receivers of each are examined, and each kind of
//! doubt is raised once, for the first place where it shows.

use glam::DVec3;

use super::{antennas, band, facets, shadows, small_features, thickness};
use crate::run::budget::Budget;
use crate::run::row::COINCIDENT_M;
use crate::run::{Block, Caution, Link, Row, Simulation};
use crate::scenario::spec::Model;
use crate::scene::Face;
use crate::search::rules::Step;
use crate::trace::listing::{self, Listed};
use crate::trace::{Job, Wanted};

const MOST_LINKS: usize = 32;
/// Receivers of a link whose direct ray is examined, and those whose every path is.
const MOST_ROWS: usize = 128;
const MOST_LISTED: usize = 8;

#[derive(Default)]
pub(in crate::run) struct RayDoubts {
    /// Of the link under way: evenly spread, and the nearest in line of sight.
    rows: Vec<Row>,
    nearest: Option<Row>,
    links: usize,
    pub cautions: Vec<Caution>,
}

/// A link under examination. Its points are measured from the scene's origin.
pub(super) struct Case<'a> {
    pub simulation: &'a Simulation<'a>,
    pub link: &'a Link,
    pub job: &'a Job<'a>,
    pub budget: &'a Budget,
    pub rows: &'a [Row],
    /// A few of them, each with its specular paths.
    pub listed: Vec<(&'a Row, Vec<Listed>)>,
}

impl RayDoubts {
    pub(in crate::run) fn add(&mut self, simulation: &Simulation<'_>, block: &Block) {
        let stride = simulation.groups[block.link.group].0.len().div_ceil(MOST_ROWS);
        let apart = || block.rows.iter().filter(|row| row.distance_m >= COINCIDENT_M);
        let first = block.rows[0].receiver.next_multiple_of(stride) - block.rows[0].receiver;
        let spread = block.rows.iter().skip(first).step_by(stride);
        self.rows.extend(spread.filter(|row| row.distance_m >= COINCIDENT_M).cloned());
        let in_sight = apart().filter(|row| row.los).chain(&self.nearest);
        self.nearest = in_sight.min_by(|a, b| a.distance_m.total_cmp(&b.distance_m)).cloned();
    }

    /// Examines the link that has just been added.
    pub(in crate::run) fn examine(
        &mut self,
        simulation: &Simulation<'_>,
        (link, budget, job): (&Link, &Budget, &Job<'_>),
    ) {
        let (rows, nearest) = (std::mem::take(&mut self.rows), self.nearest.take());
        let mut case = Case { simulation, link, job, budget, rows: &rows, listed: Vec::new() };
        self.raise(nearest.and_then(|row| antennas::near_field(&case, &row)));
        self.links += 1;
        if self.links > MOST_LINKS
            || rows.is_empty()
            || simulation.spec().tracing.model != Model::Full
        {
            return;
        }
        let few: Vec<_> = rows.iter().rev().step_by(rows.len().div_ceil(MOST_LISTED)).collect();
        let points: Vec<_> = few.iter().map(|row| case.point(row)).collect();
        case.listed = few
            .into_iter()
            .zip(listing::list(&job.at_carrier(Wanted::SPECULAR), &points))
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

impl Case<'_> {
    pub(super) fn point(&self, row: &Row) -> DVec3 {
        DVec3::from(row.position_m) - self.job.scene.origin
    }

    /// The local mean, in the units of a path's power.
    pub(super) fn mean(&self, row: &Row) -> f64 {
        row.power_mean_dbm.map_or(0.0, |dbm| 10_f64.powf((dbm - self.budget.unit_dbm) / 10.0))
    }

    pub(super) fn name(&self, row: &Row) -> String {
        let Link { transmitter, group, frequency_ghz, .. } = self.link;
        format!(
            "receiver {} of group {group}, from transmitter {transmitter} at {frequency_ghz} GHz",
            row.receiver
        )
    }

    /// A surface's material, and a point of it in the user's coordinates.
    pub(super) fn object(&self, surface: u32, point: DVec3) -> String {
        let scene = self.job.scene;
        let name = &self.simulation.materials[scene.wall_of(surface).material as usize].name;
        format!("{name:?} at {:.2}", point + scene.origin)
    }

    /// Each step of a path, with the points before it, at it and after it.
    pub(super) fn steps<'p>(
        &'p self,
        path: &'p Listed,
    ) -> impl Iterator<Item = (&'p Step, &'p [DVec3])> {
        let found = &self.job.found;
        found
            .steps_of(&found.candidates[path.arrival.candidate as usize])
            .iter()
            .zip(path.points.windows(3))
    }

    pub(super) fn face_at(&self, surface: u32, point: DVec3) -> Option<Face> {
        let (scene, mut found) = (self.job.scene, None);
        scene.any_touching(point, scene.corner_slack, |face| {
            found = Some(*face).filter(|face| face.surface == surface);
            found.is_some()
        });
        found
    }
}
