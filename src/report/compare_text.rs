//! A comparison's tables, for a terminal and for the report.

use std::fmt::{self, Display, Formatter};

use crate::analysis::compare::{
    ComparedLink, ComparedModel, ComparedOrder, Comparison, Difference, MEASURED,
};
use crate::analysis::study::fixed;
use crate::fit::Fit;
use crate::statistics::ZTest;
use crate::text::counted;

const MOST_LINKS: usize = 12;
const LINE_WIDTH: usize = 100;

/// Rows of cells. The first is the header.
pub(super) type Table = Vec<Vec<String>>;

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_wrapped(f, &self.legend())?;
        for link in self.links.iter().take(MOST_LINKS) {
            let receivers = counted(link.receivers.len() as u64, "receiver");
            write!(f, "\n\n{}: {receivers}\n", self.label(link))?;
            write_table(f, &models(link))?;
            writeln!(f)?;
            write_table(f, &orders(link))?;
            writeln!(f)?;
            if let Some(share) = link.least_five_ray_share {
                let share = format!("{:.1}%", 100.0 * share);
                writeln!(
                    f,
                    "The five rays' share of the exact paths' power is {share} at its lowest."
                )?;
            }
            write_wrapped(f, &link.verdict)?;
        }
        match self.links.len().saturating_sub(MOST_LINKS) {
            0 => Ok(()),
            more => write!(f, "\n\nand {more} more in summary.json"),
        }
    }
}

impl Comparison {
    /// What tells a link from the others.
    pub(super) fn label(&self, ComparedLink { link, .. }: &ComparedLink) -> String {
        let mut label = format!("{} GHz, {}", link.frequency_ghz, link.polarization);
        if self.links.iter().any(|other| other.link.transmitter != link.transmitter) {
            label += &format!(", transmitter {}", link.transmitter);
        }
        if self.links.iter().any(|other| other.link.group != link.group) {
            label += &format!(", group {}", link.group);
        }
        label
    }

    pub(super) fn legend(&self) -> String {
        let full = format!("full tracing to order {}", self.max_reflections);
        let reference = match self.reference {
            "full" => full,
            _ => format!("the measurement; \"full\" is {full}"),
        };
        format!(
            "The reference is {reference}. Losses are in dB. Offset is a model's mean loss less the reference's, and shape the RMS difference without it. A z beyond ±1.96 is significant at the 5% level."
        )
    }
}

pub(super) fn models(link: &ComparedLink) -> Table {
    let header = [
        "model",
        "points",
        "CI n",
        "FI slope",
        "intercept",
        "FI sigma",
        "RMS",
        "offset",
        "shape",
        "z slope",
        "z intercept",
    ];
    let row = |(slot, model): (usize, &ComparedModel)| {
        let reference = link.models.len() - 1;
        let common =
            link.receivers.iter().filter_map(|at| at.losses_db[slot].and(at.losses_db[reference]));
        let slope =
            model.estimate("slope").map(|(slope, error)| format!("{slope:.2} ± {error:.2}"));
        let of_fi = |of: fn(&Fit) -> Option<f64>| cell(model.fi.as_ref().and_then(of));
        let by = |of: fn(Difference) -> f64| cell(model.difference.map(of));
        let z = |test: Option<ZTest>| cell(test.map(|test| test.z));
        vec![
            model.model.to_owned(),
            common.count().to_string(),
            cell(model.ci.as_ref().and_then(|fit| fit.parameter("n"))),
            slope.unwrap_or_else(|| cell(None)),
            of_fi(|fit| fit.parameter("intercept_db")),
            of_fi(|fit| Some(fit.sigma_db)),
            by(|by| by.rms_db),
            by(|by| by.offset_db),
            by(|by| by.shape_rms_db),
            z(model.slope_test),
            z(model.intercept_test),
        ]
    };
    let rows = link.models.iter().enumerate().map(row);
    std::iter::once(header.map(str::to_owned).to_vec()).chain(rows).collect()
}

pub(super) fn orders(link: &ComparedLink) -> Table {
    let is_measured = link.models.len() > MEASURED;
    let reached = link.orders.last().and_then(|order| order.from_full).map_or(0, |by| by.points);
    let mut header = vec!["order", "points", "RMS from full dB", "largest dB"];
    header.extend(is_measured.then_some("shape from measured dB"));
    let row = |order: &ComparedOrder| {
        let mut cells = vec![
            order.max_reflections.to_string(),
            order.from_full.map_or(0, |by| by.points).to_string(),
            cell(order.from_full.map(|by| by.rms_db)),
            cell(order.from_full.map(|by| by.largest_db)),
        ];
        cells.extend(is_measured.then(|| cell(order.from_measured.map(|by| by.shape_rms_db))));
        cells
    };
    // Once an order is the same as full tracing to the digits shown, the rest add nothing.
    let differs = |order: &ComparedOrder| {
        order.from_full.is_none_or(|by| by.points < reached || by.largest_db >= 0.005)
    };
    let shown = link.orders.iter().rposition(differs).map_or(1, |last| last + 2);
    let rows = link.orders.iter().take(shown).map(row);
    std::iter::once(header.into_iter().map(str::to_owned).collect()).chain(rows).collect()
}

fn cell(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), |value| fixed(value, 2))
}

fn write_table(f: &mut Formatter<'_>, table: &Table) -> fmt::Result {
    let width =
        |column: usize| table.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    for row in table {
        write!(f, "  {:<1$}", row[0], width(0))?;
        for (column, cell) in row.iter().enumerate().skip(1) {
            write!(f, "  {cell:>0$}", width(column))?;
        }
        writeln!(f)?;
    }
    Ok(())
}

fn write_wrapped(f: &mut Formatter<'_>, text: &str) -> fmt::Result {
    let mut used = 0;
    for word in text.split(' ') {
        if used + word.len() >= LINE_WIDTH {
            used = 0;
            writeln!(f)?;
        }
        write!(f, "{}{word}", if used > 0 { " " } else { "" })?;
        used += word.len() + 1;
    }
    Ok(())
}
