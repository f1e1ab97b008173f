//! The entities of a drawing as chains of straight segments.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::records::Record;
use crate::error::Result;

/// The most that an arc turns in one straight segment.
const CHORD_RAD: f64 = TAU / 48.0;

/// The points along an entity, or `None` for a kind that is not read. The records that `follow`
/// hold an old polyline's vertices.
pub(super) fn chain(entity: &Record<'_>, follow: &[Record<'_>]) -> Result<Option<Vec<DVec3>>> {
    let own = entity.own_axes()?;
    let placed = |points: Vec<DVec2>| {
        points.iter().map(|point| own.transform_point3(point.extend(0.0))).collect()
    };
    Ok(Some(match entity.kind {
        "LINE" => vec![entity.point(10)?, entity.point(11)?],
        "ARC" | "CIRCLE" => {
            let (centre, radius) = (entity.point(10)?.truncate(), entity.number(40, 0.0)?);
            let ends = [entity.number(50, 0.0)?, entity.number(51, 360.0)?].map(f64::to_radians);
            placed(angles(ends).map(|angle| centre + radius * DVec2::from_angle(angle)).collect())
        }
        "ELLIPSE" => {
            let (centre, major) = (entity.point(10)?, entity.point(11)?);
            let minor = entity.number(40, 1.0)? * own.z_axis.cross(major);
            let ends = [entity.number(41, 0.0)?, entity.number(42, TAU)?];
            angles(ends).map(|angle| centre + angle.cos() * major + angle.sin() * minor).collect()
        }
        "LWPOLYLINE" => placed(polyline(listed(entity, 10)?, entity.has_flag(70, 1)?)),
        // Its middle line.
        "MLINE" => {
            let corners = listed(entity, 11)?.into_iter().map(|corner| (corner.0, 0.0)).collect();
            let middle = polyline(corners, entity.has_flag(71, 2)?);
            middle.iter().map(|point| point.extend(0.0)).collect()
        }
        // The flags 16 and 64 mark meshes, and a vertex's 16 a spline's control point.
        "POLYLINE" if !entity.has_flag(70, 16 | 64)? => {
            let mut corners = Vec::new();
            for vertex in follow.iter().take_while(|record| record.kind == "VERTEX") {
                if !vertex.has_flag(70, 16)? {
                    corners.push((vertex.point(10)?.truncate(), vertex.number(42, 0.0)?));
                }
            }
            placed(polyline(corners, entity.has_flag(70, 1)?))
        }
        _ => return Ok(None),
    }))
}

/// Anticlockwise from the first to the second; all the way round if they are the same.
fn angles([from, to]: [f64; 2]) -> impl Iterator<Item = f64> {
    let sweep = Some((to - from).rem_euclid(TAU)).filter(|&sweep| sweep > 1e-9).unwrap_or(TAU);
    steps(sweep).map(move |turned| from + turned)
}

fn steps(sweep: f64) -> impl Iterator<Item = f64> {
    let count = (sweep.abs() / CHORD_RAD - 1e-6).ceil().max(1.0);
    (0..=count as usize).map(move |step| sweep * step as f64 / count)
}

/// The corners that one record lists under `code`, each with its bulge.
fn listed(entity: &Record<'_>, code: i32) -> Result<Vec<(DVec2, f64)>> {
    let mut corners = Vec::new();
    for &(of, text) in &entity.values {
        match (of - code, corners.last_mut()) {
            (0, _) => corners.push((DVec2::new(entity.parse(text)?, 0.0), 0.0)),
            (10, Some((corner, _))) => corner.y = entity.parse(text)?,
            (_, Some((_, bulge))) if of == 42 => *bulge = entity.parse(text)?,
            _ => {}
        }
    }
    Ok(corners)
}

/// A bulge is the tangent of a quarter of the angle through which the segment after it turns.
fn polyline(mut corners: Vec<(DVec2, f64)>, is_closed: bool) -> Vec<DVec2> {
    corners.extend(corners.first().copied().filter(|_| is_closed));
    let mut points = Vec::new();
    for pair in corners.windows(2) {
        let [(from, bulge), (to, _)] = [pair[0], pair[1]];
        points.push(from);
        if bulge.abs() > 1e-6 {
            let sweep = 4.0 * bulge.atan();
            let centre = from.midpoint(to) + (to - from).perp() * (bulge.recip() - bulge) / 4.0;
            let on_arc = |turned| centre + DVec2::from_angle(turned).rotate(from - centre);
            points.extend(steps(sweep).skip(1).map(on_arc));
            points.pop();
        }
    }
    points.extend(corners.last().map(|corner| corner.0));
    points
}
