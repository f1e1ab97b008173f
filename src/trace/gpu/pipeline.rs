//! Takes batches through the kernels, a few at a time so that the device never waits for the host.
//!
//! Paths stay on the device. What comes back is a count for each page, the uncertain
//! slots, and each receiver's sums.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use super::batch::{JobTables, Packed, STATE_WORDS};
use super::pass::{Extent, Pass};
use super::program::{
    BAND_KERNEL, CHECK_KERNEL, COMPACT_KERNEL, CULL_KERNEL, FIELD_KERNEL, FILLED, HEADER_WORDS,
    REDUCE_KERNEL, UNCERTAIN, program,
};
use super::uncertain::{UncertainSlot, recheck_slots, uncertain_words};
use crate::error::Result;
use crate::gpu::{Bindings, Gpu, Kernels, Lease, Reading, Submission, failure};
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

/// Adds a kernel's threads, in a submission for each `LONG_THREADS` if they can be long.
fn spread(work: &mut Submission, bindings: &Bindings, kernel: u32, threads: u64, is_long: bool) {
    let most = if is_long { LONG_THREADS } else { u64::MAX };
    for first in (0..threads).step_by(most as usize) {
        if first > 0 {
            work.submit();
        }
        work.dispatch(bindings, kernel, most.min(threads - first));
    }
}

impl<'a> Pipeline<'a> {
    pub(crate) fn new(gpu: &'a Gpu, geometry: &Arc<Geometry>) -> Result<Self> {
        gpu.guard(|| {
            Ok(Self {
                gpu,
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
            let Some(packed) = Packed::new(job, &receivers, self.gpu) else {
                most[0] = Some(receivers.len() / 2).filter(|&half| half > 0).ok_or_else(|| {
                    failure("the candidates of a single receiver do not fit the GPU's limits")
                })?;
                continue;
            };
            first += receivers.len();
            gpu.guard(|| {
                let batch = gpu.upload("a batch", &packed.batch)?;
                let state = gpu.scratch(packed.finished_words().end);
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
                Ok(Pass::all(job, packed, &status[HEADER_WORDS as usize..], self.gpu))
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

    fn bind(&self, resident: &Resident, [status, choices, slots, pass]: [&Lease; 4]) -> Bindings {
        let Resident { tables, batch, state, .. } = resident;
        self.gpu
            .bind(&self.kernels, &[&self.scene, tables, status, batch, choices, slots, state, pass])
    }

    fn cull(&mut self, resident: Resident<'a>) {
        let (gpu, count) = (self.gpu, resident.packed.points());
        let words = u64::from(HEADER_WORDS) + resident.packed.batch.pages.len() as u64;
        let status = gpu.scratch(words);
        let bindings =
            self.bind(&resident, [&status, &self.unused[0], &self.unused[1], &resident.tables]);
        let mut work = gpu.submission();
        work.clear(&status, 0..words).clear(&resident.state, 0..count * u64::from(STATE_WORDS));
        work.dispatch(&bindings, CULL_KERNEL, resident.packed.cull_threads());
        let [kept] = work.submit_and_read([(&status, 0..words)]);
        self.culling.push_back((resident, kept));
    }

    fn check(&mut self, resident: Rc<Resident<'a>>, pass: Pass) -> Result<()> {
        let (gpu, Extent { slots: threads, parts, .. }) = (self.gpu, pass.extent());
        let [threads, parts, rows] = [threads, parts, pass.rows()].map(u64::from);
        let words = [uncertain_words(threads), threads + rows, 4 * (threads + parts)];
        let [status, choices, slots] = words.map(|words| gpu.scratch(words));
        let table = gpu.upload("a pass", &pass)?;
        let bindings = self.bind(&resident, [&status, &choices, &slots, &table]);
        let mut work = gpu.submission();
        work.clear(&status, 0..HEADER_WORDS.into());
        work.dispatch(&bindings, COMPACT_KERNEL, pass.compact_threads());
        spread(&mut work, &bindings, CHECK_KERNEL, threads, resident.packed.walks);
        let [uncertain] =
            work.submit_and_read([(&status, 0..uncertain_words(threads.min(USUAL_UNCERTAIN)))]);
        let checked = ResidentPass { resident, pass, status, choices, slots };
        self.checking.push_back((checked, uncertain));
        Ok(())
    }

    fn uncertain(&self, checked: &ResidentPass, reading: Reading) -> Result<Vec<UncertainSlot>> {
        let ResidentPass { pass, status, .. } = checked;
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
        let diffracts = !resident.job.geometry.edges.is_empty();
        for (kernel, threads) in pass.summing_kernels() {
            let is_long = kernel == BAND_KERNEL || (kernel == FIELD_KERNEL && diffracts);
            for _ in 0..if kernel == REDUCE_KERNEL { pass.reduce_dispatches() } else { 1 } {
                spread(&mut work, &bindings, kernel, threads.into(), is_long);
            }
        }
        let header = (&status, 0..u64::from(HEADER_WORDS));
        let Resident { packed, state, .. } = &*resident;
        let (status, sums) = if u64::from(extent.first_point + extent.points) == packed.points() {
            let [status, sums] = work.submit_and_read([header, (state, packed.finished_words())]);
            (status, Some(sums))
        } else {
            let [status] = work.submit_and_read([header]);
            (status, None)
        };
        self.summing.push_back(Summing { pass, status, sums });
        Ok(())
    }

    fn collect(&self, summing: Summing, sink: &mut BlockSink<'_>) -> Result<()> {
        let Summing { pass, status, sums } = summing;
        let status = self.gpu.receive(status, <[u32]>::to_vec)?;
        for (kernel, threads) in pass.summing_kernels() {
            self.kernels.verify(&status, kernel, threads.into())?;
        }
        self.gpu.meter.count(|work| {
            work.slots += u64::from(pass.extent().slots);
            work.filled_slots += u64::from(status[FILLED as usize]);
        });
        let Some(sums) = sums else { return Ok(()) };
        self.gpu.receive(sums, |words| sink(bytemuck::cast_slice(words)))?
    }
}
