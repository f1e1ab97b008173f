//! Warnings of what usually makes a plausible result wrong.

mod after;
mod antennas;
mod band;
mod before;
mod facets;
mod rays;
mod sampling;
mod shadows;
mod small_features;
mod thickness;
mod truncation;
mod vertices;

pub(crate) use self::after::REAL_POWER;
pub(super) use self::after::Tally;
pub(super) use self::before::before_tracing;
pub(super) use self::rays::RayDoubts;
pub(super) use self::sampling::SamplingTally;
pub(super) use self::truncation::Truncation;
pub(crate) use self::vertices::coarse_vertices;
