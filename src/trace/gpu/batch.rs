//! Tiles packed into batches that fit the adapter.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::gpu::failure;
use crate::physics::antenna::{PatternSample, Radiator};
use crate::physics::fresnel::{Layering, Medium};
use crate::record::{pool, record, shared_constants};
use crate::scene::tables::PlaneRecord;
use crate::search::rules::Step;
use crate::trace::job::Settings;
use crate::trace::reduce::by_pairs;
use crate::trace::tile::{Entry, Group, Receiver, ReceiverTile, TileHeader};
use crate::trace::{Job, Sums};

shared_constants! {
    CHOICES;
    NO_CHOICE = u32::MAX;
    /// A choice is the number of an entry, then four bits for the lit sides of boundaries.
    ENTRY_BITS = 24;
    /// Set if the host decided, so that those four bits count.
    SETTLED = 1 << 28;
    /// Of a receiver's sums, for the same reason as `MOST_EFFORT`.
    STEPS_A_DISPATCH = 16384;
}

/// A few milliseconds of work for a real card, and 40 MB.
const MOST_SLOTS: u64 = 1 << 21;
const SLOT_BYTES: u64 = 16;
pub(super) const STATE_BYTES: u64 = (size_of::<Sums>() + size_of::<Cursor>()) as u64;

record! {
    /// A tile's share of a batch.
    struct Span {
        first_slot: u32,
        first_point: u32,
        points: u32,
        first_group: u32,
        groups: u32,
    }
}

record! {
    struct Point {
        offset: [f32; 3],
        tile: u32,
    }
}

record! {
    /// How far a receiver's thread has got with its sums.
    struct Cursor {
        stage: u32,
        term: u32,
        index: u32,
        shortest: [f32; 4],
        partial: [f32; 4],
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
        spans: Span,
        headers: TileHeader,
        points: Point,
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
            samples: job.samples.clone(),
        }
    }
}

/// What the adapter allows.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub bytes: u64,
    pub threads: u64,
}

/// A batch, with what the host keeps of it.
#[derive(Default)]
pub(super) struct Packed {
    pub batch: Batch,
    pub receivers: Vec<Receiver>,
    /// The batch's entries as the host knows them, with their steps in the search's list.
    pub entries: Vec<Entry>,
    pub slots: u64,
    /// The most steps that any receiver's sums take.
    longest: u64,
    first_steps: FxHashMap<u32, u32>,
}

impl Packed {
    /// How many of a tile's receivers still fit.
    fn space_for(&self, tile: &ReceiverTile, room: Room) -> u64 {
        let steps: usize = tile.entries.iter().map(|entry| entry.steps as usize).sum();
        let tables = size_of::<Span>()
            + size_of::<TileHeader>()
            + size_of_val(&tile.groups[..])
            + size_of_val(&tile.entries[..])
            + size_of_val(&tile.sides[..])
            + steps * size_of::<Step>();
        let by_tables = room.bytes.saturating_sub(self.batch.bytes() + tables as u64)
            / size_of::<Point>() as u64;
        let most_slots = (room.bytes / SLOT_BYTES)
            .min(room.threads)
            .min(MOST_SLOTS.max(tile.groups.len() as u64));
        let by_slots = most_slots.saturating_sub(self.slots) / tile.groups.len() as u64;
        let by_state = (room.bytes / STATE_BYTES).saturating_sub(self.receivers.len() as u64);
        let numbered = self.entries.len() + tile.entries.len() < 1 << ENTRY_BITS;
        if numbered { by_tables.min(by_slots).min(by_state) } else { 0 }
    }

    fn add(&mut self, job: &Job<'_>, tile: &ReceiverTile, range: std::ops::Range<usize>) {
        let batch = &mut self.batch;
        let (points, groups) = (range.len() as u32, tile.groups.len() as u32);
        let (number, first_entry, first_side) =
            (batch.spans.len() as u32, batch.entries.len() as u32, batch.sides.len() as u32);
        batch.spans.push(Span {
            first_slot: self.slots as u32,
            first_point: batch.points.len() as u32,
            points,
            first_group: batch.groups.len() as u32,
            groups,
        });
        batch.headers.push(tile.header);
        batch.points.extend(
            tile.offsets[range.clone()].iter().map(|&offset| Point { offset, tile: number }),
        );
        batch.groups.extend(
            tile.groups.iter().map(|group| Group { first: first_entry + group.first, ..*group }),
        );
        batch.sides.extend(&tile.sides);
        for entry in &tile.entries {
            let first_step = *self.first_steps.entry(entry.candidate).or_insert_with(|| {
                batch.steps.extend(job.steps_of(entry));
                batch.steps.len() as u32 - entry.steps
            });
            batch.entries.push(Entry {
                first_step,
                first_side: first_side + entry.first_side,
                ..*entry
            });
        }
        self.entries.extend(&tile.entries);
        self.receivers.extend(&tile.receivers[range]);
        self.slots += u64::from(points) * u64::from(groups);

        let terms = if by_pairs(groups, tile.header.panels) {
            groups / 2 + 1
        } else {
            8 * tile.header.panels
        };
        let passes = 6 + if job.settings.band_turns_per_m > 0.0 { terms } else { 0 };
        self.longest = self.longest.max(u64::from(passes) * (u64::from(groups) + 2));
    }

    pub(super) fn reduce_dispatches(&self) -> u64 {
        self.longest.div_ceil(STEPS_A_DISPATCH.into())
    }

    /// The receiver and the group that a slot stands for.
    pub(super) fn locate(&self, slot: u32) -> (Receiver, Group) {
        let span =
            self.batch.spans[self.batch.spans.partition_point(|span| span.first_slot <= slot) - 1];
        let within = slot - span.first_slot;
        (
            self.receivers[(span.first_point + within % span.points) as usize],
            self.batch.groups[(span.first_group + within / span.points) as usize],
        )
    }
}

/// Hands `send` each batch as it fills. A tile that does not fit is cut between its receivers.
pub(super) fn pack(
    job: &Job<'_>,
    tiles: impl Iterator<Item = ReceiverTile>,
    room: Room,
    mut send: impl FnMut(Packed) -> Result<()>,
) -> Result<()> {
    let mut packed = Packed::default();
    for tile in tiles {
        let mut done = 0;
        while done < tile.receivers.len() {
            let count = (packed.space_for(&tile, room) as usize).min(tile.receivers.len() - done);
            if count > 0 {
                packed.add(job, &tile, done..done + count);
                done += count;
            } else if packed.slots > 0 {
                send(std::mem::take(&mut packed))?;
            } else {
                return Err(failure(format!(
                    "the {} candidates of a single receiver do not fit the GPU's limits",
                    tile.entries.len()
                )));
            }
        }
    }
    if packed.slots > 0 { send(packed) } else { Ok(()) }
}
