//! One path at one receiver, taken out of the lanes that traced it.

use std::f32::consts::TAU;

use glam::DVec3;
use num_complex::{Complex32, Complex64};

use super::field::{ABSENT, Contribution, PathDetails};
use super::job::Job;
use super::recheck::{Route, approach};
use super::tile::{Receiver, TileEntry};
use crate::physics::algebra::Vector;
use crate::physics::lane::Lane;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrival {
    pub candidate: u32,
    /// Without λ/4π and the transmitter's power.
    pub amplitude: Complex32,
    /// Its time of flight as a length, which is longer within a wall.
    pub flight_m: f64,
    pub doppler_hz: f32,
    /// In radians: the angle from the zenith and the azimuth in which it leaves, and then those
    /// from which it arrives.
    pub angles: [f32; 4],
}

/// A path with the points that it meets.
#[derive(Clone, Debug)]
pub(crate) struct Listed {
    pub arrival: Arrival,
    /// From the transmitter to the receiver, with one point for each step between.
    pub points: Vec<DVec3>,
    /// Where it comes from, which the points do not tell for a receiver on a surface.
    pub approach: DVec3,
}

/// Which of a tile's entries each lane has from one family, and that path's details.
#[derive(Clone, Copy)]
pub(super) struct TakenPath<L> {
    pub entry: L,
    pub details: PathDetails<L>,
}

impl Arrival {
    /// The amplitude, with room for its square.
    pub(crate) fn field(&self) -> Complex64 {
        Complex64::new(self.amplitude.re.into(), self.amplitude.im.into())
    }

    pub(crate) fn power(&self) -> f64 {
        self.field().norm_sqr()
    }
}

impl Listed {
    pub(super) fn new(job: &Job<'_>, arrival: Arrival, receiver: DVec3) -> Self {
        let candidate = &job.candidates.all[arrival.candidate as usize];
        Self {
            arrival,
            points: Route::new(job, candidate, receiver).points.to_vec(),
            approach: approach(&candidate.beam, receiver).0,
        }
    }
}

impl<L: Lane> TakenPath<L> {
    /// Adds a family's path to the list of each receiver that has it.
    #[inline(always)]
    pub(super) fn distribute(
        &self,
        job: &Job<'_>,
        path: &Contribution<L>,
        entries: &[TileEntry],
        receivers: &[Receiver],
        lists: &mut [Vec<Arrival>],
    ) {
        let (like, details, present) = (self.entry, &self.details, !L::bits(path.is(ABSENT)));
        // Each end shortens the path as it moves along it.
        let closing = details.departure.dot(Vector::splat(like, job.velocities[0]))
            + details.arrival.dot(Vector::splat(like, job.velocities[1]));
        let doppler = closing * job.settings.turns_per_m;
        let ([theta_t, phi_t], [theta_r, phi_r]) =
            (angles(details.departure), angles(details.arrival));
        for (lane, (receiver, list)) in receivers.iter().zip(lists).enumerate() {
            if present >> lane & 1 == 0 {
                continue;
            }
            let candidate = entries[self.entry.get(lane) as usize].candidate;
            let length_m = job.candidates.all[candidate as usize].beam.length_to(receiver.0);
            list.push(Arrival {
                candidate,
                amplitude: Complex32::new(
                    path.amplitude.re.get(lane) as f32,
                    path.amplitude.im.get(lane) as f32,
                ),
                flight_m: length_m + details.late.get(lane) * job.wavelength_m,
                doppler_hz: doppler.get(lane) as f32,
                angles: [
                    theta_t.get(lane) as f32,
                    phi_t.get(lane) as f32,
                    theta_r.get(lane) as f32,
                    phi_r.get(lane) as f32,
                ],
            });
        }
    }
}

#[inline(always)]
fn angles<L: Lane>(Vector { x, y, z }: Vector<L>) -> [L; 2] {
    [x.mul_add(x, y * y).sqrt().atan2_turns(z) * TAU, y.atan2_turns(x) * TAU]
}
