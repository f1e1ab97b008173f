//! From a receiver's paths to its sums: a few passes, each of which takes one path at a time.

use std::f32::consts::PI;

use glam::Vec3;

use super::field::{ABSENT, Contribution, DIRECT, FLOOR, HIGHEST};
use super::job::{Settings, TWO_RAY};
use super::tile::TileHeader;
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
    /// The sum of the paths' powers, without (λ/4π)² and the transmitter's.
    pub(crate) fn power(&self) -> f64 {
        f64::from(self.incoherent) * f64::from(self.scale).powi(2)
    }

    /// The stages measure `anchor` from the straight line to the tile's centre.
    pub(super) fn at(self, header: &TileHeader, offset: [f32; 3]) -> Self {
        let (link, offset) = (Vec3::from(header.link), Vec3::from(offset));
        let farther =
            offset.dot(2.0 * link + offset) / ((link + offset).length() + link.length()).max(TINY);
        Self { anchor: self.anchor - farther, ..self }
    }
}

#[inline(always)]
pub(super) fn reduce<L: Lane>(
    like: L,
    paths: &mut [Contribution<L>],
    settings: &Settings,
    panels: u32,
) -> Totals<L> {
    select(like, paths, settings);
    let mut totals = Totals::zero(like);
    for path in paths.iter() {
        count(&mut totals, path);
    }
    let unit = totals.scale.at_least(f32::MIN_POSITIVE).recip();
    for path in paths.iter_mut() {
        path.amplitude = path.amplitude.scale(unit);
        survey(&mut totals, path);
    }
    for path in paths.iter() {
        weigh_delay(&mut totals, path, settings.threshold);
    }
    if settings.band_turns_per_m > 0.0 {
        totals.band = like.apart(
            #[inline(always)]
            || band(&totals, paths, settings.band_turns_per_m, panels),
        );
    }
    totals
}

/// In a reduced model, leaves only the shortest bounce of each kind.
#[inline(always)]
pub(super) fn select<L: Lane>(like: L, paths: &mut [Contribution<L>], settings: &Settings) {
    if settings.model < TWO_RAY {
        return;
    }
    let mut shortest = [like.splat(FAR); 4];
    for path in paths.iter() {
        measure(&mut shortest, path);
    }
    for path in paths {
        *path = keep_shortest(&mut shortest, *path);
    }
}

#[inline(always)]
fn measure<L: Lane>(shortest: &mut [L; 4], path: &Contribution<L>) {
    for (tag, shortest) in (FLOOR..).zip(shortest) {
        *shortest = L::select(path.is(tag), shortest.min(path.excess), *shortest);
    }
}

#[inline(always)]
fn keep_shortest<L: Lane>(shortest: &mut [L; 4], path: Contribution<L>) -> Contribution<L> {
    let mut dropped = path.is(ABSENT);
    for (tag, shortest) in (FLOOR..).zip(shortest) {
        let longer = path.excess.above(*shortest);
        dropped = dropped | (path.is(tag) & longer);
        // So that a second bounce of the same length is dropped.
        *shortest = L::select(path.is(tag) & !longer, path.tag.splat(-FAR), *shortest);
    }
    Contribution::select(dropped, Contribution::absent(path.tag), path)
}

#[inline(always)]
fn count<L: Lane>(totals: &mut Totals<L>, path: &Contribution<L>) {
    let one = path.tag.splat(1.0);
    totals.paths = totals.paths + path.tag.min(one);
    totals.los = totals.los + one.only(path.is(DIRECT));
    totals.scale = totals.scale.max(path.amplitude.size());
}

#[inline(always)]
fn survey<L: Lane>(totals: &mut Totals<L>, path: &Contribution<L>) {
    let power = path.amplitude.power();
    totals.re = totals.re + path.amplitude.re;
    totals.im = totals.im + path.amplitude.im;
    totals.incoherent = totals.incoherent + power;
    totals.highest = totals.highest + power.only(path.is(HIGHEST));
    totals.anchor = L::select(power.above(totals.first), path.excess, totals.anchor);
    totals.fifth = totals.fifth.max(power.min(totals.fourth));
    totals.fourth = totals.fourth.max(power.min(totals.third));
    totals.third = totals.third.max(power.min(totals.second));
    totals.second = totals.second.max(power.min(totals.first));
    totals.first = totals.first.max(power);
}

#[inline(always)]
fn weigh_delay<L: Lane>(totals: &mut Totals<L>, path: &Contribution<L>, threshold: f32) {
    let kept = !path.is(ABSENT) & !path.amplitude.power().below(totals.first * threshold);
    let (power, late) =
        (path.amplitude.power().only(kept), (path.excess - totals.anchor).only(kept));
    totals.direct = totals.direct + power.only(path.is(DIRECT));
    totals.scattered = totals.scattered + power.only(!path.is(DIRECT));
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
fn band<L: Lane>(
    totals: &Totals<L>,
    paths: &[Contribution<L>],
    turns_per_m: f32,
    panels: u32,
) -> L {
    let like = totals.anchor;
    if by_pairs(paths.len() as u32, panels) {
        let mut power = totals.incoherent;
        for (index, one) in paths.iter().enumerate() {
            let mut row = like.splat(0.0);
            for other in &paths[..index] {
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
        for path in paths {
            let turn = Complex::lag((path.excess - totals.anchor) * (frequency * turns_per_m));
            (even, odd) =
                (path.amplitude.scale_add(turn.re, even), path.amplitude.scale_add(turn.im, odd));
        }
        power = power + (even.power() + odd.power()) * weight;
    }
    power
}

/// What two paths add to the band's power beyond their own: 2 Re(a·b*) sinc(B·Δτ).
#[inline(always)]
fn interference<L: Lane>(one: &Contribution<L>, other: &Contribution<L>, turns_per_m: f32) -> L {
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
