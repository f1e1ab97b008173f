//! Fewer marks that look the same. Everything here is in pixels.

use rustc_hash::FxHashSet;

use super::Point;

/// Keeps the lowest and highest point of each pass through a column of pixels, and both ends.
pub(super) fn envelope(points: &[Point]) -> Vec<Point> {
    let mut kept = Vec::from_iter(points.first().copied());
    for column in points.chunk_by(|a, b| a[0].floor() == b[0].floor()) {
        let by_height = |a: &usize, b: &usize| column[*a][1].total_cmp(&column[*b][1]);
        let indices = 0..column.len();
        let mut extremes = [indices.clone().min_by(by_height), indices.max_by(by_height)];
        extremes.sort();
        kept.extend(extremes.into_iter().flatten().map(|i| column[i]));
    }
    kept.extend(points.last());
    kept.dedup();
    kept
}

/// Keeps one of the marks that share cells, on the finest grid that leaves at most `most`.
/// Outliers have cells to themselves, so they stay.
pub(super) fn scattered<const N: usize>(
    mut marks: Vec<[Point; N]>,
    most: usize,
) -> Vec<[Point; N]> {
    let mut cell = 0.25;
    loop {
        let mut taken = FxHashSet::default();
        marks.retain(|mark| {
            taken.insert(mark.map(|point| point.map(|v| (v / cell).floor() as i32)))
        });
        if marks.len() <= most {
            return marks;
        }
        cell *= 1.4;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_spike_survives() {
        let mut points: Vec<_> = (0..100_000)
            .map(|i| [f64::from(i) / 200.0, 100.0 + 50.0 * f64::from(i).sin()])
            .collect();
        points[54_321][1] = 300.0;
        let line = envelope(&points);
        assert!(line.len() <= 1002 && line.contains(&points[54_321]));
        let cloud = scattered(points.iter().map(|&point| [point]).collect(), 2000);
        assert!((500..=2000).contains(&cloud.len()) && cloud.contains(&[points[54_321]]));
    }
}
