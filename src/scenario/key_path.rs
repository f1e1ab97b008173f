//! Reading and changing a JSON value by a path such as `transmitters.0.position_m.2`.

use serde_json::{Map, Value};

use super::check::suggest;
use crate::error::{Error, Result};

/// The first key of a path, and the rest. A material's name may hold dots, as in `brick.001`.
fn split<'a>(within: &Value, path: &'a str) -> (&'a str, Option<&'a str>) {
    let mut ends = path.match_indices('.').map(|(at, _)| at).chain([path.len()]);
    let known = ends.rfind(|&end| within.get(&path[..end]).is_some());
    let end = known.or(path.find('.')).unwrap_or(path.len());
    (&path[..end], path.get(end + 1..))
}

fn index(items: &[Value], key: &str) -> Result<usize> {
    let index = key.parse().ok().filter(|&index| index < items.len());
    index.ok_or_else(|| {
        Error::input(format!("the list has no item \"{key}\""))
            .remedy(format!("It has {}, counted from 0.", items.len()))
    })
}

fn no_parts(value: &Value, key: &str) -> Error {
    Error::input(format!("{value} has no part \"{key}\""))
        .remedy("Name the value itself, or replace it with an object first.")
}

pub(super) fn get<'a>(json: &'a Value, path: &str) -> Result<&'a Value> {
    let (mut value, mut rest) = (json, Some(path));
    while let Some(remaining) = rest {
        let key;
        (key, rest) = split(value, remaining);
        let found = match value {
            Value::Array(items) => index(items, key).map(|index| &items[index]),
            Value::Object(map) => map.get(key).ok_or_else(|| {
                let known: Vec<_> = map.keys().map(String::as_str).collect();
                Error::input(format!("the scenario has no \"{key}\" there"))
                    .remedy(suggest(key, &known))
            }),
            other => Err(no_parts(other, key)),
        };
        value = found.map_err(|error| error.at(path))?;
    }
    Ok(value)
}

/// `resolved` supplies the defaults of lists that the path runs through and `json` leaves out.
pub(super) fn set(json: &mut Value, resolved: &Value, path: &str, value: Value) -> Result<()> {
    let (mut place, mut defaults, mut remaining) = (json, resolved, path);
    loop {
        let (key, rest) = split(place, remaining);
        if place.is_null() {
            *place = if defaults.is_array() { defaults.clone() } else { Map::new().into() };
        }
        place = match place {
            Value::Array(items) => {
                let index = index(items, key).map_err(|error| error.at(path))?;
                defaults = &defaults[index];
                &mut items[index]
            }
            Value::Object(map) if rest.is_none() && value.is_null() => {
                map.shift_remove(key);
                return Ok(());
            }
            Value::Object(map) => {
                defaults = &defaults[key];
                map.entry(key).or_insert(Value::Null)
            }
            other => return Err(no_parts(other, key).at(path)),
        };
        let Some(rest) = rest else { break };
        remaining = rest;
    }
    *place = value;
    Ok(())
}
