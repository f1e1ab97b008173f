//! The regions over which the rest is averaged.
//!
//! A receiver's region is a ball, cut by a plane in front of each face that reaches into it. What
//! is left is convex and empty, so the receiver sees all of it and no ray counts through a wall.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use glam::{DVec3, I64Vec3, Vec3, Vec4};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Problem;
use crate::record::{record, shared_constants};
use crate::scene::Scene;
use crate::scene::bvh::Bvh;
use crate::scene::geometry::{ASKEW, Bounds, Plane, Polygon, clip, edges};
use crate::scene::tables::{BoxNode, PlaneRecord, ROUNDING, single};
use crate::scene::wide_bvh::WideBvh;

shared_constants! {
    POINTS;
    /// Points of a ball that stand for all of it.
    BALL_POINTS = 31;
}

/// These two bound the memory of one estimate.
pub(crate) const MOST_RECEIVERS: usize = 1 << 19;
const MOST_CELLS: usize = 1 << 16;
/// Receivers within one cube of this many radii share a ball, so that a fine map costs a ray no
/// more than a coarse one.
const CELL_RADII: f64 = 0.4;
/// Among more faces than this, the ball shrinks instead.
const MOST_CUTS: usize = 12;
/// The points' radius over their distance from the transmitter, for isotropic antennas. A beam
/// narrows as the root of its gain, and so do they, so that neither the patterns nor the spreading
/// move their mean by more than about 0.05 dB.
const WIDEST_SPREAD: f64 = 0.2;
/// Parallel lines whose lengths measure a cut ball's volume, to about 0.3%.
const CHORDS: usize = 256;
/// A ball shrinks until so many of them meet it, as one far larger than its room must.
const FEWEST_CHORDS: usize = 48;
const GOLDEN_TURNS: f64 = 0.618_033_988_75;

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

record! {
    /// A point of the unit ball.
    struct BallPoint {
        offset: [f32; 3],
    }
}

pub(crate) struct Balls {
    /// The items of `nodes` and `bvh`.
    pub(super) all: Vec<Ball>,
    /// Measured from the centre of their ball.
    pub(super) cuts: Vec<PlaneRecord>,
    pub(super) nodes: Vec<BoxNode>,
    pub(super) bvh: WideBvh,
    pub(super) of_receiver: Vec<u32>,
    pub(super) pattern: Vec<BallPoint>,
}

struct Region {
    centre: DVec3,
    radius: f64,
    cuts: Vec<Plane>,
    receivers: Vec<u32>,
}

fn cell(position: DVec3, averaging_m: DVec3) -> I64Vec3 {
    (position / (CELL_RADII * averaging_m) + ASKEW).floor().as_i64vec3()
}

/// The centre, then opposite pairs on shells of equal volume, in directions from a spiral.
fn even_point(nth: u32) -> BallPoint {
    let Some(pair) = nth.checked_sub(1).map(|nth| nth / 2) else { return BallPoint::default() };
    let (pairs, sign) = (BALL_POINTS / 2, if nth % 2 == 1 { 1.0 } else { -1.0 });
    let step = f64::from(pair * 4 % pairs);
    let (z, azimuth) = ((step + 0.5) / f64::from(pairs), step * GOLDEN_TURNS * TAU + 0.3);
    let direction = (glam::DVec2::from_angle(azimuth) * (1.0 - z * z).sqrt()).extend(z);
    BallPoint {
        offset: single(
            direction * sign * (f64::from(2 * pair + 2) / f64::from(BALL_POINTS)).cbrt(),
        ),
    }
}

