//! The report of a run.

use super::maps::Maps;
use super::page::Page;
use super::path_loss::{self, MOST_SERIES};
use super::text::link_name;
use super::{channel_tables, coverage, distribution, ray_figures, scene_view};
use crate::channel::coverage::Area;
use crate::channel::signal::Signal;
use crate::channel::{Block, Representative, Row, typical};
use crate::fit::Sample;
use crate::plot::{Figure, Pairs};
use crate::results::Summary;
use crate::run::Simulation;
use crate::scenario::receivers::Layout;
use crate::statistics::mean;
use crate::text::{counted, thousands};

/// What a run has gathered for its report.
pub(crate) struct Findings<'a> {
    pub simulation: &'a Simulation<'a>,
    pub summary: &'a Summary,
    pub samples: &'a [Sample],
    /// The rows behind the samples, one block for each link.
    pub kept: &'a [Block],
    /// Of the [`featured`] link.
    pub probes: &'a [Representative<'a>],
    /// At the typical one of them.
    pub signal: Signal,
    pub maps: &'a Maps,
    pub areas: &'a [Area],
    pub scan: Option<Figure>,
}

fn is_heard(block: &&Block) -> bool {
    block.rows.iter().any(|row| row.power_dbm.is_some())
}

/// The link whose rays are shown.
pub(crate) fn featured(kept: &[Block]) -> &Block {
    kept.iter().find(is_heard).unwrap_or(&kept[0])
}

fn sampled_percent(row: &Row) -> Option<f64> {
    Some(100.0 * row.sampled_share?)
}

fn scattered_percent(row: &Row) -> Option<f64> {
    let mean_dbm = row.power_mean_dbm?;
    Some(100.0 * row.power_scattered_dbm.map_or(0.0, |dbm| 10_f64.powf((dbm - mean_dbm) / 10.0)))
}

fn against_distance(block: &Block, value: fn(&Row) -> Option<f64>) -> impl Pairs {
    block.rows.iter().map(move |row| (row.distance_m, value(row)))
}

