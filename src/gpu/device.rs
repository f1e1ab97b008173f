//! An open device, and the few things done with it. Every failure becomes an error.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, mpsc};
use std::time::Duration;

use wgpu::util::{BufferInitDescriptor, DeviceExt};
use wgpu::{BindGroup, Buffer, BufferUsages, CommandEncoder, ComputePipeline};

use super::adapter::{self, Device};
use super::program::{Program, STACK, WORKGROUP};
use crate::error::{Error, ErrorKind, Result};
use crate::scene::tables::Geometry;

/// Far longer than any submission takes, even on a software adapter.
const PATIENCE: Duration = Duration::from_secs(300);

pub(crate) struct Gpu {
    pub(crate) device: wgpu::Device,
    queue: wgpu::Queue,
    about: Device,
    /// The first thing that went wrong. The device is not trusted after it.
    failure: Arc<OnceLock<String>>,
    programs: Mutex<Vec<Arc<Kernels>>>,
    resident: Mutex<Option<(Arc<Geometry>, Buffer)>>,
}

pub(crate) struct Kernels {
    layout: wgpu::BindGroupLayout,
    program: &'static Program,
    pipelines: Vec<ComputePipeline>,
}

/// Words on their way back from the device.
pub(crate) struct Reading {
    buffer: Buffer,
    submission: Option<wgpu::SubmissionIndex>,
    mapped: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
}

pub(crate) fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Device, cause).remedy("Use --backend cpu, or another --adapter.")
}

impl Gpu {
    pub(crate) fn open(wanted: Option<&str>, software_too: bool) -> Result<Self> {
        Self::with_limits(wanted, software_too, |limits| limits)
    }

    pub(crate) fn with_limits(
        wanted: Option<&str>,
        software_too: bool,
        narrow: impl FnOnce(wgpu::Limits) -> wgpu::Limits,
    ) -> Result<Self> {
        let adapter = adapter::choose(wanted, software_too)?;
        let about = Device::from(&adapter);
        let descriptor = wgpu::DeviceDescriptor {
            required_limits: narrow(adapter.limits()),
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
            drop(
                on_loss
                    .set(format!("the GPU was lost ({reason:?}) {message}").trim_end().to_owned()),
            )
        });
        Ok(Self {
            device,
            queue,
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

    fn health(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |cause| Err(failure(cause)))
    }

    /// The largest buffer that a kernel can be given.
    pub(crate) fn most_bytes(&self) -> u64 {
        let limits = self.device.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(u32::MAX.into())
    }

    pub(crate) fn most_threads(&self) -> u64 {
        u64::from(self.device.limits().max_compute_workgroups_per_dimension) * u64::from(WORKGROUP)
    }

    pub(crate) fn kernels(&self, program: &'static Program) -> Result<Arc<Kernels>> {
        let mut programs = self.programs.lock().unwrap_or_else(PoisonError::into_inner);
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
        let entries: Vec<_> = (0..).zip(program.writes).map(binding).collect();
        let layout = self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &entries,
        });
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
        let kernels = Arc::new(Kernels {
            pipelines: program.kernels.iter().map(pipeline).collect(),
            program,
            layout,
        });
        self.health()?;
        programs.push(Arc::clone(&kernels));
        Ok(kernels)
    }

    /// The scene's buffer, which stays on the device until another scene needs one.
    pub(crate) fn scene(&self, geometry: &Arc<Geometry>) -> Result<Buffer> {
        let mut resident = self.resident.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, buffer)) =
            resident.as_ref().filter(|resident| Arc::ptr_eq(&resident.0, geometry))
        {
            return Ok(buffer.clone());
        }
        if geometry.depth() >= STACK as usize {
            return Err(failure("the scene's hierarchy is too deep for the shaders"));
        }
        let buffer = self.upload("the scene", &geometry.words())?;
        *resident = Some((Arc::clone(geometry), buffer.clone()));
        Ok(buffer)
    }

    pub(crate) fn upload(&self, what: &str, words: &[u32]) -> Result<Buffer> {
        let contents = bytemuck::cast_slice(words);
        if contents.len() as u64 > self.most_bytes() {
            return Err(failure(format!(
                "{what} takes {} bytes, and the GPU's buffers hold {}",
                contents.len(),
                self.most_bytes()
            )));
        }
        Ok(self.device.create_buffer_init(&BufferInitDescriptor {
            label: None,
            contents,
            usage: BufferUsages::STORAGE,
        }))
    }

    /// Filled with zeros.
    pub(crate) fn scratch(&self, words: u64) -> Buffer {
        self.buffer(words, BufferUsages::STORAGE | BufferUsages::COPY_SRC)
    }

    fn buffer(&self, words: u64, usage: BufferUsages) -> Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: 4 * words,
            usage,
            mapped_at_creation: false,
        })
    }

    pub(crate) fn bind(&self, kernels: &Kernels, buffers: &[&Buffer]) -> BindGroup {
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: buffer.as_entire_binding(),
            })
            .collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &kernels.layout,
            entries: &entries,
        })
    }

    /// Submits one dispatch by itself, which keeps each submission short.
    pub(crate) fn dispatch(
        &self,
        kernels: &Kernels,
        kernel: u32,
        bindings: &BindGroup,
        threads: u64,
    ) {
        let mut encoder = self.encoder();
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&kernels.pipelines[kernel as usize]);
        pass.set_bind_group(0, bindings, &[]);
        pass.dispatch_workgroups(threads.div_ceil(WORKGROUP.into()) as u32, 1, 1);
        drop(pass);
        self.queue.submit([encoder.finish()]);
    }

    fn encoder(&self) -> CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    /// Asks for the first words of a buffer, as they will be once all submitted work is done.
    pub(crate) fn request(&self, source: &Buffer, words: u64) -> Reading {
        let buffer = self.buffer(words, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        let mut encoder = self.encoder();
        encoder.copy_buffer_to_buffer(source, 0, &buffer, 0, 4 * words);
        let submission = self.queue.submit([encoder.finish()]);
        let (sender, mapped) = mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        Reading { buffer, submission, mapped }
    }

    pub(crate) fn receive(&self, reading: Reading) -> Result<Vec<u32>> {
        let unread = |error: &dyn std::fmt::Display| {
            failure(format!("the GPU's results could not be read: {error}"))
        };
        self.health()?;
        self.device
            .poll(wgpu::PollType::Wait {
                submission_index: reading.submission,
                timeout: Some(PATIENCE),
            })
            .map_err(|error| unread(&error))?;
        self.health()?;
        reading
            .mapped
            .recv_timeout(PATIENCE)
            .map_err(|error| unread(&error))?
            .map_err(|error| unread(&error))?;
        let bytes = reading.buffer.get_mapped_range(..).map_err(|error| unread(&error))?;
        Ok(bytes.as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word)).collect())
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
