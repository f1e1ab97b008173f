//! The GPU back end of the trace: WGSL twins of its stages.

mod batch;
mod pass;
mod pipeline;
mod program;
#[cfg(test)]
mod tests;
mod tiles;
mod uncertain;

pub(crate) use self::pipeline::Pipeline;
pub(crate) use self::program::program;
