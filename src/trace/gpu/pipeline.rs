//! Runs batches through the kernels, several at a time so that the device never waits for the host.
//!
//! Paths stay on the device. What comes back is one bit for each slot, saying which are in doubt,
//! and then each receiver's sums.

use std::collections::VecDeque;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use wgpu::Buffer;

use super::batch::{ENTRY_BITS, JobTables, Packed, Room, SETTLED, STATE_BYTES, pack};
use super::program::{CHECK_KERNEL, FIELD_KERNEL, KERNELS, REDUCE_KERNEL, SETTLED_KERNEL, program};
use crate::error::Result;
use crate::gpu::{Gpu, Kernels, Reading};
use crate::trace::settle::settle;
use crate::trace::tiling::{in_order, map_tiles};
use crate::trace::{Job, Sums};

/// Batches at each of the two stages before the host waits for the oldest.
const IN_FLIGHT: usize = 2;
/// Receivers times candidates that are planned at a time, which bounds the host's memory.
const PLANNED_PAIRS: usize = 1 << 28;

struct Pipeline<'a> {
    gpu: &'a Gpu,
    job: &'a Job<'a>,
    kernels: Arc<Kernels>,
    scene: Buffer,
    tables: Buffer,
    checking: VecDeque<(Resident, Reading)>,
    summing: VecDeque<Summing>,
    results: Vec<(u32, Sums)>,
}

/// A batch on the device.
struct Resident {
    packed: Packed,
    status: Buffer,
    batch: Buffer,
    choices: Buffer,
    slots: Buffer,
    state: Buffer,
}

struct Summing {
    packed: Packed,
    settled: u64,
    status: Reading,
    sums: Reading,
}

pub(crate) fn sums(gpu: &Gpu, job: &Job<'_>, points: &[DVec3]) -> Result<Vec<Sums>> {
    gpu.guard(|| {
        let mut pipeline = Pipeline {
            gpu,
            job,
            kernels: gpu.kernels(program(!job.geometry.edges.is_empty()))?,
            scene: gpu.scene(job.geometry)?,
            tables: gpu
                .upload("the table of materials and antennas", &JobTables::new(job).words())?,
            checking: VecDeque::new(),
            summing: VecDeque::new(),
            results: Vec::with_capacity(points.len()),
        };
        let at_a_time = (PLANNED_PAIRS / job.found.candidates.len()).max(256);
        let tiles = points.chunks(at_a_time).enumerate().flat_map(|(nth, points)| {
            map_tiles(job, points, &|mut tile| {
                tile.receivers
                    .iter_mut()
                    .for_each(|receiver| receiver.1 += (nth * at_a_time) as u32);
                tile
            })
        });
        let room = Room { bytes: gpu.most_bytes(), threads: gpu.most_threads() };
        pack(job, tiles.take_while(|_| !job.cancel.is_cancelled()), room, |packed| {
            pipeline.check(packed)?;
            pipeline.drain_to(IN_FLIGHT)
        })?;
        pipeline.drain_to(0)?;
        Ok(in_order(points.len(), pipeline.results))
    })
}

