//! An open device, and the few things done with it. Every failure becomes an error.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock};

use wgpu::{BindGroup, ComputePipeline};

use super::adapter::{self, Device};
use super::buffers::{Lease, Spare};
use super::meter::Meter;
use super::program::{DEEPEST, Program, WORKGROUP};
use crate::error::{Error, ErrorKind, Result};
use crate::lock::lock;
use crate::scene::tables::Geometry;

pub(crate) struct Gpu {
    pub(crate) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) spare: Arc<Spare>,
    pub(crate) meter: Meter,
    about: Device,
    limits: wgpu::Limits,
    /// The first thing that went wrong. The device is not trusted after it.
    failure: Arc<OnceLock<String>>,
    programs: Mutex<Vec<Arc<Kernels>>>,
    resident: Mutex<Option<(Arc<Geometry>, Arc<Lease>)>>,
}

pub(crate) struct Kernels {
    layout: wgpu::BindGroupLayout,
    pub(super) program: &'static Program,
    pub(super) pipelines: Vec<ComputePipeline>,
}

/// A program's kernels, with the buffers that they work on.
pub(crate) struct Bindings {
    pub kernels: Arc<Kernels>,
    pub(super) group: BindGroup,
}

pub(crate) fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Device, cause).remedy("Use --backend cpu, or another --adapter.")
}

impl Gpu {
    /// None if there is no such adapter. `narrow` may lower its limits.
    pub(crate) fn open(
        wanted: Option<&str>,
        software_too: bool,
        narrow: impl FnOnce(wgpu::Limits) -> wgpu::Limits,
    ) -> Option<Result<Self>> {
        let adapter = adapter::choose(wanted, software_too)?;
        Some(Self::on(&adapter, narrow(adapter.limits())))
    }

    fn on(adapter: &wgpu::Adapter, required_limits: wgpu::Limits) -> Result<Self> {
        let about = Device::from(adapter);
        let descriptor = wgpu::DeviceDescriptor {
            required_limits,
            required_features: adapter.features() & wgpu::Features::TIMESTAMP_QUERY,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| failure(format!("{about} cannot be opened: {error}")))?;
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&failure), Arc::clone(&failure));
        device.on_uncaptured_error(Arc::new(move |error| {
            drop(on_error.set(format!("the GPU failed: {error}")))
        }));
        device.set_device_lost_callback(move |reason, message| {
            let cause = format!("the GPU was lost ({reason:?}) {message}");
            drop(on_loss.set(cause.trim_end().to_owned()))
        });
        Ok(Self {
            limits: device.limits(),
            device,
            queue,
            spare: Arc::default(),
            meter: Meter::default(),
            about,
            failure,
            programs: Mutex::default(),
            resident: Mutex::default(),
        })
    }

    pub(crate) fn device(&self) -> &Device {
        &self.about
    }

    /// Compiles a program now, so that the time counts as start-up.
    pub(crate) fn warm_up(&self, program: &'static Program) -> Result<()> {
        self.guard(|| self.kernels(program).map(drop))
    }

    /// wgpu reports through callbacks, and can panic on a lost device.
    pub(crate) fn guard<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.health()?;
        let outcome = catch_unwind(AssertUnwindSafe(work));
        self.health()?;
        outcome.unwrap_or_else(|_| Err(failure("the GPU's driver failed")))
    }

    pub(super) fn health(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |cause| Err(failure(cause)))
    }

    /// The largest buffer that a kernel can be given.
    pub(crate) fn most_bytes(&self) -> u64 {
        let limits = &self.limits;
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(u32::MAX.into())
    }

    pub(crate) fn most_threads(&self) -> u64 {
        u64::from(self.limits.max_compute_workgroups_per_dimension) * u64::from(WORKGROUP)
    }

    pub(crate) fn kernels(&self, program: &'static Program) -> Result<Arc<Kernels>> {
        let mut programs = lock(&self.programs);
        if let Some(kernels) = programs.iter().find(|known| known.program.name == program.name) {
            return Ok(Arc::clone(kernels));
        }
        let binding = |(binding, &writes): (u32, &bool)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: wgpu::BufferBindingType::Storage { read_only: !writes },
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            count: None,
        };
        let entries = &Vec::from_iter((0..).zip(program.writes).map(binding));
        let descriptor = wgpu::BindGroupLayoutDescriptor { label: None, entries };
        let layout = self.device.create_bind_group_layout(&descriptor);
        let pipeline_layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&layout)],
            ..Default::default()
        });
        let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl((program.source)().into()),
        });
        let pipeline = |kernel: &&str| {
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout: Some(&pipeline_layout),
                module: &module,
                entry_point: Some(kernel),
                compilation_options: Default::default(),
                cache: None,
            })
        };
        let pipelines = program.kernels.iter().map(pipeline).collect();
        let kernels = Arc::new(Kernels { layout, program, pipelines });
        self.health()?;
        programs.push(Arc::clone(&kernels));
        Ok(kernels)
    }

    /// The scene's buffer, which stays on the device until another scene needs one.
    pub(crate) fn scene(&self, geometry: &Arc<Geometry>) -> Result<Arc<Lease>> {
        let mut resident = lock(&self.resident);
        if let Some((known, buffer)) = &*resident
            && Arc::ptr_eq(known, geometry)
        {
            return Ok(Arc::clone(buffer));
        }
        if geometry.depth(0) >= DEEPEST {
            return Err(failure("the scene's hierarchy is too deep for the shaders"));
        }
        let buffer = Arc::new(self.upload("the scene", &**geometry)?);
        *resident = Some((Arc::clone(geometry), Arc::clone(&buffer)));
        Ok(buffer)
    }

    pub(crate) fn bind(&self, kernels: &Arc<Kernels>, buffers: &[&Lease]) -> Bindings {
        let resources = buffers.iter().map(|lease| lease.buffer.as_entire_binding());
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        let entries = &Vec::from_iter((0..).zip(resources).map(entry));
        let descriptor =
            wgpu::BindGroupDescriptor { label: None, layout: &kernels.layout, entries };
        Bindings { kernels: Arc::clone(kernels), group: self.device.create_bind_group(&descriptor) }
    }
}

impl Kernels {
    /// A driver can stop a dispatch and still report success, so each kernel counts its threads.
    pub(crate) fn verify(&self, status: &[u32], kernel: u32, threads: u64) -> Result<()> {
        let (finished, name) = (status[kernel as usize], self.program.kernels[kernel as usize]);
        if u64::from(finished) == threads {
            return Ok(());
        }
        Err(failure(format!("the GPU finished only {finished} of the {threads} threads of {name}")))
    }
}
