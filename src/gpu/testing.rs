//! Devices for the tests.

use std::io::Write;

use super::{Gpu, no_adapter};
use crate::{Backend, Engine, Options};

/// Without an adapter, CI fails and other runs say that they skipped.
pub(crate) fn open(narrow: impl FnOnce(wgpu::Limits) -> wgpu::Limits) -> Option<Gpu> {
    let gpu = Gpu::open(None, true, narrow).unwrap_or_else(|| Err(no_adapter(None)));
    if let Err(error) = &gpu {
        assert!(std::env::var("CI").as_deref() != Ok("true"), "{error}");
        writeln!(std::io::stderr(), "skipped: {error}").unwrap();
    }
    gpu.ok()
}

pub(crate) fn tiny(limits: wgpu::Limits) -> wgpu::Limits {
    wgpu::Limits {
        max_storage_buffer_binding_size: 16384,
        max_buffer_size: 16384,
        max_compute_workgroups_per_dimension: 4,
        ..limits
    }
}

pub(crate) fn engine(backend: Backend, gpu: Gpu) -> Engine {
    Engine::new(Options { backend, ..Options::default() }).unwrap().with_gpu(Ok(gpu))
}
