//! What a run returns.

use super::coverage::Area;
use super::{Row, Summary};

/// One transmitter, heard by one group of receivers at one frequency.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Link {
    /// The index in the scenario's `transmitters`.
    pub transmitter: usize,
    /// The index in the scenario's `receivers`.
    pub group: usize,
    /// The carrier.
    pub frequency_ghz: f64,
    /// The transmitter's and then the receivers', after any roll, as in `V-H`.
    pub polarization: String,
}

/// Rows of one link, in the order of the receivers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Block {
    /// What the rows have in common.
    pub link: Link,
    /// One for each receiver.
    pub rows: Vec<Row>,
}

/// A whole run, in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Results {
    /// One for each link: by transmitter, then group, then frequency.
    pub blocks: Vec<Block>,
    /// What `summary.json` holds.
    pub summary: Summary,
    pub(crate) areas: Vec<Area>,
}
