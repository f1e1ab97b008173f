//! Points of the unit ball that stand for all of it.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use glam::{DVec2, Vec3};

use crate::record::shared_constants;
use crate::scene::geometry::ASKEW;
use crate::scene::tables::StencilPoint;

shared_constants! {
    POINTS;
    /// Of the full stencil.
    BALL_POINTS = 31;
}

const _: () = assert!(BALL_POINTS < u32::BITS, "a word has a bit for each point");

pub(super) const GOLDEN_TURNS: f64 = 0.618_033_988_75;

/// The first point of each is the centre.
#[derive(Clone, Copy)]
pub(crate) enum Stencil {
    /// Opposite pairs on shells of equal volume, in directions from a spiral.
    Full,
    /// Three opposite pairs, which have the whole ball's second moment.
    Few,
}

impl Stencil {
    #[inline(always)]
    pub(crate) fn points(self) -> &'static [StencilPoint] {
        static FULL: LazyLock<Vec<StencilPoint>> =
            LazyLock::new(|| in_pairs((0..BALL_POINTS / 2).map(on_shell)));
        static FEW: LazyLock<Vec<StencilPoint>> = LazyLock::new(|| {
            let first = ASKEW.as_vec3().normalize();
            let (second, third) = first.any_orthonormal_pair();
            in_pairs([first, second, third].into_iter().map(|axis| axis * 0.7_f32.sqrt()))
        });
        match self {
            Self::Full => &FULL,
            Self::Few => &FEW,
        }
    }
}

fn in_pairs(points: impl Iterator<Item = Vec3>) -> Vec<StencilPoint> {
    std::iter::once(Vec3::ZERO)
        .chain(points.flat_map(|point| [point, -point]))
        .map(|point| StencilPoint { offset: point.into() })
        .collect()
}

fn on_shell(shell: u32) -> Vec3 {
    let shells = BALL_POINTS / 2;
    let step = f64::from(shell * 4 % shells);
    let (z, azimuth) = ((step + 0.5) / f64::from(shells), step * GOLDEN_TURNS * TAU + 0.3);
    let direction = (DVec2::from_angle(azimuth) * (1.0 - z * z).sqrt()).extend(z);
    (direction * (f64::from(2 * shell + 2) / f64::from(BALL_POINTS)).cbrt()).as_vec3()
}
