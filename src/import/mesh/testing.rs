//! What the loaders' tests share.

use std::fs;

use glam::DVec3;
use tempfile::TempDir;

use crate::error::Result;
use crate::mesh::Mesh;

pub(super) fn write(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

/// Loads the first of `files`.
pub(super) fn load(files: &[(&str, &[u8])]) -> Result<Mesh> {
    super::load(&write(files).path().join(files[0].0))
}

pub(super) fn corners(mesh: &Mesh) -> Vec<[[f64; 3]; 3]> {
    let rounded = |corner: DVec3| ((corner * 1e6).round() / 1e6).to_array();
    mesh.triangles.iter().map(|triangle| triangle.corners.map(rounded)).collect()
}

/// Each triangle's normal, as long as its area.
pub(super) fn areas(mesh: &Mesh) -> Vec<DVec3> {
    let corners = mesh.triangles.iter().map(|triangle| triangle.corners);
    corners.map(|[a, b, c]| (b - a).cross(c - a) / 2.0).collect()
}

#[track_caller]
pub(super) fn assert_refused(result: Result<Mesh>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "{expected:?} is not in: {message}");
}

/// Damages `valid` in many seeded ways. Each must give a usable mesh, or an error with its file.
///
/// `HALLRAY_FUZZ_ROUNDS` makes the run longer.
pub(super) fn survives_damage(valid: &[u8], load: impl Fn(&[u8]) -> Result<Mesh>) {
    const NUMBERS: [&str; 8] =
        ["0", "1", "-1", "7", "1e38", "1e308", "4294967295", "18446744073709551615"];
    load(valid).unwrap();
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    let mut below = |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % limit
    };
    let rounds = std::env::var("HALLRAY_FUZZ_ROUNDS").map_or(300, |text| text.parse().unwrap());
    let mut refused = 0;
    for _ in 0..rounds {
        let mut bytes = valid.to_vec();
        let at = below(bytes.len());
        match below(8) {
            0 => bytes.truncate(at),
            1 => bytes[at] ^= 1 << below(8),
            2 => bytes[at] = [0, 0x7f, 0x80, 0xff][below(4)],
            3 => (0..4).for_each(|_| bytes[below(valid.len())] = below(256) as u8),
            4 => drop(bytes.drain(at..valid.len().min(at + 1 + below(12)))),
            _ => {
                let start = at + valid[at..].iter().position(u8::is_ascii_digit).unwrap_or(0);
                let digits = valid[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
                bytes.splice(start..start + digits, NUMBERS[below(NUMBERS.len())].bytes());
            }
        }
        match load(&bytes) {
            Ok(mesh) => {
                assert!((mesh.rounding_m + mesh.quantisation_m).is_finite());
                assert!(areas(&mesh).iter().all(|area| area.is_finite()));
                assert!(
                    mesh.triangles.iter().all(|t| (t.material as usize) < mesh.materials.len())
                );
            }
            Err(error) => {
                let message = error.to_string();
                assert!(
                    [".gltf: ", ".glb: ", ".xml: ", ".ply: ", ".obj: ", ".stl: "]
                        .iter()
                        .any(|end| message.contains(end)),
                    "{message}"
                );
                refused += 1;
            }
        }
    }
    assert!(refused > 0);
}
