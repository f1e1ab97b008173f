//! The channel as arrays.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rayon::prelude::*;

use crate::physics::LIGHT_M_PER_NS;
use crate::scenario::channel::ChannelOptions;
use crate::trace::Arrival;

/// Every path between every pair of ports, in the layout and convention of Sionna's `Paths.cir`
/// with delays as they are.
///
/// Each array is flat, with the last index fastest. A pair's paths come first, the earliest first,
/// and then any sampled rest. The slots after them are not `valid`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ChannelArrays {
    /// Receivers of all groups, their ports, transmitters, their ports, and paths.
    pub shape: [usize; 5],
    /// The last index of `a`.
    pub time_steps: usize,
    /// The real and imaginary parts of the amplitude gain, with the phase at the carrier.
    pub a: Vec<[f32; 2]>,
    /// The delay in seconds; -1 where not valid.
    pub tau: Vec<f32>,
    /// Positive where the path is getting shorter.
    pub doppler_hz: Vec<f32>,
    /// The angle from the zenith in which it leaves, in radians.
    pub theta_t: Vec<f32>,
    /// The azimuth in which it leaves.
    pub phi_t: Vec<f32>,
    /// The angle from the zenith from which it arrives.
    pub theta_r: Vec<f32>,
    /// The azimuth from which it arrives.
    pub phi_r: Vec<f32>,
    /// Whether the slot holds a path.
    pub valid: Vec<bool>,
    /// Whether it stands for a part of the sampled rest, and so has a random phase and directions.
    pub sampled: Vec<bool>,
}

/// One of the arrays, as NumPy takes it.
pub(crate) struct RawArray<'a> {
    pub name: &'static str,
    pub dtype: &'static str,
    pub item_bytes: usize,
    pub shape: Vec<usize>,
    pub bytes: &'a [u8],
}

/// The paths between two ports.
#[derive(Clone, Copy, Default)]
pub(super) struct Pair<'a> {
    pub exact: &'a [Arrival],
    pub sampled: &'a [Arrival],
}

impl<'a> Pair<'a> {
    pub(super) fn paths(self) -> impl Iterator<Item = &'a Arrival> {
        self.exact.iter().chain(self.sampled)
    }
}

/// Pairs that a thread fills at a time.
const PAIRS_A_TASK: usize = 64;

impl ChannelArrays {
    pub(super) fn bytes_a_path(time_steps: u32) -> f64 {
        8.0 * f64::from(time_steps) + 6.0 * 4.0 + 2.0
    }

    /// Takes these pairs in place of what it held, in the order of `shape`. A unit of amplitude is
    /// a gain of `unit`.
    pub(super) fn refill(
        &mut self,
        shape: [usize; 5],
        pairs: &[Pair<'_>],
        unit: f64,
        options: &ChannelOptions,
    ) {
        let (width, time_steps, count) =
            (shape[4], options.time_steps as usize, shape.iter().product());
        (self.shape, self.time_steps) = (shape, time_steps);
        self.a.resize(count * time_steps, [0.0; 2]);
        self.reals().into_iter().for_each(|values| values.resize(count, 0.0));
        self.valid.resize(count, false);
        self.sampled.resize(count, false);
        let reals = [&mut self.tau, &mut self.doppler_hz].map(|all| all.par_chunks_mut(width));
        let angles = [&mut self.theta_t, &mut self.phi_t, &mut self.theta_r, &mut self.phi_r]
            .map(|all| all.par_chunks_mut(width));
        let flags = (self.valid.par_chunks_mut(width), self.sampled.par_chunks_mut(width));
        let a = self.a.par_chunks_mut(width * time_steps);
        let lines = (pairs, a, <(_, _)>::from(reals), <(_, _, _, _)>::from(angles), flags);
        lines.into_par_iter().with_min_len(PAIRS_A_TASK).for_each(|line| {
            let (pair, a, (tau, doppler_hz), angles, (valid, sampled)) = line;
            let mut angles = <[_; 4]>::from(angles);
            for (slot, (path, steps)) in
                pair.paths().zip(a.chunks_exact_mut(time_steps)).enumerate()
            {
                tau[slot] = (path.flight_m * (1e-9 / LIGHT_M_PER_NS)) as f32;
                doppler_hz[slot] = path.doppler_hz;
                angles.iter_mut().zip(path.angles).for_each(|(values, angle)| values[slot] = angle);
                let angle = TAU * f64::from(path.doppler_hz) * options.time_step_s;
                let turn = if time_steps > 1 { Complex64::cis(angle) } else { Complex64::ONE };
                let mut field = path.field() * unit;
                for step in steps {
                    (*step, field) = ([field.re as f32, field.im as f32], field * turn);
                }
            }
            let held = pair.exact.len() + pair.sampled.len();
            a[held * time_steps..].fill([0.0; 2]);
            tau[held..].fill(-1.0);
            angles.into_iter().chain([doppler_hz]).for_each(|values| values[held..].fill(0.0));
            valid.fill(false);
            valid[..held].fill(true);
            sampled.fill(false);
            sampled[pair.exact.len()..held].fill(true);
        });
    }

    fn reals(&mut self) -> [&mut Vec<f32>; 6] {
        let Self { tau, doppler_hz, theta_t, phi_t, theta_r, phi_r, .. } = self;
        [tau, doppler_hz, theta_t, phi_t, theta_r, phi_r]
    }

    /// Makes room for the whole `shape`, so that appending never holds two copies.
    pub(crate) fn reserve_all(&mut self) {
        let slots = self.shape.iter().product();
        self.a.reserve_exact(slots * self.time_steps);
        self.reals().into_iter().for_each(|values| values.reserve_exact(slots));
    }

    /// Takes in the next receivers of `shape`.
    pub(crate) fn append(&mut self, next: &mut Self) {
        self.a.append(&mut next.a);
        self.reals().into_iter().zip(next.reals()).for_each(|(all, more)| all.append(more));
        self.valid.append(&mut next.valid);
        self.sampled.append(&mut next.sampled);
    }

    pub(crate) fn arrays(&self) -> [RawArray<'_>; 9] {
        let array = |name, (dtype, item_bytes), bytes| RawArray {
            name,
            dtype,
            item_bytes,
            shape: self.shape.to_vec(),
            bytes,
        };
        let (real, flag) = (("<f4", 4), ("|b1", 1));
        let mut a = array("a", ("<c8", 8), bytemuck::cast_slice(&self.a));
        a.shape.push(self.time_steps);
        [
            a,
            array("tau", real, bytemuck::cast_slice(&self.tau)),
            array("doppler_hz", real, bytemuck::cast_slice(&self.doppler_hz)),
            array("theta_t", real, bytemuck::cast_slice(&self.theta_t)),
            array("phi_t", real, bytemuck::cast_slice(&self.phi_t)),
            array("theta_r", real, bytemuck::cast_slice(&self.theta_r)),
            array("phi_r", real, bytemuck::cast_slice(&self.phi_r)),
            array("valid", flag, bytemuck::cast_slice(&self.valid)),
            array("sampled", flag, bytemuck::cast_slice(&self.sampled)),
        ]
    }
}
