//! How well a scenario's values are known.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::check::within;
use crate::error::Result;

/// Standard deviations of independent normal errors, and ranges of even ones. Zero makes a value
/// exact.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Uncertainty {
    /// Of a generated corridor's dimensions, or of a scene file's whole size along each axis.
    pub dimensions_m: f64,
    /// Of each transmitter, and of each group of receivers as a whole, along each axis.
    pub position_m: f64,
    /// Of each aimed antenna, sideways and upwards.
    pub aim_deg: f64,
    /// Of the natural logarithm of each material's permittivity: 0.1 is about 10%.
    pub permittivity: f64,
    /// The same for its conductivity.
    pub conductivity: f64,
    /// Of the link budget: powers, gains and cables together.
    pub link_budget_db: f64,
    /// The range of one S for all materials that have none of their own, such as [0, 0.6].
    pub scattering: Option<[f64; 2]>,
    /// The range of one `floor_db` for all horns that have none of their own, such as [20, 40].
    pub side_lobe_db: Option<[f64; 2]>,
    /// Of any other numbers of the scenario, by key path and in their own units.
    pub values: BTreeMap<String, f64>,
}

impl Default for Uncertainty {
    fn default() -> Self {
        Self {
            dimensions_m: 0.02,
            position_m: 0.02,
            aim_deg: 1.0,
            permittivity: 0.1,
            conductivity: 0.3,
            link_budget_db: 0.0,
            scattering: None,
            side_lobe_db: None,
            values: BTreeMap::new(),
        }
    }
}

impl Uncertainty {
    pub(crate) fn check(&self) -> Result<()> {
        within("dimensions_m", self.dimensions_m, 0.0..=100.0)?;
        within("position_m", self.position_m, 0.0..=100.0)?;
        within("aim_deg", self.aim_deg, 0.0..=20.0)?;
        within("permittivity", self.permittivity, 0.0..=1.0)?;
        within("conductivity", self.conductivity, 0.0..=2.0)?;
        within("link_budget_db", self.link_budget_db, 0.0..=20.0)?;
        for (key, range, most) in
            [("scattering", self.scattering, 1.0), ("side_lobe_db", self.side_lobe_db, 300.0)]
        {
            if let Some([low, high]) = range {
                within(format_args!("{key}.0"), low, 0.0..=most)?;
                within(format_args!("{key}.1"), high, low..=most)?;
            }
        }
        self.values.iter().try_for_each(|(key, &deviation)| {
            within(format_args!("values.{key}"), deviation, 0.0..=1e9).map(drop)
        })
    }
}
