//! The threads, the GPU and the memory that runs share. `api` has the methods that use them.

use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Options;
use super::backend::Tracer;
use super::cache::Cache;
use super::prepared_scene::{FileKey, SceneKey, Scenes};
use crate::error::{Error, Result};
use crate::import::antenna::{AntennaFile, PatternOptions};
use crate::limits;
use crate::progress::Watch;
use crate::search::{Found, Request};

/// Runs scenarios. It holds the threads and the GPU, and remembers recent scenes and searches,
/// so that a variant which changes only materials, antennas or frequencies costs one trace.
pub struct Engine {
    options: Options,
    pool: Arc<ThreadPool>,
    pub(super) tracer: Arc<Tracer>,
    pub(super) scenes: Scenes,
    pub(super) searches: Cache<(SceneKey, Request), Found>,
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
            scenes: Scenes::new(),
            searches: Cache::new(1_000_000, |found| found.candidates.len()),
            patterns: Cache::new(10_000_000, |file| {
                file.patterns.iter().map(|(_, pattern)| pattern.samples.len()).sum()
            }),
        })
    }

    /// Runs `work` on this engine's threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// Shares this engine's threads, GPU and memory, but reports no progress: for the many runs
    /// within one study.
    pub(crate) fn quiet(&self) -> Self {
        self.with_options(Options { progress: None, ..self.options.clone() })
    }

    /// The same, with a flag of its own for cancelling.
    #[cfg(feature = "python")]
    pub(crate) fn cancelled_by(&self, cancel: crate::Cancel) -> Self {
        self.with_options(Options { cancel, ..self.options.clone() })
    }

    fn with_options(&self, options: Options) -> Self {
        Self {
            options,
            pool: Arc::clone(&self.pool),
            tracer: Arc::clone(&self.tracer),
            scenes: self.scenes.clone(),
            searches: self.searches.clone(),
            patterns: self.patterns.clone(),
        }
    }

    pub(super) fn may_use_gpu(&self) -> bool {
        self.options.backend != super::Backend::Cpu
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
