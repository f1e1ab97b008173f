//! The CPU back end: tiles on rayon, and receivers in the widest SIMD that the processor has.

use fearless_simd::{Level, Simd, dispatch};
use glam::DVec3;

use super::arrival::{Arrival, Taken, distribute};
use super::check::check;
use super::field::{Contribution, Course, LinkEnds, ORDINARY, field, link_ends};
use super::job::FREE_SPACE;
use super::reduce::{reduce, select};
use super::settle::settle;
use super::tile::{ALL_LEGS, Entry, ReceiverTile};
use super::tiling::{in_order, map_tiles};
use super::{Job, Sums};
use crate::physics::algebra::Vector;
use crate::physics::fresnel::Reflections;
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

/// Takes a receiver's number in its tile, and its paths.
pub(super) type Listener<'a> = dyn FnMut(usize, &mut [Arrival]) + 'a;

/// Each receiver's place in the caller's list, with its sums; or, given a `listener`, its paths
/// instead. One function does both, so that the stages are compiled once for each instruction set.
pub(super) fn trace_tile(
    level: Level,
    job: &Job<'_>,
    tile: &ReceiverTile,
    listener: Option<&mut Listener<'_>>,
) -> Vec<(u32, Sums)> {
    dispatch!(level, simd => in_lanes(simd, job, tile, listener))
}

#[inline(always)]
fn in_lanes<S: Simd>(
    simd: S,
    job: &Job<'_>,
    tile: &ReceiverTile,
    mut listener: Option<&mut Listener<'_>>,
) -> Vec<(u32, Sums)> {
    let like = Wide::zero(simd);
    let mut results = Vec::with_capacity(tile.receivers.len());
    let mut paths = Vec::with_capacity(tile.groups.len());
    let (mut courses, mut lists) = (Vec::new(), Vec::new());
    let mut reflections = Reflections::new(like);
    for first in (0..tile.receivers.len()).step_by(Wide::<S>::COUNT) {
        let run = Run::new(like, job, tile, first);
        let receivers = &tile.receivers[first..tile.receivers.len().min(first + Wide::<S>::COUNT)];
        paths.clear();
        for group in &tile.groups {
            let mut taken = None;
            let listed = listener.is_some().then_some(&mut taken);
            paths.extend(run.path(tile.members(group), listed, &mut reflections));
            if let Some(taken) = taken {
                courses.push((tile.members(group), taken));
            }
        }
        if let Some(listener) = &mut listener {
            lists.resize_with(receivers.len(), Vec::new);
            select(like, &mut paths, &job.settings);
            for (path, (members, taken)) in paths.iter().zip(courses.drain(..)) {
                distribute(job, (path, members, &taken), receivers, &mut lists);
            }
            for (lane, list) in lists.iter_mut().enumerate() {
                listener(first + lane, list);
                list.clear();
            }
            continue;
        }
        let totals = reduce(like, &mut paths, &job.settings, tile.header.panels);
        for (lane, receiver) in receivers.iter().enumerate() {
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

    /// The path that a group gives each lane, if it gives any. `taken` gets which that is.
    #[inline(always)]
    fn path(
        &self,
        members: &[Entry],
        mut taken: Option<&mut Option<Taken<L>>>,
        reflections: &mut Reflections<L>,
    ) -> Option<Contribution<L>> {
        let like = self.ends.offset.x;
        let (mut open, mut doubtful) = (self.filled, 0);
        let mut path = Contribution::absent(like);
        let mut is_found = false;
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
            if lanes != 0 && !self.job.wanted.fields {
                path.tag = L::select(like.mask(lanes), like.splat(ORDINARY as f32), path.tag);
                is_found = true;
            } else if lanes != 0 {
                let (mut found, course) =
                    field(self.job, &members[member], &self.ends, &lit, reflections);
                let (mask, member) = (like.mask(lanes), like.splat(member as f32));
                found.tag = found.tag.max(path.tag);
                (path, is_found) = (Contribution::select(mask, found, path), true);
                if let Some(taken) = &mut taken {
                    let before = taken.unwrap_or(Taken { member, course });
                    **taken = Some(Taken {
                        member: L::select(mask, member, before.member),
                        course: Course::select(mask, course, before.course),
                    });
                }
            }
        }
        is_found.then_some(path)
    }

    fn settle(&self, members: &[Entry], open: u32, doubtful: u32) -> Vec<Find> {
        let mut finds: Vec<Find> = Vec::new();
        for lane in (0..L::COUNT).filter(|lane| open >> lane & 1 == 1) {
            let receiver = self.tile.receivers[self.first + lane].0;
            let find = match (doubtful >> lane & 1 == 1)
                .then(|| settle(self.job, members, receiver, ALL_LEGS))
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
