//! Finds the point of a walk that lies at a given distance from the transmitter.

use glam::DVec3;

use crate::scenario::receivers::Receivers;

/// Rounding may put a corner this far beyond both of its legs.
const CORNER_SLACK_M: f64 = 1e-9;
/// Points this near to a line are on it.
const STRAIGHT_M: f64 = 1e-3;

/// The corners of a line, of a route, or of points listed along a line; none for any other group.
pub(super) fn corners(group: &Receivers) -> Vec<DVec3> {
    if let Some([first, between @ .., last]) = group.points_m.as_deref() {
        let [first, last] = [first, last].map(|&end| DVec3::from(end));
        let is_straight = (last - first).try_normalize().is_some_and(|forwards| {
            let aside = |point: &[f64; 3]| (DVec3::from(*point) - first).cross(forwards).length();
            between.iter().all(|point| aside(point) < STRAIGHT_M)
        });
        return if is_straight { vec![first, last] } else { Vec::new() };
    }
    let line = group.line.iter().flat_map(|line| [&line.from_m, &line.to_m]);
    let route = group.route.iter().flat_map(|route| &route.through_m);
    line.chain(route).map(|&corner| corner.into()).collect()
}

/// The first point at that distance on the walk, or else the one least far beyond an end of it.
/// If the walk never comes so near, its nearest point.
pub(super) fn at_distance(
    corners: &[DVec3],
    height: Option<f64>,
    source: DVec3,
    distance: f64,
) -> DVec3 {
    let level = |corner: DVec3| corner.with_z(height.unwrap_or(corner.z));
    let mut best = ((f64::INFINITY, 0.0), level(corners[0]));
    for (index, leg) in corners.windows(2).enumerate() {
        let from = level(leg[0]);
        let Some(forwards) = (level(leg[1]) - from).try_normalize() else { continue };
        let length = from.distance(level(leg[1]));
        let low = if index == 0 { f64::NEG_INFINITY } else { 0.0 };
        let high = if index + 2 == corners.len() { f64::INFINITY } else { length };
        let abreast = (source - from).dot(forwards);
        let aside_squared = source.distance_squared(from + abreast * forwards);
        let half_chord = (distance * distance - aside_squared).max(0.0).sqrt();
        for along in [abreast - half_chord, abreast + half_chord] {
            let along = along.clamp(low, high);
            let point = from + along * forwards;
            let miss = ((point.distance(source) - distance).abs() - CORNER_SLACK_M).max(0.0);
            let beyond = (along - along.clamp(0.0, length)).abs();
            if (miss, beyond) < best.0 {
                best = ((miss, beyond), point);
            }
        }
    }
    best.1
}

/// The point that far from the transmitter by way of the walk's bends; none if it comes before the
/// first, where the straight distance is the same.
pub(super) fn beyond_a_bend(
    corners: &[DVec3],
    height: Option<f64>,
    source: DVec3,
    distance: f64,
) -> Option<DVec3> {
    let mut corners: Vec<_> =
        corners.iter().map(|corner| corner.with_z(height.unwrap_or(corner.z))).collect();
    corners.dedup();
    let bends = |three: &[DVec3]| {
        (three[1] - three[0]).normalize().distance((three[2] - three[1]).normalize()) > STRAIGHT_M
    };
    let legs = &corners[1 + corners.windows(3).position(bends)?..];
    let mut left = Some(distance - source.distance(legs[0])).filter(|&left| left > 0.0)?;
    legs.windows(2).enumerate().find_map(|(index, leg)| {
        let length = leg[0].distance(leg[1]);
        left -= length;
        (left <= 0.0 || index + 2 == legs.len()).then(|| leg[0].lerp(leg[1], 1.0 + left / length))
    })
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;

    #[test]
    fn distances_land_on_the_walk_or_its_prolongation() {
        let corners = [dvec3(2.0, 0.0, 1.0), dvec3(12.0, 0.0, 1.0), dvec3(12.0, 9.0, 1.0)];
        for (height, distance, expected) in [
            (None, 7.0, dvec3(7.0, 0.0, 1.0)),
            (None, 12.0, corners[1]),
            (None, 13.0, dvec3(12.0, 5.0, 1.0)),
            (None, 20.0, dvec3(12.0, 16.0, 1.0)),
            (None, 1.0, dvec3(1.0, 0.0, 1.0)),
            (Some(4.0), 5.0, dvec3(4.0, 0.0, 4.0)),
            (Some(4.0), 2.0, dvec3(0.0, 0.0, 4.0)),
        ] {
            let found = at_distance(&corners, height, DVec3::Z, distance);
            assert!(found.distance(expected) < 1e-9, "{found} at {distance} m");
        }
        let walked =
            [7.0, 17.0, 25.0].map(|distance| beyond_a_bend(&corners, None, DVec3::Z, distance));
        assert_eq!(
            walked.map(|point| point.map(DVec3::round)),
            [None, Some(dvec3(12.0, 5.0, 1.0)), Some(dvec3(12.0, 13.0, 1.0))]
        );
    }
}
