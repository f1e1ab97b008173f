//! The keys of `analysis.channel`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::check::within;
use crate::error::Result;
use crate::limits;

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct ChannelOptions {
    /// At each step every path has turned by its Doppler shift.
    pub time_steps: u32,
    /// Between two steps.
    pub time_step_s: f64,
    /// At a receiving port, for the capacity.
    pub snr_db: f64,
    /// Adds the sampled rest, if there is one, as weak paths with seeded phases.
    pub rest: bool,
}

impl Default for ChannelOptions {
    fn default() -> Self {
        Self { time_steps: 1, time_step_s: 1e-3, snr_db: 20.0, rest: true }
    }
}

impl ChannelOptions {
    pub(super) fn check(&self) -> Result<()> {
        within("time_steps", self.time_steps.into(), 1.0..=limits::TIME_STEPS.into())?;
        within("time_step_s", self.time_step_s, 1e-12..=1e3)?;
        within("snr_db", self.snr_db, -100.0..=100.0).map(drop)
    }
}
