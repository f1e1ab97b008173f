//! Takes batches through the kernels, a few at a time so that the device never waits for the host.
//!
//! Paths stay on the device. What comes back is a count for each page, the slots that are in
//! doubt, and each receiver's sums.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use wgpu::BindGroup;

use super::batch::{DeviceLimits, JobTables, Packed, STATE_WORDS};
use super::pass::Pass;
use super::program::{
    BAND_KERNEL, CHECK_KERNEL, COMPACT_KERNEL, CULL_KERNEL, FIELD_KERNEL, FILLED, FINISH_KERNEL,
    HEADER_WORDS, RECHECKED_KERNEL, REDUCE_KERNEL, UNCERTAIN, program,
};
use super::uncertain::{UncertainSlot, recheck_slots, uncertain_words};
use crate::error::Result;
use crate::gpu::{Gpu, Kernels, Lease, Reading, Submission, failure};
use crate::scene::tables::Geometry;
use crate::trace::receivers::Receivers;
use crate::trace::{BlockSink, Job, ReceiverSource};

/// The most receivers in a batch, points, and points with their candidates. They bound memory.
const MOST_RECEIVERS: usize = 1 << 17;
const MOST_POINTS: usize = 1 << 19;
const MOST_PAIRS: usize = 1 << 33;
/// Threads in one submission, where each may take thousands of steps: for the driver's watchdog.
const LONG_THREADS: u64 = 1 << 20;
/// So many uncertain slots come back with the status. More take a second reading.
const USUAL_UNCERTAIN: u64 = 8000;

/// For jobs in one scene. Their sums come out in the order that they went in.
pub(crate) struct Pipeline<'a> {
    gpu: &'a Gpu,
    limits: DeviceLimits,
    kernels: Arc<Kernels>,
    scene: Arc<Lease>,
    /// For the bindings that a kernel does not use.
    unused: [Lease; 2],
    culling: VecDeque<(Resident<'a>, Reading)>,
    checking: VecDeque<(ResidentPass<'a>, Reading)>,
    summing: VecDeque<Summing>,
}

/// A batch on the device.
struct Resident<'a> {
    job: Job<'a>,
    tables: Rc<Lease>,
    receivers: Receivers<'a>,
    packed: Packed,
    batch: Lease,
    state: Lease,
}

struct ResidentPass<'a> {
    resident: Rc<Resident<'a>>,
    pass: Pass,
    status: Lease,
    choices: Lease,
    slots: Lease,
}

struct Summing {
    pass: Pass,
    status: Reading,
    /// Of the whole batch, after its last pass.
    sums: Option<Reading>,
}

/// The oldest, if there are more than `left`.
fn overflow<T>(queue: &mut VecDeque<T>, left: usize) -> Option<T> {
    (queue.len() > left).then(|| queue.pop_front())?
}

impl<'a> Pipeline<'a> {
    pub(crate) fn new(gpu: &'a Gpu, geometry: &Arc<Geometry>) -> Result<Self> {
        gpu.guard(|| {
            Ok(Self {
                gpu,
                limits: DeviceLimits { bytes: gpu.most_bytes(), threads: gpu.most_threads() },
                kernels: gpu.kernels(program(!geometry.edges.is_empty()))?,
                scene: gpu.scene(geometry)?,
                unused: [0; 2].map(|_| gpu.scratch(4)),
                culling: VecDeque::new(),
                checking: VecDeque::new(),
                summing: VecDeque::new(),
            })
        })
    }

