//! Buffers that are used again. The queue runs in order, so one may be lent anew while work that
//! was submitted with it is still to be done.

use std::sync::{Arc, Mutex};

use wgpu::{Buffer, BufferSize, BufferUsages};

use super::{Gpu, failure};
use crate::error::Result;
use crate::lock::lock;
use crate::record::Pool;

/// Beyond this, the buffers that have been idle longest are let go.
const MOST_SPARE_BYTES: u64 = 512 << 20;
const LEAST_BYTES: u64 = 4096;

pub(super) type Spare = Mutex<Vec<Buffer>>;

/// A buffer of at least the size asked for, which may hold anything.
pub(crate) struct Lease {
    pub(super) buffer: Buffer,
    /// None while the buffer is in no state to be lent again.
    pub(super) home: Option<Arc<Spare>>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        let Some(mut spare) = self.home.as_deref().map(lock) else { return };
        spare.push(self.buffer.clone());
        while spare.iter().map(Buffer::size).sum::<u64>() > MOST_SPARE_BYTES {
            spare.remove(0);
        }
    }
}

impl Gpu {
    pub(super) fn lease(&self, words: u64, usage: BufferUsages) -> Lease {
        let size = (4 * words).max(LEAST_BYTES).next_power_of_two().min(self.most_bytes() / 4 * 4);
        let mut spare = lock(&self.spare);
        // Not a far larger one, which may be wanted next.
        let fits =
            |buffer: &Buffer| (size..=4 * size).contains(&buffer.size()) && buffer.usage() == usage;
        let fitting = (0..spare.len()).rev().filter(|&place| fits(&spare[place]));
        let known = fitting.min_by_key(|&place| spare[place].size());
        let buffer = known.map(|place| spare.remove(place)).unwrap_or_else(|| {
            self.meter.count(|work| work.allocated_bytes += size);
            let descriptor =
                wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
            self.device.create_buffer(&descriptor)
        });
        Lease { buffer, home: Some(Arc::clone(&self.spare)) }
    }

    pub(crate) fn scratch(&self, words: u64) -> Lease {
        self.lease(words, BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST)
    }

    /// It takes effect before the next submission, and after all earlier ones.
    pub(crate) fn upload(&self, what: &str, pool: &impl Pool) -> Result<Lease> {
        let (bytes, most) = (pool.bytes(), self.most_bytes());
        if bytes > most {
            return Err(failure(format!(
                "{what} takes {bytes} bytes, and the GPU's buffers hold {most}"
            )));
        }
        self.meter.count(|work| {
            (work.uploads, work.uploaded_bytes) = (work.uploads + 1, work.uploaded_bytes + bytes)
        });
        let lease = self.lease(bytes / 4, BufferUsages::STORAGE | BufferUsages::COPY_DST);
        let mut staging = BufferSize::new(bytes)
            .and_then(|size| self.queue.write_buffer_with(&lease.buffer, 0, size))
            .ok_or_else(|| failure(format!("{what} could not be sent to the GPU")))?;
        let mut end = 0;
        pool.each_part(|words| {
            let start = end;
            end += size_of_val(words);
            staging.slice(start..end).copy_from_slice(bytemuck::cast_slice(words));
        });
        Ok(lease)
    }
}
