//! What the user can say about a table of measurements.

use serde::{Deserialize, Serialize};

use super::number::DecimalMark;
use super::title::Role;
use crate::error::{Error, Result};
use crate::units::{hertz_per, metres_per, to_dbm};

/// How to read a table of measurements. A column is named by its title, or its number from 1.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TableOptions {
    /// The frequency, such as 28GHz. If the table has a frequency column, only rows at it are kept.
    pub frequency_ghz: Option<f64>,
    /// The column of distances: its title, or its number from 1.
    pub distance_column: Option<String>,
    /// The column of path loss.
    pub loss_column: Option<String>,
    /// The column of path gain, which is path loss with the opposite sign.
    pub gain_column: Option<String>,
    /// The column of received power.
    pub power_column: Option<String>,
    /// The column of frequencies.
    pub frequency_column: Option<String>,
    /// The column of polarisations, such as V-V and V-H.
    pub polarization_column: Option<String>,
    /// The column that says LoS or NLoS.
    pub los_column: Option<String>,
    /// A column whose values divide the rows into groups.
    pub group_column: Option<String>,
    /// The column of an antenna height that varies by row.
    pub height_column: Option<String>,
    /// The unit of the distance column, whatever its title says: m, cm, mm, km, ft or in.
    pub distance_unit: Option<String>,
    /// The unit of the frequency column: Hz, kHz, MHz, GHz or THz.
    pub frequency_unit: Option<String>,
    /// The unit of the received power column: dBm, dBW, mW or W.
    pub power_unit: Option<String>,
    /// The sheet of a workbook, by name.
    pub sheet: Option<String>,
    /// The decimal mark, where the numbers leave it in doubt.
    pub decimal: Option<DecimalMark>,
    /// The transmit power, such as 10dBm or 100mW, which turns received power into path loss.
    pub tx_power_dbm: Option<f64>,
    /// The transmitting antenna's gain in dBi.
    pub tx_gain_dbi: Option<f64>,
    /// The receiving antenna's gain in dBi.
    pub rx_gain_dbi: Option<f64>,
    /// The loss in cables and connectors at both ends together, in dB.
    pub cable_loss_db: Option<f64>,
    /// Leave out rows nearer than this.
    pub min_distance_m: Option<f64>,
    /// Leave out rows farther than this.
    pub max_distance_m: Option<f64>,
    /// Replace each level by the mean power of its link's rows within this radius, as a local mean.
    pub average_m: Option<f64>,
    /// How the distances were measured, for placing rows on a route that bends [default: straight]
    pub distance_along: Option<DistanceAlong>,
}

/// What a table's distances mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DistanceAlong {
    /// In a straight line from the transmitter, through any walls.
    Straight,
    /// From the transmitter to the route's first bend, and on along the route.
    Route,
}

impl TableOptions {
    /// Each role whose column a flag can name, that flag, and what it was given.
    fn column_flags(&self) -> [(Role, &'static str, &Option<String>); 9] {
        [
            (Role::Distance, "--distance-column", &self.distance_column),
            (Role::PathLoss, "--loss-column", &self.loss_column),
            (Role::PathGain, "--gain-column", &self.gain_column),
            (Role::Power, "--power-column", &self.power_column),
            (Role::Frequency, "--freq-column", &self.frequency_column),
            (Role::Polarization, "--polarization-column", &self.polarization_column),
            (Role::Los, "--los-column", &self.los_column),
            (Role::Group, "--group-column", &self.group_column),
            (Role::Height, "--height-column", &self.height_column),
        ]
    }

    /// The columns that the user has named.
    pub(super) fn named_columns(&self) -> impl Iterator<Item = (Role, &str)> {
        self.column_flags().into_iter().filter_map(|(role, _, name)| Some((role, name.as_deref()?)))
    }

    pub(super) fn column_flag(&self, role: Role) -> Option<&'static str> {
        self.column_flags().into_iter().find(|column| column.0 == role).map(|column| column.1)
    }

    pub(super) fn unit(&self, role: Role) -> Option<&str> {
        match role {
            Role::Distance => self.distance_unit.as_deref(),
            Role::Frequency => self.frequency_unit.as_deref(),
            Role::Power => self.power_unit.as_deref(),
            _ => None,
        }
    }

    pub(super) fn budget(&self) -> [Option<f64>; 4] {
        [self.tx_power_dbm, self.tx_gain_dbi, self.rx_gain_dbi, self.cable_loss_db]
    }

    pub(super) fn check(&self) -> Result<()> {
        let known = |role, is_unit: fn(&str) -> bool| self.unit(role).is_none_or(is_unit);
        let nearest = self.min_distance_m.unwrap_or(0.0);
        let demand = if self.frequency_ghz.is_some_and(|ghz| !(1e-6..=1e4).contains(&ghz)) {
            "--freq must be from 1 kHz to 10 THz"
        } else if !known(Role::Distance, |unit| metres_per(unit).is_some()) {
            "--distance-unit must be m, cm, mm, km, ft or in"
        } else if !known(Role::Frequency, |unit| hertz_per(unit).is_some()) {
            "--freq-unit must be Hz, kHz, MHz, GHz or THz"
        } else if !known(Role::Power, |unit| to_dbm(1.0, unit).is_some()) {
            "--power-unit must be dBm, dBW, mW or W"
        } else if !self.budget().iter().flatten().all(|db| db.abs() <= 300.0) {
            "the link budget's terms must lie within ±300 dB"
        } else if self.cable_loss_db.is_some_and(|db| db < 0.0) {
            "--cable-loss must not be negative; add an amplifier to a gain"
        } else if !self.average_m.is_none_or(|radius| radius > 0.0 && radius <= 100.0) {
            "--average must be above 0 and at most 100 m"
        } else if !(..=self.max_distance_m.unwrap_or(f64::MAX)).contains(&nearest) {
            "--max-distance must not be below --min-distance or zero"
        } else {
            return Ok(());
        };
        Err(Error::input(demand))
    }
}
