//! Values that may be written in more than one way.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use schemars::JsonSchema;
use serde::de::{self, Deserializer, MapAccess, Visitor, value::MapAccessDeserializer};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// A string or an object.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub(crate) enum TextOr<T> {
    Text(String),
    Object(T),
}

// Derived, an untagged enum would hide which key inside the object is wrong.
impl<'de, T: Deserialize<'de>> Deserialize<'de> for TextOr<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Either<T> {
            type Value = TextOr<T>;
            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a string or an object")
            }
            fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
                Ok(TextOr::Text(text.to_owned()))
            }
            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
                T::deserialize(MapAccessDeserializer::new(map)).map(TextOr::Object)
            }
        }
        deserializer.deserialize_any(Either(PhantomData))
    }
}

/// A number or a word.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number or a word")]
#[schemars(inline)]
pub(crate) enum NumberOrWord {
    Number(f64),
    Word(String),
}

/// One number; or a list with one for each of `frequencies_ghz`; or an object from frequencies
/// in GHz to numbers, interpolated linearly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "expected a number, a list with one for each frequency, or an object such as {\"28\": 17, \"38\": 19}"
)]
pub(crate) enum ByFrequency {
    One(f64),
    Each(Vec<f64>),
    Table(BTreeMap<String, f64>),
}

impl ByFrequency {
    pub(crate) fn at(&self, frequencies_ghz: &[f64], index: usize) -> Result<f64> {
        match self {
            Self::One(value) => Ok(*value),
            Self::Each(values) if values.len() == frequencies_ghz.len() => Ok(values[index]),
            Self::Each(values) => {
                let cause =
                    format!("{} values for {} frequencies", values.len(), frequencies_ghz.len());
                Err(Error::input(cause)
                    .remedy("Give one number, or one for each of frequencies_ghz."))
            }
            Self::Table(table) => interpolate(table, frequencies_ghz[index]),
        }
    }
}

fn interpolate(table: &BTreeMap<String, f64>, frequency_ghz: f64) -> Result<f64> {
    let rows =
        table.iter().map(|(key, &value)| Ok((crate::units::parse_frequency_ghz(key)?, value)));
    let mut rows = rows.collect::<Result<Vec<_>>>()?;
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let exact = rows.iter().find(|row| (row.0 - frequency_ghz).abs() <= 1e-9 * frequency_ghz);
    let between =
        rows.windows(2).find(|pair| pair[0].0 < frequency_ghz && frequency_ghz < pair[1].0);
    let blend = |pair: &[(f64, f64)]| {
        pair[0].1 + (pair[1].1 - pair[0].1) * (frequency_ghz - pair[0].0) / (pair[1].0 - pair[0].0)
    };
    exact.map(|row| row.1).or(between.map(blend)).ok_or_else(|| {
        Error::input(format!("no value at {frequency_ghz} GHz, nor on both sides of it"))
            .remedy(format!("Add \"{frequency_ghz}\" to the object."))
    })
}
