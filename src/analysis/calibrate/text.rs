//! A calibration in words.

use std::fmt;

use super::{Calibration, Determination, FittedValue};
use crate::analysis::study::{aligned, fixed};

/// A fit must leave less than this part of the held-out error to have shown anything.
const REAL_GAIN: f64 = 0.95;

impl FittedValue {
    /// To the precision that the interval warrants.
    pub(crate) fn digits(&self, value: f64) -> String {
        let width = self.interval[1] - self.interval[0];
        fixed(value, (1.0 - width.log10().floor()).clamp(0.0, 9.0) as usize)
    }

    /// A model that explains nothing says nothing of any value.
    pub(super) fn mark_undetermined(&mut self) {
        (self.determination, self.interval) = (Determination::Undetermined, self.range);
    }

    /// The verdict, and what follows from it.
    fn status(&self) -> (&'static str, Option<&'static str>) {
        match self.determination {
            Determination::Determined => ("determined", None),
            Determination::AtLimit => {
                ("at a limit", Some("its interval reaches an end of its range; widen the range"))
            }
            Determination::Ambiguous => {
                ("ambiguous", Some("separate values fit equally well; narrow its range"))
            }
            Determination::Undetermined => (
                "undetermined",
                Some("the data cannot determine it, so its fitted value means nothing"),
            ),
        }
    }
}

impl Calibration {
    pub(crate) const HEADER: [&str; 5] = ["Value", "Given", "Fitted", "95% interval", "Status"];

    pub(crate) fn table(&self) -> Vec<Vec<String>> {
        let row = |fitted: &FittedValue| {
            vec![
                fitted.key.clone(),
                fitted.initial.map(|initial| fitted.digits(initial)).unwrap_or_default(),
                fitted.digits(fitted.value),
                fitted.interval.map(|end| fitted.digits(end)).join(" to "),
                fitted.status().0.to_owned(),
            ]
        };
        let offset = |name, db: f64, interval| {
            vec![name, String::new(), format!("{db:.2}"), interval, String::new()]
        };
        let mut rows: Vec<_> = self.values.iter().map(row).collect();
        let interval = self.offset_interval_db.map(|end| format!("{end:.2}")).join(" to ");
        rows.push(offset(format!("offset to {}", self.quantity), self.offset_db, interval));
        for (transmitter, &db) in &self.transmitter_offsets_db {
            rows.push(offset(format!("offset of transmitter {transmitter}"), db, String::new()));
        }
        rows
    }

    /// Whether the fit is hardly nearer to the measurements than their mean is.
    pub(super) fn explains_nothing(&self) -> bool {
        self.baseline.constant_db.is_some_and(|constant| self.rms_db > REAL_GAIN * constant)
    }

    pub(crate) fn verdict(&self) -> String {
        let errors = self.held_out;
        let [before, offset_only, after, line] =
            [errors.before_db, errors.offset_only_db, errors.after_db, self.baseline.held_out_db]
                .map(|error| error.map_or("unknown".to_owned(), |db| format!("{db:.2} dB")));
        format!(
            "{}RMS error on the {} of {} points held out: {before} before, {offset_only} with an offset alone, {after} after. The baseline, an FI line through the other points, has {line}.",
            if self.explains_nothing() { "The model explains nothing. " } else { "" },
            errors.points,
            self.rows.len()
        )
    }

    pub(super) fn doubts(&self) -> Vec<String> {
        let of_value = |value: &FittedValue| Some(format!("{}: {}.", value.key, value.status().1?));
        let mut doubts: Vec<_> = self.values.iter().filter_map(of_value).collect();
        let with_line = self.held_out.after_db.zip(self.baseline.held_out_db);
        if let Some(constant) = self.baseline.constant_db.filter(|_| self.explains_nothing()) {
            doubts.insert(0, format!("The model explains nothing: it leaves {:.2} dB RMS, where a constant leaves {constant:.2}. No fitted value means anything. Check the positions, the frequency and the antennas.", self.rms_db));
        } else if with_line.is_some_and(|(model, line)| REAL_GAIN * model > line) {
            doubts.push("On the points held out, a straight FI line predicts better than the fitted scene, which therefore lacks something that matters.".to_owned());
        }
        let errors = self.held_out.offset_only_db.zip(self.held_out.after_db);
        if errors.is_some_and(|(before, after)| after > REAL_GAIN * before) {
            doubts.push("On the points held out, the fitted values do little or no better than an offset alone. Either the given values were right, or the fit follows noise and its intervals are not to be trusted.".to_owned());
        }
        let unreached = self.rows.iter().filter(|row| row.after_db.is_none()).count();
        if unreached > 0 {
            doubts.push(format!("No path reaches {unreached} of the measured points in the fitted scenario. The RMS errors leave them out."));
        }
        doubts
    }
}

impl fmt::Display for Calibration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", aligned(&Self::HEADER, &self.table()), self.verdict())
    }
}
