//! Takes batches through the kernels, a few at a time so that the device never waits for the host.
//!
//! Paths stay on the device. What comes back is a count for each page, the slots that are in
//! doubt, and each receiver's sums.

use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use wgpu::BindGroup;

use super::batch::{ENTRY_BITS, JobTables, Packed, Room, SETTLED, STATE_WORDS, SUMS_WORDS};
use super::pass::{Pass, Ruling};
use super::program::{
    BAND_KERNEL, CHECK_KERNEL, COMPACT_KERNEL, CULL_KERNEL, DOUBTS, FIELD_KERNEL, FILLED,
    FINISH_KERNEL, FIRST_THREAD, HEADER_WORDS, REDUCE_KERNEL, SETTLED_KERNEL, program,
};
use crate::error::Result;
use crate::gpu::{Gpu, Kernels, Lease, Reading, Submission, failure};
use crate::trace::settle::settle;
use crate::trace::{BlockSink, Job, PointSource};

/// The most receivers in a batch, and with their candidates, which bounds the host's memory.
const MOST_RECEIVERS: usize = 1 << 17;
const MOST_PAIRS: usize = 1 << 33;
/// Threads in one submission, where each may take thousands of steps: for the driver's watchdog.
const LONG_THREADS: u64 = 1 << 19;
/// So many doubts come back with the status. More take a second reading.
const USUAL_DOUBTS: u64 = 8000;

struct Pipeline<'a, 'b> {
    gpu: &'a Gpu,
    job: &'a Job<'a>,
    room: Room,
    kernels: Arc<Kernels>,
    scene: Arc<Lease>,
    tables: Lease,
    /// For the bindings that a kernel does not use.
    unused: [Lease; 2],
    culling: VecDeque<(Resident, Reading)>,
    checking: VecDeque<(ResidentPass, Reading)>,
    summing: VecDeque<Summing>,
    sink: &'a mut BlockSink<'b>,
}

/// A batch on the device.
struct Resident {
    first: usize,
    points: Vec<DVec3>,
    packed: Packed,
    batch: Lease,
    state: Lease,
}

struct ResidentPass {
    resident: Rc<Resident>,
    pass: Pass,
    status: Lease,
    choices: Lease,
    slots: Lease,
}

struct Summing {
    resident: Rc<Resident>,
    pass: Pass,
    status: Reading,
    /// Of the whole batch, after its last pass.
    sums: Option<Reading>,
}

/// Hands `sink` the sums of so many receivers, in order.
pub(crate) fn each_block(
    gpu: &Gpu,
    job: &Job<'_>,
    (count, points): PointSource<'_>,
    sink: &mut BlockSink<'_>,
) -> Result<()> {
    gpu.guard(|| {
        let room = Room { bytes: gpu.most_bytes(), threads: gpu.most_threads() };
        let mut pipeline = Pipeline {
            gpu,
            job,
            room,
            kernels: gpu.kernels(program(!job.geometry.edges.is_empty()))?,
            scene: gpu.scene(job.geometry)?,
            tables: gpu
                .upload("the table of materials and antennas", &JobTables::new(job).words())?,
            unused: [0; 2].map(|_| gpu.scratch(4)),
            culling: VecDeque::new(),
            checking: VecDeque::new(),
            summing: VecDeque::new(),
            sink,
        };
        let (mut first, mut most) =
            (0, (MOST_PAIRS / job.found.candidates.len()).clamp(1, MOST_RECEIVERS));
        while first < count && !job.cancel.is_cancelled() {
            let points = points(first..count.min(first + most));
            let Some(packed) = Packed::new(job, &points, room) else {
                most = Some(points.len() / 2).filter(|&half| half > 0).ok_or_else(|| {
                    failure("the candidates of a single receiver do not fit the GPU's limits")
                })?;
                continue;
            };
            let next = first + points.len();
            pipeline.cull(first, points, packed)?;
            pipeline.drain_to(1)?;
            first = next;
        }
        pipeline.drain_to(0)
    })
}

/// The oldest, if there are more than `left`.
fn overflow<T>(queue: &mut VecDeque<T>, left: usize) -> Option<T> {
    (queue.len() > left).then(|| queue.pop_front())?
}