impl Findings<'_> {
    pub(crate) fn page(&self) -> Page {
        let (summary, spec) = (self.summary, self.simulation.spec());
        let shown: Vec<_> = self.kept.iter().filter(is_heard).take(MOST_SERIES).collect();
        let (first, probes) = (featured(self.kept), self.probes);
        let (series, total) = path_loss::split(self.samples, &summary.fits);

        let title = spec.description.as_deref().filter(|text| text.chars().count() <= 80);
        let mut page = Page::new(title.unwrap_or("Propagation report"), &self.subtitle());
        page.cards(path_loss::cards(&series).into_iter().chain(self.cards(first)));
        if let (None, Some(description)) = (title, &spec.description) {
            page.paragraph(description);
        }
        if shown.is_empty() {
            page.verdict(match summary.paths {
                0 => "No path reaches any receiver, so there is nothing to fit or plot.",
                _ => "None of the rows chosen for the fits has any power; receivers.csv has them all.",
            });
        }
        page.warnings(&summary.warnings).heading("Scene");
        if self.kept.len() > 1 {
            let (links, name) = (self.kept.len(), link_name(&first.link));
            page.paragraph(&format!(
                "The run has {links} links. Rays are shown for one ({name}), and other plots for up to {MOST_SERIES}."
            ));
        }
        page.figures(scene_view::figures(self.simulation, &first.link, typical(probes)));
        page.figures(self.maps.figures(self.simulation));
        coverage::add(&mut page, self.simulation, self.areas, &summary.coverage);
        if !shown.is_empty() {
            page.heading("Power and path loss").figure(&self.power(&shown));
            page.figures(summary.sampling.map(|_| self.shares(first)));
            path_loss::add_figures(&mut page, "", &series, total);
            self.add_rays(&mut page, first, probes);
            self.add_distributions(&mut page, &shown);
            page.heading("Path-loss models");
            path_loss::add_table(&mut page, &summary.fits, &summary.not_fitted);
        }
        channel_tables::add(&mut page, &summary.channel);
        self.add_set_up(&mut page);
        page
    }

    fn subtitle(&self) -> String {
        let (spec, Summary { backend, version, rows, .. }) = (self.simulation.spec(), self.summary);
        let carriers = match &spec.frequencies_ghz[..] {
            few if few.len() <= 8 => {
                few.iter().map(f64::to_string).collect::<Vec<_>>().join(", ") + " GHz"
            }
            many => format!("{} frequencies", many.len()),
        };
        let band = match spec.bandwidth_mhz {
            0.0 => "continuous wave".to_owned(),
            mhz => format!("{mhz} MHz wide"),
        };
        let (rows, kind) = (counted(*rows, "row"), backend.kind.to_uppercase());
        format!("{carriers}, {band} · {rows} · hallray {version} on the {kind}")
    }

    fn cards(&self, first: &Block) -> Vec<(String, String)> {
        let of = match self.kept.len() {
            1 => String::new(),
            _ => format!(" ({})", link_name(&first.link)),
        };
        let average = |title: &str, unit: &str, value: fn(&Row) -> Option<f64>| {
            let mean = mean(first.rows.iter().filter_map(value))?;
            Some((format!("{title}{of}"), format!("{mean:.2} {unit}")))
        };
        let search = if self.summary.complete { "Complete" } else { "Not complete" };
        let mut cards = vec![
            average("Mean received power", "dBm", |row| row.power_dbm),
            average("Mean RMS delay spread", "ns", |row| row.rms_delay_spread_ns),
            average("Power in the five strongest rays", "%", |row| {
                Some(100.0 * row.strongest_five_share?)
            }),
            Some(("Paths".into(), thousands(self.summary.paths))),
            Some(("Search".into(), search.into())),
        ];
        if let Some(rest) = self.summary.sampling {
            cards.extend([
                average("Power that was sampled", "%", sampled_percent),
                average("Power that was scattered", "%", scattered_percent),
                Some(("Sampled rest".into(), rest.to_string())),
            ]);
        }
        cards.into_iter().flatten().collect()
    }

    fn is_walk(&self, block: &Block) -> bool {
        let layout = &self.simulation.groups[block.link.group].0;
        matches!(layout, Layout::Walk { count: 2.., .. })
    }

    fn power(&self, shown: &[&Block]) -> Figure {
        let (x, y) = ("Distance (m)", "Received power (dBm)");
        let mut figure = Figure::new("power", "Received power against distance", x, y)
            .caption("Antenna gains are included.");
        for block in shown {
            let (name, is_walk) = (link_name(&block.link), self.is_walk(block));
            figure =
                figure.line_or_points(is_walk, &name, against_distance(block, |row| row.power_dbm));
            let means = against_distance(block, |row| row.power_mean_dbm);
            figure = match (shown.len(), self.summary.sampling) {
                (1, Some(_)) => figure.line_or_points(is_walk, "Local mean", means),
                (_, Some(_)) if is_walk => figure.dashed(&format!("{name}: local mean"), means),
                (1, None) if is_walk => figure.dashed("Sum of the rays' powers", means),
                _ => figure,
            };
        }
        figure
    }

    fn shares(&self, block: &Block) -> Figure {
        let (x, y, is_walk) = ("Distance (m)", "Share of the local mean (%)", self.is_walk(block));
        Figure::new("shares", "What was sampled, and what was scattered", x, y)
            .caption("The exact paths carry what was not sampled. All scattered power is sampled.")
            .line_or_points(is_walk, "Sampled", against_distance(block, sampled_percent))
            .line_or_points(is_walk, "Scattered", against_distance(block, scattered_percent))
    }

    fn add_rays(&self, page: &mut Page, first: &Block, probes: &[Representative<'_>]) {
        let caption = format!(
            "At {}. Rays that meet the same materials in the same order are summed; in brackets, their mean share of the power.",
            counted(probes.len() as u64, "receiver")
        );
        let walk = self.is_walk(first) && probes.len() > 1;
        let contributions = ray_figures::contributions(probes, walk).map(|f| f.caption(caption));
        let bandwidth_mhz = self.simulation.spec().bandwidth_mhz;
        let profile = typical(probes)
            .and_then(|one| ray_figures::delay_profile(one, &self.signal, bandwidth_mhz));
        page.heading("Rays").figures(contributions).figures(profile).figures(&self.scan);
    }

    fn add_distributions(&self, page: &mut Page, shown: &[&Block]) {
        if shown.iter().all(|block| block.rows.len() < 2) {
            return;
        }
        let names: Vec<_> = shown.iter().map(|block| link_name(&block.link)).collect();
        let figure = |stem, quantity, unit, value: fn(&Row) -> Option<f64>| {
            let values = shown.iter().map(|block| block.rows.iter().filter_map(value).collect());
            distribution::figure(stem, quantity, unit, names.iter().map(String::as_str).zip(values))
        };
        let spread = |row: &Row| row.rms_delay_spread_ns;
        let mut spreads = figure("delay-spread-cdf", "RMS delay spread", "ns", spread);
        if let ([block], [fits]) = (shown, &self.summary.channel.delay_spreads[..]) {
            let longest = block.rows.iter().filter_map(spread).fold(0.0, f64::max);
            for (name, fit) in [("Exponential", Some(fits.exponential)), ("Weibull", fits.weibull)]
            {
                let Some(fit) = fit else { continue };
                let delays = (0..=200).map(|step| longest * f64::from(step) / 200.0);
                spreads = spreads.map(|f| f.dashed(name, delays.map(|ns| (ns, fit.cdf(ns)))));
            }
        }
        let powers = figure("power-cdf", "Received power", "dBm", |row| row.power_dbm);
        let factors = figure("k-factor-cdf", "K-factor", "dB", |row| row.k_factor_db);
        page.heading("Distributions").paragraph("Receivers that have no value are left out.");
        page.figures([powers, spreads, factors].iter().flatten());
    }

    fn add_set_up(&self, page: &mut Page) {
        let scenario = &self.summary.scenario;
        let keys = ["scene", "materials", "tracing", "atmosphere"].into_iter();
        let rows = keys.filter_map(|key| {
            let text = scenario.get(key)?.to_string().replace("\":", "\": ").replace(",\"", ", \"");
            Some(vec![key.to_owned(), text])
        });
        page.heading("Set-up").table(&["Key", "Value"], &rows.collect::<Vec<_>>());
        page.paragraph("summary.json holds the whole scenario, which reproduces this run.");
    }
}
