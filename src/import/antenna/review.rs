//! Signs that a well-formed pattern is not what its user takes it for.

use super::PatternOptions;
use super::axis::{Axis, Frame};
use crate::physics::pattern::{Pattern, gain};

/// Beams are tilted this far on purpose.
const TILT_DEG: i32 = 15;

pub(super) fn aim(pattern: &Pattern, frame: &Frame) -> Option<String> {
    let peak = pattern.peak();
    // Otherwise it may be a broad beam along that axis.
    let is_null_on_axis =
        || [90.0, -90.0].iter().all(|&up| pattern.gain_dbi(0.0, up) < peak.gain_dbi - 3.0);
    let ahead = (-10 * TILT_DEG..=10 * TILT_DEG)
        .map(|tenths| pattern.gain_dbi(0.0, f64::from(tenths) / 10.0));
    if ahead.fold(f64::MIN, f64::max) > peak.gain_dbi - 3.0
        || (pattern.is_omni() && is_null_on_axis())
    {
        return None;
    }
    let [forward, ..] = frame.basis(90f64.to_radians(), 0.0);
    let [direction, ..] =
        frame.basis((90.0 - peak.elevation_deg).to_radians(), peak.azimuth_deg.to_radians());
    let remedy = match Axis::nearest(direction) {
        axis if axis == frame.boresight => format!(
            "it lies at azimuth {:.0}°, elevation {:.0}°, so allow for that in aim",
            peak.azimuth_deg, peak.elevation_deg
        ),
        axis => format!("to aim the beam, set \"boresight\": \"{axis}\""),
    };
    let angle = forward.angle_between(direction).to_degrees();
    Some(format!("the peak is {angle:.0}° from the boresight, {}; {remedy}", frame.boresight))
}

pub(super) fn power(pattern: &Pattern) -> Option<String> {
    let efficiency = pattern.efficiency();
    (!(0.1..1.1).contains(&efficiency)).then(|| {
        format!(
            "the pattern radiates {:.0}% of the power put in; if its scale is wrong, set gain_dbi to the true peak gain",
            100.0 * efficiency
        )
    })
}

pub(super) fn polarization(pattern: &Pattern, options: &PatternOptions) -> Option<String> {
    let field = pattern.field(90f64.to_radians(), 0.0);
    let horizontal = gain([0.0, 0.0, field[2], field[3]]) > 0.9 * gain(field);
    let in_beam = pattern.gain_dbi(0.0, 0.0) > pattern.peak().gain_dbi - 3.0;
    (horizontal && in_beam && options.up.is_none()).then(|| {
        "the field on boresight is horizontal, and polarization V leaves it so; set \"up\" to the file's axis that stands upright".into()
    })
}