impl Pipeline<'_, '_> {
    /// Until no stage has more than `left` under way.
    fn drain_to(&mut self, left: usize) -> Result<()> {
        while let Some((resident, kept)) = overflow(&mut self.culling, left) {
            let passes = self.gpu.receive(kept, |status| {
                self.kernels.verify(status, CULL_KERNEL, resident.packed.cull_threads())?;
                Ok(Pass::all(
                    self.job,
                    &resident.packed,
                    &status[HEADER_WORDS as usize..],
                    self.room,
                ))
            })??;
            let resident = Rc::new(resident);
            for pass in passes.into_iter().take_while(|_| !self.job.cancel.is_cancelled()) {
                self.check(Rc::clone(&resident), pass)?;
                self.drain_passes_to(1)?;
            }
        }
        self.drain_passes_to(left)
    }

    fn drain_passes_to(&mut self, left: usize) -> Result<()> {
        while let Some((pass, doubts)) = overflow(&mut self.checking, left) {
            self.sum(pass, doubts)?;
        }
        while let Some(summing) = overflow(&mut self.summing, left) {
            self.collect(summing)?;
        }
        Ok(())
    }

    fn bind(&self, resident: &Resident, [status, choices, slots, pass]: [&Lease; 4]) -> BindGroup {
        let Resident { batch, state, .. } = resident;
        self.gpu.bind(
            &self.kernels,
            &[&self.scene, &self.tables, status, batch, choices, slots, state, pass],
        )
    }

    /// Adds a kernel's threads, in a submission for each `LONG_THREADS` if they can be long.
    fn spread(
        &self,
        work: &mut Submission<'_>,
        (kernel, threads, is_long): (u32, u64, bool),
        bindings: &BindGroup,
        status: &Lease,
    ) {
        let most = if is_long { LONG_THREADS } else { u64::MAX };
        for first in (0..threads).step_by(most as usize) {
            if first > 0 {
                work.submit();
                self.gpu.write(status, FIRST_THREAD, &[first as u32]);
            }
            work.dispatch((&self.kernels, kernel), bindings, most.min(threads - first));
        }
        if threads > most {
            work.clear(status, word(FIRST_THREAD));
        }
    }

    fn cull(&mut self, first: usize, points: Vec<DVec3>, packed: Packed) -> Result<()> {
        let (gpu, count) = (self.gpu, points.len() as u64);
        let words = u64::from(HEADER_WORDS) + packed.batch.pages.len() as u64;
        let (batch, status) = (gpu.upload("a batch", &packed.batch.words())?, gpu.scratch(words));
        let resident =
            Resident { first, points, batch, state: gpu.scratch(packed.state_words()), packed };
        let bindings =
            self.bind(&resident, [&status, &self.unused[0], &self.unused[1], &self.tables]);
        let mut work = gpu.submission();
        work.clear(&status, 0..words)
            .clear(&resident.state, count * u64::from(SUMS_WORDS)..count * u64::from(STATE_WORDS));
        work.dispatch((&self.kernels, CULL_KERNEL), &bindings, resident.packed.cull_threads());
        let [kept] = work.submit_and_read([(&status, 0..words)]);
        self.culling.push_back((resident, kept));
        Ok(())
    }

    fn check(&mut self, resident: Rc<Resident>, pass: Pass) -> Result<()> {
        let (gpu, header) = (self.gpu, u64::from(HEADER_WORDS));
        let [slots, parts, rows] =
            [pass.extent().slots, pass.extent().parts, pass.rows()].map(u64::from);
        let [status, choices, slots_buffer] =
            [header + 2 * slots, slots + rows, 4 * (slots + parts)].map(|words| gpu.scratch(words));
        let table = gpu.upload("a pass", &pass.words())?;
        let bindings = self.bind(&resident, [&status, &choices, &slots_buffer, &table]);
        let mut work = gpu.submission();
        work.clear(&status, 0..header).dispatch(
            (&self.kernels, COMPACT_KERNEL),
            &bindings,
            pass.compact_threads(),
        );
        self.spread(&mut work, (CHECK_KERNEL, slots, resident.packed.walks), &bindings, &status);
        let [doubts] = work.submit_and_read([(&status, 0..header + 2 * slots.min(USUAL_DOUBTS))]);
        self.checking.push_back((
            ResidentPass { resident, pass, status, choices, slots: slots_buffer },
            doubts,
        ));
        Ok(())
    }

