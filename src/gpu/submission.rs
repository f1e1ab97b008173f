//! Work for the queue, and the words that come back from it.

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::mpsc;
use std::time::Duration;

use wgpu::{BindGroup, BufferUsages, CommandEncoder, ComputePass};

use super::buffers::Lease;
use super::program::WORKGROUP;
use super::{Bindings, Gpu, failure};
use crate::error::Result;
use crate::lock::lock;

/// Far longer than any submission takes, even on a software adapter.
const PATIENCE: Duration = Duration::from_secs(300);

/// Commands that go to the device together. Drivers end any that take seconds, so keep it short.
pub(crate) struct Submission<'a> {
    gpu: &'a Gpu,
    /// Neighbouring dispatches share one, which spares the host. It must end before its encoder.
    pass: Option<(ComputePass<'static>, BindGroup)>,
    encoder: Option<CommandEncoder>,
    /// Each kernel's name and its two timestamps, while kernels are timed.
    timed: Vec<(&'static str, Lease)>,
}

/// Words on their way back from the device.
pub(crate) struct Reading {
    lease: Lease,
    bytes: u64,
    submission: Option<wgpu::SubmissionIndex>,
    mapped: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
}

impl Submission<'_> {
    fn encoder(&mut self) -> &mut CommandEncoder {
        self.pass = None;
        self.encoder
            .get_or_insert_with(|| self.gpu.device.create_command_encoder(&Default::default()))
    }

    pub(crate) fn clear(&mut self, lease: &Lease, words: Range<u64>) -> &mut Self {
        let bytes = 4 * (words.end - words.start);
        self.encoder().clear_buffer(&lease.buffer, 4 * words.start, Some(bytes));
        self
    }

    pub(crate) fn dispatch(&mut self, bindings: &Bindings, kernel: u32, threads: u64) {
        if threads == 0 {
            return;
        }
        let (Bindings { kernels, group }, device) = (bindings, &self.gpu.device);
        let is_timed = self.gpu.meter.times_kernels.load(Ordering::Relaxed)
            && device.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        let queries =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        let queries = is_timed.then(|| device.create_query_set(&queries));
        let timestamp_writes = queries.as_ref().map(|query_set| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        });
        if is_timed || self.pass.as_ref().is_none_or(|open| open.1 != *group) {
            let descriptor = wgpu::ComputePassDescriptor { label: None, timestamp_writes };
            let mut pass = self.encoder().begin_compute_pass(&descriptor).forget_lifetime();
            pass.set_bind_group(0, group, &[]);
            self.pass = Some((pass, group.clone()));
        }
        let (pass, _) = self.pass.as_mut().expect("one has been begun");
        pass.set_pipeline(&kernels.pipelines[kernel as usize]);
        pass.dispatch_workgroups(threads.div_ceil(WORKGROUP.into()) as u32, 1, 1);
        if let Some(queries) = queries {
            let resolved = self.gpu.lease(4, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
            self.encoder().resolve_query_set(&queries, 0..2, &resolved.buffer, 0);
            let ticks = self.copy(&resolved, 0..4);
            self.timed.push((kernels.program.kernels[kernel as usize], ticks));
        }
    }

    fn copy(&mut self, source: &Lease, words: Range<u64>) -> Lease {
        let (count, start) = (words.end - words.start, 4 * words.start);
        let lease = self.gpu.lease(count, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        self.encoder().copy_buffer_to_buffer(&source.buffer, start, &lease.buffer, 0, 4 * count);
        lease
    }

    /// Submits what has been gathered, and starts anew.
    pub(crate) fn submit(&mut self) {
        let [] = self.submit_and_read([]);
    }

    /// The same, and asks for some words of some buffers as they will then be.
    pub(crate) fn submit_and_read<const N: usize>(
        &mut self,
        wanted: [(&Lease, Range<u64>); N],
    ) -> [Reading; N] {
        let copies =
            wanted.map(|(source, words)| (4 * (words.end - words.start), self.copy(source, words)));
        self.pass = None;
        let (gpu, timed) = (self.gpu, std::mem::take(&mut self.timed));
        let submission = gpu.queue.submit(self.encoder.take().map(CommandEncoder::finish));
        gpu.meter.count(|work| {
            work.submissions += 1;
            work.read_backs += N as u64;
            work.read_back_bytes += copies.iter().map(|copy| copy.0).sum::<u64>();
        });
        let map = |(bytes, mut lease): (u64, Lease)| {
            let (sender, mapped) = mpsc::channel();
            let send = move |result| drop(sender.send(result));
            lease.buffer.map_async(wgpu::MapMode::Read, ..bytes.next_multiple_of(8), send);
            lease.home = None;
            Reading { lease, bytes, submission: submission.clone(), mapped }
        };
        let timed = timed.into_iter().map(|(kernel, ticks)| (kernel, map((16, ticks))));
        lock(&gpu.meter.timestamps).extend(timed);
        copies.map(map)
    }
}

impl Gpu {
    pub(crate) fn submission(&self) -> Submission<'_> {
        Submission { gpu: self, pass: None, encoder: None, timed: Vec::new() }
    }

    /// Waits for the words, and lends them to `take` where the driver has put them. It guards only
    /// its own calls to the device, and once `take` has run there is no error.
    pub(crate) fn receive<T>(
        &self,
        mut reading: Reading,
        take: impl FnOnce(&[u32]) -> T,
    ) -> Result<T> {
        let bytes = self.guard(|| self.wait_for(&mut reading))?;
        let taken = take(bytemuck::cast_slice(&bytes));
        let unmap = || {
            drop(bytes);
            reading.lease.buffer.unmap();
            Ok(())
        };
        if self.guard(unmap).is_ok() {
            reading.lease.home = Some(std::sync::Arc::clone(&self.spare));
        }
        Ok(taken)
    }

    fn wait_for(&self, reading: &mut Reading) -> Result<wgpu::BufferView> {
        let unread = |error: &dyn std::fmt::Display| {
            failure(format!("the GPU's results could not be read: {error}"))
        };
        // Waiting for one reading of a submission has brought the others too.
        let mapped = reading.mapped.try_recv().or_else(|_| {
            let submission_index = reading.submission.take();
            let wait = wgpu::PollType::Wait { submission_index, timeout: Some(PATIENCE) };
            self.device.poll(wait).map_err(|error| unread(&error))?;
            self.health()?;
            reading.mapped.recv_timeout(PATIENCE).map_err(|error| unread(&error))
        })?;
        mapped.map_err(|error| unread(&error))?;
        reading.lease.buffer.get_mapped_range(..reading.bytes).map_err(|error| unread(&error))
    }
}
