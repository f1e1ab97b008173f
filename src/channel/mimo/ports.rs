//! Where an end's ports are, in Sionna's order: down each column from the top, the columns along
//! the antenna's y, and then the same again in the second polarisation.

use glam::DVec3;

use crate::physics::algebra::Vector;
use crate::physics::antenna::{Radiator, aim};
use crate::physics::lane::Scalar;
use crate::scenario::radiator::End;
use crate::scene::Scene;
use crate::scene::bvh::Ray;
use crate::scene::geometry::Bounds;

pub(super) struct Ports {
    /// Of each element along the antenna's y and z, in metres.
    places: Vec<[f64; 2]>,
    rows: usize,
    pub polarizations: usize,
}

impl Ports {
    pub(super) fn new(end: &End, wavelength_m: f64) -> Self {
        let Some(array) = end.ports() else {
            return Self { places: vec![[0.0; 2]], rows: 1, polarizations: 1 };
        };
        let [across, down] = array.spacing_wavelengths.map(|spacing| spacing * wavelength_m);
        let centred = |index: u32, count: u32| f64::from(index) - 0.5 * f64::from(count - 1);
        let place = |element: u32| {
            [
                across * centred(element / array.rows, array.columns),
                -down * centred(element % array.rows, array.rows),
            ]
        };
        Self {
            places: (0..array.columns * array.rows).map(place).collect(),
            rows: array.rows as usize,
            polarizations: 1 + usize::from(array.dual_polarized),
        }
    }

    pub(super) fn elements(&self) -> usize {
        self.places.len()
    }

    pub(super) fn count(&self) -> usize {
        self.elements() * self.polarizations
    }

    /// The numbers of those elements.
    pub(super) fn corners(&self) -> [usize; 4] {
        [0, self.rows - 1, self.elements() - self.rows, self.elements() - 1]
    }

    /// From the centre to the farthest element.
    pub(super) fn reach_m(&self) -> f64 {
        self.places[0][0].hypot(self.places[0][1])
    }

    /// From the centre to each element of an antenna with this boresight.
    pub(super) fn offsets(
        &self,
        antenna: &Radiator,
        boresight: DVec3,
    ) -> impl Iterator<Item = DVec3> + use<'_> {
        let [x, y, z] = boresight.to_array().map(Scalar);
        let frame = aim(antenna, Vector { x, y, z });
        let [y, z] = [frame.y, frame.z].map(|axis| DVec3::new(axis.x.0, axis.y.0, axis.z.0));
        self.places.iter().map(move |place| place[0] * y + place[1] * z)
    }
}

/// The elements of some receivers.
pub(super) struct Elements {
    pub points: Vec<DVec3>,
    /// Around each receiver's.
    pub boxes: Vec<Bounds>,
}

impl Elements {
    pub(super) fn new(points: Vec<DVec3>, a_receiver: usize) -> Self {
        let boxes =
            points.chunks(a_receiver).map(|one| Bounds::around(one.iter().copied())).collect();
        Self { points, boxes }
    }

    /// Each receiver's elements, with its centre.
    pub(super) fn arrays(&self) -> impl Iterator<Item = (&[DVec3], DVec3)> {
        self.points
            .chunks(self.points.len() / self.boxes.len())
            .zip(self.boxes.iter().map(Bounds::centre))
    }

    /// How many receivers have an element on or beyond a surface.
    pub(super) fn buried(&self, scene: &Scene) -> usize {
        let is_buried = |&(points, centre): &(&[DVec3], DVec3)| {
            points.iter().any(|&point| meets_surface(scene, centre, point))
        };
        self.arrays().filter(is_buried).count()
    }
}

/// Whether an element is on a surface or beyond it, seen from its array's centre.
pub(crate) fn meets_surface(scene: &Scene, centre: DVec3, element: DVec3) -> bool {
    let reach_m = centre.distance(element);
    reach_m > scene.tolerance
        && (scene.nearest_hit(&Ray::new(centre, (element - centre) / reach_m), None))
            .is_some_and(|hit| hit.1 < reach_m + 1e-6)
}
