//! What an [`Engine`] can be asked to do, apart from writing a folder of results.

use std::path::Path;

use crate::analysis::calibrate::{self, CalibrateOptions, Calibration};
use crate::analysis::compare::{self, CompareOptions, Comparison};
use crate::analysis::converge::{self, Convergence};
use crate::analysis::plan::{self, Plan, PlanOptions};
use crate::analysis::sweep::{self, Sweep, SweepOptions, VariantResult, Variants};
use crate::channel::coverage::BestServers;
use crate::channel::mimo::{ChannelArrays, Destination, Mimo};
use crate::channel::{ChannelSurvey, RayPath, ray_paths};
use crate::error::Result;
use crate::import::table::Measurements;
use crate::inspect::{self, SceneFacts};
use crate::results::{self, FitSamples, Purpose, Results, Summary};
use crate::run::{Engine, Link, PreparedLink, Simulation};
use crate::scenario::Scenario;
use crate::start::{self, Start, StartOptions};

impl Engine {
    /// Simulates a scenario, fits path-loss models, and returns every row in memory.
    pub fn run(&self, scenario: &Scenario) -> Result<Results> {
        self.install(|| {
            let simulation = Simulation::new(self, scenario)?;
            let mut servers = BestServers::new(&simulation)?;
            let mut results = results::collect(&simulation, Purpose::Report)?;
            let mut fit_samples = FitSamples::new(&simulation);
            let mut survey = ChannelSurvey::new(&simulation);
            for block in &results.blocks {
                fit_samples.add(block);
                servers.add(block);
                survey.add(block, |row| fit_samples.takes(row))?;
            }
            (results.summary.coverage, results.areas) = (servers.coverage(), servers.areas);
            results.summary.channel = survey.channel();
            fit_samples.fit_into(&mut results.summary)?;
            Ok(results)
        })
    }

    /// The paths to each of some receivers of a link, the earliest first.
    pub fn paths(
        &self,
        scenario: &Scenario,
        link: &Link,
        receivers: &[usize],
    ) -> Result<Vec<Vec<RayPath>>> {
        self.install(|| {
            let simulation = Simulation::new(self, scenario)?;
            ray_paths(&PreparedLink::new(&simulation, link)?, u32::MAX, receivers)
        })
    }

    /// Every path between every pair of ports, as `run --channel` writes them, and the run's
    /// summary without fits.
    ///
    /// # Errors
    /// The scenario is wrong, has several frequencies, or would not fit in memory.
    pub fn channel(&self, scenario: &Scenario) -> Result<(ChannelArrays, Summary)> {
        self.install(|| {
            let simulation = Simulation::new(self, scenario)?;
            let mut mimo = Mimo::new(&simulation, Destination::Memory)?;
            let mut summary = results::stream(&simulation, Purpose::Report, |block| {
                mimo.add(&block);
                Ok(())
            })?;
            results::complete_channel(&mut mimo, &mut summary)?;
            let mut arrays = mimo.empty();
            arrays.reserve_all();
            summary.channel.mimo = mimo.stream(|next| {
                arrays.append(next);
                Ok(())
            })?;
            Ok((arrays, summary))
        })
    }

    /// Raises the scenario's `tracing.max_reflections` until the highest order carries next to no
    /// power and a third more reflections change no receiver's coherent power by over 0.1 dB, or
    /// until a higher order would be too costly.
    pub fn converge(&self, scenario: &mut Scenario) -> Result<Convergence> {
        converge::converge(self, scenario)
    }

    /// Runs a scenario as each of the four models, and at each order of reflection up to its
    /// `max_reflections`.
    ///
    /// With `measured`, the receivers stand where its rows were measured, and it is the reference
    /// for the models. Otherwise full tracing is.
    ///
    /// # Errors
    /// The scenario is wrong, or a measured row has no link or no place in it.
    pub fn compare(
        &self,
        scenario: &Scenario,
        options: &CompareOptions,
        measured: Option<&Measurements>,
    ) -> Result<Comparison> {
        compare::compare(self, scenario, options, measured)
    }

    /// Runs variants of a scenario with random errors in its dimensions, positions, aims and
    /// materials, and says what range of results a measurement could give.
    pub fn plan(&self, scenario: &Scenario, options: &PlanOptions) -> Result<Plan> {
        plan::plan(self, scenario, options)
    }

    /// Finds the values, within their ranges, at which the scenario best predicts the measurements.
    pub fn calibrate(
        &self,
        scenario: &Scenario,
        measurements: &Measurements,
        options: &CalibrateOptions,
    ) -> Result<Calibration> {
        calibrate::calibrate(self, scenario, measurements, options)
    }

    /// Runs every variant of a sweep, or of its shard.
    pub fn sweep(&self, scenario: &Scenario, options: &SweepOptions) -> Result<Sweep> {
        sweep::sweep(self, scenario, options)
    }

    /// Runs the scenario of one of [`Variants`]. If it is impossible, the result says why.
    pub fn run_variant(&self, scenario: &Scenario, index: usize) -> Result<VariantResult> {
        sweep::run_variant(self, scenario, index)
    }

    /// Checks a sweep and numbers its variants, without running any.
    pub fn variants(&self, scenario: &Scenario, options: &SweepOptions) -> Result<Variants> {
        sweep::variants(self, scenario, options)
    }

    /// Writes a first `scenario.json` for a scene or a drawing into a folder.
    pub fn start(&self, file: &Path, options: &StartOptions, folder: &Path) -> Result<Start> {
        start::start(self, file, options, folder)
    }

    /// Loads a scene file and looks it over.
    pub fn inspect_scene(&self, path: impl AsRef<Path>) -> Result<SceneFacts> {
        inspect::scene_file(self, path)
    }

    /// Makes the checks that come before a run, except that an unresolved material is only a
    /// warning.
    pub fn inspect_scenario(&self, scenario: &Scenario) -> Result<SceneFacts> {
        inspect::scenario(self, scenario)
    }
}
