//! The report of a plan.

use super::page::Page;
use crate::analysis::plan::{Plan, PlanRow};
use crate::plot::Figure;

/// Links that get a figure.
const MOST_FIGURES: usize = 12;

impl Plan {
    /// The band of power against distance for the first link, as SVG.
    pub fn plot_svg(&self) -> String {
        self.links().next().map(|rows| self.band(rows).to_svg()).unwrap_or_default()
    }

    fn links(&self) -> impl Iterator<Item = &[PlanRow]> {
        self.rows.chunk_by(|a, b| a.label == b.label)
    }

    fn band(&self, rows: &[PlanRow]) -> Figure {
        let title = format!("Expected power, {}", rows[0].label);
        let mut rows: Vec<_> = rows.iter().collect();
        rows.sort_by(|a, b| a.distance_m.total_cmp(&b.distance_m));
        let gap = |power: Option<f64>| power.unwrap_or(f64::NAN);
        let edges = rows.iter().map(|r| [r.distance_m, gap(r.power_p5_dbm), gap(r.power_p95_dbm)]);
        let figure = Figure::new("power-band", &title, "Distance (m)", "Received power (dBm)")
            .caption("At each receiver, nine variants in ten lie within the band.")
            .band("5th to 95th percentile", edges)
            .line("Median", rows.iter().map(|row| (row.distance_m, row.power_p50_dbm)))
            .same_colour()
            .dashed("No errors", rows.iter().map(|row| (row.distance_m, row.power_nominal_dbm)));
        match self.options.noise_floor_dbm {
            Some(floor) => figure.horizontal_rule("Noise floor", floor),
            None => figure,
        }
    }

    pub(crate) fn page(&self) -> Page {
        let ran = self.options.variants - self.failed;
        let subtitle =
            format!("{ran} variants, seed {}; hallray {}", self.options.seed, self.version);
        let mut page = Page::new("Measurement plan", &subtitle);
        let exponents = self.fits.iter().take(2).flat_map(|fit| {
            [("CI n", fit.ci_n), ("FI slope", fit.fi_slope)].map(|(name, band)| {
                (format!("{name}, {}", fit.label), format!("{:.2} to {:.2}", band.p5, band.p95))
            })
        });
        let margin = self.least_margin_db.map(|db| ("Least margin".into(), format!("{db:.1} dB")));
        page.cards(exponents.chain(margin));
        if let Some(verdict) = self.what_matters() {
            page.verdict(&verdict);
        }
        page.warnings(&self.warnings).section("Power and margin", &self.coverage());
        page.figures(self.links().take(MOST_FIGURES).map(|rows| self.band(rows)));
        if self.links().count() > MOST_FIGURES {
            page.paragraph("The other links are in plan.csv.");
        }
        for fit in &self.fits {
            let rows = fit.parameters().map(|(name, band)| {
                let values = [band.nominal, band.p5, band.p50, band.p95].map(|v| format!("{v:.2}"));
                std::iter::once(name.to_owned()).chain(values).collect()
            });
            page.heading(&format!("Fits, {}", fit.label))
                .table(&["Parameter", "No errors", "5%", "50%", "95%"], &Vec::from_iter(rows))
                .paragraph(&fit.advice(self.options.precision));
        }
        if !self.influences.is_empty() {
            self.add_influences(&mut page);
        }
        page
    }

    fn add_influences(&self, page: &mut Page) {
        let bars = self.influences.iter().filter_map(|i| Some((i.source.clone(), i.power_rms_db?)));
        let figure =
            Figure::new("influence", "Each error by itself", "RMS change in power (dB)", "")
                .caption(
                    "The change from the scenario as written, with one kind of error at a time.",
                )
                .bars(bars);
        let rows = self.influences.iter().map(|influence| {
            let changes = [influence.power_rms_db, influence.ci_n_rms, influence.fi_slope_rms]
                .map(|change| change.map(|change| format!("{change:.3}")).unwrap_or_default());
            [&[influence.source.clone(), influence.runs.to_string()][..], &changes].concat()
        });
        let header = ["Error", "Runs", "Power (dB RMS)", "CI n (RMS)", "FI slope (RMS)"];
        page.heading("What matters").figure(&figure).table(&header, &rows.collect::<Vec<_>>());
    }
}
