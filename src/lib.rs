//! An exact radio-propagation ray tracer for corridors, open areas and buildings.
//!
//! A [`Scenario`] says what to simulate, and an [`Engine`] runs it:
//!
//! ```
//! use hallray::{Engine, Options, Scenario};
//! use serde_json::json;
//!
//! let mut scenario = Scenario::from_json(
//!     json!({
//!         "scene": {"corridor": {"length_m": 40, "width_m": 2.4, "height_m": 2.8}},
//!         "materials": {"floor": {"itu": "concrete"}, "*": {"itu": "plasterboard"}},
//!         "frequencies_ghz": [28],
//!         "transmitters": [{"position_m": [0, 0, 1.5]}],
//!         "receivers": [{"line": {"from_m": [1, 0, 1.5], "to_m": [39, 0, 1.5], "step_m": 0.1}}]
//!     }),
//!     ".",
//! )?;
//! scenario.set("tracing.model", "five-ray")?;
//!
//! let results = Engine::new(Options::default())?.run(&scenario)?;
//! assert!(results.blocks[0].rows.iter().all(|row| row.paths == 5));
//! println!("{}", results.summary);
//! # Ok::<(), hallray::Error>(())
//! ```
//!
//! | To | Call |
//! |---|---|
//! | Simulate, into memory or into a folder | [`Engine::run`], [`Engine::run_to_folder`] |
//! | List the rays to some receivers | [`Engine::paths`] |
//! | Get the channel between ports, with Doppler shifts | [`Engine::channel`] |
//! | Fit path-loss models | [`fit()`], with [`table`] to read measurements |
//! | Study a scenario | [`Engine::compare`], [`Engine::plan`], [`Engine::calibrate`], [`Engine::sweep`] |
//! | Time the back ends | [`bench()`] |
//!
//! The library never prints. Warnings come with the results, and progress through [`Options`].

// The wheel carries the command too, whose modules name this crate as the binary does.
#[cfg(feature = "python")]
extern crate self as hallray;

mod analysis;
mod api;
mod bench;
mod cache;
mod cautions;
mod channel;
#[cfg(feature = "python")]
mod cli;
mod error;
mod export;
mod fit;
mod flags;
#[cfg(any(test, feature = "fuzz"))]
#[doc(hidden)]
pub mod fuzzing;
mod generate;
mod gpu;
mod import;
mod inspect;
mod limits;
mod lock;
mod mesh;
mod physics;
mod plot;
mod progress;
#[cfg(feature = "python")]
mod python;
mod record;
mod report;
mod results;
mod run;
mod scenario;
mod scene;
mod search;
#[cfg(test)]
mod shader_tests;
mod stamp;
mod start;
mod statistics;
mod text;
mod trace;
mod transport;
pub mod units;

pub use analysis::calibrate::{
    Baseline, CalibrateOptions, Calibration, CalibrationRow, Determination, FittedValue, RmsErrors,
};
pub use analysis::compare::{
    CompareOptions, ComparedLink, ComparedModel, ComparedOrder, Comparison, Difference,
};
pub use analysis::converge::Convergence;
pub use analysis::plan::{
    Band, FitBands, Gap, Influence, Plan, PlanOptions, PlanRow, PlanVariant, Sampling,
};
pub use analysis::sweep::{Shard, Sweep, SweepOptions, VariantResult, Variants};
pub use api::{corridor, write_fit_report};
pub use bench::{BenchOptions, BenchRun, Benchmark, bench};
pub use cautions::Caution;
pub use channel::coverage::Coverage;
pub use channel::mimo::ChannelArrays;
pub use channel::{Block, Interaction, InteractionKind, RayPath, Row};
pub use error::{Error, ErrorKind, Result};
pub use export::{Column, Outputs, check_writable};
pub use fit::{Fit, FitOptions, Fits, Sample, fit};
pub use gpu::{Device, DeviceWork, devices};
pub use import::table;
pub use inspect::{
    AntennaFacts, AntennaOptions, DrawingFacts, SceneFacts, TabulatedMaterial, materials,
};
pub use progress::{Cancel, Progress};
pub use results::{Results, Summary};
pub use run::{Backend, BackendUsed, Engine, Launch, Link, Options, SampledRest, Timings};
pub use scenario::examples::Example;
pub use scenario::{Portable, Scenario};
pub use start::{Start, StartOptions};
pub use statistics::ZTest;
