//! The CPU back end: tiles on rayon, and receivers in the widest SIMD that the processor has.

use fearless_simd::{Level, Simd, dispatch};
use glam::DVec3;

use super::check::check;
use super::field::{ABSENT, Contribution, LinkEnds, ORDINARY, field, link_ends};
use super::job::FREE_SPACE;
use super::reduce::{reduce, select};
use super::settle::settle;
use super::tile::{Entry, ReceiverTile};
use super::tiling::{in_order, map_tiles};
use super::{Job, Sums};
use crate::physics::algebra::Vector;
use crate::physics::lane::Lane;
use crate::physics::wide::Wide;

/// The name of the instruction set in use, such as `avx2`.
pub(crate) fn instruction_set() -> String {
    let level = format!("{:?}", Level::new());
    level.split(['(', ' ']).next().unwrap_or_default().to_lowercase().replace('_', ".")
}

pub(crate) fn sums(job: &Job<'_>, points: &[DVec3]) -> Vec<Sums> {
    sums_at(Level::new(), job, points)
}

pub(crate) fn sums_at(level: Level, job: &Job<'_>, points: &[DVec3]) -> Vec<Sums> {
    let tiles = map_tiles(job, points, &|tile| trace_tile(level, job, &tile, None));
    in_order(points.len(), tiles.into_iter().flatten())
}

/// One path of one receiver of a tile.
pub(super) struct Arrival {
    pub receiver: usize,
    pub entry: usize,
    pub amplitude: [f64; 2],
}

/// Each receiver's place in the caller's list, with its sums; or, given `arrivals`, only those.
/// One function does both, so that the stages are compiled once for each instruction set.
pub(super) fn trace_tile(
    level: Level,
    job: &Job<'_>,
    tile: &ReceiverTile,
    arrivals: Option<&mut Vec<Arrival>>,
) -> Vec<(u32, Sums)> {
    dispatch!(level, simd => in_lanes(simd, job, tile, arrivals))
}

#[inline(always)]
fn in_lanes<S: Simd>(
    simd: S,
    job: &Job<'_>,
    tile: &ReceiverTile,
    mut arrivals: Option<&mut Vec<Arrival>>,
) -> Vec<(u32, Sums)> {
    let like = Wide::zero(simd);
    let mut results = Vec::with_capacity(tile.receivers.len());
    let (mut paths, mut members) = (Vec::with_capacity(tile.groups.len()), Vec::new());
    for first in (0..tile.receivers.len()).step_by(Wide::<S>::COUNT) {
        let run = Run::new(like, job, tile, first);
        paths.clear();
        for group in &tile.groups {
            if let Some((path, member)) = run.path(tile.members(group)) {
                paths.push(path);
                if arrivals.is_some() {
                    members.push((group.first as usize, member));
                }
            }
        }
        if let Some(arrivals) = &mut arrivals {
            select(like, &mut paths, &job.settings);
            for (path, (entry, member)) in paths.iter().zip(members.drain(..)) {
                let present = run.filled & !Wide::<S>::bits(path.is(ABSENT));
                for lane in (0..Wide::<S>::COUNT).filter(|lane| present >> lane & 1 == 1) {
                    arrivals.push(Arrival {
                        receiver: first + lane,
                        entry: entry + member.get(lane) as usize,
                        amplitude: [path.amplitude.re.get(lane), path.amplitude.im.get(lane)],
                    });
                }
            }
            continue;
        }
        let totals = reduce(like, &mut paths, &job.settings, tile.header.panels);
        for (lane, receiver) in tile.receivers[first..].iter().take(Wide::<S>::COUNT).enumerate() {
            results
                .push((receiver.1, totals.lane(lane).at(&tile.header, tile.offsets[first + lane])));
        }
    }
    results
}

/// As many of a tile's receivers as fill the lanes.
struct Run<'a, L> {
    job: &'a Job<'a>,
    tile: &'a ReceiverTile,
    first: usize,
    /// A bit for each lane that holds a receiver.
    filled: u32,
    ends: LinkEnds<L>,
}

