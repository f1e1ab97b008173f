//! Normal equations, which add up block by block and so make cross-validation nearly free.

use std::array::from_fn;

use crate::statistics::dot;

/// A column is dependent when the earlier ones explain all but this share of its square.
pub(super) const DEPENDENT: f64 = 1e-11;

/// The sums XᵀX and Xᵀy of a linear problem with `K` unknowns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Normal<const K: usize> {
    pub(super) gram: [[f64; K]; K],
    pub(super) moment: [f64; K],
}

impl<const K: usize> Normal<K> {
    pub(super) const EMPTY: Self = Self { gram: [[0.0; K]; K], moment: [0.0; K] };

    pub(super) fn of(rows: impl Iterator<Item = ([f64; K], f64)>) -> Self {
        rows.fold(Self::EMPTY, |sums, (row, target)| sums.with(row, target))
    }

    pub(super) fn with(self, row: [f64; K], target: f64) -> Self {
        self.plus(&Self {
            gram: from_fn(|i| from_fn(|j| row[i] * row[j])),
            moment: from_fn(|i| row[i] * target),
        })
    }

    fn plus(self, other: &Self) -> Self {
        Self {
            gram: from_fn(|i| from_fn(|j| self.gram[i][j] + other.gram[i][j])),
            moment: from_fn(|i| self.moment[i] + other.moment[i]),
        }
    }

    /// The sum of all blocks but `held_out`.
    pub(super) fn total(blocks: &[Self], held_out: Option<usize>) -> Self {
        let kept = blocks.iter().enumerate().filter(|&(index, _)| Some(index) != held_out);
        kept.fold(Self::EMPTY, |sums, (_, block)| sums.plus(block))
    }

    /// (XᵀX)⁻¹ by symmetric sweeps, or `None` if the data cannot tell the unknowns apart.
    pub(super) fn inverse(&self) -> Option<[[f64; K]; K]> {
        let mut swept = self.gram;
        for k in 0..K {
            let pivot = swept[k][k];
            if pivot <= DEPENDENT * self.gram[k][k] {
                return None;
            }
            swept = from_fn(|i| {
                from_fn(|j| match (i == k, j == k) {
                    (true, true) => -1.0 / pivot,
                    (false, false) => swept[i][j] - swept[i][k] * swept[k][j] / pivot,
                    _ => swept[i][j] / pivot,
                })
            });
        }
        Some(swept.map(|row| row.map(|value| -value)))
    }

    pub(super) fn solve(&self) -> Option<[f64; K]> {
        Some(self.inverse()?.map(|row| dot(&row, &self.moment)))
    }
}
