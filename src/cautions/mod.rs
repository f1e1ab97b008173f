//! Reasons to doubt a result, a file each. `review` gathers them as a run goes.

mod antennas;
mod band;
mod before;
mod case;
mod caution;
mod facets;
mod ports;
mod rays;
mod review;
mod rows;
mod sampling;
mod searches;
mod shadows;
mod small_features;
mod thickness;
mod truncation;
mod vertices;

pub(crate) use self::before::before_tracing;
pub use self::caution::Caution;
pub(crate) use self::ports::of_ports;
pub(crate) use self::review::Review;
pub(crate) use self::rows::REAL_POWER;
pub(crate) use self::vertices::coarse_vertices;