/// How many of the first receivers one estimate should take.
pub(crate) fn receivers_at_a_time(positions: &[DVec3], averaging_m: DVec3) -> usize {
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
        let regions: Vec<_> = (keyed.par_chunk_by(|a, b| a.0 == b.0))
            .flat_map_iter(|cell| share(problem, receivers, cell.iter().map(|one| one.1).collect()))
            .collect();
        let around = |region: &Region| Bounds::around([region.centre]).padded(region.radius);
        let (bvh, order) = Bvh::build(&regions.iter().map(around).collect::<Vec<_>>());
        let mut balls = Self {
            all: Vec::with_capacity(regions.len()),
            cuts: Vec::new(),
            bvh: WideBvh::new(&bvh),
            nodes: BoxNode::all(&bvh),
            of_receiver: vec![0; receivers.len()],
            pattern: (0..BALL_POINTS).map(even_point).collect(),
        };
        order.iter().for_each(|&index| balls.add(&regions[index as usize], problem));
        balls.all = balls.all.par_iter().map(|&ball| balls.measured(ball)).collect();
        balls
    }

    pub(crate) fn len(&self) -> usize {
        self.all.len()
    }

    /// The ball of a receiver.
    pub(crate) fn of(&self, receiver: usize) -> usize {
        self.of_receiver[receiver] as usize
    }

    /// Points spread evenly through a ball, the first at its centre.
    pub(crate) fn points(&self, ball: usize) -> impl Iterator<Item = DVec3> + '_ {
        let ball = &self.all[ball];
        let centre = Vec3::from(ball.centre).as_dvec3();
        (0..BALL_POINTS).filter_map(move |nth| Some(centre + self.point(ball, nth)?.as_dvec3()))
    }

    /// The centre and three opposite pairs, which have the whole ball's second moment.
    pub(crate) fn few_points(&self, ball: usize) -> impl Iterator<Item = DVec3> + '_ {
        let (ball, first) = (&self.all[ball], ASKEW.as_vec3().normalize());
        let (second, third) = first.any_orthonormal_pair();
        let pairs = [first, second, third].into_iter().flat_map(|axis| [axis, -axis]);
        let offsets = pairs.map(|axis| axis * 0.7_f32.sqrt() * ball.spread);
        let uncut = std::iter::once(Vec3::ZERO)
            .chain(offsets.filter(|&offset| self.is_uncut(ball, offset)));
        uncut.map(|offset| Vec3::from(ball.centre).as_dvec3() + offset.as_dvec3())
    }

    /// From the centre, unless it is cut off.
    #[inline(always)]
    pub(super) fn point(&self, ball: &Ball, nth: u32) -> Option<Vec3> {
        (ball.uncut >> nth & 1 == 1)
            .then(|| Vec3::from(self.pattern[nth as usize].offset) * ball.spread)
    }

    fn is_uncut(&self, ball: &Ball, offset: Vec3) -> bool {
        let mut cuts = self.cuts[ball.first_cut as usize..][..ball.cuts as usize].iter();
        cuts.all(|cut| Vec3::from(cut.normal).dot(offset) > cut.offset)
    }

    /// Whether a connection from `origin` takes the place of the rays that happen to cross a ball.
    /// Each scattering picks one of the balls, so it does where a ray's chance is smaller than that.
    #[inline(always)]
    pub(super) fn is_connected(&self, ball: u32, origin: Vec3) -> bool {
        let own = &self.all[ball as usize];
        origin.distance_squared(own.centre.into()) > self.all.len() as f32 * own.radius * own.radius
    }

    fn add(&mut self, region: &Region, problem: &Problem<'_>) {
        let distance = region.centre.distance(problem.source);
        let peak_gain = problem.peak_gains[0].max(problem.peak_gains[1]).max(1.0);
        for &receiver in &region.receivers {
            self.of_receiver[receiver as usize] = self.all.len() as u32;
        }
        self.all.push(Ball {
            centre: single(region.centre),
            radius: region.radius as f32,
            density: 0.0,
            distance: distance as f32,
            spread: problem
                .averaging_m
                .min_element()
                .min(WIDEST_SPREAD * distance / peak_gain.sqrt()) as f32,
            uncut: 0,
            first_cut: self.cuts.len() as u32,
            cuts: region.cuts.len() as u32,
        });
        let from_centre = |cut: &Plane| PlaneRecord {
            normal: single(cut.normal),
            offset: -cut.height(region.centre) as f32,
        };
        self.cuts.extend(region.cuts.iter().map(from_centre));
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
        for cut in &self.cuts[ball.first_cut as usize..][..ball.cuts as usize] {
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

    fn measured(&self, ball: Ball) -> Ball {
        let sizes = (0..64).map(|step| Ball { radius: ball.radius * 0.7_f32.powi(step), ..ball });
        let mut sizes =
            sizes.filter_map(|ball| Some(Ball { density: self.volume(&ball)?.recip(), ..ball }));
        let mut ball = sizes.find(|ball| ball.density.is_finite()).unwrap_or(ball);
        ball.spread = ball.spread.min(ball.radius);
        let is_uncut =
            |point: &BallPoint| self.is_uncut(&ball, Vec3::from(point.offset) * ball.spread);
        let bits = (0..).zip(&self.pattern).map(|(nth, point)| u32::from(is_uncut(point)) << nth);
        Ball { uncut: bits.sum::<u32>() | 1, ..ball }
    }

    fn volume(&self, ball: &Ball) -> Option<f32> {
        let radius = f64::from(ball.radius);
        let Some(nearest) = self.cuts.get(ball.first_cut as usize).filter(|_| ball.cuts > 0) else {
            return Some((4.0 / 3.0 * PI * radius.powi(3)) as f32);
        };
        // Across the nearest cut, the lengths vary smoothly however thin the region is.
        let direction = (Vec3::from(nearest.normal) + 0.5 * ASKEW.as_vec3()).normalize();
        let (u, v) = direction.any_orthonormal_pair();
        let [across, along, half] = &*DISC;
        // One instruction, unlike `max`.
        let greater = |a: f32, b: f32| if a > b { a } else { b };
        let (mut low, mut high) = (half.map(|half| -half), *half);
        for cut in &self.cuts[ball.first_cut as usize..][..ball.cuts as usize] {
            let [slope, of_u, of_v] = [direction, u, v].map(|axis| axis.dot(cut.normal.into()));
            let inverse = slope.abs().max(1e-15).copysign(slope).recip();
            let offset = cut.offset / ball.radius;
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
            .then(|| total.element_sum() * (PI * radius.powi(3)) as f32 / CHORDS as f32)
    }
}

/// As few regions as hold the receivers of one cell. None reaches beyond the averaging radius of
/// any of its receivers.
fn share(problem: &Problem<'_>, positions: &[DVec3], mut left: Vec<u32>) -> Vec<Region> {
    let mut regions = Vec::new();
    while !left.is_empty() {
        let at = |receiver: &u32| positions[*receiver as usize];
        let mean = left.iter().map(at).sum::<DVec3>() / left.len() as f64;
        let central =
            left.iter().map(at).min_by(|a, b| a.distance(mean).total_cmp(&b.distance(mean)));
        let central = central.expect("some receivers are left");
        let farthest = left.iter().map(|other| at(other).distance(central)).fold(0.0, f64::max);
        let mut region = clear_region(problem, central, problem.averaging_m - farthest);
        (region.receivers, left) = left.iter().partition(|receiver| {
            let position = at(receiver);
            position == central
                || (position.distance(region.centre) <= region.radius
                    && region.cuts.iter().all(|cut| cut.height(position) > 0.0))
        });
        regions.push(region);
    }
    regions
}

fn clear_region(problem: &Problem<'_>, mut centre: DVec3, reach: DVec3) -> Region {
    let (scene, mut radius) = (problem.scene, reach.max_element());
    // Wider than any rounding of a ray's ends.
    let margin = scene.slack + 8.0 * f64::from(ROUNDING) * (centre.abs().max_element() + 1.0);
    let mut near = faces_within(scene, centre, radius);
    // A receiver on a surface takes the side that faces the transmitter.
    for (_, plane, _) in near.iter().take_while(|face| face.0 < margin).take(3) {
        let plane = plane.flipped_if(plane.height(problem.source) < 0.0);
        centre += (2.0 * margin - plane.height(centre)) * plane.normal;
    }
    // A flat map is averaged across its cells, and not up into what passes over them.
    let flat = (0..3).filter(|&axis| reach[axis] < radius);
    let sides =
        flat.flat_map(|axis| [1.0, -1.0].map(|sign| (sign * DVec3::AXES[axis], reach[axis])));
    let mut cuts: Vec<_> =
        sides.map(|(inward, reach)| Plane::through(centre - inward * reach, inward)).collect();
    for (_, plane, corners) in &mut near {
        cuts.iter().for_each(|cut| clip(corners, cut));
        if corners.len() < 3 {
            continue;
        }
        let closest = closest_point(corners, plane, centre);
        let distance = closest.distance(centre);
        match (centre - closest).try_normalize() {
            _ if distance >= radius => {}
            Some(away) if cuts.len() < MOST_CUTS => {
                cuts.push(Plane::through(closest, away).widened(-margin.min(0.5 * distance)));
            }
            _ => radius = distance,
        }
    }
    Region { centre, radius, cuts, receivers: Vec::new() }
}

/// The distance, plane and corners of each, the nearest first.
fn faces_within(scene: &Scene, centre: DVec3, radius: f64) -> Vec<(f64, Plane, Polygon)> {
    let (reach, mut near) = (Bounds::around([centre]).padded(radius), Vec::new());
    scene.bvh.each(
        |bounds| bounds.overlaps(&reach),
        |index| {
            let face = &scene.faces[index];
            let (plane, corners) = (scene.plane_of(face), scene.corners_of(face));
            let distance = closest_point(corners, plane, centre).distance(centre);
            if distance < radius {
                near.push((distance, *plane, Polygon::from_slice(corners)));
            }
        },
    );
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    near
}

/// Of a convex polygon that is anticlockwise about its plane's normal.
fn closest_point(corners: &[DVec3], plane: &Plane, point: DVec3) -> DVec3 {
    let foot = point - plane.height(point) * plane.normal;
    let outside =
        edges(corners).filter(|&(from, to)| plane.normal.cross(to - from).dot(foot - from) < 0.0);
    let on_edge = |(from, to): (DVec3, DVec3)| {
        from.lerp(to, ((foot - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0))
    };
    let nearer =
        |a: &DVec3, b: &DVec3| a.distance_squared(foot).total_cmp(&b.distance_squared(foot));
    outside.map(on_edge).min_by(nearer).unwrap_or(foot)
}
