//! JSON into a [`Spec`], with errors that name the key or line.

use std::collections::HashSet;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_path_to_error::Segment;

use super::check::suggest;
use super::spec::{Spec, VERSION};
use crate::error::{Error, Result};

pub(super) fn text(text: &str) -> Result<(Value, Spec)> {
    let read = serde_json::from_str::<UniqueKeys>(text).and_then(|_| serde_json::from_str(text));
    let mut json = read.map_err(|error| syntax_error(text, &error))?;
    let spec = value(&mut json)?;
    Ok((json, spec))
}

pub(super) fn value(json: &mut Value) -> Result<Spec> {
    whole_numbers(json);
    if !json.is_object() {
        return Err(Error::input("a scenario is a JSON object, in braces")
            .remedy("`hallray example` writes one to start from."));
    }
    if json.get("asset").is_some() {
        return Err(Error::input("this is a glTF scene, not a scenario").remedy(
            "Name it under \"scene\" in a scenario; `hallray example` writes one to start from.",
        ));
    }
    if let Some(version) =
        json.get("version").filter(|version| version.is_number() && **version != VERSION)
    {
        return Err(Error::input(format!("this hallray reads version {VERSION}, not {version}"))
            .at("version")
            .remedy("If a later hallray wrote the file, upgrade."));
    }
    serde_path_to_error::deserialize(&*json).map_err(|error| {
        let bare = |part: &Segment| part.to_string().trim_matches(['[', ']']).to_owned();
        let place = error.path().iter().map(bare).collect::<Vec<_>>().join(".");
        let error = explain(&error.inner().to_string());
        if place.is_empty() { error } else { error.at(place) }
    })
}

/// Programs often write a count as 127.0.
fn whole_numbers(json: &mut Value) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(whole_numbers),
        Value::Object(map) => map.values_mut().for_each(whole_numbers),
        _ => {
            let whole = json.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 1e15);
            if let Some(whole) = whole {
                *json = (whole as i64).into();
            }
        }
    }
}

/// Serde's message, in the user's terms.
fn explain(message: &str) -> Error {
    let quoted: Vec<_> = message.split('`').skip(1).step_by(2).collect();
    match quoted.split_first() {
        Some((typed, known)) if message.starts_with("unknown field") => {
            Error::input("unknown key").remedy(suggest(typed, known))
        }
        Some((typed, known)) if message.starts_with("unknown variant") => {
            Error::input(format!("unknown value \"{typed}\"")).remedy(suggest(typed, known))
        }
        Some((key, _)) if message.starts_with("missing field") => {
            Error::input(format!("the key \"{key}\" is missing"))
                .remedy("Add it; `hallray schema` describes every key.")
        }
        _ => {
            let (found, expected) = message.rsplit_once("expected ").unwrap_or(("", message));
            let expected = match expected {
                "f64" => "a number",
                "u32" | "u64" | "usize" => "a whole number, not negative",
                "a sequence" => "a list in [ ]",
                term if term == "a map" || term.starts_with("struct ") => "an object in { }",
                term => term,
            };
            Error::input(format!("{found}expected {expected}"))
                .remedy("`hallray schema` describes every key.")
        }
    }
}

fn syntax_error(text: &str, error: &serde_json::Error) -> Error {
    const SHOWN_BYTES: usize = 60;
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
    let column = error.column().saturating_sub(1);
    let near = line.char_indices().filter(|(at, _)| at.abs_diff(column) <= SHOWN_BYTES);
    let near: Vec<_> = near.map(|(at, c)| (at, if c.is_control() { ' ' } else { c })).collect();
    let indent = near.iter().filter(|(at, _)| *at < column).count();
    let shown: String = near.iter().map(|&(_, c)| c).collect();
    let hint = match near.get(indent).map(|&(_, c)| c) {
        _ if text.trim().is_empty() => {
            "The file is empty. `hallray example` writes a scenario to start from."
        }
        _ if cause.contains("twice") => "Remove one of the two.",
        Some('/' | '#') => "JSON has no comments; a scenario may have a \"description\".",
        Some('\'' | '“' | '”' | '‘' | '’') => "JSON takes straight double quotes only.",
        _ => "Correct the JSON there or just before.",
    };
    Error::input(cause)
        .at(format!("line {}, column {}", error.line(), error.column()))
        .remedy(format!("{shown}\n  {:indent$}^\n  {hint}", ""))
}

/// Parses only if no object has a key twice, of which `Value` would silently keep the last.
struct UniqueKeys;

impl<'de> Deserialize<'de> for UniqueKeys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($visit:ident $kind:ty),*) => {$(
        fn $visit<E>(self, _: $kind) -> Result<Self, E> {
            Ok(self)
        }
    )*};
}

impl<'de> Visitor<'de> for UniqueKeys {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    accept!(visit_bool bool, visit_i64 i64, visit_u64 u64, visit_f64 f64, visit_str &str);

    fn visit_unit<E>(self) -> Result<Self, E> {
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        while items.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self, A::Error> {
        let mut seen = HashSet::new();
        while let Some(key) = map.next_key::<String>()? {
            if let Some(key) = seen.replace(key) {
                return Err(de::Error::custom(format!("the key \"{key}\" appears twice")));
            }
            map.next_value::<Self>()?;
        }
        Ok(self)
    }
}
