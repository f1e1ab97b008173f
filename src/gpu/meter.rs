//! Counts what a device is asked to do. All but the kernels' times is the same on any adapter.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use bytemuck::{cast_slice, pod_read_unaligned};

use super::{Gpu, Reading};
use crate::error::Result;
use crate::lock::lock;

/// What one run asked of a GPU.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct DeviceWork {
    /// To the queue.
    pub submissions: u64,
    /// Copies to the device.
    pub uploads: u64,
    /// Their size.
    pub uploaded_bytes: u64,
    /// Copies from it.
    pub read_backs: u64,
    /// Their size.
    pub read_back_bytes: u64,
    /// Of buffers that had to be made anew.
    pub allocated_bytes: u64,
    /// Threads of the kernels that check paths and sum their fields: one for a receiver and a family
    /// of candidates.
    pub slots: u64,
    /// Those that had a path.
    pub filled_slots: u64,
    /// Those that the host had to decide in f64.
    pub doubtful_slots: u64,
    /// Seconds in each kernel, if the adapter has timestamp queries.
    pub kernels_s: BTreeMap<&'static str, f64>,
}

#[derive(Default)]
pub(crate) struct Meter {
    work: Mutex<DeviceWork>,
    pub(super) times_kernels: AtomicBool,
    pub(super) timestamps: Mutex<Vec<(&'static str, Reading)>>,
}

impl Meter {
    pub(crate) fn count(&self, add: impl FnOnce(&mut DeviceWork)) {
        add(&mut lock(&self.work));
    }

    /// Timing costs the host more than the rest of a dispatch does.
    pub(crate) fn time_kernels(&self, wanted: bool) {
        self.times_kernels.store(wanted, Ordering::Relaxed);
    }
}

impl Gpu {
    /// What has been counted since the last call.
    pub(crate) fn take_work(&self) -> Result<DeviceWork> {
        let mut work = std::mem::take(&mut *lock(&self.meter.work));
        for (kernel, reading) in std::mem::take(&mut *lock(&self.meter.timestamps)) {
            let [start, end]: [u64; 2] =
                self.receive(reading, |words| pod_read_unaligned(cast_slice(words)))?;
            *work.kernels_s.entry(kernel).or_default() += 1e-9
                * end.saturating_sub(start) as f64
                * f64::from(self.queue.get_timestamp_period());
        }
        Ok(work)
    }
}
