//! The GPU back end of the trace: WGSL twins of its stages.

mod batch;
mod doubts;
mod pass;
mod pipeline;
mod program;
#[cfg(test)]
mod tests;
mod tiles;

pub(crate) use self::pipeline::Pipeline;
pub(crate) use self::program::program;
