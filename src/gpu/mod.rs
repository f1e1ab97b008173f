//! A GPU through wgpu: choosing an adapter, compiling programs, and moving words to and from it.
//! The search and the trace each bring their own kernels.

mod adapter;
mod device;
mod program;

pub(crate) use self::adapter::no_adapter;
pub use self::adapter::{Device, devices};
pub(crate) use self::device::{Gpu, Kernels, Reading, failure};
pub(crate) use self::program::{Program, Source, shader_files};
