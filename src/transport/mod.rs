//! The sampled rest: a Monte Carlo estimate of all the power that the exact paths leave out.
//!
//! Rays leave the transmitter with a polarised field. At each face they reflect, cross and
//! scatter, and a ray counts only once its history is outside the exact paths' limits. A receiver takes
//! the length of such rays within its ball (a track-length estimator), and a straight connection
//! from each scattering far from it (a next-event estimator).
//!
//! Work goes in rounds of independent batches, whose spread gives the standard error. Each round
//! learns where the next should send its rays: `directions` shapes their first directions, and
//! `weight_windows` decides which branches live. Both only reweigh rays, so neither can bias the result.

mod ball;
pub(crate) mod cpu;
mod directions;
mod emission;
mod enclosure;
mod estimate;
mod flight;
pub(crate) mod gpu;
mod interaction;
mod outcome;
mod problem;
mod profile;
mod random;
mod ray;
mod region;
mod round;
mod round_result;
mod sampler;
mod score;
mod stencil;
mod targets;
mod weight_windows;

pub(crate) use self::ball::{Balls, MOST_RECEIVERS, receivers_at_a_time};
pub(crate) use self::outcome::{Outcome, Rest, RestStatus};
pub(crate) use self::problem::{Goal, Problem};
pub(crate) use self::profile::{DELAY_BINS, DelayProfile, Tap};
pub(crate) use self::round::Round;
pub(crate) use self::round_result::TallyReader;
pub(crate) use self::sampler::estimate;
pub(crate) use self::stencil::Stencil;