impl<'a, L: Lane> Run<'a, L> {
    #[inline(always)]
    fn new(like: L, job: &'a Job<'a>, tile: &'a ReceiverTile, first: usize) -> Self {
        let offsets = &tile.offsets[first..tile.offsets.len().min(first + L::COUNT)];
        let part = |lane: usize, axis: usize| offsets[lane.min(offsets.len() - 1)][axis];
        let offset = Vector {
            x: like.fill(|lane| part(lane, 0)),
            y: like.fill(|lane| part(lane, 1)),
            z: like.fill(|lane| part(lane, 2)),
        };
        Self {
            job,
            tile,
            first,
            filled: (1 << offsets.len()) - 1,
            ends: link_ends(job, &tile.header, offset),
        }
    }

    /// The path that a group gives each lane, and which of its members that is.
    #[inline(always)]
    fn path(&self, members: &[Entry]) -> Option<(Contribution<L>, L)> {
        let like = self.ends.offset.x;
        let (mut open, mut doubtful) = (self.filled, 0);
        let mut path = Contribution::absent(like);
        let mut taken = None;
        let mut settled = Vec::new();
        let mut unchecked = 0..members.len();
        // One loop for both kinds of find, so that `field` is compiled into it once.
        loop {
            let mut lit = [like.splat(0.0); 4];
            let (member, lanes);
            if let Some(next) = unchecked.next().filter(|_| open != 0) {
                let (entry, offset) = (&members[next], self.ends.offset);
                let verdict = check(self.job, self.tile, entry, offset, like.mask(open));
                (member, lanes) = (next, L::bits(verdict.certain & verdict.possible));
                open &= !lanes;
                doubtful = (doubtful | L::bits(verdict.possible)) & open;
            } else {
                if doubtful != 0 || (open != 0 && self.job.settings.model == FREE_SPACE) {
                    settled = self.settle(members, open, doubtful);
                    (open, doubtful) = (0, 0);
                }
                let Some(find) = settled.pop() else { break };
                (member, lanes) = (find.member, find.lanes);
                for (lit, side) in lit.iter_mut().zip(find.lit) {
                    *lit = like.splat(if side { 1.0 } else { -1.0 });
                }
                if find.blocked {
                    // Marks the lanes, so that the direct path's tag is not written over them.
                    path.tag = L::select(like.mask(lanes), like.splat(ORDINARY as f32), path.tag);
                }
            }
            if lanes != 0 {
                let mut found = field(self.job, &members[member], &self.ends, &lit);
                found.tag = found.tag.max(path.tag);
                path = Contribution::select(like.mask(lanes), found, path);
                let member = like.splat(member as f32);
                taken = Some(L::select(like.mask(lanes), member, taken.unwrap_or(member)));
            }
        }
        Some((path, taken?))
    }

    fn settle(&self, members: &[Entry], open: u32, doubtful: u32) -> Vec<Find> {
        let mut finds: Vec<Find> = Vec::new();
        for lane in (0..L::COUNT).filter(|lane| open >> lane & 1 == 1) {
            let receiver = self.tile.receivers[self.first + lane].0;
            let find = match (doubtful >> lane & 1 == 1)
                .then(|| settle(self.job, members, receiver))
                .flatten()
            {
                Some(settled) => Find {
                    member: settled.member,
                    lit: settled.lit,
                    blocked: false,
                    lanes: 1 << lane,
                },
                None if self.job.settings.model == FREE_SPACE => {
                    Find { member: 0, lit: [false; 4], blocked: true, lanes: 1 << lane }
                }
                None => continue,
            };
            match finds.iter_mut().find(|other| {
                (other.member, other.lit, other.blocked) == (find.member, find.lit, find.blocked)
            }) {
                Some(other) => other.lanes |= find.lanes,
                None => finds.push(find),
            }
        }
        finds
    }
}

/// Lanes that were settled alike.
struct Find {
    member: usize,
    lit: [bool; 4],
    /// The free-space model takes the direct path even so.
    blocked: bool,
    lanes: u32,
}