    /// Leaves the last few batches under way. `sink` gets the sums of earlier ones.
    pub(crate) fn push(
        &mut self,
        job: &Job<'a>,
        source: &ReceiverSource<'a>,
        sink: &mut BlockSink<'_>,
    ) -> Result<()> {
        let gpu = self.gpu;
        let tables =
            gpu.guard(|| gpu.upload("the table of materials and antennas", &JobTables::new(job)))?;
        let (tables, mut first) = (Rc::new(tables), 0);
        let mut most = [MOST_RECEIVERS, MOST_POINTS.min(MOST_PAIRS / job.candidates.all.len())];
        while first < source.count && !job.cancel.is_cancelled() {
            let receivers = source.some(first, most);
            let Some(packed) = Packed::new(job, &receivers, self.limits) else {
                most[0] = Some(receivers.len() / 2).filter(|&half| half > 0).ok_or_else(|| {
                    failure("the candidates of a single receiver do not fit the GPU's limits")
                })?;
                continue;
            };
            first += receivers.len();
            gpu.guard(|| {
                let (batch, state) = (
                    gpu.upload("a batch", &packed.batch)?,
                    gpu.scratch(packed.finished_words().end),
                );
                let (job, tables) = (job.clone(), Rc::clone(&tables));
                self.cull(Resident { job, tables, receivers, packed, batch, state });
                Ok(())
            })?;
            self.drain_to(1, sink)?;
        }
        Ok(())
    }

    pub(crate) fn finish(&mut self, sink: &mut BlockSink<'_>) -> Result<()> {
        self.drain_to(0, sink)
    }

    /// Until no stage has more than `left` under way.
    fn drain_to(&mut self, left: usize, sink: &mut BlockSink<'_>) -> Result<()> {
        while let Some((resident, kept)) = overflow(&mut self.culling, left) {
            let Resident { job, packed, .. } = &resident;
            let passes = self.gpu.receive(kept, |status| {
                self.kernels.verify(status, CULL_KERNEL, packed.cull_threads())?;
                Ok(Pass::all(job, packed, &status[HEADER_WORDS as usize..], self.limits))
            })??;
            let resident = Rc::new(resident);
            for pass in passes.into_iter().take_while(|_| !resident.job.cancel.is_cancelled()) {
                self.gpu.guard(|| self.check(Rc::clone(&resident), pass))?;
                self.drain_passes_to(1, sink)?;
            }
        }
        self.drain_passes_to(left, sink)
    }

    fn drain_passes_to(&mut self, left: usize, sink: &mut BlockSink<'_>) -> Result<()> {
        while let Some((mut checked, uncertain)) = overflow(&mut self.checking, left) {
            let uncertain = self.gpu.guard(|| self.uncertain(&checked, uncertain))?;
            let Resident { job, packed, receivers, .. } = &*checked.resident;
            checked.pass.rechecked = recheck_slots(job, packed, receivers, &uncertain);
            self.gpu.guard(|| self.sum(checked))?;
        }
        while let Some(summing) = overflow(&mut self.summing, left) {
            self.collect(summing, sink)?;
        }
        Ok(())
    }

    fn bind(&self, resident: &Resident, [status, choices, slots, pass]: [&Lease; 4]) -> BindGroup {
        let Resident { tables, batch, state, .. } = resident;
        self.gpu
            .bind(&self.kernels, &[&self.scene, tables, status, batch, choices, slots, state, pass])
    }

    /// Adds a kernel's threads, in a submission for each `LONG_THREADS` if they can be long.
    fn spread(
        &self,
        work: &mut Submission<'_>,
        kernel: u32,
        threads: u64,
        is_long: bool,
        bindings: &BindGroup,
    ) {
        let most = if is_long { LONG_THREADS } else { u64::MAX };
        for first in (0..threads).step_by(most as usize) {
            if first > 0 {
                work.submit();
            }
            work.dispatch(&self.kernels, kernel, bindings, most.min(threads - first));
        }
    }

    fn cull(&mut self, resident: Resident<'a>) {
        let (gpu, count) = (self.gpu, resident.packed.points());
        let words = u64::from(HEADER_WORDS) + resident.packed.batch.pages.len() as u64;
        let status = gpu.scratch(words);
        let bindings =
            self.bind(&resident, [&status, &self.unused[0], &self.unused[1], &resident.tables]);
        let mut work = gpu.submission();
        work.clear(&status, 0..words).clear(&resident.state, 0..count * u64::from(STATE_WORDS));
        work.dispatch(&self.kernels, CULL_KERNEL, &bindings, resident.packed.cull_threads());
        let [kept] = work.submit_and_read([(&status, 0..words)]);
        self.culling.push_back((resident, kept));
    }

