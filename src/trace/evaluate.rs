//! Gives located paths their fields, and sums or lists them.

use fearless_simd::Simd;

use super::arrival::{Arrival, TakenPath};
use super::field::{Contribution, LinkEnds, ORDINARY, PathDetails, field, link_ends, lit_signs};
use super::job::{FREE_SPACE, Job};
use super::locate::{Find, Proof, TilePaths};
use super::reduce::{Sums, reduce, select};
use super::tile::TileEntry;
use crate::physics::fresnel::Reflections;
use crate::physics::lane::Lane;
use crate::physics::wide::Wide;

/// Takes a receiver's place in the caller's list, and what arrives there. One function makes both
/// kinds, so that `field` is compiled once for each instruction set.
pub(super) enum Sink<'a> {
    Sums(&'a mut dyn FnMut(u32, Sums)),
    Arrivals(&'a mut dyn FnMut(u32, &mut [Arrival])),
}

#[inline(always)]
pub(super) fn evaluate<S: Simd>(simd: S, job: &Job<'_>, located: &TilePaths, mut sink: Sink<'_>) {
    let (like, tile) = (Wide::zero(simd), located.tile.clone().tuned(job));
    let mut paths = Vec::with_capacity(tile.entries.len());
    let (mut taken_paths, mut lists) = (Vec::new(), Vec::new());
    let mut reflections = Reflections::new(like);
    for (first, finds) in (0..).step_by(Wide::<S>::COUNT).zip(located.registers()) {
        let receivers = &tile.receivers[first..tile.receivers.len().min(first + Wide::<S>::COUNT)];
        let ends = link_ends(job, &tile.header, tile.offsets_from(like, first));
        paths.clear();
        for family in finds.chunk_by(|_, next| next.continues_family) {
            let listed = matches!(sink, Sink::Arrivals(_)).then_some(&mut taken_paths);
            paths.extend(path_of(job, &tile.entries, family, &ends, listed, &mut reflections));
        }
        match &mut sink {
            Sink::Sums(take) => {
                let totals = reduce(like, &mut paths, &job.settings, tile.header.panels);
                for (lane, receiver) in receivers.iter().enumerate() {
                    let sums = totals.lane(lane).at(&tile.header, tile.offsets[first + lane]);
                    take(receiver.1, sums);
                }
            }
            Sink::Arrivals(take) => {
                lists.resize_with(receivers.len(), Vec::new);
                select(like, &mut paths, &job.settings);
                for (path, taken) in paths.iter().zip(taken_paths.drain(..)) {
                    taken.distribute(job, path, &tile.entries, receivers, &mut lists);
                }
                for (receiver, list) in receivers.iter().zip(&mut lists) {
                    take(receiver.1, list);
                    list.clear();
                }
            }
        }
    }
}

/// The path that a family gives each lane, if it gives any. `listed` then gets which that is.
#[inline(always)]
fn path_of<L: Lane>(
    job: &Job<'_>,
    entries: &[TileEntry],
    family: &[Find],
    ends: &LinkEnds<L>,
    mut listed: Option<&mut Vec<TakenPath<L>>>,
    reflections: &mut Reflections<L>,
) -> Option<Contribution<L>> {
    let like = ends.offset.x;
    let (mut path, mut is_found) = (Contribution::absent(like), false);
    for find in family {
        let lit = match find.proof {
            Proof::Blocked if job.settings.model != FREE_SPACE => continue,
            Proof::Rechecked(sides) => lit_signs(like, sides.into()),
            _ => [like.splat(0.0); 4],
        };
        let (mut found, details) =
            field(job, &entries[find.entry as usize], ends, &lit, reflections);
        if find.proof == Proof::Blocked {
            found.tag = like.splat(ORDINARY as f32);
        }
        let mask = like.mask(find.lanes.into());
        if let Some(listed) = &mut listed {
            let mut taken = TakenPath { entry: like.splat(find.entry as f32), details };
            if let Some(before) = listed.pop_if(|_| is_found) {
                taken.entry = L::select(mask, taken.entry, before.entry);
                taken.details = PathDetails::select(mask, details, before.details);
            }
            listed.push(taken);
        }
        (path, is_found) = (Contribution::select(mask, found, path), true);
    }
    is_found.then_some(path)
}
