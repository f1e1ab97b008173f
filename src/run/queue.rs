//! Traces one job after another. A GPU starts on the next before the last is done, and what it
//! has not handed back when it fails is traced on the CPU.

use std::collections::VecDeque;

use glam::DVec3;

use super::backend::Session;
use crate::error::Result;
use crate::trace::gpu::Pipeline;
use crate::trace::{BlockSink, Job, Neighbourhoods, ReceiverSource, Sums};

/// Points that the CPU traces at a time, and rows that are handed on.
pub(super) const BLOCK: usize = 1 << 16;
/// A larger search is not held in memory beside the next.
const MOST_HELD_CANDIDATES: usize = 1 << 18;

/// Takes a task, the number of one of its receivers, and the sums of that and of some that follow.
pub(super) type TaskSink<'a, 'b, L> = dyn FnMut(&Task<'a, L>, usize, &[Sums]) -> Result<()> + 'b;

pub(super) struct Task<'a, L> {
    pub job: Job<'a>,
    pub receivers: ReceiverSource<'a>,
    pub label: L,
}

pub(super) struct TraceQueue<'a, L> {
    session: &'a Session<'a>,
    pipeline: Option<Pipeline<'a>>,
    /// Those not handed on whole, and how many receivers of the first have been.
    tasks: VecDeque<Task<'a, L>>,
    done: usize,
}

impl<'a, L> TraceQueue<'a, L> {
    pub(super) fn new(session: &'a Session<'a>) -> Self {
        Self { session, pipeline: None, tasks: VecDeque::new(), done: 0 }
    }

    /// `sink` gets every receiver's sums once and in order, now or in a later call.
    pub(super) fn push(&mut self, task: Task<'a, L>, sink: &mut TaskSink<'a, '_, L>) -> Result<()> {
        if task.receivers.count == 0 {
            return Ok(());
        }
        let (job, receivers) = (task.job.clone(), task.receivers.clone());
        self.tasks.push_back(task);
        if let Some(gpu) = self.session.gpu().filter(|_| self.pipeline.is_none()) {
            match Pipeline::new(gpu, job.geometry) {
                Ok(pipeline) => self.pipeline = Some(pipeline),
                Err(error) => self.session.give_up(error)?,
            }
        }
        self.advance(|pipeline, sink| pipeline.push(&job, &receivers, sink), sink)?;
        if job.candidates.all.len() > MOST_HELD_CANDIDATES {
            self.finish(sink)?;
        }
        job.cancel.check()
    }

    pub(super) fn finish(&mut self, sink: &mut TaskSink<'a, '_, L>) -> Result<()> {
        let Some(cancel) = self.tasks.front().map(|task| task.job.cancel) else { return Ok(()) };
        self.advance(Pipeline::finish, sink)?;
        cancel.check()
    }

    fn advance(
        &mut self,
        on_gpu: impl FnOnce(&mut Pipeline<'a>, &mut BlockSink<'_>) -> Result<()>,
        sink: &mut TaskSink<'a, '_, L>,
    ) -> Result<()> {
        if let Some(mut pipeline) = self.pipeline.take().filter(|_| self.session.gpu().is_some()) {
            // The sink's error is no fault of the GPU's, and must not be tried again.
            let mut is_refused = false;
            let take =
                &mut |sums: &[Sums]| self.hand_on(sums, sink).inspect_err(|_| is_refused = true);
            match on_gpu(&mut pipeline, take) {
                Ok(()) => self.pipeline = Some(pipeline),
                Err(error) if is_refused => return Err(error),
                Err(error) => self.session.give_up(error)?,
            }
        }
        while let Some(task) = self.tasks.front().filter(|_| self.pipeline.is_none()) {
            let receivers = task.receivers.some(self.done, [BLOCK; 2]);
            let sums = receivers.sums(|points| self.session.cpu.sums(&task.job, points));
            self.hand_on(&sums, sink)?;
        }
        Ok(())
    }

    fn hand_on(&mut self, sums: &[Sums], sink: &mut TaskSink<'a, '_, L>) -> Result<()> {
        let task = &self.tasks[0];
        // A cancelled trace leaves gaps.
        task.job.cancel.check()?;
        sink(task, self.done, sums)?;
        self.done += sums.len();
        if self.done == task.receivers.count {
            self.tasks.pop_front();
            self.done = 0;
        }
        Ok(())
    }
}

