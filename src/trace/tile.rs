//! What the stages need of a tile, worked out in f64 about its centre and rounded once.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::job::Job;
use crate::physics::algebra::Vector;
use crate::physics::lane::Lane;
use crate::physics::step::{Step, TRANSMIT};
use crate::record::{record, shared_constants};
use crate::scene::geometry::Bounds;
use crate::scene::tables::{PlaneRecord, single};

shared_constants! {
    CERTAINTIES;
    /// Every segment must be walked.
    UNPROVEN = 0;
    /// Within the sides, only the last segment can be blocked.
    EXACT = 1;
    /// Within the sides, the path exists.
    CLEAR = 2;
    /// The way from an earlier edge runs along a face of both.
    SHARED_FACE = 1 << 4;
    /// Every leg is uncertain. Each has a bit, modulo 32.
    ALL_LEGS = u32::MAX;
}

/// A bound on the relative error that one f32 step of a walk adds.
const STEP_ERROR: f64 = 3e-7;
/// The phase, in radians, that a 16-point Gauss-Legendre panel integrates to within 1e-7.
const PANEL_PHASE: f64 = 16.0;
/// How many of a beam's sides usually cut a tile.
pub(super) const USUAL_SIDES: usize = 5;

record! {
    /// One candidate at one tile.
    struct TileEntry {
        /// To the tile's centre: from the image, or straight from the diffracting edge.
        offset: [f32; 3],
        /// Of the path to the centre.
        length: f32,
        /// That length's last part of a wavelength, and what it adds to the straight line's.
        turns: f32,
        excess: f32,
        /// A receiver this near to a side, or a ray this near to an edge, is left to f64.
        side_margin: f32,
        margin: f32,
        certainty: u32,
        candidate: u32,
        reflections: u32,
        first_step: u32,
        steps: u32,
        first_side: u32,
        sides: u32,
        /// The rest is zero unless the path is diffracted. The edge's direction, mirrored.
        axis: [f32; 3],
        /// From the transmitter's image to the centre, along the edge.
        along: f32,
        radius: f32,
        source_radius: f32,
        source_turns: f32,
        /// Zero unless it comes from an earlier edge: the distance across to that, the angles
        /// there of this edge and of the source, and bits for the source's lit sides of its
        /// boundaries, with `SHARED_FACE`.
        gap: f32,
        earlier_turns: [f32; 2],
        earlier_sides: u32,
    }
}

record! {
    /// Entries that give a receiver at most one path between them.
    struct Family {
        first: u32,
        count: u32,
    }
}

record! {
    struct TileHeader {
        centre: [f32; 3],
        /// From the transmitter to the centre.
        link: [f32; 3],
        transmitter_boresight: [f32; 3],
        receiver_boresight: [f32; 3],
        /// Of the quadrature over the band.
        panels: u32,
    }
}

/// A receiver's position, and its place in the caller's list.
pub(super) type Receiver = (DVec3, u32);

#[derive(Clone, Copy)]
pub(super) struct Shortlisted {
    pub candidate: u32,
    pub clear: bool,
}

#[derive(Clone)]
pub(super) struct ReceiverTile {
    pub bounds: Bounds,
    pub header: TileHeader,
    pub receivers: Vec<Receiver>,
    /// From the centre to each receiver.
    pub offsets: Vec<[f32; 3]>,
    pub families: Vec<Family>,
    pub entries: Vec<TileEntry>,
    /// Of each entry's path to the centre, with all the digits that its phase needs.
    lengths_m: Vec<f64>,
    /// Only those that cut the tile, measured from its centre.
    pub sides: Vec<PlaneRecord>,
}

impl ReceiverTile {
    /// Its geometry. What else the fields depend on is left to [`Self::tuned`].
    pub(super) fn new(
        job: &Job<'_>,
        receivers: &[Receiver],
        bounds: &Bounds,
        shortlist: &[Shortlisted],
    ) -> Self {
        let centre = bounds.centre();
        let mut tile = Self {
            bounds: *bounds,
            header: TileHeader {
                centre: single(centre),
                link: single(centre - job.candidates.source),
                ..TileHeader::default()
            },
            receivers: receivers.to_vec(),
            offsets: receivers.iter().map(|receiver| single(receiver.0 - centre)).collect(),
            families: Vec::new(),
            entries: Vec::with_capacity(shortlist.len()),
            lengths_m: Vec::with_capacity(shortlist.len()),
            sides: Vec::with_capacity(USUAL_SIDES * shortlist.len()),
        };
        let family = |listed: &Shortlisted| job.candidates.all[listed.candidate as usize].family;
        for members in shortlist.chunk_by(|a, b| family(a) == family(b)) {
            tile.families
                .push(Family { first: tile.entries.len() as u32, count: members.len() as u32 });
            members.iter().for_each(|listed| tile.add(job, *listed));
        }
        tile
    }

