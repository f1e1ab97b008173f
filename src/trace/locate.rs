//! Which paths reach each receiver of a tile. This is geometry alone, so the result holds for any
//! antennas, material values and frequency.

use fearless_simd::Simd;

use super::check::check;
use super::job::Job;
use super::recheck::recheck;
use super::tile::{ALL_LEGS, Family, Receiver, ReceiverTile, TileEntry};
use crate::physics::algebra::Vector;
use crate::physics::lane::Lane;
use crate::physics::wide::Wide;

/// The paths to the receivers of one tile.
pub(super) struct TilePaths {
    /// With only the entries that reach some receiver.
    pub tile: ReceiverTile,
    finds: Vec<Find>,
    /// Where the finds of each register of receivers end.
    ends: Vec<usize>,
}

/// The receivers in one register that an entry reaches alike.
#[derive(Clone, Copy)]
pub(super) struct Find {
    pub entry: u32,
    /// A bit for each.
    pub lanes: u16,
    pub proof: Proof,
    /// Whether the find before it is of the same family, and so for other lanes.
    pub continues_family: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Proof {
    InSinglePrecision,
    /// With a bit for each boundary of a diffracted path that has the receivers on its lit side.
    Rechecked(u8),
    /// The direct path, although it is blocked. Only the free-space model takes it.
    Blocked,
}

impl TilePaths {
    /// The finds of each register of receivers, in the tile's order.
    pub(super) fn registers(&self) -> impl Iterator<Item = &[Find]> {
        let starts = [&0].into_iter().chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.finds[start..end])
    }

    /// The most that any one receiver has.
    pub(super) fn most_paths(&self) -> usize {
        let most = |finds: &[Find]| {
            let open = || finds.iter().filter(|find| find.proof != Proof::Blocked);
            (0..u16::BITS)
                .map(|lane| open().filter(|find| find.lanes >> lane & 1 == 1).count())
                .max()
        };
        self.registers().filter_map(most).max().unwrap_or(0)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.tile.receivers.len() * (size_of::<Receiver>() + size_of::<[f32; 3]>())
            + self.tile.entries.len() * (size_of::<TileEntry>() + size_of::<f64>())
            + self.finds.capacity() * size_of::<Find>()
    }
}

#[inline(always)]
pub(super) fn locate<S: Simd>(simd: S, job: &Job<'_>, tile: ReceiverTile) -> TilePaths {
    let (mut finds, mut ends) = (Vec::new(), Vec::new());
    for (nth, receivers) in tile.receivers.chunks(Wide::<S>::COUNT).enumerate() {
        let offset = tile.offsets_from(Wide::zero(simd), nth * Wide::<S>::COUNT);
        let register = Register { job, tile: &tile, receivers, offset };
        for family in &tile.families {
            register.find(family, &mut finds);
        }
        ends.push(finds.len());
    }
    pruned(TilePaths { tile, finds, ends })
}

/// Without the entries that reach no receiver, which in a building are most.
fn pruned(mut paths: TilePaths) -> TilePaths {
    let (mut kept, mut places) = (Vec::new(), vec![None; paths.tile.entries.len()]);
    for find in &mut paths.finds {
        find.entry = *places[find.entry as usize].get_or_insert_with(|| {
            kept.push(find.entry as usize);
            kept.len() as u32 - 1
        });
    }
    paths.tile.keep_only(&kept);
    paths
}

/// As many of a tile's receivers as fill the lanes.
struct Register<'a, L> {
    job: &'a Job<'a>,
    tile: &'a ReceiverTile,
    receivers: &'a [Receiver],
    offset: Vector<L>,
}

impl<L: Lane> Register<'_, L> {
    /// Adds the member of a family that each lane takes, if it takes any.
    #[inline(always)]
    fn find(&self, family: &Family, finds: &mut Vec<Find>) {
        let (members, before) = (self.tile.members(family), finds.len());
        let (mut open, mut uncertain) = ((1 << self.receivers.len()) - 1, 0);
        let mut add = |member: usize, lanes: u32, proof: Proof| {
            let (entry, lanes) = (family.first + member as u32, lanes as u16);
            match finds[before..].iter_mut().find(|find| (find.entry, find.proof) == (entry, proof))
            {
                Some(alike) => alike.lanes |= lanes,
                None => {
                    finds.push(Find { entry, lanes, proof, continues_family: finds.len() > before })
                }
            }
        };
        for (member, entry) in members.iter().enumerate() {
            let verdict = check(self.job, self.tile, entry, self.offset, self.offset.x.mask(open));
            let proven = L::bits(verdict.certain & verdict.possible);
            if proven != 0 {
                add(member, proven, Proof::InSinglePrecision);
            }
            open &= !proven;
            uncertain = (uncertain | L::bits(verdict.possible)) & open;
            if open == 0 {
                return;
            }
        }
        while uncertain != 0 {
            let lane = uncertain.trailing_zeros();
            uncertain &= !(1 << lane);
            if let Some(found) =
                recheck(self.job, members, self.receivers[lane as usize].0, ALL_LEGS)
            {
                add(found.member, 1 << lane, Proof::Rechecked(found.lit));
                open &= !(1 << lane);
            }
        }
        if open != 0 && members[0].steps == 0 {
            add(0, open, Proof::Blocked);
        }
    }
}
