//! Regions of a plane: combining them, and cutting them into convex faces.

use glam::DVec2;
use i_overlay::core::{fill_rule::FillRule, overlay::Overlay, overlay_rule::OverlayRule};
use i_overlay::i_float::int::point::IntPoint;
use rustc_hash::FxHashMap;

use super::geometry::edges;
use super::outline::{Loop, signed_area};

/// Polygon clipping is exact on a grid this fine, which holds any float32 beyond 1 mm unchanged.
const STEPS_PER_M: f64 = (1_u64 << 33) as f64;

/// An outer loop, then its holes.
pub(super) type Shape = Vec<Loop>;

pub(super) fn area(shape: &Shape) -> f64 {
    shape.iter().map(|points| signed_area(points)).sum()
}

/// Twice the area over the perimeter: the width of a strip, or the radius of a disc.
pub(super) fn width(shape: &Shape) -> f64 {
    let sides = shape.iter().flat_map(|points| edges(points));
    2.0 * area(shape) / sides.map(|(from, to)| from.distance(to)).sum::<f64>()
}

pub(super) fn corners_of(points: &[DVec2]) -> [DVec2; 2] {
    points.iter().fold([DVec2::INFINITY, DVec2::NEG_INFINITY], |[min, max], &point| {
        [min.min(point), max.max(point)]
    })
}

fn turns_left(before: DVec2, corner: DVec2, after: DVec2) -> bool {
    let (arriving, leaving) = (corner - before, after - corner);
    let turn = arriving.perp_dot(leaving);
    turn > 0.0 || (turn == 0.0 && arriving.dot(leaving) > 0.0)
}

pub(super) fn is_convex(points: &[DVec2]) -> bool {
    let at = |index: usize| points[index % points.len()];
    // The second test fails for a loop that goes round twice.
    (0..points.len()).all(|i| turns_left(at(i), at(i + 1), at(i + 2)))
        && (1..points.len() - 1).all(|i| turns_left(at(0), at(i), at(i + 1)))
}

pub(super) fn combine(subject: &[Loop], clip: &[Loop], rule: OverlayRule) -> Vec<Shape> {
    let on_grid = |loops: &[Loop]| -> Vec<Vec<IntPoint<i64>>> {
        let point = |point: &DVec2| {
            let steps = (*point * STEPS_PER_M).round().as_i64vec2();
            IntPoint::new(steps.x, steps.y)
        };
        loops.iter().map(|points| points.iter().map(point).collect()).collect()
    };
    let in_metres = |points: &Vec<IntPoint<i64>>| {
        points.iter().map(|p| DVec2::new(p.x as f64, p.y as f64) / STEPS_PER_M).collect()
    };
    let shapes = Overlay::from_subj_and_clip(&on_grid(subject), &on_grid(clip))
        .overlay(rule, FillRule::NonZero);
    shapes.iter().map(|shape| shape.iter().map(in_metres).collect()).collect()
}

/// Triangulates, then removes every diagonal that leaves both its ends convex (Hertel and Mehlhorn).
pub(super) fn decompose(shape: &Shape) -> Vec<Loop> {
    if shape.len() == 1 && is_convex(&shape[0]) {
        return shape.clone();
    }
    let points = shape.concat();
    let hole_starts: Vec<usize> = (1..shape.len())
        .scan(0, |start, hole| {
            *start += shape[hole - 1].len();
            Some(*start)
        })
        .collect();
    let mut indices: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(points.iter().map(DVec2::to_array), &hole_starts, &mut indices);

    // Half-edges: each knows the corner before its start and the corner after its end.
    let mut links: FxHashMap<(usize, usize), (usize, usize)> = FxHashMap::default();
    let mut order = Vec::new();
    for &[a, b, c] in indices.as_chunks::<3>().0 {
        let turn = (points[b] - points[a]).perp_dot(points[c] - points[a]);
        if turn != 0.0 {
            let ring = if turn > 0.0 { [a, b, c] } else { [a, c, b] };
            for (index, edge) in edges(&ring).enumerate() {
                links.insert(edge, (ring[(index + 2) % 3], ring[(index + 2) % 3]));
                order.push(edge);
            }
        }
    }
    let length = |&(a, b): &(usize, usize)| points[a].distance_squared(points[b]);
    order.sort_by(|a, b| length(b).total_cmp(&length(a)));
    for &(a, b) in &order {
        let (Some(&(before_a, after_b)), Some(&(before_b, after_a))) =
            (links.get(&(a, b)), links.get(&(b, a)))
        else {
            continue;
        };
        if turns_left(points[before_a], points[a], points[after_a])
            && turns_left(points[before_b], points[b], points[after_b])
        {
            links.remove(&(a, b));
            links.remove(&(b, a));
            for (before, corner, after) in [(before_a, a, after_a), (before_b, b, after_b)] {
                links.entry((before, corner)).and_modify(|link| link.1 = after);
                links.entry((corner, after)).and_modify(|link| link.0 = before);
            }
        }
    }
    let walk = |mut edge: (usize, usize)| {
        let mut face = Vec::new();
        while let Some((_, after)) = links.remove(&edge) {
            face.push(points[edge.0]);
            edge = (edge.1, after);
        }
        face
    };
    order.into_iter().map(walk).filter(|face| face.len() > 2).collect()
}
