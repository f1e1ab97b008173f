//! A few receivers whose single paths stand for those of a whole link.

use super::block::Block;
use super::ray_path::{RayPath, ray_paths};
use super::row::Row;
use crate::error::Result;
use crate::run::{PreparedLink, Simulation};
use crate::scenario::receivers::Layout;

const MOST_RECEIVERS: usize = 128;
/// Fewer are taken where they would have more reflections than this between them.
const MOST_REFLECTIONS: usize = 1_000_000;
const FEWEST_RECEIVERS: usize = 8;
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

pub(crate) struct Representative<'a> {
    pub row: &'a Row,
    pub paths: Vec<RayPath>,
}

/// Spread over the suitable rows of a block, in their order, with their paths up to an order.
pub(crate) fn representatives<'a>(
    simulation: &Simulation<'_>,
    block: &'a Block,
    reflections: u32,
    suits: impl Fn(&Row) -> bool,
) -> Result<Vec<Representative<'a>>> {
    let mut rows: Vec<_> = block
        .rows
        .iter()
        .filter(|row| (row.paths > 0 || row.profile.is_some()) && suits(row))
        .collect();
    let most_paths = rows.iter().map(|row| row.paths as usize).max().unwrap_or(0);
    let count = (MOST_REFLECTIONS / (most_paths * reflections as usize).max(1))
        .clamp(FEWEST_RECEIVERS, MOST_RECEIVERS);
    if rows.len() > count {
        // Even steps could beat with the period of a grid.
        let walk = matches!(simulation.groups[block.link.group].0, Layout::Walk { .. });
        let place = |step: usize| match walk {
            true => step * (rows.len() - 1) / (count - 1),
            false => ((step as f64 * GOLDEN_RATIO).fract() * rows.len() as f64) as usize,
        };
        rows = (0..count).map(|step| rows[place(step)]).collect();
        rows.sort_by_key(|row| row.receiver);
        rows.dedup_by_key(|row| row.receiver);
    }
    if rows.is_empty() {
        return Ok(Vec::new());
    }
    let receivers: Vec<_> = rows.iter().map(|row| row.receiver).collect();
    let paths = ray_paths(&PreparedLink::new(simulation, &block.link)?, reflections, &receivers)?;
    Ok(rows.into_iter().zip(paths).map(|(row, paths)| Representative { row, paths }).collect())
}

/// The one at the median distance.
pub(crate) fn typical<'a, 'b>(chosen: &'a [Representative<'b>]) -> Option<&'a Representative<'b>> {
    let mut by_distance: Vec<_> = chosen.iter().collect();
    by_distance.sort_by(|a, b| a.row.distance_m.total_cmp(&b.row.distance_m));
    by_distance.get(chosen.len() / 2).copied()
}
