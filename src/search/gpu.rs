//! Casts a launch's rays on the GPU.

use std::ops::Range;
use std::sync::Arc;

use super::launch::{Cast, STOPPED};
use crate::error::Result;
use crate::gpu::{Gpu, Program, Reading, Source, shader_files};
use crate::physics::face::{History, Limits, WallRules};
use crate::record::{pool, record};
use crate::scene::tables::{Geometry, single};

record! {
    /// The rays of one set of dispatches.
    struct RayBatch {
        source: [f32; 3],
        first: u32,
        rays: u32,
        total: u32,
        limits: Limits,
    }
}

record! {
    /// A ray between dispatches.
    struct Flight {
        start: [f32; 3],
        direction: [f32; 3],
        leaving: u32,
        taken: u32,
        word: u32,
        history: History,
    }
}

pool! {
    struct Launch in job_pool {
        ray_batches: RayBatch,
        wall_rules: WallRules,
    }
}

const LAUNCH_KERNEL: u32 = 0;

pub(crate) const PROGRAM: Program = Program {
    name: "launch",
    kernels: &["launch_kernel"],
    writes: &[false, false, true, true, true],
    source: || {
        Source::new()
            .constants(&[&[("LAUNCH_KERNEL", LAUNCH_KERNEL), ("STOPPED", STOPPED)]])
            .declare(&Launch::wgsl())
            .state::<Flight>("flight", 0, "ray_batches(0u).rays")
            .with_files(&shader_files!("face", "cast", "launch"))
    },
};

/// The twin of `cast_on_cpu`.
pub(crate) fn cast(
    gpu: &Gpu,
    geometry: &Arc<Geometry>,
    cast: &Cast<'_>,
    rays: Range<u32>,
) -> Result<Vec<u32>> {
    gpu.guard(|| {
        let (kernels, scene) = (gpu.kernels(&PROGRAM)?, gpu.scene(geometry)?);
        let (limits, steps) = (cast.rules.limits, u64::from(cast.rules.limits.most_faces()));
        let flight_words = size_of::<Flight>() as u64 / 4;
        let at_a_time =
            (gpu.most_bytes() / 4 / flight_words.max(steps)).min(gpu.most_threads()).max(1) as u32;
        let fire = |first: u32| -> Result<(u64, Reading, Reading)> {
            let count = at_a_time.min(rays.end - first);
            let (source, total) = (single(cast.source), cast.total);
            let batch = RayBatch { source, first, rays: count, total, limits };
            let launch = Launch { ray_batches: vec![batch], wall_rules: cast.rules.walls.clone() };
            let count = u64::from(count);
            let [status, flights, records] =
                [1, count * flight_words, count * steps].map(|words| gpu.scratch(words));
            let tables = gpu.upload("the table of materials", &launch)?;
            let bindings = gpu.bind(&kernels, &[&scene, &tables, &status, &flights, &records]);
            let mut work = gpu.submission();
            work.clear(&status, 0..1).clear(&flights, 0..count * flight_words);
            for _ in 0..steps {
                work.dispatch(&bindings, LAUNCH_KERNEL, count);
                work.submit();
            }
            let [status, records] =
                work.submit_and_read([(&status, 0..1), (&records, 0..count * steps)]);
            Ok((count, status, records))
        };
        let ray_batches =
            rays.clone().step_by(at_a_time as usize).map(fire).collect::<Result<Vec<_>>>()?;

        let mut by_ray = Vec::with_capacity(rays.len() * steps as usize);
        for (count, status, records) in ray_batches {
            gpu.receive(status, |status| kernels.verify(status, LAUNCH_KERNEL, count * steps))??;
            let by_step = gpu.receive(records, <[u32]>::to_vec)?;
            by_ray.extend(
                (0..count as usize).flat_map(|ray| by_step[ray..].iter().step_by(count as usize)),
            );
        }
        Ok(by_ray)
    })
}
