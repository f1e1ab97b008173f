//! What the rows of a run are grouped by.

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
