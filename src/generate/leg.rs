//! One straight stretch of a corridor, with the arms that prolong it past its junctions.
//!
//! Positions along and across a leg are measured from the world's origin, not the leg's start, so
//! that two legs compute the same bits for a corner that they share.

use glam::{DVec2, DVec3};

use super::{Junction, Side};
use crate::scene::geometry::Bounds;

/// A range of positions along a leg.
pub(super) type Span = [f64; 2];

/// Where a leg meets another.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    turn: Side,
    /// Half the other leg's width.
    pub half_width: f64,
    /// How far this leg runs on past the other's centre line, if it does.
    arm: Option<f64>,
    other_runs_on: bool,
}

pub(super) struct Leg {
    pub start: DVec2,
    pub end: DVec2,
    direction: DVec2,
    pub half_width: f64,
    /// The length of the route before this leg.
    pub walked: f64,
    pub length: f64,
    /// At the start and at the end.
    pub crossings: [Option<Crossing>; 2],
}

impl Leg {
    pub(super) fn first(length: f64, width: f64) -> Self {
        Self {
            start: DVec2::ZERO,
            end: DVec2::new(length, 0.0),
            direction: DVec2::X,
            half_width: width / 2.0,
            walked: 0.0,
            length,
            crossings: [None; 2],
        }
    }

    /// Ends this leg at `junction`, and returns the leg that follows.
    pub(super) fn turn(&mut self, junction: &Junction, usual_width: f64) -> Self {
        let half_width = junction.width_m.unwrap_or(usual_width) / 2.0;
        let crossing = |half_width, arm, other_arm: Option<f64>| {
            let other_runs_on = other_arm.is_some();
            Some(Crossing { turn: junction.turn, half_width, arm, other_runs_on })
        };
        self.crossings[1] = crossing(half_width, junction.ahead_m, junction.opposite_m);
        let direction = self.direction.perp() * junction.turn.sign();
        Self {
            start: self.end,
            end: self.end + direction * junction.length_m,
            direction,
            half_width,
            walked: self.walked + self.length,
            length: junction.length_m,
            crossings: [crossing(self.half_width, junction.opposite_m, junction.ahead_m), None],
        }
    }

    pub(super) fn forwards(&self) -> DVec3 {
        self.direction.extend(0.0)
    }

    pub(super) fn towards(&self, side: Side) -> DVec3 {
        (self.direction.perp() * side.sign()).extend(0.0)
    }

    /// A point on the wall at `side`.
    pub(super) fn point(&self, along: f64, side: Side, height: f64) -> DVec3 {
        let left = self.direction.perp();
        let across = self.start.dot(left) + side.sign() * self.half_width;
        (self.direction * along + left * across).extend(height)
    }

    /// The position along this leg of a distance along the whole route.
    pub(super) fn along(&self, walked: f64) -> f64 {
        self.centres()[0] + (walked - self.walked)
    }

    fn centres(&self) -> Span {
        [self.start, self.end].map(|point| point.dot(self.direction))
    }

    pub(super) fn extent(&self) -> Span {
        let overhang = |crossing: Crossing| crossing.arm.unwrap_or(crossing.half_width);
        let [before, after] = self.crossings.map(|crossing| crossing.map_or(0.0, overhang));
        let [start, end] = self.centres();
        [start - before, end + after]
    }

    /// Whether the start and the end stop in the open, rather than at another leg's wall.
    pub(super) fn free_ends(&self) -> [bool; 2] {
        self.crossings.map(|crossing| crossing.is_none_or(|crossing| crossing.arm.is_some()))
    }

    /// The floor of a junction belongs to the leg that arrives at it.
    pub(super) fn floor(&self) -> Vec<Span> {
        self.without([self.crossings[0], None])
    }

    pub(super) fn wall(&self, side: Side) -> Vec<Span> {
        let opens = |crossing: &Crossing| crossing.turn == side || crossing.other_runs_on;
        self.without(self.crossings.map(|crossing| crossing.filter(opens)))
    }

    fn without(&self, crossings: [Option<Crossing>; 2]) -> Vec<Span> {
        let [mut from, to] = self.extent();
        let mut spans = Vec::new();
        for (crossing, centre) in crossings.into_iter().zip(self.centres()) {
            if let Some(Crossing { half_width, .. }) = crossing {
                spans.push([from, centre - half_width]);
                from = centre + half_width;
            }
        }
        spans.push([from, to]);
        spans
    }

    pub(super) fn touches(&self, other: &Self) -> bool {
        let bounds = |leg: &Self| {
            let [from, to] = leg.extent();
            Bounds::around([leg.point(from, Side::Left, 0.0), leg.point(to, Side::Right, 0.0)])
        };
        bounds(self).overlaps(&bounds(other))
    }
}
