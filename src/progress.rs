//! Telling the caller how far a run has got, and hearing when to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, ErrorKind, Result};

/// How far one stage of the work has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// A word for the stage, such as `searching` or `tracing`.
    pub stage: &'static str,
    /// Units of work finished.
    pub done: u64,
    /// Units of work in the stage.
    pub total: u64,
}

/// Stops a run from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Makes the work end soon with [`ErrorKind::Cancelled`], leaving earlier results whole.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            Err(Error::new(ErrorKind::Cancelled, "stopped; earlier results are unchanged"))
        } else {
            Ok(())
        }
    }
}

pub(crate) type OnProgress = dyn Fn(Progress) + Send + Sync;

/// The caller's side of a run.
#[derive(Clone, Copy)]
pub(crate) struct Watch<'a> {
    pub listener: Option<&'a OnProgress>,
    pub cancel: &'a Cancel,
}

impl Watch<'_> {
    /// Fails if the caller has cancelled.
    pub(crate) fn check(&self) -> Result<()> {
        self.cancel.check()
    }

    pub(crate) fn report(&self, stage: &'static str, done: u64, total: u64) -> Result<()> {
        if let Some(listener) = self.listener {
            listener(Progress { stage, done, total });
        }
        self.check()
    }

    pub(crate) fn searching(&self, done: u32, total: u32) -> Result<()> {
        self.report("searching", done.into(), total.into())
    }
}
