//! The sampled rest: a Monte Carlo estimate of all the power that the exact paths leave out.
//!
//! Rays leave the transmitter with a polarised field. At each face they reflect, cross and
//! scatter, and a ray counts only once its history is outside the [`ExactSet`]. A receiver takes
//! the length of such rays within its ball (a track-length estimator), and a straight connection
//! from each scattering far from it (a next-event estimator).
//!
//! Work goes in rounds of independent batches, whose spread gives the standard error. Each round
//! learns where the next should send its rays: `directions` shapes their first directions, and
//! `windows` decides which branches live. Both only reweigh rays, so neither can bias the result.

mod ball;
pub(crate) mod cpu;
mod directions;
mod emission;
mod enclosure;
mod estimate;
mod flight;
pub(crate) mod gpu;
mod harvest;
mod interaction;
mod outcome;
mod pattern;
mod problem;
mod profile;
mod random;
mod ray;
mod region;
mod round;
mod sampler;
mod score;
mod targets;
mod windows;

pub(crate) use self::ball::{Balls, MOST_RECEIVERS, receivers_at_a_time};
pub(crate) use self::harvest::Reaper;
pub(crate) use self::outcome::{Outcome, Rest, Standing};
pub(crate) use self::pattern::Pattern;
pub(crate) use self::problem::{ExactSet, Goal, Problem};
pub(crate) use self::profile::{DELAY_BINS, DelayProfile, Tap};
pub(crate) use self::round::Round;
pub(crate) use self::sampler::estimate;
