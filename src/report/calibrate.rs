//! The report of a calibration.

use super::page::Page;
use crate::analysis::calibrate::{Calibration, CalibrationRow, Determination};
use crate::plot::Figure;

impl Calibration {
    /// The measurements against distance, with the predictions before and after, as SVG.
    pub fn plot_svg(&self) -> String {
        self.figure().to_svg()
    }

    fn against_distance(
        &self,
        value: impl Fn(&CalibrationRow) -> Option<f64>,
    ) -> Vec<(f64, Option<f64>)> {
        let mut points: Vec<_> = self.rows.iter().map(|row| (row.distance_m, value(row))).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    }

    fn figure(&self) -> Figure {
        let quantity =
            if self.quantity == "path_loss_db" { "Path loss (dB)" } else { "Received power (dBm)" };
        let measured = self.against_distance(|row| Some(row.measured_db));
        // Several heights or frequencies at one distance make no curve.
        let is_walk = measured.windows(2).all(|two| two[1].0 - two[0].0 > 1e-6);
        let figure = Figure::new("calibration", "Measured and predicted", "Distance (m)", quantity)
            .caption("The prediction after the fit includes the offset; that before has none.")
            .points("Measured", measured);
        let before = self.against_distance(|row| row.before_db);
        let after = self.against_distance(|row| row.after_db);
        match is_walk {
            true => figure.dashed("Before", before).line("After", after),
            false => figure.points("Before", before).points("After", after),
        }
    }

    pub(crate) fn page(&self) -> Page {
        let subtitle =
            format!("{} points, {} runs; hallray {}", self.rows.len(), self.runs, self.version);
        let residuals =
            |held| self.against_distance(|row| row.residual_db.filter(|_| row.held_out == held));
        let difference = "Measured less predicted (dB)";
        let left = Figure::new("residuals", "What the fit leaves", "Distance (m)", difference)
            .caption("A trend here is something that the scenario lacks.")
            .points("Used in the search", residuals(false))
            .points("Held out", residuals(true))
            .horizontal_rule("", 0.0);
        let decibels = [("Offset", self.offset_db), ("RMS residual", self.rms_db)];
        let mut page = Page::new("Calibration", &subtitle);
        let determined =
            self.values.iter().filter(|fitted| fitted.determination == Determination::Determined);
        let values = determined.map(|fitted| (fitted.key.as_str(), fitted.digits(fitted.value)));
        page.cards(values.chain(decibels.map(|(name, db)| (name, format!("{db:.2} dB")))))
            .verdict(&self.verdict())
            .table(&Self::HEADER, &self.table())
            .warnings(&self.warnings)
            .figures([self.figure(), left])
            .section("How the measurements were read", &self.notes);
        page
    }
}
