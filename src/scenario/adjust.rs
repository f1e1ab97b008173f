//! Repairs and perturbations applied to a scene as it is loaded.

use glam::{DMat3, DVec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::check::within;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::scene::geometry::Bounds;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Adjustment {
    /// Multiplies every coordinate: 0.001 for a scene in millimetres.
    pub scale: f64,
    /// The axis of the scene as loaded that should point up.
    pub up: Up,
    /// Then adds this much to the scene's size along x, y and z: about its middle along x and y,
    /// and upwards from its lowest point.
    pub stretch_m: [f64; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Up {
    X,
    Y,
    Z,
    #[serde(rename = "-x")]
    MinusX,
    #[serde(rename = "-y")]
    MinusY,
    #[serde(rename = "-z")]
    MinusZ,
}

impl Default for Adjustment {
    fn default() -> Self {
        Self { scale: 1.0, up: Up::Z, stretch_m: [0.0; 3] }
    }
}

impl Adjustment {
    pub(crate) fn apply(&self, mesh: &Mesh) -> Result<Mesh> {
        within("scale", self.scale, 1e-6..=1e6)?;
        let (x, y, z) = (DVec3::X, DVec3::Y, DVec3::Z);
        let turn = match self.up {
            Up::X => DMat3::from_cols(z, y, -x),
            Up::Y => DMat3::from_cols(x, z, -y),
            Up::Z => DMat3::IDENTITY,
            Up::MinusX => DMat3::from_cols(-z, y, x),
            Up::MinusY => DMat3::from_cols(x, -z, y),
            Up::MinusZ => DMat3::from_cols(x, -y, -z),
        } * self.scale;
        let corners = mesh.triangles.iter().flat_map(|triangle| triangle.corners);
        let bounds = Bounds::around(corners.map(|corner| turn * corner));
        let (size, stretch) = (bounds.size(), DVec3::from(self.stretch_m));
        for (axis, (across, by)) in size.to_array().into_iter().zip(self.stretch_m).enumerate() {
            if by != 0.0 && (across == 0.0 || across + by <= 0.0) {
                let cause = format!("a scene {across} m across cannot be stretched by {by} m");
                let remedy = "Leave it at 0, or keep it small beside the scene.";
                return Err(Error::input(cause).at(format!("stretch_m.{axis}")).remedy(remedy));
            }
        }
        let anchor = bounds.centre().with_z(bounds.min.z);
        let growth = stretch / size.max(DVec3::splat(f64::MIN_POSITIVE));
        let mut adjusted = mesh.clone();
        for corner in adjusted.triangles.iter_mut().flat_map(|triangle| &mut triangle.corners) {
            *corner = turn * *corner;
            *corner += (*corner - anchor) * growth;
        }
        let largest = self.scale * (1.0 + growth.max_element().max(0.0));
        adjusted.up_is_unstated &= self.up == Up::Z;
        adjusted.rounding_m *= largest;
        adjusted.quantisation_m *= largest;
        Ok(adjusted)
    }
}
