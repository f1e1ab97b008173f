//! A warning that a script can test.

use serde::Serialize;

/// A reason why a result may be off by a decibel or more.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Caution {
    /// A fixed word that a script can test, such as `truncated`.
    pub code: &'static str,
    /// Where it applies, and what to change.
    pub message: String,
}
