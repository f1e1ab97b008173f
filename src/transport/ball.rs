//! The regions over which the rest is averaged, in f32 for the rays. Receivers that lie close
//! together share a ball.

use std::f64::consts::{PI, TAU};
use std::sync::{LazyLock, OnceLock};

use glam::{DVec3, I64Vec3, Vec3, Vec4};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Problem;
use super::region::{Region, share};
use super::stencil::{GOLDEN_TURNS, Stencil};
use crate::record::record;
use crate::scene::bvh::Bvh;
use crate::scene::geometry::{ASKEW, Bounds, Plane};
use crate::scene::tables::{PlaneRecord, single};
use crate::scene::wide_bvh::WideBvh;

/// These two bound the memory of one estimate.
pub(crate) const MOST_RECEIVERS: usize = 1 << 19;
const MOST_CELLS: usize = 1 << 16;
/// Receivers within one cube of this many radii share a ball, so that a fine map costs a ray no
/// more than a coarse one.
const CELL_RADII: f64 = 0.4;
/// The points' radius over their distance from the transmitter, for isotropic antennas. A beam
/// narrows as the root of its gain, and so do they, so that neither the patterns nor the spreading
/// move their mean by more than about 0.05 dB.
const WIDEST_SPREAD: f64 = 0.2;
/// Parallel lines whose lengths measure a cut ball's volume, to about 0.3%.
const CHORDS: usize = 256;
/// A ball shrinks until so many of them meet it, as one far larger than its room must.
const FEWEST_CHORDS: usize = 48;

/// Where the chords cross the unit disc, on a spiral, and half their lengths in the unit ball.
static DISC: LazyLock<[[f32; CHORDS]; 3]> = LazyLock::new(|| {
    let chord = |nth: usize| {
        let squared = (nth as f64 + 0.5) / CHORDS as f64;
        let place = glam::DVec2::from_angle(nth as f64 * GOLDEN_TURNS * TAU) * squared.sqrt();
        single(place.extend((1.0 - squared).sqrt()))
    };
    [0, 1, 2].map(|part| std::array::from_fn(|nth| chord(nth)[part]))
});

record! {
    struct Ball {
        centre: [f32; 3],
        radius: f32,
        /// One over its volume.
        density: f32,
        /// In a straight line from the transmitter.
        distance: f32,
        /// The radius of its points, and a bit for each that is within its cuts.
        spread: f32,
        uncut: u32,
        first_cut: u32,
        cuts: u32,
    }
}

pub(crate) struct Balls {
    /// The items of `bvh`.
    pub(super) all: Vec<Ball>,
    /// Measured from the centre of their ball.
    pub(super) cuts: Vec<PlaneRecord>,
    pub(super) bvh: Bvh,
    wide_bvh: OnceLock<WideBvh>,
    pub(super) of_receiver: Vec<u32>,
}

/// Balls in no order yet, and each of their receivers with its ball.
#[derive(Default)]
struct Gathered {
    all: Vec<Ball>,
    cuts: Vec<PlaneRecord>,
    owners: Vec<[u32; 2]>,
}

fn cell(position: DVec3, averaging_m: DVec3) -> I64Vec3 {
    (position / (CELL_RADII * averaging_m) + ASKEW).floor().as_i64vec3()
}

/// How many of the first receivers one estimate should take.
pub(crate) fn receivers_at_a_time(positions: &[DVec3], averaging_m: DVec3) -> usize {
    if positions.len() <= MOST_CELLS {
        return positions.len();
    }
    let mut cells = FxHashSet::default();
    let fits = |&&position: &&DVec3| {
        cells.insert(cell(position, averaging_m));
        cells.len() <= MOST_CELLS
    };
    positions.iter().take_while(fits).count()
}

