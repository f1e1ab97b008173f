//! Cumulative distributions.

use crate::plot::{Axis, Figure};

/// More steps than this cannot be seen.
const MOST_STEPS: usize = 400;

/// One staircase for each named set of values. `None` if all are empty.
pub(super) fn figure<'a>(
    stem: &str,
    quantity: &str,
    unit: &str,
    sets: impl IntoIterator<Item = (&'a str, Vec<f64>)>,
) -> Option<Figure> {
    let mut sets = sets.into_iter().filter(|set| !set.1.is_empty()).peekable();
    sets.peek()?;
    let x = Axis::linear(format!("{quantity} ({unit})"));
    let y = Axis::linear("Share of points at or below").range(0.0, 1.0);
    let figure = Figure::new(stem, &format!("{quantity}: cumulative distribution"), x, y);
    Some(sets.fold(figure, |figure, (name, values)| figure.line(name, staircase(values))))
}

fn staircase(mut values: Vec<f64>) -> Vec<(f64, f64)> {
    values.sort_unstable_by(f64::total_cmp);
    let (count, stride) = (values.len(), values.len().div_ceil(MOST_STEPS));
    let step =
        |index: usize| [index, index + 1].map(|at| (values[index], at as f64 / count as f64));
    (0..count - 1).step_by(stride).chain([count - 1]).flat_map(step).collect()
}
