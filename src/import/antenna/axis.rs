//! Which of a file's axes become the antenna's boresight and its up.

use std::fmt;
use std::str::FromStr;

use glam::{DMat3, DVec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::PatternOptions;
use crate::error::{Error, Result};

/// An axis of an antenna file's own coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) enum Axis {
    #[serde(rename = "+x", alias = "x")]
    PlusX,
    #[serde(rename = "-x")]
    MinusX,
    #[serde(rename = "+y", alias = "y")]
    PlusY,
    #[serde(rename = "-y")]
    MinusY,
    #[serde(rename = "+z", alias = "z")]
    PlusZ,
    #[serde(rename = "-z")]
    MinusZ,
}

const AXES: [(Axis, &str, DVec3); 6] = [
    (Axis::PlusX, "+x", DVec3::X),
    (Axis::MinusX, "-x", DVec3::NEG_X),
    (Axis::PlusY, "+y", DVec3::Y),
    (Axis::MinusY, "-y", DVec3::NEG_Y),
    (Axis::PlusZ, "+z", DVec3::Z),
    (Axis::MinusZ, "-z", DVec3::NEG_Z),
];

impl Axis {
    fn vector(self) -> DVec3 {
        AXES[self as usize].2
    }

    pub(super) fn nearest(direction: DVec3) -> Self {
        let closer = |best: Self, axis: Self| {
            if axis.vector().dot(direction) > best.vector().dot(direction) { axis } else { best }
        };
        AXES.iter().map(|entry| entry.0).fold(Self::PlusX, closer)
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(AXES[*self as usize].1)
    }
}

impl FromStr for Axis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let typed = text.trim().to_ascii_lowercase();
        let is_named = |name: &str| typed == name || typed == name.trim_start_matches('+');
        let axis = AXES.iter().find(|entry| is_named(entry.1)).map(|entry| entry.0);
        axis.ok_or_else(|| {
            Error::input(format!("{text:?} is not an axis")).remedy("Use +x, -x, +y, -y, +z or -z.")
        })
    }
}

/// The antenna's frame as it lies in the file's.
pub(super) struct Frame {
    pub boresight: Axis,
    to_file: DMat3,
}

impl Frame {
    pub(super) fn new(options: &PatternOptions) -> Result<Self> {
        let boresight = options.boresight.unwrap_or(Axis::PlusX);
        let forward = boresight.vector();
        let up = options.up.unwrap_or(if forward.z == 0.0 { Axis::PlusZ } else { Axis::PlusX });
        if forward.dot(up.vector()) != 0.0 {
            return Err(Error::input(format!("{up} lies along the boresight, {boresight}"))
                .at("up")
                .remedy("Choose boresight and up at right angles."));
        }
        let to_file = DMat3::from_cols(forward, up.vector().cross(forward), up.vector());
        Ok(Self { boresight, to_file })
    }

    /// Whether the file's z is still vertical, so that θ and φ keep their roles.
    pub(super) fn is_upright(&self) -> bool {
        self.to_file.z_axis.z != 0.0
    }

    /// The antenna's radial, θ and φ unit vectors, in the file's axes.
    pub(super) fn basis(&self, theta: f64, phi: f64) -> [DVec3; 3] {
        // Just off a pole, a direction still remembers its φ.
        let theta = theta.clamp(1e-9, std::f64::consts::PI - 1e-9);
        spherical_basis(theta, phi).map(|vector| self.to_file * vector)
    }
}

/// The radial, θ and φ unit vectors.
pub(super) fn spherical_basis(theta: f64, phi: f64) -> [DVec3; 3] {
    let ((sin_theta, cos_theta), (sin_phi, cos_phi)) = (theta.sin_cos(), phi.sin_cos());
    [
        DVec3::new(sin_theta * cos_phi, sin_theta * sin_phi, cos_theta),
        DVec3::new(cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta),
        DVec3::new(-sin_phi, cos_phi, 0.0),
    ]
}

/// θ and φ of a direction, in radians.
pub(super) fn angles(direction: DVec3) -> [f64; 2] {
    [direction.truncate().length().atan2(direction.z), direction.y.atan2(direction.x)]
}