impl Balls {
    pub(crate) fn new(problem: &Problem<'_>, receivers: &[DVec3]) -> Self {
        let mut keyed: Vec<_> = (receivers.iter().zip(0_u32..))
            .map(|(&position, index)| (cell(position, problem.averaging_m).to_array(), index))
            .collect();
        keyed.par_sort_unstable();
        let cells: Vec<_> = keyed.chunk_by(|a, b| a.0 == b.0).collect();
        let gather = |cells: &[&[(_, u32)]]| {
            let mut gathered = Gathered::default();
            for cell in cells {
                let within = cell.iter().map(|one| one.1).collect();
                share(problem, receivers, within, |region, held| {
                    gathered.add(problem, region, held)
                });
            }
            gathered
        };
        let parts: Vec<_> = cells.par_chunks(256).map(gather).collect();
        let Gathered { all, cuts, owners } =
            parts.into_iter().fold(Gathered::default(), Gathered::joined);

        let around = |ball: &Ball| Bounds::around([ball.centre()]).padded(ball.radius.into());
        let (bvh, order) = Bvh::build(&all.iter().map(around).collect::<Vec<_>>());
        let (mut places, mut of_receiver) = (vec![0; all.len()], vec![0; receivers.len()]);
        (0..).zip(&order).for_each(|(place, &ball)| places[ball as usize] = place);
        for [receiver, ball] in owners {
            of_receiver[receiver as usize] = places[ball as usize];
        }
        let all = order.iter().map(|&ball| all[ball as usize]).collect();
        Self { all, cuts, bvh, wide_bvh: OnceLock::new(), of_receiver }
    }

    pub(crate) fn len(&self) -> usize {
        self.all.len()
    }

    /// The ball of a receiver.
    pub(crate) fn of(&self, receiver: usize) -> usize {
        self.of_receiver[receiver] as usize
    }

    /// For each ball: its centre, the radius of a stencil there, and a bit for each point that is
    /// within its cuts.
    pub(crate) fn neighbourhoods(
        &self,
        stencil: Stencil,
    ) -> impl Iterator<Item = (DVec3, f32, u32)> + '_ {
        self.all.iter().map(move |ball| {
            let uncut = match stencil {
                Stencil::Full => ball.uncut,
                Stencil::Few => uncut(stencil, ball.spread, self.cuts_of(ball)),
            };
            (ball.centre(), ball.spread, uncut)
        })
    }

    /// Only the CPU's rays need it.
    #[inline(always)]
    pub(super) fn wide_bvh(&self) -> &WideBvh {
        self.wide_bvh.get_or_init(|| WideBvh::new(&self.bvh))
    }

    #[inline(always)]
    fn cuts_of(&self, ball: &Ball) -> &[PlaneRecord] {
        &self.cuts[ball.first_cut as usize..][..ball.cuts as usize]
    }

    /// Whether a connection from `origin` takes the place of the rays that happen to cross a ball.
    /// Each scattering picks one of the balls, so it does where a ray's chance is smaller than that.
    #[inline(always)]
    pub(super) fn is_connected(&self, ball: u32, origin: Vec3) -> bool {
        let own = &self.all[ball as usize];
        origin.distance_squared(own.centre.into()) > self.all.len() as f32 * own.radius * own.radius
    }

    /// The length of a ray within a ball, and how far along the ray its centre is.
    #[inline(always)]
    pub(super) fn chord(
        &self,
        ball: &Ball,
        [origin, direction]: [Vec3; 2],
        span: [f32; 2],
    ) -> [f32; 2] {
        let to_centre = Vec3::from(ball.centre) - origin;
        let middle = to_centre.dot(direction);
        let closest = direction * middle - to_centre;
        let half_squared = ball.radius * ball.radius - closest.length_squared();
        if half_squared <= 0.0 {
            return [0.0, middle];
        }
        let half = half_squared.sqrt();
        let (mut low, mut high) = ((span[0] - middle).max(-half), (span[1] - middle).min(half));
        for cut in self.cuts_of(ball) {
            let normal = Vec3::from(cut.normal);
            let slope = normal.dot(direction);
            let crossing =
                (cut.offset - normal.dot(closest)) / slope.abs().max(1e-15).copysign(slope);
            if slope.is_sign_positive() {
                low = low.max(crossing);
            } else {
                high = high.min(crossing);
            }
        }
        [(high - low).max(0.0), middle]
    }
}

impl Ball {
    pub(super) fn centre(&self) -> DVec3 {
        Vec3::from(self.centre).as_dvec3()
    }

    /// Of the full stencil, from the centre, unless it is cut off.
    #[inline(always)]
    pub(super) fn point(&self, nth: u32) -> Option<Vec3> {
        (self.uncut >> nth & 1 == 1)
            .then(|| Vec3::from(Stencil::Full.points()[nth as usize].offset) * self.spread)
    }
}

