//! The report of a sweep.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::page::Page;
use crate::analysis::sweep::{Sweep, shown};
use crate::plot::Figure;
use crate::units::{suffix_of_unit, unit_of_key};

const MOST_CURVES: usize = 8;
const MOST_BARS: usize = 24;
const MOST_ROWS: usize = 200;
impl Sweep {
    /// The column `plot` against the first key that is a number, as SVG.
    pub fn plot_svg(&self) -> String {
        self.figure().to_svg()
    }

    pub(crate) fn page(&self) -> Page {
        let keys = self.vary.keys().map(String::as_str).collect::<Vec<_>>().join(", ");
        let mut page = Page::new("Sweep", &format!("{keys}; hallray {}", self.version));
        let (header, rows) = self.excerpt(MOST_ROWS);
        let counts =
            [("Variants", self.finished), ("Failed", self.failed), ("Rows", self.rows.len())];
        page.cards(counts.map(|(name, count)| (name, count.to_string())))
            .warnings(&self.warnings)
            .figure(&self.figure())
            .table(&header, &rows)
            .paragraph("sweep.csv has every row and column.");
        page
    }

    fn figure(&self) -> Figure {
        let numeric = |values: &Value| {
            values.as_array().is_some_and(|all| all.len() > 1 && all.iter().all(Value::is_number))
        };
        let across = self.vary.iter().find(|axis| numeric(axis.1)).map(|axis| axis.0.as_str());
        let others: Vec<_> = self.labels().into_iter().filter(|key| Some(*key) != across).collect();
        let name = |row: &Map<String, Value>| {
            let parts = others.iter().map(|&key| setting(key, &row[key]));
            parts.collect::<Vec<_>>().join(", ")
        };
        let measure = with_unit(&self.plot);
        let figure = |x: &str, y: &str| Figure::new("sweep", &measure, x, y);
        let source = format!("The column {} of sweep.csv.", self.plot);
        let caption = |most: usize, all: usize| match all > most {
            true => format!("{source} The first {most} of {all} are shown."),
            false => source.clone(),
        };
        let Some(across) = across else {
            let bars =
                self.rows.iter().filter_map(|row| Some((name(row), row[&self.plot].as_f64()?)));
            return figure(&measure, "")
                .caption(caption(MOST_BARS, bars.clone().count()))
                .bars(bars.take(MOST_BARS));
        };
        let mut numbers = HashMap::new();
        let mut curves = Vec::new();
        for row in self.rows.iter().filter(|row| row["error"].is_null()) {
            let number = *numbers.entry(name(row)).or_insert_with_key(|name| {
                curves.push((name.clone(), Vec::new()));
                curves.len() - 1
            });
            if let Some(x) = row[across].as_f64() {
                curves[number].1.push((x, row[&self.plot].as_f64()));
            }
        }
        let mut figure =
            figure(&with_unit(across), &measure).caption(caption(MOST_CURVES, curves.len()));
        for (name, mut curve) in curves.into_iter().take(MOST_CURVES) {
            curve.sort_by(|a, b| a.0.total_cmp(&b.0));
            figure = figure.line(&name, curve.clone()).points("", curve).same_colour();
        }
        figure
    }
}

/// A key path or a column in words, without its unit.
fn words(key: &str) -> String {
    let suffix = unit_of_key(key).map(suffix_of_unit).unwrap_or_default();
    let parts: Vec<_> = key.split('.').collect();
    let name = |(nth, &part): (usize, &&str)| match (parts[nth.saturating_sub(1)], part) {
        (_, "scene" | "scene_adjust" | "materials" | "tracing" | "analysis" | "antenna") => None,
        (_, "transmitters") => Some("Tx".to_owned()),
        (_, "receivers") if parts.len() > 1 => Some("group".to_owned()),
        (_, "frequencies_ghz") => Some("frequency".to_owned()),
        (_, "*") => Some("other materials'".to_owned()),
        (point, axis @ ("0" | "1" | "2")) if point.ends_with("_m") => {
            Some(["x", "y", "z"][axis.parse().unwrap_or(0)].to_owned())
        }
        _ => Some(part.strip_suffix(&suffix).unwrap_or(part).to_owned()),
    };
    let text = parts.iter().enumerate().filter_map(name).collect::<Vec<_>>().join("_");
    let spelt = |word: &str| match word {
        "ci" | "fi" | "rms" | "k" | "hpbw" | "itu" => word.to_uppercase(),
        "los" => "line of sight".to_owned(),
        _ => word.to_owned(),
    };
    text.split('_').map(spelt).collect::<Vec<_>>().join(" ")
}

fn with_unit(key: &str) -> String {
    let mut label = words(key);
    label.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    unit_of_key(key).map_or(label.clone(), |unit| format!("{label} ({unit})"))
}

/// A key with its value, for a legend.
fn setting(key: &str, value: &Value) -> String {
    match (value, unit_of_key(key)) {
        (Value::Bool(holds), _) => format!("{}{}", if *holds { "" } else { "no " }, words(key)),
        (Value::Number(_), Some(unit)) => format!("{} {} {unit}", words(key), shown(value)),
        _ => format!("{} {}", words(key), shown(value)),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn keys_and_columns_read_as_words() {
        let keys = [
            "scene.corridor.width_m",
            "transmitters.0.position_m.2",
            "mean_rms_delay_spread_ns",
            "ci_n",
        ];
        assert_eq!(
            keys.map(super::with_unit),
            ["Corridor width (m)", "Tx 0 position z (m)", "Mean RMS delay spread (ns)", "CI n"]
        );
    }
}
