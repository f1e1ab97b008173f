//! A GPU through wgpu: choosing an adapter, compiling programs, and moving words to and from it.
//! The search, the trace and the sampled rest each bring their own kernels.

mod adapter;
mod buffers;
mod device;
mod meter;
mod program;
mod submission;
#[cfg(test)]
pub(crate) mod testing;

pub(crate) use self::adapter::no_adapter;
pub use self::adapter::{Device, devices};
pub(crate) use self::buffers::Lease;
pub(crate) use self::device::{Bindings, Gpu, Kernels, failure};
pub use self::meter::DeviceWork;
pub(crate) use self::program::{Program, Source, WORKGROUP, shader_files};
pub(crate) use self::submission::{Reading, Submission};
