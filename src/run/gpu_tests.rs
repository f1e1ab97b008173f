//! Runs on a GPU that is cramped, lost or refused.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use serde_json::json;

use crate::gpu::Gpu;
use crate::gpu::testing::{engine, open, tiny};
use crate::{Backend, Engine, ErrorKind, Options, Scenario};

/// A walk down the centre line, where f32 leaves many paths uncertain, with a launch and a band.
fn walk() -> Scenario {
    let json = json!({
        "scene": {"corridor": {"length_m": 20, "width_m": 2.4, "height_m": 2.8}},
        "materials": {"*": {"itu": "concrete"}},
        "frequencies_ghz": [2.4],
        "bandwidth_mhz": 100,
        "tracing": {"max_reflections": 3, "search": "launch", "rays": 3000},
        "transmitters": [{"position_m": [0.5, 0, 1.4]}],
        "receivers": [{"line": {"from_m": [2, 0, 1.4], "to_m": [19, 0, 1.4], "count": 200}}]
    });
    Scenario::from_json(json, "").unwrap()
}

#[test]
fn work_is_cut_to_fit_tiny_limits() {
    let Some((roomy, cramped)) = open(|limits| limits).zip(open(tiny)) else { return };
    assert_eq!((cramped.most_bytes(), cramped.most_threads()), (16384, 256));
    let [expected, got] =
        [roomy, cramped].map(|gpu| engine(Backend::Gpu, gpu).run(&walk()).unwrap());
    assert_eq!(expected.summary.paths, 200 * 25);
    // Smaller batches have other tiles, and so round differently.
    for (got, expected) in got.blocks[0].rows.iter().zip(&expected.blocks[0].rows) {
        assert!(
            got.paths == expected.paths
                && (got.power_dbm.unwrap() - expected.power_dbm.unwrap()).abs() < 1e-3
        );
    }
}

#[test]
fn a_lost_device_fails_gpu_and_sends_auto_to_the_cpu() {
    let lost = || open(|limits| limits).inspect(|gpu| gpu.device.destroy());
    let Some((first, second)) = lost().zip(lost()) else { return };
    assert_eq!(engine(Backend::Gpu, first).run(&walk()).unwrap_err().kind(), ErrorKind::Device);
    let summary = engine(Backend::Auto, second).run(&walk()).unwrap().summary;
    assert_eq!((summary.backend.kind, summary.paths), ("cpu", 200 * 25));
    assert!(summary.warnings.iter().any(|warning| warning.contains("finished on the CPU")));
}

#[test]
fn a_device_lost_during_sampling_leaves_the_rest_to_the_cpu() {
    let Some(gpu) = open(|limits| limits) else { return };
    let (device, mut scenario) = (gpu.device.clone(), walk());
    scenario.set("tracing", json!({"max_reflections": 1, "accuracy_db": 0.5})).unwrap();
    scenario.set("receivers.0.line.count", 5).unwrap();
    let lose = move |progress: crate::Progress| {
        if progress.stage == "sampling" {
            device.destroy();
        }
    };
    let options = Options { progress: Some(Arc::new(lose)), ..Options::default() };
    let got = Engine::new(options).unwrap().with_gpu(Ok(gpu)).run(&scenario).unwrap();
    assert!(got.summary.warnings.iter().any(|warning| warning.contains("finished on the CPU")));
    assert!(got.summary.sampling.unwrap().converged);
    let on_cpu = Engine::new(Options { backend: Backend::Cpu, ..Options::default() }).unwrap();
    for (got, expected) in
        got.blocks[0].rows.iter().zip(&on_cpu.run(&scenario).unwrap().blocks[0].rows)
    {
        assert!((got.power_mean_dbm.unwrap() - expected.power_mean_dbm.unwrap()).abs() < 0.1);
    }
}

