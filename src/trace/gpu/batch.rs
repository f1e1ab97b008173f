//! Some receivers with their tiles' candidates, packed for the device.
//!
//! The device numbers their *points*: one for each receiver, or for each place in its neighbourhood's
//! stencil. A *cluster* is up to 64 neighbouring points of a tile. The device culls the tile's families
//! against each cluster, a *page* of them at a time.

use std::ops::Range;

use glam::{DVec3, Vec3A};

use super::tiles::{Tile, tiles};
use crate::gpu::{Gpu, WORKGROUP};
use crate::physics::antenna::{PatternSample, Radiator};
use crate::physics::fresnel::{Layering, Medium};
use crate::physics::step::Step;
use crate::record::{Pool, pool, record, shared_constants};
use crate::scene::tables::{PlaneRecord, StencilPoint};
use crate::trace::job::Settings;
use crate::trace::receivers::{Neighbourhood, Receivers};
use crate::trace::tile::{CLEAR, Family, ReceiverTile, TileEntry, TileHeader, USUAL_SIDES};
use crate::trace::{Job, Sums};

shared_constants! {
    LAYOUT;
    NO_CHOICE = u32::MAX;
    /// A choice is the number of an entry, then four bits for the lit sides of boundaries.
    ENTRY_BITS = 24;
    /// Set if the host decided, so that those four bits count.
    RECHECKED = 1 << 28;
    /// The steps that a point's sums take in one dispatch, bounded as `MOST_EFFORT` is.
    STEPS_A_DISPATCH = 16384;
    /// Each thread of a workgroup culls as many as a word has bits.
    FAMILIES_A_PAGE = 32 * WORKGROUP;
    /// The state holds each point's sums and cursor while they are under way; then a word for each
    /// thread of each page; then each receiver's finished sums, in the caller's order.
    SUMS_WORDS = size_of::<Sums>() as u32 / 4;
    STATE_WORDS = SUMS_WORDS + size_of::<Cursor>() as u32 / 4;
}

/// Among more families than this, it pays to make each cluster's receivers lie close together.
const WORTH_ARRANGING: usize = 256;
/// One neighbourhood is as wide as a cluster of single points, so a cluster takes few of them.
const NEIGHBOURHOOD_POINTS_A_CLUSTER: usize = 32;
const SLOT_BYTES: u64 = 16;

record! {
    /// A receiver, from its tile's centre.
    struct Centre {
        offset: [f32; 3],
        /// In the caller's list.
        place: u32,
    }
}

record! {
    struct Cluster {
        tile: u32,
        first_point: u32,
        points: u32,
        /// They are within `spread` of this box, which is measured from the tile's centre.
        middle: [f32; 3],
        half: [f32; 3],
        spread: f32,
    }
}

record! {
    struct Page {
        cluster: u32,
        first_family: u32,
        families: u32,
    }
}

record! {
    /// How far a point's thread has got with its sums.
    struct Cursor {
        stage: u32,
        index: u32,
        shortest: [f32; 4],
    }
}

pool! {
    struct JobTables in job_pool {
        settings: Settings,
        antennas: Radiator,
        layerings: Layering,
        media: Medium,
        samples: PatternSample,
    }
}

pool! {
    struct Batch in batch_pool {
        headers: TileHeader,
        centres: Centre,
        /// In the caller's order.
        neighbourhoods: Neighbourhood,
        stencil: StencilPoint,
        clusters: Cluster,
        pages: Page,
        families: Family,
        entries: TileEntry,
        sides: PlaneRecord,
        steps: Step,
    }
}

impl JobTables {
    pub(super) fn new(job: &Job<'_>) -> Self {
        Self {
            settings: vec![job.settings],
            antennas: job.antennas.to_vec(),
            layerings: job.walls.layerings.clone(),
            media: job.walls.media.clone(),
            samples: job.samples.to_vec(),
        }
    }
}

/// The slots that the adapter allows, each with a part of the band and a word for its row.
pub(super) fn most_slots(gpu: &Gpu) -> u64 {
    (gpu.most_bytes() / SLOT_BYTES / 2).min(gpu.most_threads())
}

/// A batch, with what the host keeps of it.
#[derive(Default)]
pub(super) struct Packed {
    pub batch: Batch,
    /// Whether any entry needs a walk through the scene.
    pub walks: bool,
}

impl Packed {
    /// None if they do not fit.
    pub(super) fn new(job: &Job<'_>, receivers: &Receivers<'_>, gpu: &Gpu) -> Option<Self> {
        let (mut packed, mut first_steps) = (Self::default(), vec![None; job.candidates.all.len()]);
        let (entries, tiles) = tiles(job, receivers);
        if entries >= 1 << ENTRY_BITS {
            return None;
        }
        packed.batch.centres.reserve(receivers.len());
        packed.batch.neighbourhoods.extend(receivers.neighbourhoods.each);
        packed.batch.stencil.extend(receivers.neighbourhoods.stencil);
        packed.batch.entries.reserve(entries);
        packed.batch.sides.reserve(USUAL_SIDES * entries);
        for tile in tiles {
            let longest_cluster =
                (most_slots(gpu) / tile.plan.families.len().max(1) as u64).min(WORKGROUP.into());
            if longest_cluster == 0 {
                return None;
            }
            packed.add_clusters(&tile, receivers, longest_cluster as usize);
            packed.add_plan(job, &tile.plan, &mut first_steps);
        }
        let fits = packed.batch.bytes().max(4 * packed.finished_words().end) <= gpu.most_bytes();
        (fits && packed.cull_threads().max(packed.points()) <= gpu.most_threads()).then_some(packed)
    }

