//! Buffers that are used again. The queue runs in order, so one may be lent anew while work that
//! was submitted with it is still to be done.

use std::sync::{Arc, Mutex};

use wgpu::{Buffer, BufferUsages};

use super::{Gpu, failure};
use crate::error::Result;
use crate::lock::lock;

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
        let known =
            spare.iter().rposition(|buffer| buffer.size() == size && buffer.usage() == usage);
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

    pub(crate) fn upload(&self, what: &str, words: &[u32]) -> Result<Lease> {
        let (bytes, most) = (size_of_val(words) as u64, self.most_bytes());
        if bytes > most {
            return Err(failure(format!(
                "{what} takes {bytes} bytes, and the GPU's buffers hold {most}"
            )));
        }
        let lease = self.lease(words.len() as u64, BufferUsages::STORAGE | BufferUsages::COPY_DST);
        self.write(&lease, 0, words);
        Ok(lease)
    }

    /// It takes effect before the next submission, and after all earlier ones.
    pub(crate) fn write(&self, lease: &Lease, first_word: u32, words: &[u32]) {
        self.meter.count(|work| {
            (work.uploads, work.uploaded_bytes) =
                (work.uploads + 1, work.uploaded_bytes + size_of_val(words) as u64)
        });
        self.queue.write_buffer(
            &lease.buffer,
            4 * u64::from(first_word),
            bytemuck::cast_slice(words),
        );
    }
}
