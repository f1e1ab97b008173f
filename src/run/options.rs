//! How to run, as opposed to what.

use std::fmt;
use std::sync::Arc;

use crate::progress::{Cancel, Progress};

/// Where paths are checked and fields summed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if the job repays starting one, and otherwise the CPU.
    #[default]
    Auto,
    /// Threads and SIMD.
    Cpu,
    /// Any adapter, a software one included.
    Gpu,
}

/// The settings of an [`Engine`](super::Engine). Start from the default and set fields.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Where to trace.
    pub backend: Backend,
    /// How many threads to use; by default one for each core.
    pub threads: Option<usize>,
    /// Part of the name of the adapter or API to use, such as `nvidia` or `gl`.
    pub adapter: Option<String>,
    /// Called from time to time, on any thread.
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    /// Stops the work when cancelled.
    pub cancel: Cancel,
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("backend", &self.backend)
            .field("threads", &self.threads)
            .field("adapter", &self.adapter)
            .finish_non_exhaustive()
    }
}
