//! A door in a corridor's wall.

use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Side, check_size};
use crate::error::{Error, Result};
use crate::units::parse_length_m;

/// A door of the material `door`, flush with the wall, or an open doorway.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Door {
    /// The wall that it is in.
    pub side: Side,
    /// The distance to its middle from the corridor's start, along the centre line.
    pub at_m: f64,
    /// Its size along the wall.
    #[serde(default = "usual_width_m")]
    pub width_m: f64,
    /// Its size up from the floor.
    #[serde(default = "usual_height_m")]
    pub height_m: f64,
    /// Leaves a hole in the wall, with nothing behind it.
    #[serde(default)]
    pub open: bool,
}

pub(super) fn usual_width_m() -> f64 {
    0.9
}

pub(super) fn usual_height_m() -> f64 {
    2.1
}

impl Door {
    pub(super) fn check(&self, index: usize, ceiling_m: f64) -> Result<()> {
        let key = |name| format!("doors.{index}.{name}");
        check_size(self.width_m, key("width_m"))?;
        check_size(self.height_m, key("height_m"))?;
        if self.height_m > ceiling_m {
            let cause = format!("a door of {} m is taller than the corridor", self.height_m);
            let remedy = format!("Give it a height of at most {ceiling_m} m.");
            return Err(Error::input(cause).at(key("height_m")).remedy(remedy));
        }
        Ok(())
    }
}

/// Reads `SIDE@DISTANCE[:WIDTH[xHEIGHT]][:open]`, such as `left@12.5` or `right@8m:120cmx2m:open`.
impl FromStr for Door {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse(&text.to_lowercase()).map_err(|error| {
            error.remedy("Write a door like left@12.5, right@8m:1.2x2 or left@20:open.")
        })
    }
}

fn parse(text: &str) -> Result<Door> {
    let malformed = || Error::input(format!("`{text}` is not a door"));
    let (side, rest) = text.split_once('@').ok_or_else(malformed)?;
    let mut parts = rest.split(':').map(str::trim);
    let at_m = parse_length_m(parts.next().unwrap_or_default())?;
    let (states, sizes): (Vec<_>, Vec<_>) =
        parts.partition(|part| ["open", "closed"].contains(part));
    let (width_m, height_m) = match sizes[..] {
        _ if states.len() > 1 => return Err(malformed()),
        [] => (usual_width_m(), usual_height_m()),
        [size] => match size.split_once(['x', '×']) {
            Some((width, height)) => (parse_length_m(width)?, parse_length_m(height)?),
            None => (parse_length_m(size)?, usual_height_m()),
        },
        _ => return Err(malformed()),
    };
    Ok(Door { side: side.parse()?, at_m, width_m, height_m, open: states == ["open"] })
}
