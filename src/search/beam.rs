//! The region that a sequence of surfaces can light.

use std::sync::Arc;

use glam::DVec3;
use smallvec::SmallVec;

use super::edge_source::{EarlierEdge, EdgeSource};
use super::rules::{Move, Steps};
use crate::physics::face::{History, Limits};
use crate::physics::step::REFLECT;
use crate::scene::Scene;
use crate::scene::geometry::{Bounds, Plane, Polygon, edges};

/// The side through a shorter edge would be tilted by rounding, and is left open.
const SHORTEST_EDGE_M: f64 = 1e-7;

#[derive(Clone, Debug, Default)]
pub(crate) struct Beam {
    /// The transmitter, mirrored in every reflecting plane.
    pub image: DVec3,
    /// Where the last surface is lit, anticlockwise seen from within the beam. Empty straight
    /// after the transmitter or an edge.
    pub portal: Polygon,
    /// The beam lies in all of these. The first is the portal's plane.
    pub sides: SmallVec<[Plane; 6]>,
    /// Every ray within the sides gets as far as the portal. Otherwise the beam is only a bound.
    pub exact: bool,
    /// The angle by which the scene's rounding can have turned a side.
    pub blur: f64,
    pub edge_source: Option<Box<EdgeSource>>,
}

/// A convex part of a surface, anticlockwise about its plane's normal, that a beam lights.
pub(super) struct Portal {
    pub surface: u32,
    /// The beam arrives at the back of the plane.
    pub back: bool,
    pub corners: Polygon,
    /// All of it is lit.
    pub exact: bool,
}

/// A beam in a search, with the way to it.
#[derive(Clone, Debug)]
pub(super) struct Node {
    /// Shared, since a beam is large to move or copy.
    pub beam: Arc<Beam>,
    pub steps: Steps,
    pub history: History,
}

impl Beam {
    /// How far outside a side a point of `bounds` may be and still have a path.
    pub(crate) fn allowance(&self, bounds: &Bounds, scene: &Scene) -> f64 {
        // The sum of a vector's parts is at least its length, and cheaper.
        let farthest =
            (bounds.min - self.image).abs().max((bounds.max - self.image).abs()).element_sum();
        self.blur * farthest + 2.0 * scene.corner_tolerance
    }

    /// The length of its path to a point.
    #[inline]
    pub(crate) fn length_to(&self, point: DVec3) -> f64 {
        let Some(edge) = &self.edge_source else { return point.distance(self.image) };
        let (along, offset) = edge.cylindrical(point);
        (along - edge.source_along).hypot(offset.length() + edge.source_radius)
    }

    /// The first of its edges, if it has bent at two.
    pub(crate) fn earlier_edge(&self) -> Option<EarlierEdge> {
        self.edge_source.as_ref()?.earlier
    }

    /// Never false for a box that the beam reaches.
    #[inline]
    pub(crate) fn may_reach(&self, bounds: &Bounds, scene: &Scene) -> bool {
        let allowance = self.allowance(bounds, scene);
        let lights = |edge: &EdgeSource| edge.span_towards(bounds, scene).is_some();
        self.sides.iter().all(|side| bounds.heights(side)[1] >= -allowance)
            && self.edge_source.as_deref().is_none_or(lights)
    }
}

/// The inward normal of the plane through a beam's source and an edge of its portal, and the
/// distance from the source to the edge's line.
pub(super) fn side_through(source: DVec3, from: DVec3, to: DVec3) -> Option<(DVec3, f64)> {
    let (normal, length) = ((from - source).cross(to - from), from.distance(to));
    let size = normal.length();
    (length > SHORTEST_EDGE_M && size > 0.0).then(|| (normal / size, size / length))
}

impl Node {
    pub(super) fn root(source: DVec3) -> Self {
        let beam = Beam { image: source, exact: true, ..Beam::default() };
        Self { beam: Arc::new(beam), steps: Steps::new(), history: History::default() }
    }

    /// The planes that the beam is leaving, and so cannot meet next.
    pub(super) fn leaving(&self, scene: &Scene) -> [u32; 2] {
        match self.steps.last() {
            None => [u32::MAX; 2],
            Some(step) if self.beam.portal.is_empty() => scene.wedge_planes(step.element),
            Some(step) => [scene.plane_number(step.element); 2],
        }
    }

    /// The reflections and transmissions that its whole path may have. Paths round two edges are
    /// many and weak. Over a face they may reflect once less than others, and through open air
    /// they meet nothing else.
    pub(super) fn allowance(&self, limits: &Limits) -> [u32; 2] {
        let Limits { reflections, transmissions, .. } = *limits;
        match self.beam.earlier_edge() {
            None => [reflections, transmissions],
            Some(earlier) if earlier.shares_a_face => {
                [reflections - u32::from(reflections > 1), transmissions]
            }
            Some(_) => [0, 0],
        }
    }

    /// The one edge that the beam has come to straight from the transmitter.
    pub(super) fn lone_edge(&self) -> Option<&EdgeSource> {
        self.beam.edge_source.as_deref().filter(|_| self.steps.len() == 1)
    }

    /// The beam that goes on from `portal` by a move.
    pub(super) fn child(&self, scene: &Scene, portal: &Portal, next: Move) -> Self {
        let Move { step, history } = next;
        let plane = scene.surface_plane(portal.surface);
        let reflects = step.kind == REFLECT;
        let goes_back = portal.back == reflects;
        let onward = |edge: &EdgeSource| Box::new(edge.through(scene, portal, reflects));
        let mut beam = Beam {
            image: if reflects { plane.mirror(self.beam.image) } else { self.beam.image },
            portal: portal.corners.clone(),
            sides: smallvec::smallvec![plane.flipped_if(goes_back)],
            exact: self.beam.exact && portal.exact,
            blur: self.beam.blur,
            edge_source: self.beam.edge_source.as_deref().map(onward),
        };
        if goes_back {
            beam.portal.reverse();
        }
        let sources = beam.edge_source.as_ref().map(|edge_source| edge_source.ends());
        for (from, to) in edges(&beam.portal) {
            // From a lit edge, the end that lies further in casts the wider beam.
            let source = sources.map_or(beam.image, |[a, b]| {
                if (from - a).cross(to - from).dot(b - a) <= 0.0 { a } else { b }
            });
            // A source in the portal's own plane bounds nothing.
            let side = side_through(source, from, to).filter(|_| {
                sources.is_none() || beam.sides[0].height(source) < -scene.corner_tolerance
            });
            beam.exact &= side.is_some();
            if let Some((normal, distance)) = side {
                beam.sides.push(Plane::through(from, normal));
                beam.blur = beam.blur.max(scene.corner_tolerance / distance);
            }
        }
        let mut steps = self.steps.clone();
        steps.push(step);
        Self { beam: Arc::new(beam), steps, history }
    }
}
