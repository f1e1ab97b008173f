//! The little linear algebra that fitting needs.

/// Gauss-Jordan on rows that end in the right-hand side. Being positive definite, they need no
/// pivoting.
pub(super) fn solve(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    let size = rows.len();
    for index in 0..size {
        let pivot: Vec<_> = rows[index].iter().map(|term| term / rows[index][index]).collect();
        for row in &mut rows {
            let factor = row[index];
            row.iter_mut().zip(&pivot).for_each(|(term, pivot)| *term -= factor * pivot);
        }
        rows[index] = pivot;
    }
    rows.iter().map(|row| row[size]).collect()
}
