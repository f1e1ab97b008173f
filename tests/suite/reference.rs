//! The cases under `tests/reference`. Their expected results come from independent float64
//! programs: the image lattice of a duct, an exhaustive image method, plain Monte Carlo transport,
//! and a moment method.
//!
//! Each case is a module with a test for each back end: `cargo test reference::core::office` runs
//! `core/office` on all of them, and `reference::core::office::on_the_cpu` on one.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};

use hallray::{Backend, Engine, Scenario};
use serde_json::Value;

use crate::agreement::{GPU, field, gpu_engine, rows};
use crate::support::engine;

/// An OpenGL context serves one thread at a time, and wgpu panics if it waits long for it.
static OPENGL: LazyLock<Mutex<Option<Engine>>> = LazyLock::new(|| gpu_engine(Some("gl")).into());

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reference")
}

/// A case's name has underscores where its folder has hyphens.
fn folder(group: &str, case: &str) -> PathBuf {
    root().join(group).join(case.replace('_', "-"))
}

fn check(engine: &Engine, case: &Path) {
    let read = |name: &str| std::fs::read_to_string(case.join(name)).unwrap();
    let limits: Value = serde_json::from_str(&read("case.json")).unwrap();
    let results = engine.run(&Scenario::load(case.join("scenario.json")).unwrap()).unwrap();
    let table = read("expected.csv");
    let mut lines = table.lines().map(|line| line.split(','));
    let header = lines.next().unwrap();
    assert_eq!(results.summary.rows, lines.clone().count() as u64);
    assert!(results.summary.complete);
    let codes = Vec::from_iter(results.summary.cautions.iter().map(|caution| caution.code));
    if let Some(code) = limits["or_caution"].as_str() {
        return assert!(codes.contains(&code), "{}: {codes:?}", case.display());
    }
    // Some cases stop at a low order on purpose, and some files are compressed.
    let deserved = ["truncated", "coarse-vertices"];
    assert!(codes.iter().all(|code| deserved.contains(code)), "{}: {codes:?}", case.display());

    for (row, cells) in rows(&results).zip(lines) {
        let expected: HashMap<_, f64> = header
            .clone()
            .zip(cells)
            .filter_map(|(name, cell)| Some((name, cell.parse().ok()?)))
            .collect();
        let place = format!("{}, receiver {}", case.display(), row.receiver);
        let is_dark = expected.get("paths") == Some(&0.0);
        if limits["count_paths"] == true || is_dark {
            assert_eq!(f64::from(row.paths), expected["paths"], "{place}");
        }
        if is_dark {
            assert_eq!(row.power_dbm, None, "{place}");
            continue;
        }
        if let Some(limit) = limits["field"].as_f64() {
            let amplitude = |column: &str| 10_f64.powf(expected[column] / 20.0);
            let wanted = num_complex::Complex64::from_polar(
                amplitude("power_coherent_dbm"),
                expected["phase_deg"].to_radians(),
            );
            let error = (field(row) - wanted).norm() / amplitude("power_incoherent_dbm");
            assert!(error <= limit, "{place}: {error}");
        }
        for (column, limit) in limits["columns"].as_object().unwrap() {
            let got = match column.as_str() {
                "power_dbm" => row.power_dbm,
                "power_incoherent_dbm" => row.power_incoherent_dbm,
                "power_mean_dbm" => row.power_mean_dbm,
                "power_scattered_dbm" => row.power_scattered_dbm,
                "mean_excess_delay_ns" => row.mean_excess_delay_ns,
                "rms_delay_spread_ns" => row.rms_delay_spread_ns,
                other => panic!("no such column: {other}"),
            };
            assert!(
                (got.unwrap() - expected[column.as_str()]).abs() <= limit.as_f64().unwrap(),
                "{place}: {column}"
            );
        }
    }
}

/// Declares the tests of each group's cases, and lists their folders. A `long` case runs on the GPU
/// only on request, and not on OpenGL.
macro_rules! cases {
    ($($group:ident: $($case:ident)* $(, long: $($long:ident)*)?;)*) => {
        $(mod $group {
            $(cases!(@case $group $case {} {
                #[test]
                fn on_opengl() {
                    let opengl = OPENGL.lock().unwrap_or_else(PoisonError::into_inner);
                    opengl.iter().for_each(|gpu| check(gpu, &case()));
                }
            });)*
            $($(cases!(@case $group $long {
                #[ignore = "takes from ten seconds to over a minute on a software adapter"]
            } {});)*)?
        })*

        fn tested() -> BTreeSet<PathBuf> {
            BTreeSet::from([$(
                $(folder(stringify!($group), stringify!($case)),)*
                $($(folder(stringify!($group), stringify!($long)),)*)?
            )*])
        }
    };
    (@case $group:ident $case:ident { $(#[$on_the_gpu:meta])? } { $($on_opengl:item)? }) => {
        mod $case {
            use crate::reference::*;

            fn case() -> PathBuf {
                folder(stringify!($group), stringify!($case))
            }

            #[test]
            fn on_the_cpu() {
                check(&engine(Backend::Cpu), &case());
            }

            #[test]
            $(#[$on_the_gpu])?
            fn on_the_gpu() {
                GPU.iter().for_each(|gpu| check(gpu, &case()));
            }

            $($on_opengl)?
        }
    };
}

cases! {
    channel: wideband;
    core: beside_a_wall blender blender_turned centre_line closed_slabs cross_polar fine_mesh
        five_ray flush_door l_junction map_coordinates misaligned office open_area order_20 sealed
        tunnel_140ghz two_ray_rolled;
    files: blender_draco blender_separate gltfpack_meshopt gltfpack_quantized;
    mean: closed_corridor pillar_128 scattering_floor,
        long: junction junction_horns pillar_1028 rooms rooms_sampled;
    walls: through_walls;
    waves: behind_building hollow_shell near_field round_tunnel rounded_corner slab_of_air
        slab_of_wood small_blocker small_hole thick_wall_h thick_wall_v thin_solid uneven_corridor;
}

#[test]
fn every_folder_has_its_tests() {
    let folders = |path: PathBuf| {
        path.read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir())
    };
    let present = BTreeSet::from_iter(folders(root()).flat_map(folders));
    let tested = tested();
    let unmatched = Vec::from_iter(present.symmetric_difference(&tested));
    assert!(unmatched.is_empty(), "`cases!` and the folders differ in {unmatched:?}");
}