impl Gathered {
    fn add(&mut self, problem: &Problem<'_>, region: &Region, receivers: &[u32]) {
        let from_centre = |cut: &Plane| PlaneRecord {
            normal: single(cut.normal),
            offset: -cut.height(region.centre) as f32,
        };
        let first_cut = self.cuts.len();
        self.cuts.extend(region.cuts.iter().map(from_centre));
        let cuts = &self.cuts[first_cut..];
        let radii = std::iter::successors(Some(region.radius as f32), |radius| Some(0.7 * radius));
        let (radius, density) = (radii.take(64))
            .filter_map(|radius| Some((radius, volume(radius, cuts)?.recip())))
            .find(|(_, density)| density.is_finite())
            .unwrap_or((region.radius as f32, 0.0));
        let distance = region.centre.distance(problem.source);
        let peak_gain = problem.peak_gains[0].max(problem.peak_gains[1]).max(1.0);
        let widest = WIDEST_SPREAD * distance / peak_gain.sqrt();
        let spread = radius.min(problem.averaging_m.min_element().min(widest) as f32);
        self.owners.extend(receivers.iter().map(|&receiver| [receiver, self.all.len() as u32]));
        self.all.push(Ball {
            centre: single(region.centre),
            radius,
            density,
            distance: distance as f32,
            spread,
            uncut: uncut(Stencil::Full, spread, cuts),
            first_cut: first_cut as u32,
            cuts: cuts.len() as u32,
        });
    }

    fn joined(mut self, other: Self) -> Self {
        let [balls, cuts] = [self.all.len() as u32, self.cuts.len() as u32];
        self.all.extend(
            other.all.iter().map(|&ball| Ball { first_cut: cuts + ball.first_cut, ..ball }),
        );
        self.cuts.extend(other.cuts);
        self.owners.extend(other.owners.iter().map(|&[receiver, ball]| [receiver, balls + ball]));
        self
    }
}

/// The centre always counts.
fn uncut(stencil: Stencil, spread: f32, cuts: &[PlaneRecord]) -> u32 {
    let points = stencil.points();
    let within = |cut: &PlaneRecord| -> u32 {
        let is_within = |point: Vec3| Vec3::from(cut.normal).dot(point * spread) > cut.offset;
        (0..).zip(points).map(|(nth, point)| u32::from(is_within(point.offset.into())) << nth).sum()
    };
    cuts.iter().map(within).fold((1 << points.len()) - 1, |all, bits| all & bits) | 1
}

/// None if too few chords meet what the cuts leave. They are parallel, so unlike [`Balls::chord`]
/// this clips all of them at once.
fn volume(radius: f32, cuts: &[PlaneRecord]) -> Option<f32> {
    let cylinder = (PI * f64::from(radius).powi(3)) as f32;
    let Some(nearest) = cuts.first() else { return Some(4.0 / 3.0 * cylinder) };
    // Across the nearest cut, the lengths vary smoothly however thin the region is.
    let direction = (Vec3::from(nearest.normal) + 0.5 * ASKEW.as_vec3()).normalize();
    let (u, v) = direction.any_orthonormal_pair();
    let [across, along, half] = &*DISC;
    // One instruction, unlike `max`.
    let greater = |a: f32, b: f32| if a > b { a } else { b };
    let (mut low, mut high) = (*half, *half);
    low.iter_mut().for_each(|low| *low = -*low);
    for cut in cuts {
        let normal = Vec3::from(cut.normal);
        let (slope, of_u, of_v) = (normal.dot(direction), normal.dot(u), normal.dot(v));
        let inverse = slope.abs().max(1e-15).copysign(slope).recip();
        let offset = cut.offset / radius;
        let crossing = |nth: usize| (offset - of_u * across[nth] - of_v * along[nth]) * inverse;
        if slope.is_sign_positive() {
            (0..CHORDS).for_each(|nth| low[nth] = greater(low[nth], crossing(nth)));
        } else {
            (0..CHORDS).for_each(|nth| high[nth] = -greater(-high[nth], -crossing(nth)));
        }
    }
    let lengths: [f32; CHORDS] = std::array::from_fn(|nth| greater(high[nth] - low[nth], 0.0));
    let total: Vec4 = lengths.as_chunks().0.iter().map(|&four| Vec4::from_array(four)).sum();
    (lengths.iter().filter(|&&length| length > 0.0).count() >= FEWEST_CHORDS)
        .then(|| total.element_sum() * cylinder / CHORDS as f32)
}
