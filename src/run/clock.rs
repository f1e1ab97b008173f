//! Time on the wall, and on the processor.

use std::ops::{AddAssign, Sub};
use std::time::Instant;

use cpu_time::ThreadTime;

/// In seconds.
#[derive(Clone, Copy, Default)]
pub(super) struct Spent {
    pub wall: f64,
    /// Of the engine's own threads, and so without those of a driver.
    pub cpu: f64,
}

/// Counts from when it was made.
pub(super) struct Clock {
    started: Instant,
    /// Asking every thread waits for each, so the many runs within a study do not.
    counts_cpu: bool,
}

fn thread_seconds() -> f64 {
    ThreadTime::try_now().map_or(0.0, |time| time.as_duration().as_secs_f64())
}

impl Clock {
    pub(super) fn new(counts_cpu: bool) -> Self {
        Self { started: Instant::now(), counts_cpu }
    }

    pub(super) fn now(&self) -> Spent {
        let cpu =
            if self.counts_cpu { rayon::broadcast(|_| thread_seconds()).iter().sum() } else { 0.0 };
        Spent { wall: self.started.elapsed().as_secs_f64(), cpu }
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
