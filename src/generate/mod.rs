//! Scenes built from a few dimensions, so that they can be swept and calibrated.

mod corridor;
mod door;
mod floor_plan;
mod junction;
mod leg;
mod open_area;
mod panels;
mod plan_wall;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use self::corridor::Corridor;
pub(crate) use self::door::Door;
pub(crate) use self::floor_plan::FloorPlan;
pub(crate) use self::junction::Junction;
pub(crate) use self::open_area::OpenArea;
use crate::error::{Error, Result};

const MIN_SIZE_M: f64 = 1e-3;
const MAX_SIZE_M: f64 = 1e6;

/// Left or right, for someone walking the route from its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    /// Positive to the left.
    fn sign(self) -> f64 {
        match self {
            Self::Left => 1.0,
            Self::Right => -1.0,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Left => "left",
            Self::Right => "right",
        }
    }
}

impl FromStr for Side {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_lowercase().as_str() {
            "left" | "l" => Ok(Self::Left),
            "right" | "r" => Ok(Self::Right),
            _ => Err(Error::input(format!("`{text}` is neither left nor right"))),
        }
    }
}

fn check_size(metres: f64, key: impl Display) -> Result<()> {
    if (MIN_SIZE_M..=MAX_SIZE_M).contains(&metres) {
        return Ok(());
    }
    Err(Error::input(format!("{metres:?} is not a usable size"))
        .at(key)
        .remedy(format!("Give it in metres, from {MIN_SIZE_M} to {MAX_SIZE_M}.")))
}
