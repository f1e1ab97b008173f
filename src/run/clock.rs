//! Time on the wall, and on the processor.

use std::ops::{AddAssign, Sub};
use std::time::Instant;

use cpu_time::ThreadTime;
use serde::Serialize;

/// Seconds spent on each stage.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Timings {
    /// Reading files and merging the scene.
    pub load: f64,
    /// Starting the GPU and compiling its shaders.
    pub start_up: f64,
    /// Finding candidates.
    pub search: f64,
    /// Checking them and summing fields.
    pub trace: f64,
    /// Sampling the rest, and checking what the limits leave out and where rays fail.
    pub sample: f64,
    /// All of these, with making rows, fitting and writing.
    pub total: f64,
    /// On a GPU: the CPU seconds that the program's own threads spent on the search, the trace and
    /// the sampling. No card, however fast, would shorten them.
    pub host: Option<f64>,
    /// The same on either back end, in a benchmark.
    #[serde(skip)]
    pub(crate) cpu: f64,
}

/// In seconds.
#[derive(Clone, Copy, Default)]
pub(super) struct Spent {
    pub wall: f64,
    /// Of the engine's own threads, and so without those of a driver.
    pub cpu: f64,
}

/// Which times a run measures.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Clock {
    Wall,
    /// Asking every thread waits for each, so the many runs within a study do not.
    WallAndCpu,
}

fn thread_seconds() -> f64 {
    ThreadTime::try_now().map_or(0.0, |time| time.as_duration().as_secs_f64())
}

impl Clock {
    pub(super) fn since(self, started: Instant) -> Spent {
        let threads = (self == Self::WallAndCpu).then(|| rayon::broadcast(|_| thread_seconds()));
        Spent {
            wall: started.elapsed().as_secs_f64(),
            cpu: threads.iter().flatten().fold(0.0, |sum, one| sum + one),
        }
    }
}

impl Spent {
    pub(super) fn by_this_thread<T>(work: impl FnOnce() -> T) -> (T, Self) {
        let (started, before) = (Instant::now(), thread_seconds());
        let result = work();
        (result, Self { wall: started.elapsed().as_secs_f64(), cpu: thread_seconds() - before })
    }
}

impl AddAssign for Spent {
    fn add_assign(&mut self, other: Self) {
        (self.wall, self.cpu) = (self.wall + other.wall, self.cpu + other.cpu);
    }
}

impl Sub for Spent {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { wall: self.wall - other.wall, cpu: self.cpu - other.cpu }
    }
}
