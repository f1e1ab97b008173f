//! A link under examination, as each reason to doubt its rays sees it.

use glam::DVec3;

use crate::channel::Row;
use crate::physics::step::Step;
use crate::run::{Link, PreparedLink};
use crate::scene::Face;
use crate::trace::Listed;

/// Its points are measured from the scene's origin.
pub(super) struct Case<'a> {
    pub link: &'a PreparedLink<'a>,
    pub rows: &'a [Row],
    /// A few of them, each with its specular paths.
    pub listed: Vec<(&'a Row, Vec<Listed>)>,
}

impl Case<'_> {
    pub(super) fn point(&self, row: &Row) -> DVec3 {
        self.link.point(row.receiver)
    }

    /// The local mean, in the units of a path's power.
    pub(super) fn mean(&self, row: &Row) -> f64 {
        row.power_mean_dbm.map_or(0.0, |dbm| self.link.budget.power(dbm))
    }

    pub(super) fn name(&self, row: &Row) -> String {
        let Link { transmitter, group, frequency_ghz, .. } = self.link.link;
        format!(
            "receiver {} of group {group}, from transmitter {transmitter} at {frequency_ghz} GHz",
            row.receiver
        )
    }

    /// A surface's material, and a point of it in the user's coordinates.
    pub(super) fn object(&self, surface: u32, point: DVec3) -> String {
        let scene = self.link.job.scene;
        let name = &self.link.simulation.materials[scene.wall_of(surface).material as usize].name;
        format!("{name:?} at {:.2}", point + scene.origin)
    }

    /// Each step of a path, with the points before it, at it and after it.
    pub(super) fn steps<'p>(
        &'p self,
        path: &'p Listed,
    ) -> impl Iterator<Item = (&'p Step, &'p [DVec3])> {
        self.link.job.steps_of(path.arrival.candidate).iter().zip(path.points.windows(3))
    }

    pub(super) fn face_at(&self, surface: u32, point: DVec3) -> Option<Face> {
        let (scene, mut found) = (self.link.job.scene, None);
        scene.any_touching(point, scene.corner_tolerance, |face| {
            found = Some(*face).filter(|face| face.surface == surface);
            found.is_some()
        });
        found
    }
}
