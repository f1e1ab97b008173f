//! The GPU back end of the trace: WGSL twins of its stages.

mod batch;
mod pipeline;
mod program;
#[cfg(test)]
mod tests;

pub(crate) use self::pipeline::sums;
pub(crate) use self::program::program;
