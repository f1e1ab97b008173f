//! A right-angled turn in a corridor.

use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Side, check_size};
use crate::error::{Error, Result};
use crate::units::parse_length_m;

/// A right-angled turn at the end of the leg before it: an L, or with another arm a T, or with
/// both a crossing. Lengths run from the point where the centre lines meet.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Junction {
    /// The way that the route turns.
    pub turn: Side,
    /// The length of the leg after the turn.
    pub length_m: f64,
    /// The width of that leg. Without it, the corridor's `width_m`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub width_m: Option<f64>,
    /// The length of an arm opposite the turn, making a T that the route enters by its stem.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub opposite_m: Option<f64>,
    /// The length of an arm straight ahead, making a T that the route leaves by its stem.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ahead_m: Option<f64>,
}

impl Junction {
    pub(super) fn check(&self, index: usize) -> Result<()> {
        let sizes = [
            ("length_m", Some(self.length_m)),
            ("width_m", self.width_m),
            ("opposite_m", self.opposite_m),
            ("ahead_m", self.ahead_m),
        ];
        sizes.into_iter().try_for_each(|(key, size)| {
            size.map_or(Ok(()), |size| check_size(size, format_args!("junctions.{index}.{key}")))
        })
    }
}

/// Reads `TURN:LENGTH`, then any of `:T` (two equal arms), `:opposite=LENGTH`, `:ahead=LENGTH` and
/// `:width=LENGTH`.
impl FromStr for Junction {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse(&text.to_lowercase()).map_err(|error| {
            error.remedy(
                "Write an L like left:15m and a T like left:15m:T. \
                 You can add :opposite=5m, :ahead=5m or :width=2m.",
            )
        })
    }
}

fn parse(text: &str) -> Result<Junction> {
    let malformed = || Error::input(format!("`{text}` is not a junction"));
    let mut parts = text.split(':').map(str::trim);
    let (turn, length) = parts.next().zip(parts.next()).ok_or_else(malformed)?;
    let mut junction = Junction {
        turn: turn.parse()?,
        length_m: parse_length_m(length)?,
        width_m: None,
        opposite_m: None,
        ahead_m: None,
    };
    for part in parts {
        let (slot, size) = match part.split_once('=') {
            None if part == "t" => (&mut junction.opposite_m, length),
            Some(("opposite", size)) => (&mut junction.opposite_m, size),
            Some(("ahead", size)) => (&mut junction.ahead_m, size),
            Some(("width", size)) => (&mut junction.width_m, size),
            _ => return Err(malformed()),
        };
        if slot.replace(parse_length_m(size)?).is_some() {
            return Err(Error::input(format!("`{text}` gives the same size twice")));
        }
    }
    Ok(junction)
}
