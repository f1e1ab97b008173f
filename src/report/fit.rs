//! The report of `fit`.

use super::page::Page;
use super::{distribution, path_loss};
use crate::fit::{Fits, Sample};
use crate::import::table::Measurements;
use crate::text::thousands;

pub(crate) fn page(measurements: &Measurements, samples: &[Sample], fits: &Fits) -> Page {
    let (series, total) = path_loss::split(samples, &fits.fits);

    let mut page = Page::new("Path-loss models", &measurements.path().display().to_string());
    let mut cards = path_loss::cards(&series);
    cards.push(("Points".into(), thousands(samples.len() as u64)));
    page.cards(cards).warnings(measurements.warnings()).heading("Path loss");
    path_loss::add_figures(&mut page, "fit-", &series, total);
    let losses = series.iter().map(|one| (one.label.as_str(), one.losses_db()));
    page.figures(distribution::figure("fit-path-loss-cdf", "Path loss", "dB", losses));
    page.heading("Models");
    path_loss::add_table(&mut page, &fits.fits, &fits.not_fitted);
    page.section("How the table was read", measurements.notes());
    page
}
