//! The threads, the GPU and the memory that runs share. `api` has the methods that use them.

use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::backend::{Backends, Session};
use super::options::{Backend, Options};
use super::prepared_scene::PreparedScene;
use super::store::Store;
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::limits;
use crate::progress::Watch;

/// Runs scenarios. It holds the threads and the GPU, and keeps recent scenes, searches and paths.
/// So a variant that changes only materials, antennas or frequencies costs far less than a run.
pub struct Engine {
    options: Options,
    shared: Arc<Shared>,
}

struct Shared {
    pool: ThreadPool,
    backends: Backends,
    store: Store,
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
            .build()
            .map_err(|error| Error::input(error).at("threads").remedy("Ask for fewer."))?;
        let shared = Shared { pool, backends: Backends::new(&options), store: Store::new() };
        Ok(Self { options, shared: Arc::new(shared) })
    }

    /// Runs `work` on this engine's threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.shared.pool.install(work)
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
        Self { options, shared: Arc::clone(&self.shared) }
    }

    pub(super) fn store(&self) -> &Store {
        &self.shared.store
    }

    pub(super) fn session(&self, prepared: &PreparedScene) -> Result<Session<'_>> {
        self.shared.backends.session(&self.store().tracer, prepared)
    }

    /// Opens the GPU now, if every run will need it.
    pub(crate) fn start_gpu(&self) -> Result<()> {
        self.shared.backends.start_gpu()
    }

    /// If it has been opened.
    pub(crate) fn gpu(&self) -> Option<&Gpu> {
        self.shared.backends.gpu()
    }

    #[cfg(test)]
    pub(crate) fn with_gpu(self, gpu: Result<Gpu>) -> Self {
        self.shared.backends.set_gpu(gpu);
        self
    }

    pub(crate) fn may_use_gpu(&self) -> bool {
        self.options.backend != Backend::Cpu
    }

    /// And the paths that came of them.
    pub(crate) fn forget_searches(&self) {
        self.store().candidates.forget(|_, _| true);
        self.store().tracer.forget_paths();
    }

    pub(crate) fn threads(&self) -> usize {
        self.shared.pool.current_num_threads()
    }

    pub(crate) fn watch(&self) -> Watch<'_> {
        Watch {
            listener: self.options.progress.as_ref().map(Arc::as_ref),
            cancel: &self.options.cancel,
        }
    }
}
