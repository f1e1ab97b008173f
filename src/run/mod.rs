//! Drives the stages for one scenario: scene, search, trace and sampling.
//!
//! A [`Simulation`] is a scenario that has been loaded, and a [`PreparedLink`] one of its links that
//! has been searched. [`drive`] traces every link and hands the sums to a [`Listener`]. Whatever
//! a stage makes is kept in the engine's `store`, so a study is only a walk over variants.

mod array_search;
mod backend;
mod budget;
mod clock;
mod dispersion;
mod driver;
mod engine;
#[cfg(test)]
mod gpu_tests;
mod link;
mod local_mean;
mod options;
mod positions;
mod prepared_link;
mod prepared_scene;
mod queue;
mod rest;
mod searching;
mod simulation;
mod store;

pub(crate) use self::array_search::{ArraySearch, ElementPlaces};
pub use self::backend::BackendUsed;
pub(crate) use self::budget::COINCIDENT_M;
pub(crate) use self::clock::Clock;
pub use self::clock::Timings;
pub(crate) use self::dispersion::{Dispersion, NODES};
pub(crate) use self::driver::{Account, Listener, Traced, drive};
pub use self::engine::Engine;
pub use self::link::Link;
pub use self::options::{Backend, Options};
pub(crate) use self::positions::checked_receivers;
pub(crate) use self::prepared_link::{Aims, PreparedLink};
pub use self::rest::SampledRest;
pub(crate) use self::rest::{Effort, LARGEST_ERROR_DB, rough_rest};
pub use self::searching::Launch;
pub(crate) use self::simulation::Simulation;
