//! Small checks, with the messages that go with them.

use std::fmt::Display;
use std::ops::RangeInclusive;

use glam::DVec3;

use crate::error::{Error, Result};
use crate::limits;

pub(crate) fn within(key: impl Display, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    if range.contains(&value) {
        return Ok(value);
    }
    let [value, low, high] = [value, *range.start(), *range.end()].map(|number| {
        let is_plain = number == 0.0 || (1e-4..1e10).contains(&number.abs());
        if is_plain { number.to_string() } else { format!("{number:e}") }
    });
    let remedy = format!("Give a value from {low} to {high}.");
    Err(Error::input(format!("{value} is out of range")).at(key).remedy(remedy))
}

/// The same for a key that may be left out.
pub(super) fn if_given(
    key: &str,
    value: Option<f64>,
    range: RangeInclusive<f64>,
) -> Result<Option<f64>> {
    value.map(|value| within(key, value, range)).transpose()
}

pub(crate) fn position(key: impl Display, point: [f64; 3]) -> Result<DVec3> {
    for value in point {
        within(&key, value, -limits::COORDINATE_M..=limits::COORDINATE_M)?;
    }
    Ok(point.into())
}

pub(super) fn velocity(given: Option<[f64; 3]>) -> Result<()> {
    let fastest = limits::SPEED_M_PER_S;
    let mut parts = given.into_iter().flatten();
    parts.try_for_each(|part| within("velocity_m_per_s", part, -fastest..=fastest).map(drop))
}

/// Fails unless exactly one of the keys is given.
pub(crate) fn exactly_one(keys: &[(&str, bool)]) -> Result<()> {
    let given: Vec<_> = keys.iter().filter(|key| key.1).map(|key| key.0).collect();
    let all = keys.iter().map(|key| key.0).collect::<Vec<_>>().join(", ");
    match given[..] {
        [_] => Ok(()),
        [] => Err(Error::input("a key is missing").remedy(format!("Give one of: {all}."))),
        _ => Err(Error::input(format!("{} cannot be given together", given.join(" and ")))
            .remedy(format!("Give just one of: {all}."))),
    }
}

/// The known name that `typed` was most likely meant to be, if any is like it.
pub(crate) fn nearest_name<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let scored =
        known.into_iter().map(|name| (strsim::jaro_winkler(&typed, &name.to_lowercase()), name));
    scored.filter(|scored| scored.0 > 0.7).max_by(|a, b| a.0.total_cmp(&b.0)).map(|scored| scored.1)
}

/// "Did you mean …?" where a name is near, and the whole list.
pub(crate) fn suggest(typed: &str, known: &[&str]) -> String {
    let guess =
        nearest_name(typed, known.iter().copied()).map(|name| format!("Did you mean \"{name}\"? "));
    format!("{}Known here: {}.", guess.unwrap_or_default(), known.join(", "))
}
