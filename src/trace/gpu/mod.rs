//! The GPU back end of the trace: WGSL twins of its stages.

mod batch;
mod pass;
mod pipeline;
mod program;
#[cfg(test)]
mod tests;
mod tiles;

pub(crate) use self::pipeline::each_block;
pub(crate) use self::program::program;