/// One for each point, on the session's back end.
pub(super) fn sums(session: &Session<'_>, job: &Job<'_>, points: &[DVec3]) -> Result<Vec<Sums>> {
    neighbourhood_sums(session, job, points, Neighbourhoods::default())
}

pub(super) fn neighbourhood_sums(
    session: &Session<'_>,
    job: &Job<'_>,
    centres: &[DVec3],
    neighbourhoods: Neighbourhoods<'_>,
) -> Result<Vec<Sums>> {
    let (mut queue, mut all) = (TraceQueue::new(session), Vec::with_capacity(centres.len()));
    let sink: &mut TaskSink<'_, '_, ()> = &mut |_, _, sums| {
        all.extend_from_slice(sums);
        Ok(())
    };
    let receivers = ReceiverSource::listed(centres, neighbourhoods);
    queue.push(Task { job: job.clone(), receivers, label: () }, sink)?;
    queue.finish(sink)?;
    Ok(all)
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::gpu::testing::{engine, open, tiny};
    use crate::run::{PreparedLink, Simulation, searching};
    use crate::scene::tables::StencilPoint;
    use crate::trace::Neighbourhood;
    use crate::transport::Stencil;
    use crate::{Backend, Engine, Options, Scenario};

    /// Wide neighbourhoods across the shadows of a corner, some with points missing.
    fn assert_neighbourhoods_give_the_means_of_their_points(
        engine: &Engine,
        stencil: &[StencilPoint],
    ) {
        let mut scenario: Scenario = crate::Example::named("l-junction").unwrap().scenario();
        scenario.set("tracing", serde_json::json!({"max_reflections": 2})).unwrap();
        let simulation = Simulation::new(engine, &scenario).unwrap();
        let session = engine.session(&simulation.prepared).unwrap();
        let mut request = searching::request(&simulation, 0);
        request.targets = vec![simulation.scene().bounds];
        let candidates = searching::candidates(&simulation, request, &session).unwrap();
        let link = simulation.link(0, 0, 0);
        let link = PreparedLink::with_candidates(&simulation, &link, 0, &candidates);
        let job = link.job.at_carrier(crate::trace::Wanted::SPECULAR);
        let centres: Vec<_> =
            (0..40).map(|nth| link.point(nth * link.layout().len() / 40)).collect();
        let neighbourhood = |nth: u32| Neighbourhood {
            spread: 0.02 * nth as f32,
            kept: !(0x2491_2491 << (nth % 4)) & ((1 << stencil.len()) - 1),
        };
        let each: Vec<_> = (0..40).map(|nth| neighbourhood(nth * 7 % 40)).collect();
        let got =
            neighbourhood_sums(&session, &job, &centres, Neighbourhoods { stencil, each: &each })
                .unwrap();

        let mut uneven = 0;
        for ((centre, neighbourhood), got) in centres.iter().zip(&each).zip(&got) {
            let kept = (0..stencil.len()).filter(|nth| neighbourhood.kept >> nth & 1 == 1);
            let points: Vec<_> = kept
                .map(|nth| {
                    centre + (Vec3::from(stencil[nth].offset) * neighbourhood.spread).as_dvec3()
                })
                .collect();
            let sums = session.cpu.sums(&job, &points);
            let mean = sums.iter().map(Sums::power).sum::<f64>() / sums.len() as f64;
            assert!((got.power() - mean).abs() <= 1e-3 * mean, "{centre}");
            let is_even = sums.iter().all(|one| one.paths == sums[0].paths);
            assert_eq!(got.paths, if is_even { sums[0].paths } else { -1.0 }, "{centre}");
            uneven += usize::from(!is_even);
        }
        assert_eq!(got.len(), 40);
        assert!((3..37).contains(&uneven), "{uneven}");
    }

    #[test]
    fn a_neighbourhood_gives_the_mean_of_its_points_on_every_back_end() {
        let cpu = Engine::new(Options { backend: Backend::Cpu, ..Options::default() }).unwrap();
        let gpus = [open(|limits| limits), open(tiny)].into_iter().flatten();
        for engine in gpus.map(|gpu| engine(Backend::Gpu, gpu)).chain([cpu]) {
            for stencil in [Stencil::Full, Stencil::Few] {
                assert_neighbourhoods_give_the_means_of_their_points(&engine, stencil.points());
            }
        }
    }
}
