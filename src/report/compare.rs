//! The report of a comparison, and its figures.

use super::compare_text::{self, Table};
use super::page::Page;
use crate::analysis::compare::{ComparedLink, Comparison, Difference, MEASURED, Receiver};
use crate::plot::{Axis, Figure};
use crate::text::counted;

/// Later links get their verdict and tables, but no figures.
const MOST_PLOTTED: usize = 12;

pub(crate) fn page(comparison: &Comparison, views: &[Figure]) -> Page {
    let description = comparison.scenario["description"].as_str();
    let mut page = Page::new("How many rays are enough", description.unwrap_or_default());
    for (index, link) in comparison.links.iter().enumerate() {
        let receivers = counted(link.receivers.len() as u64, "receiver");
        page.heading(&format!("{}: {receivers}", comparison.label(link)));
        page.cards(cards(comparison, link)).verdict(&link.verdict);
        if index == 0 {
            page.warnings(&comparison.warnings);
        }
        add_table(&mut page, &compare_text::models(link));
        page.paragraph(&comparison.legend());
        if index < MOST_PLOTTED {
            let figures = [
                path_loss(link),
                differences(link, comparison.tolerance_db),
                share(link),
                orders(link, comparison.tolerance_db),
            ];
            for mut figure in figures {
                figure.caption = format!("{}. {}", comparison.label(link), figure.caption);
                page.figure(&figure);
            }
        }
        add_table(&mut page, &compare_text::orders(link));
    }
    if comparison.links.len() > MOST_PLOTTED {
        page.paragraph(&format!(
            "Only the first {MOST_PLOTTED} links have figures; compare.csv has them all."
        ));
    }
    if !views.is_empty() {
        page.heading("The five rays in the scene");
    }
    page.figures(views).section("How the measurements were read and placed", &comparison.notes);
    page
}

fn add_table(page: &mut Page, table: &Table) {
    page.table(&table[0], &table[1..]);
}

fn cards(comparison: &Comparison, link: &ComparedLink) -> Vec<(String, String)> {
    let highest = comparison.max_reflections;
    let reach = link.five_ray_reach_m.map_or("nowhere".into(), |reach| format!("to {reach:.1} m"));
    let mut cards = vec![(format!("Five rays within {} dB", comparison.tolerance_db), reach)];
    if !link.five_rays_suffice {
        let order =
            link.order_needed.map_or(format!("{highest} or more"), |order| order.to_string());
        cards.push(("Order needed beyond".into(), order));
    }
    let converged = if link.converged { "yes" } else { "no" };
    cards.push((format!("Converged at order {highest}"), converged.into()));
    if let Some(full) = link.orders.last().and_then(|order| order.from_measured) {
        cards
            .push(("Full tracing less measured loss".into(), format!("{:+.1} dB", full.offset_db)));
        cards.push(("Difference in shape".into(), format!("{:.1} dB RMS", full.shape_rms_db)));
    }
    cards
}

/// Adds a value of each receiver: as a line along a walk away from the transmitter, and as points
/// where the receivers are in no such order.
fn add_series(
    figure: Figure,
    name: &str,
    link: &ComparedLink,
    value: impl Fn(&Receiver) -> Option<f64>,
) -> Figure {
    let series = link.receivers.iter().map(|at| (at.distance_m, value(at)));
    let recedes = link.receivers.is_sorted_by(|a, b| a.distance_m < b.distance_m);
    figure.line_or_points(recedes && link.receivers.len() > 1, name, series)
}

fn against_distance(stem: &str, title: &str, y: impl Into<Axis>) -> Figure {
    Figure::new(stem, title, Axis::log("Distance (m)"), y)
}

fn path_loss(link: &ComparedLink) -> Figure {
    let mut figure = against_distance("compare-path-loss", "Path loss by model", "Path loss (dB)");
    for (slot, model) in link.models.iter().enumerate() {
        figure = match slot {
            MEASURED => {
                let measured = link.receivers.iter().map(|at| (at.distance_m, at.losses_db[slot]));
                figure.points(model.model, measured)
            }
            _ => add_series(figure, model.model, link, |at| at.losses_db[slot]),
        };
    }
    figure.caption("Every model at the same receivers.")
}

fn differences(link: &ComparedLink, tolerance_db: f64) -> Figure {
    let reference = link.models.len() - 1;
    let (title, caption) = match reference {
        MEASURED => (
            "Difference in shape from the measurement",
            "Each model's path loss less the measured one, with its constant offset taken out.",
        ),
        _ => ("Difference from full tracing", "Each model's path loss less that of full tracing."),
    };
    let mut figure = against_distance("compare-difference", title, "Difference (dB)");
    for (slot, model) in link.models[..reference].iter().enumerate() {
        let offset_db =
            model.difference.filter(|_| reference == MEASURED).map_or(0.0, |by| by.offset_db);
        let gap = |at: &Receiver| Some(at.losses_db[slot]? - at.losses_db[reference]? - offset_db);
        figure = add_series(figure, model.model, link, gap);
    }
    if reference != MEASURED {
        figure =
            figure.horizontal_rule("tolerance", tolerance_db).horizontal_rule("", -tolerance_db);
    }
    figure.caption(caption)
}

fn share(link: &ComparedLink) -> Figure {
    let y = Axis::linear("Share of the power (%)").range(0.0, 102.0);
    let figure = against_distance("compare-five-ray-share", "The five rays' share of the power", y);
    let figure = add_series(figure, "", link, |at| Some(100.0 * at.five_ray_share?))
        .caption("The sum of the five rays' powers over that of all paths, without their phases.");
    match link.five_ray_reach_m.filter(|_| !link.five_rays_suffice) {
        Some(reach) => figure.vertical_rule("five rays' reach", reach),
        None => figure,
    }
}

fn orders(link: &ComparedLink, tolerance_db: f64) -> Figure {
    let series = |of: fn(Difference) -> f64| {
        link.orders.iter().map(move |order| (order.max_reflections.into(), order.from_full.map(of)))
    };
    let (rms, largest) = (series(|by| by.rms_db), series(|by| by.largest_db));
    let (x, y) = ("Most reflections on a path", "Difference (dB)");
    let mut figure = Figure::new("compare-order", "Error against reflection order", x, y);
    for (name, xy) in [("RMS", rms), ("largest", largest)] {
        figure = figure.line("", xy.clone()).points(name, xy).same_colour();
    }
    figure
        .horizontal_rule("tolerance", tolerance_db)
        .caption("The difference from the highest order, over the receivers that both reach.")
}

impl Comparison {
    /// The path loss of every model against distance on the first link, as an SVG document.
    pub fn plot_svg(&self) -> String {
        self.links.first().map(|link| path_loss(link).to_svg()).unwrap_or_default()
    }
}
