//! Whether a candidate's path exists for each receiver: yes, no, or too close to call in f32.

use super::field::{UnfoldedPath, unfold};
use super::job::Job;
use super::tile::{CLEAR, EXACT, ReceiverTile, TileEntry};
use crate::physics::algebra::Vector;
use crate::physics::diffraction::{Edge, arrival_angle, boundary_angles, leave_edge};
use crate::physics::lane::Lane;
use crate::physics::step::{DIFFRACT, REFLECT};
use crate::scene::bvh::Stack;
use crate::scene::tables::{BoxNode, FaceRecord, Geometry};

const NO_PLANE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Verdict<L: Lane> {
    pub possible: L::Mask,
    pub certain: L::Mask,
}

/// Narrows the verdict to where `value` is positive, given that it may be off by `margin`.
#[inline(always)]
fn demand<L: Lane>(verdict: &mut Verdict<L>, value: L, margin: L) {
    verdict.possible = verdict.possible & value.above(-margin);
    verdict.certain = verdict.certain & value.above(margin);
}

/// One straight part of a path, walked from the receiver's end.
struct Leg<L> {
    start: Vector<L>,
    direction: Vector<L>,
    length: L,
    /// How far the ray can be off, sideways and lengthwise.
    margin: L,
    blur: L,
    /// The planes at its two ends.
    skipped: [u32; 4],
    /// The surface that it must end on, if any.
    lands_on: u32,
}

#[inline(always)]
pub(super) fn check<L: Lane>(
    job: &Job<'_>,
    tile: &ReceiverTile,
    entry: &TileEntry,
    offset: Vector<L>,
    wanted: L::Mask,
) -> Verdict<L> {
    let like = offset.x;
    let mut verdict = Verdict { possible: wanted, certain: wanted };
    for side in tile.sides_of(entry) {
        demand(
            &mut verdict,
            Vector::splat(like, side.normal).dot(offset) - side.offset,
            like.splat(entry.side_margin),
        );
    }
    if entry.certainty == CLEAR || L::bits(verdict.possible) == 0 {
        return verdict;
    }
    let start = Vector::splat(like, tile.header.centre) + offset;
    like.apart(
        #[inline(always)]
        || walk(job, entry, start, unfold(entry, offset), verdict),
    )
}

#[inline(always)]
fn walk<L: Lane>(
    job: &Job<'_>,
    entry: &TileEntry,
    start: Vector<L>,
    path: UnfoldedPath<L>,
    mut verdict: Verdict<L>,
) -> Verdict<L> {
    let like = start.x;
    let margin = like.splat(entry.margin);
    let mut leg = Leg {
        start,
        direction: path.direction,
        length: margin,
        margin,
        blur: margin,
        skipped: [NO_PLANE; 4],
        lands_on: NO_PLANE,
    };
    let (mut walked, mut is_earlier) = (like.splat(0.0), false);
    for step in entry.steps_in(job).iter().rev() {
        let (direction, blur);
        if step.kind == DIFFRACT {
            let edge = &job.geometry.edges[step.element as usize];
            blur = margin * path.length / (path.radius + entry.source_radius);
            leg.length = if is_earlier {
                path.to_edge / path.radius * entry.gap
            } else {
                path.to_edge - walked
            };
            leg.blur = leg.blur + blur;
            (leg.skipped[2], leg.skipped[3], leg.lands_on) =
                (edge.first_plane, edge.second_plane, NO_PLANE);
            meet_edge(edge, entry, &leg, (!is_earlier).then_some(path.radius), &mut verdict);
            let turns = if is_earlier { entry.earlier_turns[1] } else { entry.source_turns };
            (direction, is_earlier) = (leave_edge(edge, leg.direction, turns), true);
        } else {
            let surface = &job.geometry.surfaces[step.element as usize];
            let normal = Vector::splat(like, surface.normal);
            let facing = if (step.kind == REFLECT) == (step.side == 0) { 1.0 } else { -1.0 };
            let height = (normal.dot(leg.start) - surface.offset) * facing;
            let slope = normal.dot(leg.direction);
            demand(&mut verdict, height, leg.blur);
            let steepness = (slope * -facing).at_least(1e-9);
            blur = (margin / steepness).min(path.length);
            leg.length = (height / steepness).min(path.length * 4.0).max(-path.length);
            leg.blur = leg.blur + blur;
            (leg.skipped[2], leg.skipped[3]) = (surface.plane, surface.plane);
            leg.lands_on = if entry.certainty == EXACT { NO_PLANE } else { step.element };
            direction = if step.kind == REFLECT {
                normal.mul_add(slope * -2.0, leg.direction)
            } else {
                leg.direction
            };
        }
        walked = walked + leg.length;
        demand(&mut verdict, path.length - walked, blur);
        if L::bits(verdict.possible) != 0 {
            traverse(job.geometry, &leg, &mut verdict);
        }
        if entry.certainty == EXACT || L::bits(verdict.possible) == 0 {
            return verdict;
        }
        leg.start = leg.direction.mul_add(leg.length, leg.start);
        (leg.direction, leg.blur) = (direction, margin + blur);
        leg.skipped = [leg.skipped[2], leg.skipped[3], NO_PLANE, NO_PLANE];
    }
    (leg.length, leg.lands_on) = (path.length - walked, NO_PLANE);
    traverse(job.geometry, &leg, &mut verdict);
    verdict
}

