//! Warnings of what usually makes a plausible result wrong.

mod after;
mod before;
mod sampling;
mod truncation;

pub(crate) use self::after::REAL_POWER;
pub(super) use self::after::Tally;
pub(super) use self::before::before_tracing;
pub(super) use self::sampling::SamplingTally;
pub(super) use self::truncation::Truncation;