    fn check(&mut self, resident: Rc<Resident<'a>>, pass: Pass) -> Result<()> {
        let (gpu, header) = (self.gpu, u64::from(HEADER_WORDS));
        let [slots, parts, rows] =
            [pass.extent().slots, pass.extent().parts, pass.rows()].map(u64::from);
        let [status, choices, slots_buffer] =
            [uncertain_words(slots), slots + rows, 4 * (slots + parts)]
                .map(|words| gpu.scratch(words));
        let table = gpu.upload("a pass", &pass)?;
        let bindings = self.bind(&resident, [&status, &choices, &slots_buffer, &table]);
        let mut work = gpu.submission();
        work.clear(&status, 0..header).dispatch(
            &self.kernels,
            COMPACT_KERNEL,
            &bindings,
            pass.compact_threads(),
        );
        self.spread(&mut work, CHECK_KERNEL, slots, resident.packed.walks, &bindings);
        let [uncertain] =
            work.submit_and_read([(&status, 0..uncertain_words(slots.min(USUAL_UNCERTAIN)))]);
        self.checking.push_back((
            ResidentPass { resident, pass, status, choices, slots: slots_buffer },
            uncertain,
        ));
        Ok(())
    }

    fn uncertain(
        &self,
        ResidentPass { pass, status, .. }: &ResidentPass,
        reading: Reading,
    ) -> Result<Vec<UncertainSlot>> {
        let listed = |status: &[u32]| status[HEADER_WORDS as usize..].as_chunks().0.to_vec();
        let (count, mut uncertain) = self.gpu.receive(reading, |status| {
            self.kernels.verify(status, COMPACT_KERNEL, pass.compact_threads())?;
            self.kernels.verify(status, CHECK_KERNEL, pass.extent().slots.into())?;
            let count = u64::from(status[UNCERTAIN as usize]);
            Ok((count, listed(&status[..status.len().min(uncertain_words(count) as usize)])))
        })??;
        if count > uncertain.len() as u64 {
            let [all] =
                self.gpu.submission().submit_and_read([(status, 0..uncertain_words(count))]);
            uncertain = self.gpu.receive(all, listed)?;
        }
        self.gpu.meter.count(|work| work.doubtful_slots += count);
        Ok(uncertain)
    }

    fn sum(&mut self, rechecked: ResidentPass<'a>) -> Result<()> {
        let (gpu, ResidentPass { resident, pass, status, choices, slots }) = (self.gpu, rechecked);
        let (extent, table) = (pass.extent(), gpu.upload("a pass", &pass)?);
        let (bindings, mut work) =
            (self.bind(&resident, [&status, &choices, &slots, &table]), gpu.submission());
        let add = |work: &mut Submission<'_>, kernel, threads: u32, is_long| {
            self.spread(work, kernel, threads.into(), is_long, &bindings);
        };
        add(&mut work, RECHECKED_KERNEL, pass.rechecked.len() as u32, false);
        add(&mut work, FIELD_KERNEL, extent.slots, !resident.job.geometry.edges.is_empty());
        for _ in 0..pass.reduce_dispatches() {
            add(&mut work, REDUCE_KERNEL, extent.points, false);
        }
        add(&mut work, BAND_KERNEL, extent.parts, true);
        add(&mut work, FINISH_KERNEL, extent.points, false);

        let header = (&status, 0..u64::from(HEADER_WORDS));
        let (status, sums) =
            if u64::from(extent.first_point + extent.points) == resident.packed.points() {
                let [status, sums] = work
                    .submit_and_read([header, (&resident.state, resident.packed.finished_words())]);
                (status, Some(sums))
            } else {
                let [status] = work.submit_and_read([header]);
                (status, None)
            };
        self.summing.push_back(Summing { pass, status, sums });
        Ok(())
    }

    fn collect(
        &mut self,
        Summing { pass, status, sums }: Summing,
        sink: &mut BlockSink<'_>,
    ) -> Result<()> {
        let (status, extent) = (self.gpu.receive(status, <[u32]>::to_vec)?, pass.extent());
        for (kernel, threads) in [
            (RECHECKED_KERNEL, pass.rechecked.len() as u32),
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
        self.gpu.receive(sums, |words| sink(bytemuck::cast_slice(words)))?
    }
}
