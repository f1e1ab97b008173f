//! Checks candidates against receivers and sums their fields, on the CPU or the GPU.
//!
//! The host plans tiles in f64. The stages (`check`, `field`, `reduce`) then run in f32, across
//! the receivers of a tile, as SIMD lanes or as GPU threads. Where f32 cannot tell whether a path
//! exists, `check` says so and `recheck` decides in f64, so both back ends find the same paths.
//!
//! The CPU does this in two steps. `locate` finds the paths, which can be kept, and `evaluate`
//! gives them their fields. A GPU does both at once, and keeps nothing.

mod arrival;
mod blend;
mod check;
mod cpu;
mod evaluate;
mod field;
pub(crate) mod gpu;
pub(crate) mod job;
mod locate;
mod receivers;
mod recheck;
mod reduce;
mod tile;
mod tiling;

pub(crate) use self::arrival::{Arrival, Listed};
pub(crate) use self::cpu::{Tracer, instruction_set};
pub(crate) use self::job::{Job, Wanted};
pub(crate) use self::receivers::{BlockSink, Neighbourhood, Neighbourhoods, ReceiverSource};
pub(crate) use self::reduce::Sums;
