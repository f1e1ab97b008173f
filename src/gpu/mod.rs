//! A GPU through wgpu: choosing an adapter, compiling programs, and moving words to and from it.
//! The search, the trace and the sampled rest each bring their own kernels.

mod adapter;
mod device;
mod program;

pub(crate) use self::adapter::no_adapter;
pub use self::adapter::{Device, devices};
pub(crate) use self::device::{Gpu, Kernels, Reading, failure};
pub(crate) use self::program::{Program, Source, shader_files};
