//! A smooth stand-in for runs that sample the rest, which are slow and a little noisy.
//!
//! A few dozen runs are spread over the ranges, and as many again about the best place. Between
//! them each row's level is a quadratic in the free values, fitted to the nearby runs (moving least
//! squares: Lancaster and Salkauskas, 1981). That averages their noise, and has slopes to follow.

use super::linear::solve;
use crate::statistics::dot;

/// Runs for each term of the quadratic, in each of the two stages.
const RUNS_A_TERM: usize = 2;
/// Beyond so many free values the cross terms are left out, as each would cost runs.
const MOST_COUPLED: usize = 6;
const FEWEST_RUNS: usize = 10;
/// Of a run's weight, for each free value, as a part of its range.
const REACH: f64 = 0.12;

#[derive(Default)]
pub(super) struct ResponseSurface {
    /// Where in the unit cube, and each row's level in decibels.
    pub runs: Vec<(Vec<f64>, Vec<Option<f64>>)>,
}

pub(super) fn runs_a_stage(free: usize) -> usize {
    (RUNS_A_TERM * terms(&vec![0.0; free]).len()).max(FEWEST_RUNS)
}

fn terms(offset: &[f64]) -> Vec<f64> {
    let linear = || std::iter::once(&1.0).chain(offset);
    let partners = |nth| if nth == 0 || offset.len() <= MOST_COUPLED { usize::MAX } else { 1 };
    let products = |(nth, a)| linear().skip(nth).take(partners(nth)).map(move |b| a * b);
    linear().enumerate().flat_map(products).collect()
}

impl ResponseSurface {
    /// None for a row that most of the nearby runs do not reach.
    pub(super) fn at(&self, at: &[f64]) -> Vec<Option<f64>> {
        let offset = |run: &[f64]| Vec::from_iter(run.iter().zip(at).map(|(run, at)| run - at));
        let offsets: Vec<_> = self.runs.iter().map(|run| offset(&run.0)).collect();
        // Its long tails keep the fit determined far from any run.
        let nearness = |offset: &Vec<f64>| {
            (1.0 + dot(offset, offset) / (REACH * REACH * at.len() as f64)).powi(-3)
        };
        let nearness: Vec<_> = offsets.iter().map(nearness).collect();
        let weights = constant_term(&offsets, &nearness);
        let level = |row: usize| {
            let reached = || {
                self.runs.iter().zip(&nearness).filter_map(|(run, near)| Some((run.1[row]?, near)))
            };
            let total: f64 = reached().map(|run| run.1).sum();
            let usual = reached().map(|(level, near)| level * near).sum::<f64>() / total;
            let levels = self.runs.iter().map(|run| run.1[row].unwrap_or(usual));
            (2.0 * total > nearness.iter().sum())
                .then(|| levels.zip(&weights).map(|(level, weight)| level * weight).sum())
        };
        (0..self.runs.first().map_or(0, |run| run.1.len())).map(level).collect()
    }
}

/// What each point's value counts for in the fitted quadratic at no offset.
fn constant_term(offsets: &[Vec<f64>], nearness: &[f64]) -> Vec<f64> {
    let terms: Vec<_> = offsets.iter().map(|offset| terms(offset)).collect();
    let (count, ridge) = (terms.first().map_or(0, Vec::len), 1e-9 * nearness.iter().sum::<f64>());
    let equation = |row: usize| {
        let entry = |column: usize| {
            let runs = terms.iter().zip(nearness);
            let sum: f64 = runs.map(|(terms, near)| near * terms[row] * terms[column]).sum();
            sum + if row == column && row > 0 { ridge } else { 0.0 }
        };
        (0..count).map(entry).chain([f64::from(row == 0)]).collect()
    };
    let first = solve((0..count).map(equation).collect());
    terms.iter().zip(nearness).map(|(terms, near)| near * dot(terms, &first)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quadratic_is_followed_exactly_and_an_unreached_row_stays_so() {
        let level = |at: &[f64]| -60.0 + 9.0 * at[0] - 4.0 * at[0] * at[1] + 7.0 * at[1] * at[1];
        let places = (0..16).map(|nth| vec![f64::from(nth % 4) / 3.0, f64::from(nth / 4) / 3.0]);
        let runs = places.map(|at| (at.clone(), vec![Some(level(&at)), None])).collect();
        let found = ResponseSurface { runs }.at(&[0.27, 0.81]);
        assert!((found[0].unwrap() - level(&[0.27, 0.81])).abs() < 1e-4 && found[1].is_none());
    }
}
