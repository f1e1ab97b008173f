//! From a receiver's paths to its sums: a few passes, each of which takes one path at a time.

use std::f32::consts::PI;

use glam::Vec3;

use super::field::{ABSENT, DIRECT, FLOOR, HIGHEST, Slot};
use super::job::{Settings, TWO_RAY};
use super::tile::Site;
use crate::physics::algebra::Complex;
use crate::physics::lane::{Lane, TINY};
use crate::record::record;

/// The positive half of the 16-point Gauss-Legendre rule on (-1/2, 1/2): node and weight.
pub(super) const GAUSS: [[f32; 2]; 8] = [
    [0.047_506_255, 0.094_725_3],
    [0.140_801_78, 0.091_301_71],
    [0.229_008_39, 0.084_578_26],
    [0.308_938_12, 0.074_797_99],
    [0.377_702_2, 0.062_314_486],
    [0.432_815_6, 0.047_579_255],
    [0.472_287_5, 0.031_126_762],
    [0.494_700_46, 0.013_576_23],
];

const FAR: f32 = 1e30;

macro_rules! sums {
    ($($(#[$about:meta])* $name:ident,)*) => {
        record! {
            /// Amplitudes are in units of `scale`, so that their squares cannot underflow.
            struct Sums { $($(#[$about])* $name: f32,)* }
        }

        /// [`Sums`] for every lane.
        pub(super) struct Totals<L> { $($name: L,)* }

        impl<L: Lane> Totals<L> {
            #[inline(always)]
            fn zero(like: L) -> Self {
                Self { $($name: like.splat(0.0),)* }
            }

            #[inline(always)]
            pub(super) fn lane(&self, lane: usize) -> Sums {
                Sums { $($name: self.$name.get(lane) as f32,)* }
            }
        }
    };
}

sums! {
    paths,
    /// 1 if the direct path is among them.
    los,
    scale,
    re,
    im,
    incoherent,
    /// The mean power over the band.
    band,
    /// The power of the paths of the highest order.
    highest,
    /// The powers of the five strongest paths, in order.
    first,
    second,
    third,
    fourth,
    fifth,
    /// How much longer the strongest path is than the straight line. The lengths below are
    /// measured from its end.
    anchor,
    /// The rest covers only paths above the threshold. The direct path's power, and the others'.
    direct,
    scattered,
    earliest,
    latest,
    /// Power times length, and times its square.
    moment,
    spread,
}

impl Sums {
    /// The stages measure `anchor` from the straight line to the tile's centre.
    pub(super) fn at(self, site: &Site, offset: [f32; 3]) -> Self {
        let (link, offset) = (Vec3::from(site.link), Vec3::from(offset));
        let farther =
            offset.dot(2.0 * link + offset) / ((link + offset).length() + link.length()).max(TINY);
        Self { anchor: self.anchor - farther, ..self }
    }
}

#[inline(always)]
pub(super) fn reduce<L: Lane>(
    like: L,
    slots: &mut [Slot<L>],
    settings: &Settings,
    panels: u32,
) -> Totals<L> {
    select(like, slots, settings);
    let mut totals = Totals::zero(like);
    for slot in slots.iter() {
        count(&mut totals, slot);
    }
    let unit = totals.scale.at_least(f32::MIN_POSITIVE).recip();
    for slot in slots.iter_mut() {
        slot.amplitude = slot.amplitude.scale(unit);
        survey(&mut totals, slot);
    }
    for slot in slots.iter() {
        weigh_delay(&mut totals, slot, settings.threshold);
    }
    if settings.band_turns_per_m > 0.0 {
        totals.band = like.apart(
            #[inline(always)]
            || band(&totals, slots, settings.band_turns_per_m, panels),
        );
    }
    totals
}

/// In a reduced model, leaves only the shortest bounce of each kind.
#[inline(always)]
pub(super) fn select<L: Lane>(like: L, slots: &mut [Slot<L>], settings: &Settings) {
    if settings.model < TWO_RAY {
        return;
    }
    let mut shortest = [like.splat(FAR); 4];
    for slot in slots.iter() {
        measure(&mut shortest, slot);
    }
    for slot in slots {
        *slot = keep_shortest(&mut shortest, *slot);
    }
}

#[inline(always)]
fn measure<L: Lane>(shortest: &mut [L; 4], slot: &Slot<L>) {
    for (tag, shortest) in (FLOOR..).zip(shortest) {
        *shortest = L::select(slot.is(tag), shortest.min(slot.excess), *shortest);
    }
}

#[inline(always)]
fn keep_shortest<L: Lane>(shortest: &mut [L; 4], slot: Slot<L>) -> Slot<L> {
    let mut dropped = slot.is(ABSENT);
    for (tag, shortest) in (FLOOR..).zip(shortest) {
        let longer = slot.excess.above(*shortest);
        dropped = dropped | (slot.is(tag) & longer);
        // So that a second bounce of the same length is dropped.
        *shortest = L::select(slot.is(tag) & !longer, slot.tag.splat(-FAR), *shortest);
    }
    Slot::select(dropped, Slot::absent(slot.tag), slot)
}

#[inline(always)]
fn count<L: Lane>(totals: &mut Totals<L>, slot: &Slot<L>) {
    let one = slot.tag.splat(1.0);
    totals.paths = totals.paths + slot.tag.min(one);
    totals.los = totals.los + one.only(slot.is(DIRECT));
    totals.scale = totals.scale.max(slot.amplitude.size());
}

#[inline(always)]
fn survey<L: Lane>(totals: &mut Totals<L>, slot: &Slot<L>) {
    let power = slot.amplitude.power();
    totals.re = totals.re + slot.amplitude.re;
    totals.im = totals.im + slot.amplitude.im;
    totals.incoherent = totals.incoherent + power;
    totals.highest = totals.highest + power.only(slot.is(HIGHEST));
    totals.anchor = L::select(power.above(totals.first), slot.excess, totals.anchor);
    totals.fifth = totals.fifth.max(power.min(totals.fourth));
    totals.fourth = totals.fourth.max(power.min(totals.third));
    totals.third = totals.third.max(power.min(totals.second));
    totals.second = totals.second.max(power.min(totals.first));
    totals.first = totals.first.max(power);
}

#[inline(always)]
fn weigh_delay<L: Lane>(totals: &mut Totals<L>, slot: &Slot<L>, threshold: f32) {
    let kept = !slot.is(ABSENT) & !slot.amplitude.power().below(totals.first * threshold);
    let (power, late) =
        (slot.amplitude.power().only(kept), (slot.excess - totals.anchor).only(kept));
    totals.direct = totals.direct + power.only(slot.is(DIRECT));
    totals.scattered = totals.scattered + power.only(!slot.is(DIRECT));
    totals.earliest = totals.earliest.min(late);
    totals.latest = totals.latest.max(late);
    totals.moment = power.mul_add(late, totals.moment);
    totals.spread = (power * late).mul_add(late, totals.spread);
}

/// Whether summing over pairs of paths costs less than integrating over the band.
pub(super) fn by_pairs(paths: u32, panels: u32) -> bool {
    paths < 32 * panels
}

#[inline(always)]
fn band<L: Lane>(totals: &Totals<L>, slots: &[Slot<L>], turns_per_m: f32, panels: u32) -> L {
    let like = totals.anchor;
    if by_pairs(slots.len() as u32, panels) {
        let mut power = totals.incoherent;
        for (index, one) in slots.iter().enumerate() {
            let mut row = like.splat(0.0);
            for other in &slots[..index] {
                row = row + interference(one, other, turns_per_m);
            }
            power = power + row;
        }
        return power;
    }
    let mut power = like.splat(0.0);
    for term in 0..8 * panels {
        let [frequency, weight] = band_node(term, panels);
        let (mut even, mut odd) = (Complex::splat(like, [0.0; 2]), Complex::splat(like, [0.0; 2]));
        for slot in slots {
            let turn = Complex::lag((slot.excess - totals.anchor) * (frequency * turns_per_m));
            (even, odd) =
                (slot.amplitude.scale_add(turn.re, even), slot.amplitude.scale_add(turn.im, odd));
        }
        power = power + (even.power() + odd.power()) * weight;
    }
    power
}

/// What two paths add to the band's power beyond their own.
#[inline(always)]
fn interference<L: Lane>(one: &Slot<L>, other: &Slot<L>, turns_per_m: f32) -> L {
    let half_turns = ((one.excess - other.excess).abs() * (0.5 * turns_per_m)).at_least(1e-12);
    let overlap =
        one.amplitude.re.mul_add(other.amplitude.re, one.amplitude.im * other.amplitude.im);
    overlap * half_turns.sin_turns() / (half_turns * PI)
}

/// A frequency as a share of the band, and the weight of it and its mirror image together.
fn band_node(term: u32, panels: u32) -> [f32; 2] {
    let [node, weight] = GAUSS[term as usize % 8];
    [((term / 8) as f32 + 0.5 + node) / panels as f32 - 0.5, 2.0 * weight / panels as f32]
}
