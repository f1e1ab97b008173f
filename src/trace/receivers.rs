//! Where a job is traced to: single points, or neighbourhoods of points over which its power is
//! averaged. A GPU is sent only the neighbourhoods' centres, and returns only their means.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use glam::{DVec3, Vec3};

use super::reduce::Sums;
use crate::record::record;
use crate::scene::tables::StencilPoint;

/// Takes the sums of the next few receivers.
pub(crate) type BlockSink<'a> = dyn FnMut(&[Sums]) -> crate::error::Result<()> + 'a;

/// The `paths` of a neighbourhood whose points do not all have the same number.
pub(super) const VARYING: f32 = -1.0;

record! {
    struct Neighbourhood {
        /// The stencil's radius here.
        spread: f32,
        /// A bit for each point of the stencil that the neighbourhood has. There is at least one.
        kept: u32,
    }
}

/// A neighbourhood around each of some receivers. Both lists are empty for single points.
#[derive(Clone, Copy, Default)]
pub(crate) struct Neighbourhoods<'a> {
    pub stencil: &'a [StencilPoint],
    pub each: &'a [Neighbourhood],
}

/// Receivers whose positions are made as they are needed.
#[derive(Clone)]
pub(crate) struct ReceiverSource<'a> {
    pub count: usize,
    positions: Rc<dyn Fn(Range<usize>) -> Cow<'a, [DVec3]> + 'a>,
    neighbourhoods: Neighbourhoods<'a>,
}

/// Some of them, at hand.
pub(crate) struct Receivers<'a> {
    pub positions: Cow<'a, [DVec3]>,
    pub neighbourhoods: Neighbourhoods<'a>,
}

impl Neighbourhoods<'_> {
    /// The points of one receiver, with those that its neighbourhood lacks.
    pub(super) fn width(&self) -> usize {
        self.stencil.len().max(1)
    }
}

impl<'a> ReceiverSource<'a> {
    pub(crate) fn new(count: usize, positions: impl Fn(Range<usize>) -> Vec<DVec3> + 'a) -> Self {
        let positions = Rc::new(move |some| positions(some).into());
        Self { count, positions, neighbourhoods: Neighbourhoods::default() }
    }

    /// The sums of a neighbourhood have only its mean `incoherent` power, their `scale`, and `paths`.
    pub(crate) fn listed(positions: &'a [DVec3], neighbourhoods: Neighbourhoods<'a>) -> Self {
        let count = positions.len();
        Self { count, positions: Rc::new(|some| positions[some].into()), neighbourhoods }
    }

    /// From `first` on, as many as there are within both limits, and at least one.
    pub(crate) fn some(&self, first: usize, [receivers, points]: [usize; 2]) -> Receivers<'a> {
        let most = receivers.min(points / self.neighbourhoods.width()).max(1);
        let some = first..self.count.min(first + most);
        let each = self.neighbourhoods.each.get(some.clone()).unwrap_or_default();
        Receivers {
            positions: (self.positions)(some),
            neighbourhoods: Neighbourhoods { each, ..self.neighbourhoods },
        }
    }
}

impl Receivers<'_> {
    pub(super) fn len(&self) -> usize {
        self.positions.len()
    }

    pub(super) fn spread(&self, receiver: u32) -> f32 {
        self.neighbourhoods.each.get(receiver as usize).map_or(0.0, |one| one.spread)
    }

    pub(super) fn point(&self, receiver: u32, nth: usize) -> DVec3 {
        let unit =
            self.neighbourhoods.stencil.get(nth).map_or(Vec3::ZERO, |point| point.offset.into());
        self.positions[receiver as usize] + (unit * self.spread(receiver)).as_dvec3()
    }

    /// One for each receiver, from a `trace` of single points.
    pub(crate) fn sums(&self, trace: impl FnOnce(&[DVec3]) -> Vec<Sums>) -> Vec<Sums> {
        let (Neighbourhoods { stencil, each }, mut points) = (self.neighbourhoods, Vec::new());
        if stencil.is_empty() {
            return trace(&self.positions);
        }
        for (receiver, neighbourhood) in (0..).zip(each) {
            let kept = (0..stencil.len()).filter(|nth| neighbourhood.kept >> nth & 1 == 1);
            points.extend(kept.map(|nth| self.point(receiver, nth)));
        }
        let sums = trace(&points);
        let mut left = &sums[..];
        let of_neighbourhood = |neighbourhood: &Neighbourhood| {
            left.split_off(..neighbourhood.kept.count_ones() as usize)
                .expect("each point has its sums")
        };
        each.iter().map(of_neighbourhood).map(neighbourhood_sums).collect()
    }
}

fn neighbourhood_sums(points: &[Sums]) -> Sums {
    let scale = points.iter().map(|point| point.scale).fold(f32::MIN_POSITIVE, f32::max);
    let power = |point: &Sums| point.incoherent * (point.scale / scale).powi(2);
    let is_even = points.iter().all(|point| point.paths == points[0].paths);
    Sums {
        paths: if is_even { points[0].paths } else { VARYING },
        scale,
        incoherent: points.iter().map(power).sum::<f32>() / points.len() as f32,
        ..Sums::default()
    }
}
