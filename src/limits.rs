//! Sizes beyond which input is refused before anything is allocated for it.

pub(crate) const SCENARIO_BYTES: u64 = 64 << 20;
pub(crate) const TABLE_BYTES: u64 = 1 << 30;
pub(crate) const PATTERN_BYTES: u64 = 256 << 20;
pub(crate) const SCENE_BYTES: u64 = 2 << 30;
pub(crate) const DRAWING_BYTES: u64 = 256 << 20;
/// Entities and straight segments of a drawing, counting every insertion of a block.
pub(crate) const DRAWN_SEGMENTS: usize = 5_000_000;
pub(crate) const TRIANGLES: usize = 20_000_000;
pub(crate) const NODE_DEPTH: usize = 256;
pub(crate) const REFLECTIONS: u32 = 100;
pub(crate) const TRANSMISSIONS: u32 = 16;
pub(crate) const RECEIVERS: usize = 200_000_000;
/// A comparison holds its rows in memory.
pub(crate) const COMPARED_ROWS: u64 = 1_000_000;
pub(crate) const VARIANTS: usize = 1_000_000;
pub(crate) const FREE_VALUES: usize = 32;
/// Variants times rows, all of which a plan holds in memory.
pub(crate) const PLANNED_POWERS: u64 = 250_000_000;
/// The size of a scene, and the length of a link.
pub(crate) const EXTENT_M: f64 = 1e7;
/// Room for any map projection.
pub(crate) const COORDINATE_M: f64 = 1e8;
pub(crate) const LAYERS: usize = 32;
pub(crate) const RAYS: u64 = 1_000_000_000;
pub(crate) const SAMPLES: std::ops::RangeInclusive<f64> = 1e4..=1e12;
pub(crate) const SEARCH_BUDGET: u64 = 1_000_000_000;
pub(crate) const FREQUENCIES: usize = 10_000;
pub(crate) const TIME_STEPS: u32 = 1_000_000;
/// Up to here a Doppler shift is within 0.1% of its first-order value.
pub(crate) const SPEED_M_PER_S: f64 = 1e5;
pub(crate) const THREADS: usize = 4096;
/// Receivers times frequencies, which coverage holds in memory.
pub(crate) const COVERED_ROWS: u64 = 50_000_000;
/// An azimuth scan holds 36 powers for each.
pub(crate) const SCAN_ROWS: u64 = 1_000_000;
