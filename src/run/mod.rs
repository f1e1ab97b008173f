//! The driver: a scenario goes through scene, search and trace, and comes out as rows.

mod backend;
mod budget;
mod cache;
mod cautions;
pub(crate) mod channel;
mod clock;
pub(crate) mod coverage;
mod delays;
mod dispersion;
mod doppler;
mod engine;
mod feed;
mod fit_samples;
mod jobs;
mod local_mean;
pub(crate) mod mimo;
mod options;
mod path;
mod prepared_scene;
mod rest;
mod results;
mod row;
mod searching;
mod simulation;
mod stream;
mod summary;

pub(crate) use self::cautions::{REAL_POWER, coarse_vertices};
pub use self::coverage::Coverage;
pub use self::engine::Engine;
pub use self::mimo::ChannelArrays;
pub use self::options::{Backend, Options};
pub use self::path::{Interaction, InteractionKind, RayPath};
pub use self::results::{Block, Link, Results};
pub use self::row::Row;
pub(crate) use self::simulation::Simulation;
pub use self::summary::{BackendUsed, Caution, Launch, SampledRest, Summary, Timings};
