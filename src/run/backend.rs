//! Chooses between the back ends, and falls back to the CPU when `auto` loses its GPU.

use std::ops::Range;
use std::sync::{Mutex, OnceLock};

use serde::Serialize;

use super::clock::Spent;
use super::options::{Backend, Options};
use super::prepared_scene::PreparedScene;
use crate::error::{Error, ErrorKind, Result};
use crate::gpu::{Gpu, Program, no_adapter};
use crate::lock::lock;
use crate::progress::Cancel;
use crate::search::launch::{Cast, cast_on_cpu};
use crate::trace::Tracer;
use crate::transport::{Round, TallyReader};
use crate::{search, trace, transport};

/// About a second of one core's work, which is what starting a driver and its shaders can take.
const PATHS_PER_THREAD_WORTH_A_GPU: f64 = 6e7;
/// One step of a launched ray takes as long as checking so many.
const PATHS_A_CAST_STEP: f64 = 40.0;

/// The back end that finished a run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BackendUsed {
    /// `cpu` or `gpu`.
    pub kind: &'static str,
    /// The instruction set or the adapter.
    pub device: String,
    /// On the host.
    pub threads: usize,
}

pub(super) struct Backends {
    backend: Backend,
    adapter: Option<String>,
    /// None within, if there is no adapter.
    gpu: OnceLock<Option<Result<Gpu>>>,
}

/// One run's use of the back ends.
pub(super) struct Session<'a> {
    backends: &'a Backends,
    pub cpu: &'a Tracer,
    diffraction: bool,
    has_started: OnceLock<()>,
    start_up: Mutex<Spent>,
    /// Why the GPU was given up, if it was.
    failure: OnceLock<String>,
}

impl Backends {
    pub(super) fn new(options: &Options) -> Self {
        Self { backend: options.backend, adapter: options.adapter.clone(), gpu: OnceLock::new() }
    }

    fn open(&self) -> Option<&Result<Gpu>> {
        let open =
            || Gpu::open(self.adapter.as_deref(), self.backend == Backend::Gpu, |limits| limits);
        self.gpu.get_or_init(open).as_ref()
    }

    /// Opens the GPU now, if every run will need it.
    pub(super) fn start_gpu(&self) -> Result<()> {
        let opened = (self.backend == Backend::Gpu).then(|| self.open()).flatten();
        opened.map_or(Ok(()), |gpu| gpu.as_ref().map(drop).map_err(Clone::clone))
    }

    #[cfg(test)]
    pub(super) fn set_gpu(&self, gpu: Result<Gpu>) {
        assert!(self.gpu.set(Some(gpu)).is_ok());
    }

    /// If it has been opened.
    pub(super) fn gpu(&self) -> Option<&Gpu> {
        self.gpu.get()?.as_ref()?.as_ref().ok()
    }

    pub(super) fn session<'a>(
        &'a self,
        cpu: &'a Tracer,
        prepared: &PreparedScene,
    ) -> Result<Session<'a>> {
        let session = Session {
            backends: self,
            cpu,
            diffraction: !prepared.geometry.edges.is_empty(),
            has_started: OnceLock::new(),
            start_up: Mutex::default(),
            failure: OnceLock::new(),
        };
        if self.backend == Backend::Gpu {
            session.start_gpu()?;
        }
        Ok(session)
    }
}

impl<'a> Session<'a> {
    fn start_gpu(&self) -> Result<()> {
        let (wanted, is_demanded) =
            (self.backends.adapter.as_deref(), self.backends.backend == Backend::Gpu);
        match self.starting(|| self.backends.open()) {
            Some(Ok(_)) => drop(self.has_started.set(())),
            // With no hardware GPU, the CPU is simply the choice.
            None if !is_demanded && wanted.is_none() => {}
            None => return self.give_up(no_adapter(wanted)),
            Some(Err(error)) => return self.give_up(error.clone()),
        }
        self.on_gpu(trace::gpu::program(self.diffraction), |_| Ok(())).map(drop)
    }

    fn starting<T>(&self, work: impl FnOnce() -> T) -> T {
        let (result, spent) = Spent::by_this_thread(work);
        *lock(&self.start_up) += spent;
        result
    }

    /// Opening the GPU and compiling its shaders, so far.
    pub(super) fn start_up(&self) -> Spent {
        *lock(&self.start_up)
    }