    /// Each doubtful slot with its group.
    fn doubts(
        &self,
        ResidentPass { pass, status, .. }: &ResidentPass,
        reading: Reading,
    ) -> Result<Vec<[u32; 2]>> {
        let pairs = |words: &[u32]| words.as_chunks().0.to_vec();
        let (count, mut doubts) = self.gpu.receive(reading, |status| {
            self.kernels.verify(status, COMPACT_KERNEL, pass.compact_threads())?;
            self.kernels.verify(status, CHECK_KERNEL, pass.extent().slots.into())?;
            let (count, listed) =
                (status[DOUBTS as usize] as usize, &status[HEADER_WORDS as usize..]);
            Ok((count, pairs(&listed[..listed.len().min(2 * count)])))
        })??;
        if count > doubts.len() {
            let words = u64::from(HEADER_WORDS)..u64::from(HEADER_WORDS) + 2 * count as u64;
            let [all] = self.gpu.submission().submit_and_read([(status, words)]);
            doubts = self.gpu.receive(all, pairs)?;
        }
        self.gpu.meter.count(|work| work.doubtful_slots += count as u64);
        Ok(doubts)
    }

    fn sum(&mut self, on_device: ResidentPass, doubts: Reading) -> Result<()> {
        let (gpu, doubts) = (self.gpu, self.doubts(&on_device, doubts)?);
        let ResidentPass { resident, mut pass, status, choices, slots } = on_device;
        pass.rulings = settle_doubts(self.job, &resident, &pass, &doubts);
        let (extent, table) = (pass.extent(), gpu.upload("a pass", &pass.words())?);
        let (bindings, mut work) =
            (self.bind(&resident, [&status, &choices, &slots, &table]), gpu.submission());
        let add = |work: &mut Submission<'_>, kernel, threads: u32, is_long| {
            self.spread(work, (kernel, threads.into(), is_long), &bindings, &status);
        };
        add(&mut work, SETTLED_KERNEL, pass.rulings.len() as u32, false);
        add(&mut work, FIELD_KERNEL, extent.slots, !self.job.geometry.edges.is_empty());
        for _ in 0..pass.reduce_dispatches() {
            add(&mut work, REDUCE_KERNEL, extent.points, false);
        }
        add(&mut work, BAND_KERNEL, extent.parts, true);
        add(&mut work, FINISH_KERNEL, extent.points, false);

        let (count, header) = (resident.points.len() as u64, (&status, 0..u64::from(HEADER_WORDS)));
        let (status, sums) = if u64::from(extent.first_point + extent.points) == count {
            let [status, sums] =
                work.submit_and_read([header, (&resident.state, 0..count * u64::from(SUMS_WORDS))]);
            (status, Some(sums))
        } else {
            let [status] = work.submit_and_read([header]);
            (status, None)
        };
        self.summing.push_back(Summing { resident, pass, status, sums });
        Ok(())
    }

    fn collect(&mut self, Summing { resident, pass, status, sums }: Summing) -> Result<()> {
        let (status, extent) = (self.gpu.receive(status, <[u32]>::to_vec)?, pass.extent());
        for (kernel, threads) in [
            (SETTLED_KERNEL, pass.rulings.len() as u32),
            (FIELD_KERNEL, extent.slots),
            (REDUCE_KERNEL, extent.points),
            (BAND_KERNEL, extent.parts),
            (FINISH_KERNEL, extent.points),
        ] {
            self.kernels.verify(&status, kernel, threads.into())?;
        }
        self.gpu.meter.count(|work| {
            work.slots += u64::from(extent.slots);
            work.filled_slots += u64::from(status[FILLED as usize]);
        });
        let Some(sums) = sums else { return Ok(()) };
        self.gpu.receive(sums, |words| (self.sink)(resident.first, bytemuck::cast_slice(words)))?
    }
}

fn word(index: u32) -> Range<u64> {
    index.into()..u64::from(index) + 1
}

/// The doubtful slots that do have a path, each with its choice.
fn settle_doubts(
    job: &Job<'_>,
    resident: &Resident,
    pass: &Pass,
    doubts: &[[u32; 2]],
) -> Vec<Ruling> {
    let Resident { packed, points, .. } = resident;
    let settle_one = |&[slot, group]: &[u32; 2]| {
        let (group, place) = (packed.batch.groups[group as usize], pass.locate(packed, slot).place);
        let members = &packed.entries[group.first as usize..][..group.count as usize];
        let settled = settle(job, members, points[place as usize])?;
        let lit: u32 = (0..).zip(settled.lit).map(|(bit, lit)| u32::from(lit) << bit).sum();
        Some(Ruling {
            slot,
            choice: SETTLED | lit << ENTRY_BITS | (group.first + settled.member as u32),
        })
    };
    doubts.par_iter().with_min_len(256).filter_map(settle_one).collect()
}
