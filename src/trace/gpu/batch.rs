//! Some receivers with their tiles' candidates, packed for the device.
//!
//! A *run* is up to 64 neighbouring receivers of a tile. The device culls the tile's groups against
//! each run, a *page* of them at a time.

use glam::{DVec3, Vec3A};
use rustc_hash::FxHashMap;

use super::tiles::{Tile, tiles};
use crate::gpu::WORKGROUP;
use crate::physics::antenna::{PatternSample, Radiator};
use crate::physics::fresnel::{Layering, Medium};
use crate::record::{Pool, pool, record, shared_constants};
use crate::scene::tables::PlaneRecord;
use crate::search::rules::Step;
use crate::trace::job::Settings;
use crate::trace::tile::{CLEAR, Entry, Group, ReceiverTile, TileHeader};
use crate::trace::{Job, Sums};

shared_constants! {
    LAYOUT;
    NO_CHOICE = u32::MAX;
    /// A choice is the number of an entry, then four bits for the lit sides of boundaries.
    ENTRY_BITS = 24;
    /// Set if the host decided, so that those four bits count.
    SETTLED = 1 << 28;
    /// Of a receiver's sums, for the same reason as `MOST_EFFORT`.
    STEPS_A_DISPATCH = 16384;
    /// Each thread of a workgroup culls as many as a word has bits.
    GROUPS_A_PAGE = 32 * WORKGROUP;
    /// The state holds each receiver's finished sums, in the caller's order; then its sums and its
    /// cursor while they are under way; then a word for each thread of each page.
    SUMS_WORDS = size_of::<Sums>() as u32 / 4;
    STATE_WORDS = 2 * SUMS_WORDS + size_of::<Cursor>() as u32 / 4;
}

/// Among more groups than this, it pays to make each run's receivers lie close together.
const WORTH_ARRANGING: usize = 256;
pub(super) const SLOT_BYTES: u64 = 16;

record! {
    struct Point {
        offset: [f32; 3],
        /// In the caller's list.
        place: u32,
    }
}

record! {
    struct Run {
        tile: u32,
        first_point: u32,
        points: u32,
        /// Of their box, from the tile's centre.
        middle: [f32; 3],
        half: [f32; 3],
    }
}

record! {
    struct Page {
        run: u32,
        first_group: u32,
        groups: u32,
    }
}

record! {
    /// How far a receiver's thread has got with its sums.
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
        points: Point,
        runs: Run,
        pages: Page,
        groups: Group,
        entries: Entry,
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

/// What the adapter allows.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub bytes: u64,
    pub threads: u64,
}

impl Room {
    /// With a part of the band, and a word for its row, to go with each.
    pub(super) fn slots(self) -> u64 {
        (self.bytes / SLOT_BYTES / 2).min(self.threads)
    }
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
    pub(super) fn new(job: &Job<'_>, points: &[DVec3], room: Room) -> Option<Self> {
        let (mut packed, mut first_steps) = (Self::default(), FxHashMap::default());
        let tiles = tiles(job, points);
        let total = |of: fn(&ReceiverTile) -> usize| tiles.iter().map(|tile| of(&tile.plan)).sum();
        packed.batch.points.reserve(points.len());
        packed.batch.entries.reserve(total(|plan| plan.entries.len()));
        packed.batch.sides.reserve(total(|plan| plan.sides.len()));
        for tile in tiles {
            let longest_run =
                (room.slots() / tile.plan.groups.len().max(1) as u64).min(WORKGROUP.into());
            if longest_run == 0
                || packed.batch.entries.len() + tile.plan.entries.len() >= 1 << ENTRY_BITS
            {
                return None;
            }
            packed.add_runs(&tile, points, longest_run as usize);
            packed.add_plan(job, &tile, &mut first_steps);
        }
        let fits = packed.batch.bytes().max(4 * packed.state_words()) <= room.bytes;
        (fits && packed.cull_threads().max(points.len() as u64) <= room.threads).then_some(packed)
    }

    pub(super) fn cull_threads(&self) -> u64 {
        self.batch.pages.len() as u64 * u64::from(WORKGROUP)
    }

    pub(super) fn state_words(&self) -> u64 {
        self.batch.points.len() as u64 * u64::from(STATE_WORDS) + self.cull_threads()
    }

    fn add_runs(&mut self, tile: &Tile, positions: &[DVec3], longest_run: usize) {
        let Batch { headers, points, runs, pages, groups, .. } = &mut self.batch;
        let (first, centre, count) =
            (points.len(), tile.bounds.centre(), tile.plan.groups.len() as u32);
        for stretch in &tile.stretches {
            let placed =
                stretch.clone().zip(&positions[stretch.start as usize..stretch.end as usize]);
            points.extend(
                placed.map(|(place, point)| Point {
                    offset: (point - centre).as_vec3().into(),
                    place,
                }),
            );
        }
        if count as usize > WORTH_ARRANGING {
            arrange(&mut points[first..]);
        }
        for (first_point, run) in
            (first as u32..).step_by(longest_run).zip(points[first..].chunks(longest_run))
        {
            let [low, high] = extremes(run);
            for first_group in (0..count.max(1)).step_by(GROUPS_A_PAGE as usize) {
                pages.push(Page {
                    run: runs.len() as u32,
                    first_group: groups.len() as u32 + first_group,
                    groups: (count - first_group).min(GROUPS_A_PAGE),
                });
            }
            runs.push(Run {
                tile: headers.len() as u32,
                first_point,
                points: run.len() as u32,
                middle: (0.5 * (low + high)).into(),
                half: (0.5 * (high - low)).into(),
            });
        }
    }

    /// `first_steps` tells where the steps of each candidate are, once they have been added.
    fn add_plan(
        &mut self,
        job: &Job<'_>,
        Tile { plan, .. }: &Tile,
        first_steps: &mut FxHashMap<u32, u32>,
    ) {
        let batch = &mut self.batch;
        let (first_entry, first_side) = (batch.entries.len() as u32, batch.sides.len() as u32);
        batch.headers.push(plan.header);
        batch.groups.extend(
            plan.groups.iter().map(|group| Group { first: first_entry + group.first, ..*group }),
        );
        batch.sides.extend(&plan.sides);
        for entry in &plan.entries {
            let first_step = *first_steps.entry(entry.candidate).or_insert_with(|| {
                batch.steps.extend(job.steps_of(entry));
                batch.steps.len() as u32 - entry.steps
            });
            batch.entries.push(Entry {
                first_step,
                first_side: first_side + entry.first_side,
                ..*entry
            });
            self.walks |= entry.certainty != CLEAR;
        }
    }
}

fn extremes(points: &[Point]) -> [Vec3A; 2] {
    let offsets = points.iter().map(|point| Vec3A::from(point.offset));
    offsets
        .fold([Vec3A::MAX, Vec3A::MIN], |[low, high], offset| [low.min(offset), high.max(offset)])
}

fn arrange(points: &mut [Point]) {
    const RUN: usize = WORKGROUP as usize;
    if points.len() > RUN {
        let ([low, high], middle) = (extremes(points), points.len().div_ceil(2 * RUN) * RUN);
        let axis = (high - low).max_position();
        points.select_nth_unstable_by(middle, |a, b| a.offset[axis].total_cmp(&b.offset[axis]));
        <[_; 2]>::from(points.split_at_mut(middle)).into_iter().for_each(arrange);
    }
}
