//! What a call gives back to Python.

use std::fmt::Display;

use pyo3::prelude::*;
use serde::Serialize;
use serde_json::json;

use crate::Column;

type Named<T> = (&'static str, T);

/// It becomes the dict that `Outcome` in `python/hallray/_native.pyi` describes.
#[derive(IntoPyObject)]
pub(super) struct Outcome {
    summary: String,
    text: String,
    svg: String,
    columns: Vec<Named<Values>>,
    /// Those of `coverage.csv`, if there are any.
    coverage: Vec<Named<Values>>,
    /// A small table as a JSON list of objects, in place of `columns`.
    records: Option<String>,
}

#[derive(IntoPyObject)]
enum Values {
    /// A NumPy dtype and the array's bytes.
    Packed(&'static str, Vec<u8>),
    Text(Vec<String>),
}

impl Outcome {
    pub(super) fn new(summary: &impl Serialize, text: &impl Display, svg: String) -> Self {
        let (summary, text) = (json!(summary).to_string(), text.to_string());
        Self { summary, text, svg, columns: Vec::new(), coverage: Vec::new(), records: None }
    }

    pub(super) fn with_columns(self, columns: impl Iterator<Item = Named<Column>>) -> Self {
        Self { columns: columns.map(|(name, column)| (name, column.into())).collect(), ..self }
    }

    pub(super) fn with_coverage(self, columns: impl Iterator<Item = Named<Column>>) -> Self {
        Self { coverage: columns.map(|(name, column)| (name, column.into())).collect(), ..self }
    }

    pub(super) fn with_records(self, records: &[impl Serialize]) -> Self {
        Self { records: Some(json!(records).to_string()), ..self }
    }
}

impl From<Column> for Values {
    fn from(column: Column) -> Self {
        let numbers = |numbers: &[f64]| Self::Packed("f8", bytemuck::cast_slice(numbers).to_vec());
        match column {
            Column::Integers(values) => Self::Packed("i8", bytemuck::cast_slice(&values).to_vec()),
            Column::Flags(values) => Self::Packed("?", values.into_iter().map(u8::from).collect()),
            Column::Numbers(values) => numbers(&values),
            // Python masks these.
            Column::Optional(values) => {
                numbers(&Vec::from_iter(values.into_iter().map(|value| value.unwrap_or(f64::NAN))))
            }
            Column::Text(values) => Self::Text(values),
        }
    }
}