    /// For the job's frequency, band and aims.
    pub(super) fn tuned(mut self, job: &Job<'_>) -> Self {
        let centre = self.bounds.centre();
        [self.header.transmitter_boresight, self.header.receiver_boresight] = [0, 1]
            .map(|end| single(job.boresights[end] + f64::from(job.antennas[end].follows) * centre));
        for (entry, length_m) in self.entries.iter_mut().zip(&self.lengths_m) {
            entry.turns = (length_m / job.wavelength_m).fract() as f32;
        }
        let latest = |entry: &TileEntry| {
            let crossed = entry.steps_in(job).iter().filter(|step| step.kind == TRANSMIT);
            let turns = crossed.map(|step| {
                job.walls.longest_delay(job.geometry.surfaces[step.element as usize].layering)
            });
            f64::from(entry.excess) + turns.sum::<f64>() * job.wavelength_m
        };
        let in_band = self.entries.iter().filter(|_| job.settings.band_turns_per_m > 0.0);
        let longest = in_band.map(latest).fold(0.0, f64::max);
        let delays =
            f64::from(job.settings.band_turns_per_m) * (longest + 2.0 * self.bounds.radius());
        self.header.panels = (PI * delays / PANEL_PHASE).ceil().clamp(1.0, 1e7) as u32;
        self
    }

    /// Leaves these entries, and nothing that only the check needs.
    pub(super) fn keep_only(&mut self, entries: &[usize]) {
        self.entries = entries.iter().map(|&entry| self.entries[entry]).collect();
        self.lengths_m = entries.iter().map(|&entry| self.lengths_m[entry]).collect();
        (self.families, self.sides) = Default::default();
    }

    /// Of the receivers from `first` on, one in each lane. The last fills any lanes beyond it.
    #[inline(always)]
    pub(super) fn offsets_from<L: Lane>(&self, like: L, first: usize) -> Vector<L> {
        let part = |lane: usize, axis: usize| {
            self.offsets[(first + lane).min(self.offsets.len() - 1)][axis]
        };
        Vector {
            x: like.fill(|lane| part(lane, 0)),
            y: like.fill(|lane| part(lane, 1)),
            z: like.fill(|lane| part(lane, 2)),
        }
    }

    fn add(&mut self, job: &Job<'_>, listed: Shortlisted) {
        let bounds = &self.bounds;
        let candidate = &job.candidates.all[listed.candidate as usize];
        let (beam, centre, radius) = (&candidate.beam, bounds.centre(), bounds.radius());
        let side_margin = beam.allowance(bounds, job.scene) + 4.0 * STEP_ERROR * radius;
        let first_side = self.sides.len();
        let cutting = beam.sides.iter().filter(|side| bounds.heights(side)[0] <= side_margin);
        self.sides.extend(cutting.map(|side| PlaneRecord {
            normal: single(side.normal),
            offset: -side.height(centre) as f32,
        }));

        let of_beam = if beam.exact { EXACT } else { UNPROVEN };
        let mut entry = TileEntry {
            side_margin: side_margin as f32,
            certainty: if listed.clear { CLEAR } else { of_beam },
            candidate: listed.candidate,
            reflections: candidate.reflections,
            first_step: candidate.steps.start,
            steps: candidate.steps.len() as u32,
            first_side: first_side as u32,
            sides: (self.sides.len() - first_side) as u32,
            ..TileEntry::default()
        };
        let mut offset: DVec3 = centre - beam.image;
        let length = beam.length_to(centre);
        if let Some(edge_source) = &beam.edge_source {
            let along;
            (along, offset) = edge_source.cylindrical(centre);
            entry.axis = single(edge_source.axis);
            entry.along = (along - edge_source.source_along) as f32;
            entry.radius = offset.length() as f32;
            entry.source_radius = edge_source.source_radius as f32;
            entry.source_turns = (edge_source.source_angle / TAU) as f32;
            if let Some(earlier) = &edge_source.earlier {
                entry.gap = earlier.gap as f32;
                entry.earlier_turns = earlier.angles.map(|angle| (angle / TAU) as f32);
                entry.earlier_sides =
                    u32::from(earlier.lit) + SHARED_FACE * u32::from(earlier.shares_a_face);
            }
        }
        let size = centre.length() + length + radius;
        entry.offset = single(offset);
        entry.length = length as f32;

        entry.excess = (length - centre.distance(job.candidates.source)) as f32;
        entry.margin = (STEP_ERROR * f64::from(entry.steps + 2) * size
            + 2.0 * job.scene.corner_tolerance) as f32;
        self.entries.push(entry);
        self.lengths_m.push(length);
    }

    pub(super) fn members(&self, family: &Family) -> &[TileEntry] {
        &self.entries[family.first as usize..][..family.count as usize]
    }

    pub(super) fn sides_of(&self, entry: &TileEntry) -> &[PlaneRecord] {
        &self.sides[entry.first_side as usize..][..entry.sides as usize]
    }
}

impl TileEntry {
    pub(super) fn steps_in<'a>(&self, job: &'a Job<'_>) -> &'a [Step] {
        &job.candidates.steps[self.first_step as usize..][..self.steps as usize]
    }
}
