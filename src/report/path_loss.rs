//! Path loss against distance with its fits, for simulated and measured samples alike.

use rustc_hash::FxHashMap;

use super::page::Page;
use super::text::{model_name, parameters};
use crate::fit::{Fit, Fits, Sample, free_space_loss_db};
use crate::plot::{Axis, Figure};
use crate::results::{Results, samples};
use crate::text::thousands;

/// As many as there are colours that all readers can tell apart.
pub(super) const MOST_SERIES: usize = 6;
const MOST_TABLE_ROWS: usize = 200;
const CURVE_STEPS: u32 = 100;

/// The samples of one set-up at one frequency.
pub(crate) struct Series<'a> {
    pub label: String,
    samples: Vec<&'a Sample>,
    /// Those to these samples alone, best first.
    fits: Vec<&'a Fit>,
}

/// The first few series, and how many there are in all.
pub(crate) fn split<'a>(samples: &'a [Sample], fits: &'a [Fit]) -> (Vec<Series<'a>>, usize) {
    let (mut places, mut shown) = (FxHashMap::default(), Vec::new());
    for sample in samples {
        let frequency = sample.frequency_ghz.map(f64::to_bits);
        let key = (sample.transmitter, sample.group, &sample.polarization, sample.los, frequency);
        let next = places.len();
        let place = *places.entry(key).or_insert(next);
        if place == next && place < MOST_SERIES {
            let own = |fit: &&Fit| fit.covers(sample) && fit.frequency_ghz == sample.frequency_ghz;
            let fits: Vec<_> = fits.iter().filter(own).collect();
            let label = fits.first().map_or_else(|| label(sample), |fit| fit.label().to_owned());
            shown.push(Series { label, samples: Vec::new(), fits });
        }
        if let Some(series) = shown.get_mut(place) {
            series.samples.push(sample);
        }
    }
    (shown, places.len())
}

fn label(sample: &Sample) -> String {
    let parts = [
        sample.frequency_ghz.map(|frequency| format!("{frequency} GHz")),
        sample.polarization.as_deref().map(str::to_owned),
        sample.los.map(|los| if los { "LoS" } else { "NLoS" }.to_owned()),
        sample.transmitter.map(|index| format!("transmitter {index}")),
        sample.group.map(|index| format!("group {index}")),
    ];
    let label = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
    if label.is_empty() { "All points".into() } else { label }
}

impl Series<'_> {
    pub(super) fn fit(&self, model: &str) -> Option<&Fit> {
        self.fits.iter().copied().find(|fit| fit.model() == model)
    }

    /// The fit that residuals are taken from.
    fn simplest(&self) -> Option<&Fit> {
        self.fit("ci").or(self.fit("fi"))
    }

    fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.samples.iter().map(|sample| (sample.distance_m, sample.path_loss_db))
    }

    pub(super) fn losses_db(&self) -> Vec<f64> {
        self.points().map(|(_, loss_db)| loss_db).collect()
    }

    fn curve(&self, loss_db: impl Fn(f64) -> Option<f64>) -> Vec<(f64, Option<f64>)> {
        let (near, far) = (self.points())
            .fold((f64::MAX, 0.0_f64), |(near, far), (at, _)| (near.min(at), far.max(at)));
        let distance = |step| near * (far / near).powf(f64::from(step) / f64::from(CURVE_STEPS));
        (0..=CURVE_STEPS).map(distance).map(|at| (at, loss_db(at))).collect()
    }
}