#[test]
fn sampling_gives_the_same_bytes_however_the_threads_share_the_rays() {
    let few = |limits| wgpu::Limits { max_storage_buffer_binding_size: 8 << 20, ..limits };
    let Some((many, few)) = open(|limits| limits).zip(open(few)) else { return };
    // Among so many balls, a thread's effort often runs out in the middle of a ray.
    let mut scenario = walk();
    let tracing = json!({"max_reflections": 0, "accuracy_db": 0.1, "max_samples": 500_000});
    let grid = json!({"from_m": [2, -1, 1.4], "to_m": [9, 1, 1.4], "step_m": 0.125});
    scenario.set("tracing", tracing).unwrap();
    scenario.set("receivers", json!([{"grid": grid}])).unwrap();
    scenario.set("materials", json!({"*": {"itu": "concrete", "scattering": 0.4}})).unwrap();
    let [expected, got] = [many, few].map(|gpu| engine(Backend::Gpu, gpu).run(&scenario).unwrap());
    let means = |results: &crate::Results| -> Vec<_> {
        results.blocks[0].rows.iter().map(|row| row.power_mean_dbm.unwrap()).collect()
    };
    assert_eq!(means(&got), means(&expected));
}

#[test]
fn transmitters_overlap_on_the_device_and_none_is_lost_with_it() {
    let mut scenario = walk();
    let at = |nth: u32| json!({"position_m": [0.5 + f64::from(nth), 0.3, 2.0]});
    scenario.set("transmitters", Vec::from_iter((0..7).map(at))).unwrap();
    scenario.set("tracing", json!({"max_reflections": 2})).unwrap();
    let on_cpu = Engine::new(Options { backend: Backend::Cpu, ..Options::default() }).unwrap();
    let expected = on_cpu.run(&scenario).unwrap();
    for lost_after_rows in [u64::MAX, 400] {
        let Some(gpu) = open(|limits| limits) else { return };
        let (device, before_any_row) = (gpu.device.clone(), Arc::new(AtomicU32::new(0)));
        let reports = Arc::clone(&before_any_row);
        let watch = move |progress: crate::Progress| match (progress.stage, progress.done) {
            ("tracing", 0) => drop(reports.fetch_add(1, Ordering::Relaxed)),
            ("tracing", rows) if rows >= lost_after_rows => device.destroy(),
            _ => {}
        };
        let options = Options { progress: Some(Arc::new(watch)), ..Options::default() };
        let got = Engine::new(options).unwrap().with_gpu(Ok(gpu)).run(&scenario).unwrap();
        // One report as each link starts, and one with the first rows.
        assert!(before_any_row.load(Ordering::Relaxed) > 3);
        assert_eq!(got.summary.backend.kind == "cpu", lost_after_rows == 400);
        assert_eq!(got.blocks.len(), 7);
        for (got, expected) in got.blocks.iter().zip(&expected.blocks) {
            assert_eq!((&got.link, got.rows.len()), (&expected.link, 200));
            for (got, expected) in got.rows.iter().zip(&expected.rows) {
                assert_eq!((got.receiver, got.paths), (expected.receiver, expected.paths));
                assert!((got.power_dbm.unwrap() - expected.power_dbm.unwrap()).abs() < 0.01);
            }
        }
    }
}

#[test]
fn auto_says_when_a_gpu_cannot_be_opened() {
    let impossible = |limits| wgpu::Limits { max_bind_groups: 1000, ..limits };
    let Some(refused) = Gpu::open(None, true, impossible) else { return };
    let summary =
        Engine::new(Options::default()).unwrap().with_gpu(refused).run(&walk()).unwrap().summary;
    assert_eq!((summary.backend.kind, summary.paths), ("cpu", 200 * 25));
    assert!(summary.warnings.iter().any(|warning| warning.contains("cannot be opened")));
}

#[test]
fn a_second_run_makes_no_buffers_and_a_wideband_walk_is_a_few_submissions() {
    let Some(gpu) = open(|limits| limits) else { return };
    let (engine, mut scenario) = (engine(Backend::Gpu, gpu), walk());
    scenario.set("tracing", json!({"max_reflections": 8})).unwrap();
    scenario.set("bandwidth_mhz", 2000).unwrap();
    let [_, work] = [(); 2].map(|()| {
        assert!(engine.run(&scenario).unwrap().summary.timings_s.host.unwrap() > 0.0);
        engine.gpu().unwrap().take_work().unwrap()
    });
    assert_eq!((work.allocated_bytes, work.filled_slots), (0, 200 * 145));
    assert!(work.submissions <= 4, "{work:?}");
}
