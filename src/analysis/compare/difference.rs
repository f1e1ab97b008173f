//! How far one set of path losses is from another.

use serde::Serialize;

use crate::statistics::{mean, rms};

/// A model's path loss less the reference's, at the receivers where both have power.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// How many receivers those are.
    pub points: usize,
    /// Receivers left out because only one of the two has power there.
    pub unmatched: usize,
    /// The root mean square, whose square is the sum of those of the offset and the shape.
    pub rms_db: f64,
    /// The mean. It is positive where the model has more loss.
    pub offset_db: f64,
    /// The root mean square once the offset is taken out.
    pub shape_rms_db: f64,
    /// The largest magnitude.
    pub largest_db: f64,
}

impl Difference {
    /// Takes pairs of a model's loss and the reference's.
    pub(super) fn of(
        pairs: impl Iterator<Item = (Option<f64>, Option<f64>)> + Clone,
    ) -> Option<Self> {
        let gaps = pairs.clone().filter_map(|(model, reference)| Some(model? - reference?));
        let offset_db = mean(gaps.clone())?;
        Some(Self {
            points: gaps.clone().count(),
            unmatched: pairs.filter(|pair| pair.0.is_some() != pair.1.is_some()).count(),
            rms_db: rms(gaps.clone())?,
            offset_db,
            shape_rms_db: rms(gaps.clone().map(|gap| gap - offset_db))?,
            largest_db: gaps.map(f64::abs).fold(0.0, f64::max),
        })
    }

    pub(super) fn all_within(&self, tolerance_db: f64) -> bool {
        self.unmatched == 0 && self.largest_db <= tolerance_db
    }

    pub(super) fn rms_within(&self, tolerance_db: f64) -> bool {
        self.unmatched == 0 && self.rms_db <= tolerance_db
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_offset_is_apart_from_the_shape_and_gaps_are_counted() {
        let model = [Some(67.0), Some(71.0), None, Some(90.0), None];
        let reference = [Some(60.0), Some(70.0), Some(80.0), None, None];
        let found = Difference::of(model.into_iter().zip(reference)).unwrap();
        assert_eq!((found.points, found.unmatched), (2, 2));
        assert_eq!([found.offset_db, found.shape_rms_db, found.rms_db], [4.0, 3.0, 5.0]);
        assert_eq!(found.largest_db, 7.0);
        assert!(!found.all_within(10.0) && !found.rms_within(10.0));
        assert_eq!(Difference::of([(None, Some(1.0))].into_iter()), None);
    }
}
