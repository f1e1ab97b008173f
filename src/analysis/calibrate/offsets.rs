//! The constants that are added to a prediction: one for all rows, or one for each transmitter.

use crate::analysis::measured::Campaign;
use crate::statistics::mean;

pub(super) struct Offsets {
    /// By row, which of them applies: its transmitter, or 0.
    pub of_row: Vec<usize>,
    /// How many have rows.
    pub count: usize,
}

impl Offsets {
    pub(super) fn new(campaign: &Campaign<'_>, per_transmitter: bool) -> Self {
        let mut of_row = vec![0; campaign.measurements.rows().len()];
        for batch in campaign.batches.iter().filter(|_| per_transmitter) {
            batch.rows.iter().for_each(|&row| of_row[row] = batch.setup.link().transmitter);
        }
        Self { count: std::collections::BTreeSet::from_iter(&of_row).len(), of_row }
    }

    /// For each row, the mean of the values that share its offset; or of all, if none does.
    pub(super) fn fitted(
        &self,
        values: impl Iterator<Item = (usize, f64)> + Clone,
    ) -> Option<Vec<f64>> {
        let overall = mean(values.clone().map(|value| value.1))?;
        let mut sums = vec![[0.0; 2]; self.of_row.iter().max()? + 1];
        for (row, value) in values {
            let [sum, count] = &mut sums[self.of_row[row]];
            (*sum, *count) = (*sum + value, *count + 1.0);
        }
        let offset = |[sum, count]: [f64; 2]| if count > 0.0 { sum / count } else { overall };
        Some(self.of_row.iter().map(|&which| offset(sums[which])).collect())
    }
}
