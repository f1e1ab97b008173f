//! Flat ground and nothing else.

use glam::DVec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::check_size;
use super::panels::Panels;
use crate::error::Result;
use crate::mesh::Mesh;

const MIN_MARGIN_M: f64 = 10.0;

/// Open ground at z = 0, of the material `floor`, centred on y = 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct OpenArea {
    /// The length of the route along +x from x = 0. The ground runs on past both ends by a tenth
    /// of this, and by at least 10 m.
    pub length_m: f64,
    /// The width of the ground. Without it, the ground is square.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub width_m: Option<f64>,
}

impl OpenArea {
    pub(crate) fn mesh(&self) -> Result<Mesh> {
        check_size(self.length_m, "length_m")?;
        self.width_m.map_or(Ok(()), |width| check_size(width, "width_m"))?;
        let margin = (self.length_m / 10.0).max(MIN_MARGIN_M);
        let half_width = self.width_m.unwrap_or(self.length_m + 2.0 * margin) / 2.0;
        let from = DVec3::new(-margin, -half_width, 0.0);
        let to = DVec3::new(self.length_m + margin, half_width, 0.0);
        let mut panels = Panels::default();
        panels.add("floor", from, to, DVec3::Z);
        Ok(panels.into_mesh())
    }
}
