//! Chooses between the back ends, and falls back to the CPU when `auto` loses its GPU.

use std::ops::Range;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use glam::DVec3;

use super::prepared_scene::PreparedScene;
use super::{Backend, BackendUsed, Options};
use crate::error::{ErrorKind, Result};
use crate::gpu::Gpu;
use crate::progress::Cancel;
use crate::search::launch::{Cast, cast_on_cpu};
use crate::trace::{Job, Sums, cpu};
use crate::transport::Round;
use crate::{search, trace, transport};

/// About a second of one core's work, which is what starting a driver and its shaders can take.
const PATHS_PER_THREAD_WORTH_A_GPU: f64 = 6e7;

pub(super) struct Tracer {
    backend: Backend,
    adapter: Option<String>,
    gpu: OnceLock<Result<Gpu>>,
}

/// One run's use of the back ends.
pub(super) struct Session<'a> {
    tracer: &'a Tracer,
    diffraction: bool,
    gpu: Option<&'a Gpu>,
    pub start_up: Duration,
    /// Why the GPU was given up, if it was.
    failure: OnceLock<String>,
}

impl Tracer {
    pub(super) fn new(options: &Options) -> Self {
        Self { backend: options.backend, adapter: options.adapter.clone(), gpu: OnceLock::new() }
    }

    pub(super) fn session(&self, prepared: &PreparedScene) -> Result<Session<'_>> {
        let diffraction = !prepared.geometry.edges.is_empty();
        let mut session = Session {
            tracer: self,
            diffraction,
            gpu: None,
            start_up: Duration::ZERO,
            failure: OnceLock::new(),
        };
        if self.backend == Backend::Gpu {
            session.start_gpu()?;
        }
        Ok(session)
    }
}

#[cfg(test)]
impl super::Engine {
    pub(crate) fn with_gpu(self, gpu: Gpu) -> Self {
        assert!(self.tracer.gpu.set(Ok(gpu)).is_ok());
        self
    }
}

impl Session<'_> {
    fn start_gpu(&mut self) -> Result<()> {
        let (tracer, started) = (self.tracer, Instant::now());
        let opened = tracer
            .gpu
            .get_or_init(|| Gpu::open(tracer.adapter.as_deref(), tracer.backend == Backend::Gpu));
        self.gpu = opened.as_ref().ok();
        let ready = opened.as_ref().map_err(Clone::clone).and_then(|_| {
            self.either(|gpu| gpu.warm_up(trace::gpu::program(self.diffraction)), || ())
        });
        self.start_up += started.elapsed();
        ready
    }

    /// Tells `auto` about how many paths the run will check.
    pub(super) fn expect(&mut self, paths: f64) {
        let repays = paths > PATHS_PER_THREAD_WORTH_A_GPU * rayon::current_num_threads() as f64;
        if self.tracer.backend == Backend::Auto && (repays || self.tracer.gpu.get().is_some()) {
            // With no hardware GPU, the CPU is simply the choice.
            self.start_gpu().ok();
        }
    }

    fn either<T>(
        &self,
        on_gpu: impl FnOnce(&Gpu) -> Result<T>,
        on_cpu: impl FnOnce() -> T,
    ) -> Result<T> {
        match self.gpu.filter(|_| self.failure.get().is_none()).map(on_gpu) {
            Some(Err(error))
                if error.kind() == ErrorKind::Device && self.tracer.backend == Backend::Auto =>
            {
                self.failure.get_or_init(|| {
                    error.to_string().lines().next().unwrap_or_default().to_owned()
                });
                Ok(on_cpu())
            }
            Some(result) => result,
            None => Ok(on_cpu()),
        }
    }

    pub(super) fn sums(&self, job: &Job<'_>, points: &[DVec3]) -> Result<Vec<Sums>> {
        self.either(|gpu| trace::gpu::sums(gpu, job, points), || cpu::sums(job, points))
    }

    pub(super) fn sample(&self, round: &Round<'_>, cancel: &Cancel) -> Result<Vec<u64>> {
        self.either(
            |gpu| transport::gpu::sample(gpu, round, cancel),
            || transport::cpu::sample(round, cancel),
        )
    }

    pub(super) fn cast(
        &self,
        prepared: &PreparedScene,
        cast: &Cast<'_>,
        rays: Range<u32>,
    ) -> Result<Vec<u32>> {
        self.either(
            |gpu| search::gpu::cast(gpu, &prepared.geometry, cast, rays.clone()),
            || cast_on_cpu(&prepared.scene, cast, rays.clone()),
        )
    }

    pub(super) fn used(&self) -> BackendUsed {
        let threads = rayon::current_num_threads();
        match self.gpu.filter(|_| self.failure.get().is_none()) {
            Some(gpu) => BackendUsed { kind: "gpu", device: gpu.device().to_string(), threads },
            None => BackendUsed {
                kind: "cpu",
                device: format!("{} with {}", std::env::consts::ARCH, cpu::instruction_set()),
                threads,
            },
        }
    }

    pub(super) fn warning(&self) -> Option<String> {
        self.failure
            .get()
            .map(|failure| format!("The run was finished on the CPU, because {failure}."))
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use fearless_simd::Level;

    use super::*;
    use crate::run::Simulation;
    use crate::{Engine, Example};

    #[test]
    fn every_narrower_instruction_set_gives_the_same_sums() {
        let engine = Engine::new(Options::default()).unwrap();
        let mut scenario = Example::named("l-junction").unwrap().scenario();
        scenario.set("tracing.max_reflections", 4).unwrap();
        let simulation = Simulation::new(&engine, &scenario).unwrap();
        let session = engine.tracer.session(&simulation.prepared).unwrap();
        let found = simulation.search(0, &session).unwrap();
        let job = simulation.job(&simulation.links().next().unwrap(), 0, &found);
        let (layout, origin) = (&simulation.groups[0].0, simulation.scene().origin);
        let points: Vec<_> = (0..layout.len()).map(|index| layout.at(index) - origin).collect();

        let (best, expected) = (Level::new(), cpu::sums(&job, &points));
        let levels = [
            best.as_sse2().map(Level::Sse2),
            best.as_sse4_2().map(Level::Sse4_2),
            best.as_avx2().map(Level::Avx2),
        ];
        for level in levels.into_iter().flatten() {
            for (got, expected) in cpu::sums_at(level, &job, &points).iter().zip(&expected) {
                let apart = (got.re * got.scale - expected.re * expected.scale)
                    .hypot(got.im * got.scale - expected.im * expected.scale);
                assert_eq!(got.paths, expected.paths, "{level:?}");
                assert!(apart <= 1e-3 * expected.scale * expected.incoherent.sqrt(), "{level:?}");
            }
        }
    }
}
