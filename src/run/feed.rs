//! Traces one job after another. A GPU starts on the next before the last is done, and what it
//! has not handed back when it fails is traced on the CPU.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use glam::DVec3;

use super::backend::Session;
use crate::error::Result;
use crate::gpu::failure;
use crate::progress::Watch;
use crate::trace::gpu::Pipeline;
use crate::trace::{BlockSink, Job, PointSource, Sums, cpu};

/// Receivers that the CPU traces at a time.
const BLOCK: usize = 1 << 16;
/// A larger search is not held in memory beside the next.
const MOST_HELD_CANDIDATES: usize = 1 << 18;

/// Takes a task, the number of one of its receivers, and the sums of that and of some that follow.
pub(super) type TaskSink<'a, 'b, L> = dyn FnMut(&Task<'a, L>, usize, &[Sums]) -> Result<()> + 'b;

pub(super) struct Task<'a, L> {
    pub job: Job<'a>,
    pub receivers: PointSource<'a>,
    pub label: L,
}

pub(super) struct Feed<'a, L> {
    session: &'a Session<'a>,
    pipeline: Option<Pipeline<'a>>,
    /// Those not handed on whole, and how many receivers of the first have been.
    tasks: VecDeque<Task<'a, L>>,
    done: usize,
}

impl<'a, L> Feed<'a, L> {
    pub(super) fn new(session: &'a Session<'a>) -> Self {
        Self { session, pipeline: None, tasks: VecDeque::new(), done: 0 }
    }

    /// `sink` gets every receiver's sums once and in order, now or in a later call.
    pub(super) fn push(&mut self, task: Task<'a, L>, sink: &mut TaskSink<'a, '_, L>) -> Result<()> {
        if task.receivers.0 == 0 {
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
        if job.found.candidates.len() > MOST_HELD_CANDIDATES {
            self.finish(sink)?;
        }
        Watch { listener: None, cancel: job.cancel }.check()
    }

    pub(super) fn finish(&mut self, sink: &mut TaskSink<'a, '_, L>) -> Result<()> {
        let Some(cancel) = self.tasks.front().map(|task| task.job.cancel) else { return Ok(()) };
        self.advance(Pipeline::finish, sink)?;
        Watch { listener: None, cancel }.check()
    }

    fn advance(
        &mut self,
        on_gpu: impl FnOnce(&mut Pipeline<'a>, &mut BlockSink<'_>) -> Result<()>,
        sink: &mut TaskSink<'a, '_, L>,
    ) -> Result<()> {
        if let Some(mut pipeline) = self.pipeline.take().filter(|_| self.session.gpu().is_some()) {
            // What goes wrong in the sink is no fault of the GPU's, and must not be tried again.
            let mut handed = Ok(Ok(()));
            let outcome = on_gpu(&mut pipeline, &mut |sums| {
                handed = catch_unwind(AssertUnwindSafe(|| self.hand_on(sums, sink)));
                handed
                    .as_ref()
                    .map_or_else(|_| Err(failure("its sums were not taken")), Clone::clone)
            });
            handed.unwrap_or_else(|panic| resume_unwind(panic))?;
            match outcome {
                Ok(()) => self.pipeline = Some(pipeline),
                Err(error) => self.session.give_up(error)?,
            }
        }
        while let Some(task) = self.tasks.front().filter(|_| self.pipeline.is_none()) {
            let (count, points) = &task.receivers;
            let sums = cpu::sums(&task.job, &points(self.done..(self.done + BLOCK).min(*count)));
            self.hand_on(&sums, sink)?;
        }
        Ok(())
    }

    fn hand_on(&mut self, sums: &[Sums], sink: &mut TaskSink<'a, '_, L>) -> Result<()> {
        let task = &self.tasks[0];
        // A cancelled trace leaves gaps.
        Watch { listener: None, cancel: task.job.cancel }.check()?;
        sink(task, self.done, sums)?;
        self.done += sums.len();
        if self.done == task.receivers.0 {
            self.tasks.pop_front();
            self.done = 0;
        }
        Ok(())
    }
}

impl Session<'_> {
    /// Hands `sink` the number of a point, and the sums of that and of some that follow.
    pub(super) fn each_block(
        &self,
        job: &Job<'_>,
        points: &[DVec3],
        mut sink: impl FnMut(usize, &[Sums]),
    ) -> Result<()> {
        let receivers: PointSource<'_> = (points.len(), Rc::new(|some| points[some].into()));
        let (mut feed, task) = (Feed::new(self), Task { job: job.clone(), receivers, label: () });
        let sink: &mut TaskSink<'_, '_, ()> = &mut |_, first, sums| {
            sink(first, sums);
            Ok(())
        };
        feed.push(task, sink)?;
        feed.finish(sink)
    }

    pub(super) fn sums(&self, job: &Job<'_>, points: &[DVec3]) -> Result<Vec<Sums>> {
        let mut all = Vec::with_capacity(points.len());
        self.each_block(job, points, |_, sums| all.extend_from_slice(sums))?;
        Ok(all)
    }
}
