//! The choices that fitting leaves to the user.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// How path-loss models are fitted.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FitOptions {
    /// Also fit CI anchored to the mean loss measured at 1 m.
    pub anchor: bool,
    /// Also fit CI anchored to this loss at 1 m, in dB.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anchor_loss_db: Option<f64>,
    /// The dual-slope break distance. Without it or a cross-section, the break is fitted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub break_m: Option<f64>,
    /// The corridor's width and height, which put the break at sqrt(larger side / wavelength).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cross_section_m: Option<[f64; 2]>,
    /// Add a fitted modal attenuation, in dB a metre, to the dual-slope model.
    pub modal: bool,
    /// Compute the modal attenuation from the cross-section and these reflection magnitudes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modal_reflection: Option<[f64; 2]>,
    /// The polarisation that corrected CI refers to; by default V-V, or V-omni for NLoS.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference_polarization: Option<String>,
    /// The receiver group that corrected CI refers to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference_group: Option<u32>,
}

impl FitOptions {
    /// Refuses impossible values, so that a run can fail before it traces.
    pub(crate) fn check(&self) -> Result<()> {
        let is_length = |metres: &f64| (1e-3..1e9).contains(metres);
        let is_magnitude = |&value: &f64| value > 0.0 && value <= 1.0;
        let modal = "modal_reflection (--modal-reflection)";
        let (place, cause) = if self.anchor_loss_db.is_some_and(|db| !(0.0..1e3).contains(&db)) {
            ("anchor_loss_db (--anchor-loss)", "must be from 0 to 1000 dB")
        } else if !self.break_m.iter().all(is_length) {
            ("break_m (--break)", "must be a length of 1 mm or more")
        } else if !self.cross_section_m.iter().flatten().all(is_length) {
            ("cross_section_m (--cross-section)", "must be two lengths of 1 mm or more")
        } else if !self.modal_reflection.iter().flatten().all(is_magnitude) {
            (modal, "must be two magnitudes above 0 and at most 1")
        } else if self.modal_reflection.is_some() && self.cross_section_m.is_none() {
            (modal, "needs cross_section_m (--cross-section) too")
        } else {
            return Ok(());
        };
        Err(Error::input(cause).at(place))
    }
}