    pub(super) fn points(&self) -> u64 {
        (self.batch.centres.len() * self.batch.stencil.len().max(1)) as u64
    }

    /// In f64, by the device's number for it.
    pub(super) fn position(&self, receivers: &Receivers<'_>, point: u32) -> DVec3 {
        let (point, width) = (point as usize, receivers.neighbourhoods.width());
        receivers.point(self.batch.centres[point / width].place, point % width)
    }

    pub(super) fn cull_threads(&self) -> u64 {
        self.batch.pages.len() as u64 * u64::from(WORKGROUP)
    }

    /// The last words of the state.
    pub(super) fn finished_words(&self) -> Range<u64> {
        let first = self.points() * u64::from(STATE_WORDS) + self.cull_threads();
        first..first + self.batch.centres.len() as u64 * u64::from(SUMS_WORDS)
    }

    fn add_clusters(&mut self, tile: &Tile, receivers: &Receivers<'_>, longest_cluster: usize) {
        let Batch { headers, centres, clusters, pages, families, .. } = &mut self.batch;
        let (first, origin, count) =
            (centres.len(), tile.plan.bounds.centre(), tile.plan.families.len() as u32);
        for stretch in &tile.stretches {
            let positions = &receivers.positions[stretch.start as usize..stretch.end as usize];
            centres.extend(stretch.clone().zip(positions).map(|(place, position)| Centre {
                offset: (position - origin).as_vec3().into(),
                place,
            }));
        }
        let width = receivers.neighbourhoods.width();
        let together = if receivers.neighbourhoods.stencil.is_empty() {
            WORKGROUP as usize
        } else {
            (NEIGHBOURHOOD_POINTS_A_CLUSTER / width).max(1)
        };
        if count as usize > WORTH_ARRANGING && together > 1 {
            arrange(&mut centres[first..], together);
        }
        let (length, end) = (longest_cluster.min(together * width), centres.len() * width);
        for first_point in (first * width..end).step_by(length) {
            let last_point = end.min(first_point + length) - 1;
            let cluster = &centres[first_point / width..=last_point / width];
            let [low, high] = extremes(cluster);
            let spreads = cluster.iter().map(|one| receivers.spread(one.place));
            for first_family in (0..count.max(1)).step_by(FAMILIES_A_PAGE as usize) {
                pages.push(Page {
                    cluster: clusters.len() as u32,
                    first_family: families.len() as u32 + first_family,
                    families: (count - first_family).min(FAMILIES_A_PAGE),
                });
            }
            clusters.push(Cluster {
                tile: headers.len() as u32,
                first_point: first_point as u32,
                points: (last_point + 1 - first_point) as u32,
                middle: (0.5 * (low + high)).into(),
                half: (0.5 * (high - low)).into(),
                spread: spreads.fold(0.0, f32::max),
            });
        }
    }

    /// `first_steps` tells where the steps of each candidate are, once they have been added.
    fn add_plan(&mut self, job: &Job<'_>, plan: &ReceiverTile, first_steps: &mut [Option<u32>]) {
        let batch = &mut self.batch;
        let (first_entry, first_side) = (batch.entries.len() as u32, batch.sides.len() as u32);
        batch.headers.push(plan.header);
        let moved = |family: &Family| Family { first: first_entry + family.first, ..*family };
        batch.families.extend(plan.families.iter().map(moved));
        batch.sides.extend(&plan.sides);
        for entry in &plan.entries {
            let first_step = *first_steps[entry.candidate as usize].get_or_insert_with(|| {
                batch.steps.extend(entry.steps_in(job));
                batch.steps.len() as u32 - entry.steps
            });
            let first_side = first_side + entry.first_side;
            batch.entries.push(TileEntry { first_step, first_side, ..*entry });
            self.walks |= entry.certainty != CLEAR;
        }
    }
}

fn extremes(centres: &[Centre]) -> [Vec3A; 2] {
    let offsets = centres.iter().map(|centre| Vec3A::from(centre.offset));
    offsets
        .fold([Vec3A::MAX, Vec3A::MIN], |[low, high], offset| [low.min(offset), high.max(offset)])
}

fn arrange(centres: &mut [Centre], together: usize) {
    if centres.len() > together {
        let ([low, high], middle) =
            (extremes(centres), centres.len().div_ceil(2 * together) * together);
        let axis = (high - low).max_position();
        centres.select_nth_unstable_by(middle, |a, b| a.offset[axis].total_cmp(&b.offset[axis]));
        for half in <[_; 2]>::from(centres.split_at_mut(middle)) {
            arrange(half, together);
        }
    }
}
