//! Helps to write the `scene.corridor` of a scenario, and a walk along it.

use serde::Deserialize;
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::generate::{Corridor, Door, Junction};

/// Turns text such as `left@12.5` or `right@8m:1.2x2:open` into an entry of `doors`.
pub fn parse_door(text: &str) -> Result<Value> {
    Ok(json!(text.parse::<Door>()?))
}

/// Turns text such as `left:15m` or `left:15m:T` into an entry of `junctions`.
pub fn parse_junction(text: &str) -> Result<Value> {
    Ok(json!(text.parse::<Junction>()?))
}

/// A corridor's centre line as x and y: its start, the middle of each junction, and its end.
///
/// # Errors
/// The corridor cannot be built.
pub fn route_m(corridor: &Value) -> Result<Vec<[f64; 2]>> {
    let corridor = Corridor::deserialize(corridor).map_err(Error::input)?;
    corridor.mesh().map_err(|error| error.under("corridor"))?;
    Ok(corridor.route())
}
