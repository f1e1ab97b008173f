//! The edges that a beam lights, each the source of a diffracted beam.

use glam::DVec3;

use super::beam::{Beam, Node, Portal};
use super::edge_source::{EarlierEdge, EdgeSource};
use crate::physics::step::{DIFFRACT, Step};
use crate::scene::geometry::{borders, clip_segment};
use crate::scene::{Scene, Wedge};

/// A ray between two edges that is nearer than this to a face of either runs along it.
const LEAST_CLEARANCE_RAD: f64 = 1e-4;

/// The edges that `node` lights. An edge is lit where a face of it is.
pub(super) fn lit_edges(scene: &Scene, node: &Node, portals: &[Portal]) -> Vec<EdgeSource> {
    let wedges = scene.wedges();
    let mut lit: Vec<(u32, [f64; 2])> = Vec::new();
    for portal in portals {
        let normal = scene.surface_plane(portal.surface).normal;
        let outline: Vec<_> = borders(&portal.corners, normal)
            .map(|border| border.widened(2.0 * scene.corner_tolerance))
            .collect();
        for &index in &wedges.of_surface[portal.surface as usize] {
            let wedge = &wedges.all[index as usize];
            let part = clip_segment([wedge.start, wedge.at(wedge.length)], outline.iter().copied());
            lit.extend(part.map(|part| (index, part.map(|part| part * wedge.length))));
        }
    }
    lit.sort_by_key(|lit| lit.0);

    let leaving = node.leaving(scene)[0];
    let bent = lit.chunk_by(|a, b| a.0 == b.0).filter_map(|parts| {
        let index = parts[0].0;
        let span = parts
            .iter()
            .fold(parts[0].1, |span, part| [span[0].min(part.1[0]), span[1].max(part.1[1])]);
        // The coefficient already holds the reflections off the wedge's own faces.
        let own_face = scene.wedge_planes(index).contains(&leaving);
        first_edge(scene, index, node.beam.image, span)
            .filter(|_| !own_face && node.history.inside == 0)
    });
    bent.collect()
}

/// A stretch of a wedge as an image of the transmitter lights it, if that is in open air.
pub(super) fn first_edge(
    scene: &Scene,
    index: u32,
    image: DVec3,
    span: [f64; 2],
) -> Option<EdgeSource> {
    let wedge = scene.wedge(index);
    let along = wedge.axis.dot(image - wedge.start);
    let offset = image - wedge.start - along * wedge.axis;
    let source = EdgeSource {
        wedge: index,
        start: wedge.start,
        axis: wedge.axis,
        source_along: along,
        source_radius: offset.length(),
        source_angle: wedge.angle(offset),
        span,
        earlier: None,
    };
    let in_open_air = (0.0..=wedge.opening).contains(&source.source_angle);
    (in_open_air && source.source_radius > scene.corner_tolerance).then_some(source)
}

pub(super) fn diffracted(node: &Node, edge_source: EdgeSource) -> Node {
    let Beam { image, blur, .. } = *node.beam;
    let beam = Beam { image, blur, edge_source: Some(Box::new(edge_source)), ..Beam::default() };
    let mut steps = node.steps.clone();
    steps.push(Step { kind: DIFFRACT, element: edge_source.wedge, side: 0 });
    Node { beam: beam.into(), steps, history: node.history }
}

/// The far edges of an edge's faces.
pub(super) fn across_faces(scene: &Scene, first: &EdgeSource) -> Vec<EdgeSource> {
    let across = scene.wedges().across[first.wedge as usize].iter();
    across.filter_map(|far| second_edge(scene, first, far.wedge, Some(far.angles))).collect()
}

/// The parallel edges of the portals that an edge lights through open air.
pub(super) fn across_gaps(
    scene: &Scene,
    first: &EdgeSource,
    portals: &[Portal],
) -> Vec<EdgeSource> {
    let of_portal = |portal: &Portal| &scene.wedges().of_surface[portal.surface as usize];
    let mut wedges: Vec<u32> = portals.iter().flat_map(of_portal).copied().collect();
    wedges.sort_unstable();
    wedges.dedup();
    wedges.into_iter().filter_map(|wedge| second_edge(scene, first, wedge, None)).collect()
}

/// `along_face` gives the angles at the two edges of a face that they share.
pub(super) fn second_edge(
    scene: &Scene,
    first: &EdgeSource,
    wedge: u32,
    along_face: Option<[f64; 2]>,
) -> Option<EdgeSource> {
    let [near, far] = [first.wedge, wedge].map(|index| scene.wedge(index));
    near.beside(far)?;
    let mut second =
        EdgeSource { wedge, start: far.start, axis: far.axis, earlier: None, ..*first };
    // Where the edges are not quite parallel, their gap is taken beside the source.
    let offset =
        second.cylindrical(near.at(first.source_along.clamp(first.span[0], first.span[1]))).1;
    let angles = along_face.unwrap_or([near.angle(-offset), far.angle(offset)]);
    let gap = offset.length();
    let clears = |wedge: &Wedge, angle: f64| angle.min(wedge.opening - angle) > LEAST_CLEARANCE_RAD;
    let in_open_air = clears(near, angles[0]) && clears(far, angles[1]);
    if gap <= scene.corner_tolerance || !(in_open_air || along_face.is_some()) {
        return None;
    }
    second.source_along = second.cylindrical(near.at(first.source_along)).0;
    (second.source_radius, second.source_angle) = (first.source_radius + gap, angles[1]);
    let widening = second.source_radius / first.source_radius * near.axis.dot(far.axis).signum();
    let [a, b] =
        first.span.map(|along| second.source_along + (along - first.source_along) * widening);
    second.span = [a.min(b).max(0.0), a.max(b).min(far.length)];
    let angles = [angles[0], first.source_angle];
    second.earlier = Some(EarlierEdge {
        wedge: first.wedge,
        gap,
        angles,
        lit: near.lit_sides(angles, [gap, first.source_radius], scene.tolerance),
        shares_a_face: along_face.is_some(),
    });
    (second.span[0] <= second.span[1]).then_some(second)
}
