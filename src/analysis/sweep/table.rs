//! The results of a sweep, put together.

use std::fmt;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::measures::Series;
use super::{MEASURES, VariantResult, Variants};
use crate::analysis::study::{Remarks, aligned};
use crate::error::{Error, Result};

const MOST_ROWS_SHOWN: usize = 40;

/// The table of a sweep. It serialises as `summary.json`, without its rows.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The version of hallray.
    pub version: &'static str,
    /// Each key with the list of its values.
    pub vary: Map<String, Value>,
    /// The variants of the whole sweep.
    pub variants: usize,
    /// Those in `rows`: fewer for a shard.
    pub finished: usize,
    /// Those of them that were impossible. Each has a row with its `error`.
    pub failed: usize,
    /// The column that is plotted.
    pub plot: String,
    /// What a reader of the results should know.
    pub warnings: Vec<String>,
    /// What the variants start from, with every default written out.
    pub scenario: Value,
    /// The variants that an earlier run or another shard had finished.
    #[serde(skip)]
    pub resumed: usize,
    /// `sweep.csv`. Every row has the same columns, and `null` where there is no value.
    #[serde(skip)]
    pub rows: Vec<Map<String, Value>>,
}

impl Variants {
    /// Makes the table from results in any order. A variant given twice counts once.
    ///
    /// # Errors
    /// One of [`indices`](Self::indices) has no result, or every variant of the sweep failed.
    pub fn assemble(&self, mut results: Vec<VariantResult>) -> Result<Sweep> {
        results.sort_by_key(VariantResult::index);
        results.dedup_by_key(|result| result.variant);
        let absent = |index: &usize| results.binary_search_by_key(index, |r| r.variant).is_err();
        if let Some(index) = self.indices().into_iter().find(absent) {
            return Err(Error::input(format!("variant {index} has no result")).remedy("Run it."));
        }
        let (mut remarks, mut rows) = (Remarks::default(), Vec::new());
        for result in &results {
            self.check(result.variant)?;
            remarks.add(result.variant, &result.warnings, result.error.as_ref());
            let series = result.series.iter().map(Some).chain(result.error.as_ref().map(|_| None));
            rows.extend(series.map(|series| self.row(result, series)));
        }
        let errors: Vec<_> = results.iter().filter_map(|result| result.error.as_ref()).collect();
        if errors.len() == self.count() {
            let cause = format!("every variant failed, the first with: {}", errors[0]);
            return Err(Error::input(cause));
        }
        let fitted = rows.iter().any(|row| row["ci_n"].is_number());
        let usual = if fitted { "ci_n" } else { "mean_power_dbm" };
        Ok(Sweep {
            version: env!("CARGO_PKG_VERSION"),
            vary: self.axes.iter().map(|axis| (axis.key.clone(), json!(axis.values))).collect(),
            variants: self.count(),
            finished: results.len(),
            failed: errors.len(),
            plot: self.plot.as_deref().unwrap_or(usual).to_owned(),
            warnings: remarks.lines(results.len(), &[]),
            scenario: self.base.resolved(),
            resumed: 0,
            rows,
        })
    }

    fn row(&self, result: &VariantResult, series: Option<&Series>) -> Map<String, Value> {
        let varied = self.places(result.variant).map(|(a, at)| (&*a.key, a.values[at].clone()));
        let (named, measures) = (json!(series), series.map(|s| s.measures).unwrap_or_default());
        let link = Sweep::LINK_COLUMNS.map(|column| (column, named[column].clone()));
        std::iter::once(("variant", json!(result.variant)))
            .chain(varied)
            .chain(link)
            .chain(MEASURES.into_iter().zip(measures.map(Value::from)))
            .chain([("complete", json!(result.complete)), ("error", json!(result.error))])
            .map(|(column, value)| (column.to_owned(), value))
            .collect()
    }
}

/// A value for people to read.
pub(crate) fn shown(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.as_f64().map_or_else(|| other.to_string(), |number| number.to_string()),
    }
}

impl Sweep {
    pub(crate) const LINK_COLUMNS: [&str; 5] =
        ["transmitter", "group", "frequency_ghz", "polarization", "los"];

    /// The keys, and whatever else tells apart the rows of one variant.
    pub(crate) fn labels(&self) -> Vec<&str> {
        let differs = |column: &&str| {
            let mut pairs =
                self.rows.windows(2).filter(|two| two[0]["variant"] == two[1]["variant"]);
            pairs.any(|two| two[0][*column] != two[1][*column])
        };
        let keys = self.vary.keys().map(String::as_str);
        keys.chain(Self::LINK_COLUMNS.into_iter().filter(differs)).collect()
    }

    /// The header and first rows of the table's main columns.
    pub(crate) fn excerpt(&self, most: usize) -> (Vec<&str>, Vec<Vec<String>>) {
        let mut measures = vec!["mean_power_dbm", "ci_n", "fi_slope", "fi_sigma_db"];
        if !measures.contains(&&*self.plot) {
            measures.push(&self.plot);
        }
        let labels = self.labels();
        let cells = |row: &Map<String, Value>| {
            let absent = if row["error"].is_null() { "" } else { "failed" };
            let number = |&column: &&str| {
                row[column].as_f64().map_or(absent.to_owned(), |number| format!("{number:.2}"))
            };
            labels.iter().map(|&key| shown(&row[key])).chain(measures.iter().map(number)).collect()
        };
        let rows = self.rows.iter().take(most).map(cells).collect();
        ([labels, measures].concat(), rows)
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (header, rows) = self.excerpt(MOST_ROWS_SHOWN);
        f.write_str(&aligned(&header, &rows))?;
        if self.rows.len() > MOST_ROWS_SHOWN {
            writeln!(f, "and {} more rows", self.rows.len() - MOST_ROWS_SHOWN)?;
        }
        write!(f, "\n{} of {} variants", self.finished, self.variants)?;
        for (count, what) in [(self.resumed, "done earlier"), (self.failed, "failed")] {
            if count > 0 {
                write!(f, ", {count} {what}")?;
            }
        }
        Ok(())
    }
}
