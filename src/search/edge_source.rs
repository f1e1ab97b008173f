//! A beam that has been diffracted: its source is a stretch of an edge.

use glam::DVec3;

use super::beam::Portal;
use crate::scene::Scene;
use crate::scene::geometry::{Bounds, clip_segment};

#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeSource {
    pub wedge: u32,
    /// The wedge's start and axis, mirrored in the planes that reflect after it.
    pub start: DVec3,
    pub axis: DVec3,
    /// The image of the transmitter, in cylindrical coordinates about the wedge.
    pub source_along: f64,
    pub source_radius: f64,
    pub source_angle: f64,
    /// The stretch that can be lit, as distances from the start.
    pub(super) span: [f64; 2],
    /// Parallel edges unfold like mirrors: the source then lies in the direction of the earlier
    /// edge, as far off as the two stretches together.
    pub earlier: Option<EarlierEdge>,
}

/// The first edge of a path that bends at two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EarlierEdge {
    pub wedge: u32,
    /// Straight across to the later edge.
    pub gap: f64,
    /// About this edge: of the later one, and of the transmitter's image.
    pub angles: [f64; 2],
    /// From `Wedge::lit_sides`.
    pub lit: u8,
    pub shares_a_face: bool,
}

impl EdgeSource {
    pub(crate) fn ends(&self) -> [DVec3; 2] {
        self.span.map(|distance| self.start + distance * self.axis)
    }

    /// A point's distance along the edge, and its offset from the edge's line.
    pub(crate) fn cylindrical(&self, point: DVec3) -> (f64, DVec3) {
        let along = self.axis.dot(point - self.start);
        (along, point - self.start - along * self.axis)
    }

    /// Where on the edge the ray to such a point bends (Keller's law).
    pub(crate) fn turning_point(&self, along: f64, radius: f64) -> f64 {
        self.source_along
            + (along - self.source_along) * self.source_radius / (self.source_radius + radius)
    }

    /// The part of the lit stretch from which rays can reach the box, if any.
    pub(super) fn span_towards(&self, bounds: &Bounds, scene: &Scene) -> Option<[f64; 2]> {
        let (along, offset) = self.cylindrical(bounds.centre());
        let lengthwise = 0.5 * self.axis.abs().dot(bounds.size());
        let crosswise = 0.5
            * bounds.size().dot((1.0 - self.axis * self.axis).map(|square| square.max(0.0).sqrt()));
        let spread = crosswise.min(bounds.radius());
        let radii = [(offset.length() - spread).max(0.0), offset.length() + spread];
        let [low, high] = [along - lengthwise, along + lengthwise]
            .map(|along| radii.map(|radius| self.turning_point(along, radius)));
        let low = self.span[0].max(low[0].min(low[1]) - 2.0 * scene.corner_tolerance);
        let high = self.span[1].min(high[0].max(high[1]) + 2.0 * scene.corner_tolerance);
        (low <= high).then_some([low, high])
    }

    /// The part of the source that can light a portal, as seen from beyond the portal.
    pub(super) fn through(&self, scene: &Scene, portal: &Portal, reflects: bool) -> Self {
        let plane = scene.surface_plane(portal.surface);
        let mut next = *self;
        next.span = self.span_towards(&Bounds::of(&portal.corners), scene).unwrap_or(self.span);
        if let Some(part) = clip_segment(next.ends(), [plane.flipped_if(portal.back)]) {
            next.span = part.map(|part| next.span[0] + part * (next.span[1] - next.span[0]));
        }
        if reflects {
            next.start = plane.mirror(self.start);
            next.axis -= 2.0 * plane.normal.dot(self.axis) * plane.normal;
        }
        next
    }
}
