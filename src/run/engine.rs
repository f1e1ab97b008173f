//! The entry point of the library.

use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::backend::Tracer;
use super::cache::Cache;
use super::channel::Survey;
use super::stage::{FileKey, MeshKey, Stage, StageKey};
use super::{Link, Options, RayPath, Results, Simulation};
use crate::antenna_file::{AntennaFile, PatternOptions};
use crate::error::{Error, Result};
use crate::limits;
use crate::progress::Watch;
use crate::scenario::Scenario;
use crate::scene::mesh::Mesh;
use crate::search::{Found, Request};

/// Runs scenarios. It holds the threads and the GPU, and remembers recent scenes and searches,
/// so that a variant which changes only materials, antennas or frequencies costs one trace.
pub struct Engine {
    options: Options,
    pool: Arc<ThreadPool>,
    pub(super) tracer: Arc<Tracer>,
    pub(super) meshes: Cache<MeshKey, Mesh>,
    pub(super) stages: Cache<StageKey, Stage>,
    pub(super) searches: Cache<(StageKey, Request), Found>,
    pub(super) patterns: Cache<(FileKey, PatternOptions), AntennaFile>,
}

impl Engine {
    /// Starts the threads. A GPU is started only when a run needs it.
    pub fn new(options: Options) -> Result<Self> {
        if options.threads.is_some_and(|threads| !(1..=limits::THREADS).contains(&threads)) {
            return Err(Error::input("the number is out of range")
                .at("threads")
                .remedy(format!("Give from 1 to {}.", limits::THREADS)));
        }
        let pool = ThreadPoolBuilder::new()
            .num_threads(options.threads.unwrap_or(0))
            .stack_size(16 << 20)
            .build();
        Ok(Self {
            pool: pool
                .map(Arc::new)
                .map_err(|error| Error::input(error).at("threads").remedy("Ask for fewer."))?,
            tracer: Arc::new(Tracer::new(&options)),
            options,
            meshes: Cache::new(1_000_000, |mesh| mesh.triangles.len()),
            stages: Cache::new(1_000_000, |stage| stage.scene.faces.len()),
            searches: Cache::new(1_000_000, |found| found.candidates.len()),
            patterns: Cache::new(10_000_000, |file| {
                file.patterns.iter().map(|(_, pattern)| pattern.samples.len()).sum()
            }),
        })
    }

    /// Simulates a scenario, fits path-loss models, and returns every row in memory.
    pub fn run(&self, scenario: &Scenario) -> Result<Results> {
        self.install(|| {
            let simulation = self.prepare(scenario)?.checking_limits();
            let mut results = simulation.collect()?;
            let mut sampler = simulation.sampler();
            let mut survey = Survey::new(&simulation);
            for block in &results.blocks {
                sampler.add(block);
                survey.add(block, |row| sampler.takes(row))?;
            }
            results.summary.channel = survey.channel();
            sampler.fit_into(&mut results.summary)?;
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
        self.install(|| self.prepare(scenario)?.paths(link, receivers))
    }

    /// Checks a scenario and loads what it names. Call it within [`Engine::install`].
    pub(crate) fn prepare<'a>(&'a self, scenario: &'a Scenario) -> Result<Simulation<'a>> {
        Simulation::new(self, scenario).map_err(|error| scenario.blame(error))
    }

    /// Runs `work` on this engine's threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// Shares this engine's threads, GPU and memory, but reports no progress: for the many runs
    /// within one study.
    pub(crate) fn quiet(&self) -> Self {
        Self {
            options: Options { progress: None, ..self.options.clone() },
            pool: Arc::clone(&self.pool),
            tracer: Arc::clone(&self.tracer),
            meshes: self.meshes.clone(),
            stages: self.stages.clone(),
            searches: self.searches.clone(),
            patterns: self.patterns.clone(),
        }
    }

    pub(crate) fn forget_searches(&self) {
        self.searches.clear();
    }

    pub(crate) fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    pub(crate) fn watch(&self) -> Watch<'_> {
        Watch {
            listener: self.options.progress.as_ref().map(Arc::as_ref),
            cancel: &self.options.cancel,
        }
    }
}