/// `radius` is the receiver's, at the last edge. The angles at an earlier one are the search's.
#[inline(always)]
fn meet_edge<L: Lane>(
    edge: &Edge,
    entry: &TileEntry,
    leg: &Leg<L>,
    radius: Option<L>,
    verdict: &mut Verdict<L>,
) {
    let point = leg.direction.mul_add(leg.length, leg.start);
    let along =
        (point + -Vector::splat(point.x, edge.start)).dot(Vector::splat(point.x, edge.axis));
    demand(verdict, along.min(-along + edge.length), leg.blur);
    let Some(radius) = radius else { return };
    demand(verdict, leg.length, leg.blur);

    let arrival = arrival_angle(edge, leg.direction);
    let angle_margin = leg.margin / radius + leg.margin * entry.source_radius.recip() + 2e-6;
    demand(verdict, arrival.min(-arrival + edge.opening), angle_margin);
    // The diffracted field must jump exactly where the specular path appears.
    for angle in
        boundary_angles(arrival, radius.splat(entry.source_turns), radius.splat(edge.opening))
    {
        verdict.certain = verdict.certain & angle.abs().above(angle_margin);
    }
}

#[inline(always)]
fn depth_in<L: Lane>(geometry: &Geometry, face: &FaceRecord, point: Vector<L>) -> L {
    let mut depth = point.x.splat(1e30);
    for border in &geometry.borders[face.first_border as usize..][..face.borders as usize] {
        depth = depth.min(Vector::splat(depth, border.normal).dot(point) - border.offset);
    }
    depth
}

#[inline(always)]
fn touches_box<L: Lane>(node: &BoxNode, leg: &Leg<L>, inverse: Vector<L>) -> L::Mask {
    let (mut near, mut far) = (-leg.blur, leg.length + leg.blur);
    for (axis, start, inverse) in
        [(0, leg.start.x, inverse.x), (1, leg.start.y, inverse.y), (2, leg.start.z, inverse.z)]
    {
        let (low, high) = (
            (-(start + leg.margin) + node.low[axis]) * inverse,
            (leg.margin - start + node.high[axis]) * inverse,
        );
        (near, far) = (near.max(low.min(high)), far.min(low.max(high)));
    }
    !far.below(near)
}

#[inline(always)]
fn finite_inverse<L: Lane>(value: L) -> L {
    value.abs().at_least(1e-15).copysign(value).recip()
}

/// Looks along a leg for what blocks it, and for the face that it must end on.
#[inline(always)]
fn traverse<L: Lane>(geometry: &Geometry, leg: &Leg<L>, verdict: &mut Verdict<L>) {
    let like = leg.length;
    let inverse = Vector {
        x: finite_inverse(leg.direction.x),
        y: finite_inverse(leg.direction.y),
        z: finite_inverse(leg.direction.z),
    };
    let end = leg.direction.mul_add(leg.length, leg.start);
    let mut landing = like.splat(-1e30);
    // The next node stays out of the stack, since a trip through memory would delay its test.
    let (mut next, mut stack) = (Some(0), Stack::new());
    while let Some(index) = next.take().or_else(|| stack.pop()) {
        let node = &geometry.nodes[index as usize];
        let touching = touches_box(node, leg, inverse) & verdict.possible;
        if L::bits(touching) == 0 {
            continue;
        }
        if node.count == 0 {
            stack.push(node.first + 1);
            next = Some(node.first);
            continue;
        }
        for face in &geometry.faces[node.first as usize..][..node.count as usize] {
            if face.surface == leg.lands_on {
                landing = landing.max(depth_in(geometry, face, end));
            } else if !leg.skipped.contains(&face.plane) {
                obstruct(geometry, face, leg, touching, verdict);
            }
        }
    }
    if leg.lands_on != NO_PLANE {
        demand(verdict, landing, leg.blur);
    }
}

#[inline(always)]
fn obstruct<L: Lane>(
    geometry: &Geometry,
    face: &FaceRecord,
    leg: &Leg<L>,
    touching: L::Mask,
    verdict: &mut Verdict<L>,
) {
    let normal = Vector::splat(leg.length, face.normal);
    let (first, slope) = (normal.dot(leg.start) - face.offset, normal.dot(leg.direction));
    let last = slope.mul_add(leg.length, first);
    let straddle = first.max(last).min(-first.min(last));
    let crossing = touching & straddle.above(-leg.blur);
    if L::bits(crossing) == 0 {
        return;
    }
    let distance = (-first * finite_inverse(slope)).min(leg.length).at_least(0.0);
    // The crossing point slides further the more the ray grazes the face.
    let inside = depth_in(geometry, face, leg.direction.mul_add(distance, leg.start)) * slope.abs();
    verdict.certain = verdict.certain & !(crossing & inside.above(-leg.blur));
    verdict.possible =
        verdict.possible & !(touching & straddle.above(leg.blur) & inside.above(leg.blur));
}