    /// `auto` goes on without a GPU that has failed.
    pub(super) fn give_up(&self, error: Error) -> Result<()> {
        if error.kind() != ErrorKind::Device || self.backends.backend != Backend::Auto {
            return Err(error);
        }
        self.failure
            .get_or_init(|| error.to_string().lines().next().unwrap_or_default().to_owned());
        Ok(())
    }

    /// Tells `auto` that the run will take about as long as checking so many paths.
    pub(super) fn expect(&self, paths: f64) {
        let repays = paths > PATHS_PER_THREAD_WORTH_A_GPU * rayon::current_num_threads() as f64;
        if self.backends.backend == Backend::Auto
            && self.has_started.get().is_none()
            && (repays || self.backends.gpu.get().is_some())
        {
            self.start_gpu().expect("auto does without a GPU that fails");
        }
    }

    pub(super) fn gpu(&self) -> Option<&'a Gpu> {
        self.has_started.get().and(self.backends.gpu()).filter(|_| self.failure.get().is_none())
    }

    /// None if the work is left to the CPU.
    fn on_gpu<T>(
        &self,
        program: &'static Program,
        work: impl FnOnce(&'a Gpu) -> Result<T>,
    ) -> Result<Option<T>> {
        let attempt =
            |gpu: &'a Gpu| self.starting(|| gpu.warm_up(program)).and_then(|()| work(gpu));
        self.gpu().map(attempt).transpose().or_else(|error| self.give_up(error).map(|()| None))
    }

    /// The back end for the rounds of one estimate.
    pub(super) fn sampler(
        &self,
        cancel: &Cancel,
    ) -> impl Fn(&Round<'_>, &mut TallyReader<'_>) -> Result<()> + Sync {
        let site = transport::gpu::ResidentSite::new();
        move |round, reader| {
            let on_gpu = |gpu| transport::gpu::sample(gpu, round, &site, cancel, reader);
            self.on_gpu(transport::gpu::program_for(round), on_gpu)?
                .map_or_else(|| transport::cpu::sample(round, cancel, reader), Ok)
        }
    }

    pub(super) fn cast(
        &self,
        prepared: &PreparedScene,
        cast: &Cast<'_>,
        rays: Range<u32>,
    ) -> Result<Vec<u32>> {
        self.expect(
            PATHS_A_CAST_STEP * f64::from(cast.total) * f64::from(cast.rules.limits.most_faces()),
        );
        let on_gpu = |gpu| search::gpu::cast(gpu, &prepared.geometry, cast, rays.clone());
        let cast_there = self.on_gpu(&search::gpu::PROGRAM, on_gpu)?;
        Ok(cast_there.unwrap_or_else(|| cast_on_cpu(&prepared.scene, cast, rays)))
    }

    pub(super) fn used(&self) -> BackendUsed {
        let threads = rayon::current_num_threads();
        match self.gpu() {
            Some(gpu) => BackendUsed { kind: "gpu", device: gpu.device().to_string(), threads },
            None => BackendUsed {
                kind: "cpu",
                device: format!("{} with {}", std::env::consts::ARCH, trace::instruction_set()),
                threads,
            },
        }
    }

    pub(super) fn failure(&self) -> Option<String> {
        self.failure.get().cloned()
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use fearless_simd::Level;

    use super::*;
    use crate::Example;
    use crate::run::{Engine, PreparedLink, Simulation};

    #[test]
    fn every_narrower_instruction_set_gives_the_same_sums() {
        let engine = Engine::new(Options::default()).unwrap();
        let mut scenario = Example::named("l-junction").unwrap().scenario();
        scenario.set("tracing.max_reflections", 4).unwrap();
        let simulation = Simulation::new(&engine, &scenario).unwrap();
        let link = PreparedLink::new(&simulation, &simulation.link(0, 0, 0)).unwrap();
        let points: Vec<_> = (0..link.layout().len()).map(|index| link.point(index)).collect();
        let (best, expected) = (Level::new(), link.tracer().sums(&link.job, &points));
        let levels = [
            best.as_sse2().map(Level::Sse2),
            best.as_sse4_2().map(Level::Sse4_2),
            best.as_avx2().map(Level::Avx2),
        ];
        for level in levels.into_iter().flatten() {
            for (got, expected) in Tracer::new(level).sums(&link.job, &points).iter().zip(&expected)
            {
                let apart = (got.re * got.scale - expected.re * expected.scale)
                    .hypot(got.im * got.scale - expected.im * expected.scale);
                assert_eq!(got.paths, expected.paths, "{level:?}");
                assert!(apart <= 1e-3 * expected.scale * expected.incoherent.sqrt(), "{level:?}");
            }
        }
    }
}