impl Pipeline<'_> {
    fn drain_to(&mut self, left: usize) -> Result<()> {
        while let Some((resident, doubts)) =
            (self.checking.len() > left).then(|| self.checking.pop_front()).flatten()
        {
            self.sum(resident, doubts)?;
        }
        while let Some(summing) =
            (self.summing.len() > left).then(|| self.summing.pop_front()).flatten()
        {
            self.collect(summing)?;
        }
        Ok(())
    }

    fn bind(&self, resident: &Resident, settled: &Buffer) -> wgpu::BindGroup {
        let Resident { status, batch, choices, slots, state, .. } = resident;
        self.gpu.bind(
            &self.kernels,
            &[&self.scene, &self.tables, status, batch, choices, slots, state, settled],
        )
    }

    fn check(&mut self, packed: Packed) -> Result<()> {
        let (gpu, slots) = (self.gpu, packed.slots);
        let status_words = u64::from(KERNELS) + slots.div_ceil(32);
        let resident = Resident {
            status: gpu.scratch(status_words),
            batch: gpu.upload("a batch", &packed.batch.words())?,
            choices: gpu.scratch(slots),
            slots: gpu.scratch(4 * slots),
            state: gpu.scratch(STATE_BYTES / 4 * packed.receivers.len() as u64),
            packed,
        };
        gpu.dispatch(&self.kernels, CHECK_KERNEL, &self.bind(&resident, &gpu.scratch(2)), slots);
        let doubts = gpu.request(&resident.status, status_words);
        self.checking.push_back((resident, doubts));
        Ok(())
    }

    fn sum(&mut self, resident: Resident, doubts: Reading) -> Result<()> {
        let (gpu, packed) = (self.gpu, &resident.packed);
        let status = gpu.receive(doubts)?;
        self.kernels.verify(&status, CHECK_KERNEL, packed.slots)?;
        let settled = settle_doubts(self.job, packed, &status[KERNELS as usize..]);
        let uploaded = if settled.is_empty() {
            gpu.scratch(2)
        } else {
            gpu.upload("the settled choices", settled.as_flattened())?
        };
        let bindings = self.bind(&resident, &uploaded);
        if !settled.is_empty() {
            gpu.dispatch(&self.kernels, SETTLED_KERNEL, &bindings, settled.len() as u64);
        }
        gpu.dispatch(&self.kernels, FIELD_KERNEL, &bindings, packed.slots);
        for _ in 0..packed.reduce_dispatches() {
            gpu.dispatch(&self.kernels, REDUCE_KERNEL, &bindings, packed.receivers.len() as u64);
        }
        let sums =
            gpu.request(&resident.state, (packed.receivers.len() * size_of::<Sums>() / 4) as u64);
        self.summing.push_back(Summing {
            settled: settled.len() as u64,
            status: gpu.request(&resident.status, KERNELS.into()),
            sums,
            packed: resident.packed,
        });
        Ok(())
    }

    fn collect(&mut self, Summing { packed, settled, status, sums }: Summing) -> Result<()> {
        let (status, count) = (self.gpu.receive(status)?, packed.receivers.len());
        self.kernels.verify(&status, SETTLED_KERNEL, settled)?;
        self.kernels.verify(&status, FIELD_KERNEL, packed.slots)?;
        self.kernels.verify(&status, REDUCE_KERNEL, count as u64)?;
        let words = self.gpu.receive(sums)?;
        let gather = |index: usize| {
            let own: [u32; size_of::<Sums>() / 4] =
                std::array::from_fn(|word| words[word * count + index]);
            let point = packed.batch.points[index];
            bytemuck::cast::<_, Sums>(own)
                .at(&packed.batch.headers[point.tile as usize], point.offset)
        };
        self.results.extend(
            packed
                .receivers
                .iter()
                .enumerate()
                .map(|(index, receiver)| (receiver.1, gather(index))),
        );
        Ok(())
    }
}

/// The doubtful slots that do have a path, each with its choice.
fn settle_doubts(job: &Job<'_>, packed: &Packed, doubts: &[u32]) -> Vec<[u32; 2]> {
    let set_bits = |(word, &bits): (u32, &u32)| {
        (0..if bits == 0 { 0 } else { 32 })
            .filter(move |bit| bits >> bit & 1 == 1)
            .map(move |bit| 32 * word + bit)
    };
    let doubtful: Vec<u32> = (0..).zip(doubts).flat_map(set_bits).collect();
    let settle_one = |&slot: &u32| {
        let (receiver, group) = packed.locate(slot);
        let settled = settle(
            job,
            &packed.entries[group.first as usize..][..group.count as usize],
            receiver.0,
        )?;
        let lit: u32 = (0..).zip(settled.lit).map(|(bit, lit)| u32::from(lit) << bit).sum();
        Some([slot, SETTLED | lit << ENTRY_BITS | (group.first + settled.member as u32)])
    };
    doubtful.par_iter().filter_map(settle_one).collect()
}