/// One series with CI, FI, its best other model and free space; or several with one fit each.
pub(crate) fn figure(stem: &str, series: &[Series<'_>]) -> Figure {
    let title = match series {
        [only] => format!("Path loss: {}", only.label),
        _ => "Path loss against distance".to_owned(),
    };
    let mut figure = Figure::new(stem, &title, Axis::log("Distance (m)"), "Path loss (dB)");
    let [only] = series else {
        for one in series {
            figure = figure.points(&one.label, one.points());
            // Unlike CI, FI runs through its points even where they are cross-polar.
            if let Some(fit) = one.fit("fi").or(one.fit("ci")) {
                let curve = one.curve(|at| fit.predict(at, None));
                figure = figure.dashed(&legend(fit), curve).same_colour();
            }
        }
        return figure;
    };
    figure = figure.points(&only.label, only.points());
    let best = only.fits.first().copied().filter(|fit| !matches!(fit.model(), "ci" | "fi"));
    for fit in [only.fit("ci"), only.fit("fi"), best].into_iter().flatten() {
        figure = figure.line(&legend(fit), only.curve(|at| fit.predict(at, None)));
    }
    let Some(ghz) = only.samples[0].frequency_ghz else { return figure };
    figure.dashed("Free space", only.curve(|at| Some(free_space_loss_db(ghz, at))))
}

fn legend(fit: &Fit) -> String {
    let slopes = ["n", "slope", "n1", "n2"]
        .iter()
        .filter_map(|name| Some(format!("{name} = {:.2}, ", fit.parameter(name)?)));
    format!("{}: {}σ = {:.1} dB", model_name(fit), slopes.collect::<String>(), fit.sigma_db)
}

fn residuals(stem: &str, series: &[Series<'_>]) -> Option<Figure> {
    series.iter().find_map(Series::simplest)?;
    let (x, y) = (Axis::log("Distance (m)"), "Path loss minus fit (dB)");
    let mut figure = Figure::new(stem, "Residuals", x, y)
        .caption("A trend or a long swing here is something that the model does not describe.");
    for (one, fit) in series.iter().filter_map(|one| Some((one, one.simplest()?))) {
        let left = one.points().map(|(at, loss)| (at, fit.predict(at, None).map(|db| loss - db)));
        figure = figure.points(&format!("{} ({})", one.label, model_name(fit)), left);
    }
    Some(figure.horizontal_rule("", 0.0))
}

/// The exponents of the first series, as headline numbers.
pub(super) fn cards(series: &[Series<'_>]) -> Vec<(String, String)> {
    let mut cards = Vec::new();
    let Some(first) = series.iter().find(|one| one.simplest().is_some()) else { return cards };
    let of = if series.len() > 1 { format!(" ({})", first.label) } else { String::new() };
    for (model, name, title) in [("ci", "n", "CI exponent"), ("fi", "slope", "FI slope")] {
        let Some(fit) = first.fit(model) else { continue };
        let error = fit.larger_error(name).map(|error| format!(" ± {error:.2}"));
        let value = |value| format!("{value:.2}{}", error.unwrap_or_default());
        cards.extend(fit.parameter(name).map(|found| (format!("{title}{of}"), value(found))));
    }
    if let Some(fit) = first.simplest() {
        let title = format!("Shadow fading σ about {}{of}", model_name(fit));
        cards.push((title, format!("{:.1} dB", fit.sigma_db)));
    }
    cards
}

/// The plots, whose names begin with `prefix`.
pub(super) fn add_figures(page: &mut Page, prefix: &str, series: &[Series<'_>], total: usize) {
    if series.is_empty() {
        return;
    }
    let stem = format!("{prefix}path-loss");
    let caption = match total > series.len() {
        true => format!("The first {} of {total} series.", series.len()),
        false => String::new(),
    };
    page.figure(&figure(&stem, series).caption(caption));
    if series.len() > 1 {
        let fitted = series.chunks(1).filter(|one| !one[0].fits.is_empty());
        page.figures(fitted.map(|one| figure(&stem, one)));
    }
    page.figures(residuals(&format!("{prefix}residuals"), series));
}

/// Every fit, ranked, and what the other models lack.
pub(super) fn add_table(page: &mut Page, fits: &[Fit], not_fitted: &[String]) {
    let row = |fit: &Fit| {
        let remarks = fit.reference.iter().map(|label| format!("against {label}"));
        let remarks = remarks.chain(fit.note.clone()).map(|remark| format!("; {remark}"));
        vec![
            fit.label().to_owned(),
            fit.rank.map_or_else(String::new, |rank| rank.to_string()),
            model_name(fit),
            parameters(fit) + &remarks.collect::<String>(),
            format!("{:.2}", fit.sigma_db),
            fit.cross_validated_db.map_or_else(String::new, |db| format!("{db:.2}")),
            thousands(fit.points as u64),
        ]
    };
    if !fits.is_empty() {
        let header = ["Series", "Rank", "Model", "Parameters", "σ (dB)", "Held-out (dB)", "Points"];
        page.long_table(&header, fits.iter().map(row), MOST_TABLE_ROWS).paragraph(
            "Models are ranked by their RMS error on stretches of distance held out of the fit in \
             turn. ± is the larger of two standard errors, one for independent points and one that \
             allows for fading shared by neighbours; the JSON file has both.",
        );
    }
    if !not_fitted.is_empty() {
        let lines = not_fitted.iter().map(|line| vec![line.clone()]);
        page.long_table(&["Not fitted"], lines, MOST_TABLE_ROWS);
    }
}

impl Fits {
    /// An SVG of path loss against distance: the samples that were fitted, and the fits.
    pub fn plot_svg(&self, samples: &[Sample]) -> String {
        figure("path-loss", &split(samples, &self.fits).0).to_svg()
    }
}

impl Results {
    /// An SVG of path loss against distance, with the fits.
    pub fn plot_svg(&self) -> String {
        let samples: Vec<_> =
            self.blocks.iter().flat_map(|block| samples(block, |_| true)).collect();
        figure("path-loss", &split(&samples, &self.summary.fits).0).to_svg()
    }
}
