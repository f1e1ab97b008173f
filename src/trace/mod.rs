//! Checks candidates against receivers and sums their fields, on the CPU or the GPU.
//!
//! The host plans tiles in f64. The stages (`check`, `field`, `reduce`) then run in f32, across
//! the receivers of a tile, as SIMD lanes or as GPU threads. Where f32 cannot tell whether a path
//! exists, `check` says so and `settle` decides in f64, so both back ends find the same paths.

mod arrival;
mod blend;
mod check;
pub(crate) mod cpu;
mod field;
pub(crate) mod gpu;
pub(crate) mod job;
pub(crate) mod listing;
mod receivers;
mod reduce;
mod settle;
mod tile;
mod tiling;

pub(crate) use self::arrival::Arrival;
pub(crate) use self::job::{Job, Wanted};
pub(crate) use self::receivers::{Cloud, Clouds, ReceiverSource};
pub(crate) use self::reduce::Sums;

/// Takes the sums of the next few receivers.
pub(crate) type BlockSink<'a> = dyn FnMut(&[Sums]) -> crate::error::Result<()> + 'a;
