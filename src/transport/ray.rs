//! A sampled ray: one straight stretch of a history, from one face to the next.

use glam::Vec3;

use super::round::RoundPlan;
use crate::physics::algebra::{Complex, Jones, Vector, Wave};
use crate::physics::face::History;
use crate::physics::lane::Lane;
use crate::record::{record, shared_constants};

shared_constants! {
    RAY_FLAGS;
    SCATTERED = 1;
    /// It has not reflected since it was sent or scattered, so a connection can stand for it.
    STRAIGHT = 2;
    /// No face, or no ball.
    NONE = u32::MAX;
    /// The face ahead has not been looked for.
    UNSEEN = u32::MAX - 1;
}

/// The amplitude of a ray's `crossed` beside its `field`. It is small, so that roulette goes
/// mostly by the polarisation that is mostly sent.
pub(super) const CROSSED_AMPLITUDE: f32 = 0.25;

record! {
    struct Ray {
        /// Where it last turned. Crossing a wall leaves it as it is, so that rounding can neither
        /// skip a face nor meet one twice.
        origin: [f32; 3],
        direction: [f32; 3],
        /// Two axes across the direction, and the field along them.
        first: [f32; 3],
        second: [f32; 3],
        field: [f32; 4],
        /// Where the transmitter is aimed at each receiver in turn: the field that the opposite
        /// polarisation would have given, and the direction in which the ray set out.
        crossed: [f32; 4],
        departure: [f32; 3],
        /// Times the field's square, the power that it stands for.
        weight: f32,
        /// Times the window where it is, the power below which it plays roulette.
        scale: f32,
        /// About how many rays its first ancestor has led to by now.
        population: f32,
        /// From the transmitter to `origin`, plus the delays in walls as lengths.
        length: f32,
        /// The last face that it met, and how far from `origin`.
        face: u32,
        passed: f32,
        ahead: u32,
        history: History,
        flags: u32,
        /// The ball that a connection is aimed at, and how far it goes.
        aimed_at: u32,
        range: f32,
        /// Of the emission, and the window where it was last scattered.
        cell: u32,
        birth: u32,
        batch: u32,
        seed: u32,
    }
}

impl Ray {
    #[inline(always)]
    pub(super) fn line(&self) -> [Vec3; 2] {
        [self.origin.into(), self.direction.into()]
    }

    #[inline(always)]
    pub(super) fn is_rest(&self, plan: &RoundPlan) -> bool {
        self.flags & SCATTERED != 0 || !plan.limits.is_exact(self.history)
    }

    #[inline(always)]
    pub(super) fn carried(&self) -> f32 {
        self.weight
            * (glam::Vec4::from(self.field).length_squared()
                + glam::Vec4::from(self.crossed).length_squared())
    }

    /// Takes one lane of a packet.
    #[inline(always)]
    pub(super) fn set_wave<L: Lane>(&mut self, packet: &Packet<L>, lane: usize) {
        self.direction = vector_at(packet.wave.direction, lane);
        self.first = vector_at(packet.wave.first, lane);
        self.second = vector_at(packet.wave.second, lane);
        self.set_fields([packet.wave.field, packet.crossed], lane);
    }

    #[inline(always)]
    pub(super) fn set_fields<L: Lane>(&mut self, [field, crossed]: [Jones<L>; 2], lane: usize) {
        (self.field, self.crossed) = (jones_at(field, lane), jones_at(crossed, lane));
    }
}

/// The waves of as many rays as fill the lanes.
#[derive(Clone, Copy)]
pub(super) struct Packet<L> {
    pub wave: Wave<L>,
    pub crossed: Jones<L>,
}

impl<L: Lane> Packet<L> {
    #[inline(always)]
    pub(super) fn gather<'a>(like: L, ray: impl Fn(usize) -> &'a Ray + Copy) -> Self {
        Self {
            wave: Wave {
                direction: gather_vector(like, |lane| ray(lane).direction),
                first: gather_vector(like, |lane| ray(lane).first),
                second: gather_vector(like, |lane| ray(lane).second),
                field: gather_jones(like, |lane| &ray(lane).field),
            },
            crossed: gather_jones(like, |lane| &ray(lane).crossed),
        }
    }
}

/// The item of a lane. Lanes beyond the last item repeat it.
#[inline(always)]
pub(super) fn in_lane<T>(items: &[T], lane: usize) -> &T {
    &items[lane.min(items.len() - 1)]
}

#[inline(always)]
pub(super) fn gather_vector<L: Lane>(like: L, of: impl Fn(usize) -> [f32; 3]) -> Vector<L> {
    Vector {
        x: like.fill(|lane| of(lane)[0]),
        y: like.fill(|lane| of(lane)[1]),
        z: like.fill(|lane| of(lane)[2]),
    }
}

#[inline(always)]
fn gather_jones<'a, L: Lane>(like: L, of: impl Fn(usize) -> &'a [f32; 4]) -> Jones<L> {
    Jones {
        first: Complex { re: like.fill(|lane| of(lane)[0]), im: like.fill(|lane| of(lane)[1]) },
        second: Complex { re: like.fill(|lane| of(lane)[2]), im: like.fill(|lane| of(lane)[3]) },
    }
}

#[inline(always)]
fn vector_at<L: Lane>(Vector { x, y, z }: Vector<L>, lane: usize) -> [f32; 3] {
    [x.get(lane) as f32, y.get(lane) as f32, z.get(lane) as f32]
}

#[inline(always)]
fn jones_at<L: Lane>(Jones { first, second }: Jones<L>, lane: usize) -> [f32; 4] {
    [
        first.re.get(lane) as f32,
        first.im.get(lane) as f32,
        second.re.get(lane) as f32,
        second.im.get(lane) as f32,
    ]
}
