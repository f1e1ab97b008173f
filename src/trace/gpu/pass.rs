//! As many of a batch's clusters as fit the device once their families have been culled.
//!
//! Each family that a cluster keeps is a *row*, with a *slot* for each of the cluster's points. Its band
//! average is cut into *parts*, each with a thread for each point.

use super::batch::{Packed, STEPS_A_DISPATCH, most_slots};
use super::program::{BAND_KERNEL, FIELD_KERNEL, FINISH_KERNEL, RECHECKED_KERNEL, REDUCE_KERNEL};
use crate::gpu::{Gpu, WORKGROUP};
use crate::record::{Pool, pool, record};
use crate::trace::Job;
use crate::trace::reduce::by_pairs;

/// Tens of milliseconds of work for a real card, and 130 MB.
const MOST_SLOTS: u64 = 1 << 22;
/// Of one thread of the band, unless a single term takes more.
const STEPS_A_PART: u64 = 2048;

record! {
    /// How large a pass is.
    struct Extent {
        first_page: u32,
        first_point: u32,
        points: u32,
        slots: u32,
        parts: u32,
    }
}

record! {
    /// A cluster's share of a pass.
    struct ClusterSlots {
        cluster: u32,
        first_row: u32,
        rows: u32,
        first_slot: u32,
        first_part: u32,
        parts: u32,
    }
}

record! {
    struct PageRows {
        first: u32,
    }
}

record! {
    /// A slot whose path the host has found.
    struct RecheckedSlot {
        slot: u32,
        choice: u32,
    }
}

pool! {
    struct Pass in pass_pool {
        extents: Extent,
        spans: ClusterSlots,
        page_rows: PageRows,
        rechecked: RecheckedSlot,
    }
}

impl Pass {
    /// Given the rows that each page of a batch has kept.
    pub(super) fn all(job: &Job<'_>, packed: &Packed, kept: &[u32], gpu: &Gpu) -> Vec<Self> {
        let (batch, mut passes, mut first_page) = (&packed.batch, Vec::<Self>::new(), 0);
        let most_slots = most_slots(gpu).min(MOST_SLOTS);
        for (number, pages) in (0..).zip(batch.pages.chunk_by(|a, b| a.cluster == b.cluster)) {
            let (cluster, kept) =
                (&batch.clusters[number as usize], &kept[first_page..][..pages.len()]);
            let rows: u32 = kept.iter().sum();
            let parts = parts(job, rows, batch.headers[cluster.tile as usize].panels);
            let has_room = |pass: &Self| {
                u64::from(pass.extent().slots + rows * cluster.points) <= most_slots
                    && pass.bytes() + 64 + 4 * pages.len() as u64 <= gpu.most_bytes() / 2
            };
            if !passes.last().is_some_and(has_room) {
                let extent = Extent {
                    first_page: first_page as u32,
                    first_point: cluster.first_point,
                    ..Extent::default()
                };
                passes.push(Self { extents: vec![extent], ..Self::default() });
            }
            let pass = passes.last_mut().expect("there is one");
            let (mut first, extent) = (pass.rows(), &mut pass.extents[0]);
            pass.spans.push(ClusterSlots {
                cluster: number,
                first_row: first,
                rows,
                first_slot: extent.slots,
                first_part: extent.parts,
                parts,
            });
            pass.page_rows.extend(kept.iter().map(|rows| {
                first += rows;
                PageRows { first: first - rows }
            }));
            extent.points += cluster.points;
            extent.slots += rows * cluster.points;
            extent.parts += parts * cluster.points;
            first_page += pages.len();
        }
        passes
    }

    pub(super) fn extent(&self) -> Extent {
        self.extents[0]
    }

    pub(super) fn rows(&self) -> u32 {
        self.spans.last().map_or(0, |span| span.first_row + span.rows)
    }

    pub(super) fn compact_threads(&self) -> u64 {
        self.page_rows.len() as u64 * u64::from(WORKGROUP)
    }

    /// The kernels that follow the check, in order, each with its threads.
    pub(super) fn summing_kernels(&self) -> [(u32, u32); 5] {
        let Extent { points, slots, parts, .. } = self.extent();
        [
            (RECHECKED_KERNEL, self.rechecked.len() as u32),
            (FIELD_KERNEL, slots),
            (REDUCE_KERNEL, points),
            (BAND_KERNEL, parts),
            (FINISH_KERNEL, points),
        ]
    }

    /// A point's sums go through its rows five times.
    pub(super) fn reduce_dispatches(&self) -> u32 {
        let rows = self.spans.iter().map(|span| span.rows).max().unwrap_or(0);
        (5 * (rows + 1)).div_ceil(STEPS_A_DISPATCH)
    }
}

/// Never more than the rows.
fn parts(job: &Job<'_>, rows: u32, panels: u32) -> u32 {
    let terms = if by_pairs(rows, panels) { rows } else { 8 * panels };
    let parts = (u64::from(terms) * u64::from(rows)).div_ceil(STEPS_A_PART).min(terms.into());
    if job.settings.band_turns_per_m > 0.0 { parts as u32 } else { 0 }
}
