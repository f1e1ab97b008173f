//! The edges that a beam lights, each the source of a diffracted beam.

use super::beam::{Beam, Node};
use super::edge_source::EdgeSource;
use super::rules::{DIFFRACT, Step};
use super::window::Window;
use crate::scene::Scene;
use crate::scene::geometry::{Polygon, borders, clip_segment};

/// The beams that leave the edges which `node` lights. An edge is lit where a face of it is.
pub(super) fn at_lit_edges(scene: &Scene, node: &Node, windows: &[Window]) -> Vec<Node> {
    let wedges = scene.wedges();
    let mut lit: Vec<(u32, [f64; 2])> = Vec::new();
    for window in windows {
        let normal = scene.surface_plane(window.surface).normal;
        let outline: Vec<_> = borders(&window.corners, normal)
            .map(|border| border.widened(2.0 * scene.corner_slack))
            .collect();
        for &index in &wedges.of_surface[window.surface as usize] {
            let wedge = &wedges.all[index as usize];
            if let Some(part) =
                clip_segment([wedge.start, wedge.at(wedge.length)], outline.iter().copied())
            {
                lit.push((index, part.map(|part| part * wedge.length)));
            }
        }
    }
    lit.sort_by_key(|lit| lit.0);

    let leaving = node.leaving(scene)[0];
    let bent = lit.chunk_by(|a, b| a.0 == b.0).filter_map(|parts| {
        let index = parts[0].0;
        let wedge = &wedges.all[index as usize];
        let span = parts
            .iter()
            .fold(parts[0].1, |span, part| [span[0].min(part.1[0]), span[1].max(part.1[1])]);
        let mut edge_source = EdgeSource {
            wedge: index,
            start: wedge.start,
            axis: wedge.axis,
            source_along: 0.0,
            source_radius: 0.0,
            source_angle: 0.0,
            span,
        };
        let (along, offset) = edge_source.cylindrical(node.beam.image);
        (edge_source.source_along, edge_source.source_radius, edge_source.source_angle) =
            (along, offset.length(), wedge.angle(offset));
        // The coefficient already holds the reflections off the wedge's own faces.
        let own_face =
            wedge.surfaces.iter().any(|&surface| scene.surfaces[surface as usize].plane == leaving);
        let in_open_air =
            (0.0..=wedge.opening).contains(&edge_source.source_angle) && node.tally.inside == 0;
        (in_open_air && !own_face && edge_source.source_radius > scene.corner_slack).then(|| {
            let beam = Beam {
                window: Polygon::new(),
                sides: Default::default(),
                exact: false,
                edge_source: Some(Box::new(edge_source)),
                ..node.beam
            };
            let step = Step { kind: DIFFRACT, element: index, side: 0 };
            Node {
                beam,
                steps: node.steps.iter().copied().chain([step]).collect(),
                tally: node.tally,
            }
        })
    });
    bent.collect()
}
