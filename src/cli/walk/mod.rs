//! What `corridor` and `open-area` share: a transmitter, and a receiver walked away from it.

pub(super) mod values;

use hallray::units::{parse_bandwidth_mhz, parse_frequency_ghz, parse_length_m, parse_power_dbm};
use hallray::{AntennaFacts, Error, Result};
use serde_json::{Value, json};

use self::values::{antenna, coefficient, decibels, polarization, size_m};

pub(super) const VALUES_HELP: &str = "\
A MATERIAL is a name from `hallray materials`, a permittivity, or PERMITTIVITY/CONDUCTIVITY in S/m. \
It is opaque unless a thickness follows: brick, 2.94/0.1, plasterboard:12.5mm, stud_wall.

An ANTENNA is isotropic, dipole, tr38901, omni:GAIN, horn:GAIN, horn:GAIN:AZxEL with the beamwidths \
in degrees, or a pattern file. Directional ones point at each other.";

#[derive(clap::Args)]
#[command(next_help_heading = "Radio")]
pub(super) struct WalkArgs {
    /// The carrier, such as 28GHz; or several, with commas between
    #[arg(long, value_name = "FREQUENCY", required = true, value_delimiter = ',', value_parser = parse_frequency_ghz)]
    freq: Vec<f64>,
    /// The band over which power is averaged, such as 400MHz; 0 is a continuous wave
    #[arg(long, default_value = "0", value_parser = bandwidth_mhz)]
    bandwidth: f64,
    /// Into the transmitting antenna, such as 10dBm or 100mW
    #[arg(long, value_name = "POWER", default_value = "0dBm", allow_hyphen_values = true, value_parser = parse_power_dbm)]
    tx_power: f64,
    /// The antenna at both ends
    #[arg(long, default_value = "isotropic", value_parser = antenna)]
    antenna: Value,
    /// The transmitter's, if it differs
    #[arg(long, value_name = "ANTENNA", value_parser = antenna)]
    tx_antenna: Option<Value>,
    /// The receiver's, if it differs
    #[arg(long, value_name = "ANTENNA", value_parser = antenna)]
    rx_antenna: Option<Value>,
    /// At both ends: V, H, RHCP, LHCP or a slant in degrees
    #[arg(long, alias = "polarisation", default_value = "V", allow_negative_numbers = true, value_parser = polarization)]
    polarization: Value,
    /// The transmitter's, if it differs
    #[arg(long, alias = "tx-polarisation", value_name = "POLARIZATION", allow_negative_numbers = true, value_parser = polarization)]
    tx_polarization: Option<Value>,
    /// The receiver's, if it differs; V,H walks once with each
    #[arg(long, alias = "rx-polarisation", value_name = "POLARIZATION", value_delimiter = ',', allow_negative_numbers = true, value_parser = polarization)]
    rx_polarization: Vec<Value>,
    /// Each antenna's cross-polar discrimination [default: ideal]
    #[arg(long, value_name = "DB", value_parser = decibels)]
    xpd: Option<f64>,

    /// Of every surface, from 0 to 1; its square is the share of a reflection that is scattered
    #[arg(long, help_heading = "Materials", value_name = "S", allow_hyphen_values = true, value_parser = coefficient)]
    scattering: Option<f64>,

    /// The transmitter's height above the floor
    #[arg(long, help_heading = "Walk", value_name = "LENGTH", default_value = "1.5", allow_hyphen_values = true, value_parser = size_m)]
    tx_height: f64,
    /// The receiver's
    #[arg(long, help_heading = "Walk", value_name = "LENGTH", default_value = "1.5", allow_hyphen_values = true, value_parser = size_m)]
    rx_height: f64,
    /// The transmitter's distance to the left of the centre line
    #[arg(long, help_heading = "Walk", value_name = "LENGTH", default_value = "0", allow_hyphen_values = true, value_parser = parse_length_m)]
    tx_offset: f64,
    /// The receiver's
    #[arg(long, help_heading = "Walk", value_name = "LENGTH", default_value = "0", allow_hyphen_values = true, value_parser = parse_length_m)]
    rx_offset: f64,
    /// How far beyond the transmitter the walk begins
    #[arg(long, help_heading = "Walk", value_name = "LENGTH", default_value = "1", allow_hyphen_values = true, value_parser = size_m)]
    start: f64,
    /// Between receivers [default: the power of ten that gives 100 to 1000]
    #[arg(long, help_heading = "Walk", value_name = "LENGTH", allow_hyphen_values = true, value_parser = size_m)]
    step: Option<f64>,
}

fn bandwidth_mhz(text: &str) -> Result<f64> {
    let number = text.trim_end_matches(char::is_alphabetic).trim();
    if number.parse() == Ok(0.0) { Ok(0.0) } else { parse_bandwidth_mhz(text) }
}

impl WalkArgs {
    /// Fails unless both antennas are clear of the walls and the ceiling.
    pub(super) fn check_within(&self, width_m: f64, height_m: f64) -> Result<()> {
        let half_width_m = width_m / 2.0;
        for (flag, metres, limit, surface) in [
            ("--tx-height", self.tx_height, height_m, "the ceiling"),
            ("--rx-height", self.rx_height, height_m, "the ceiling"),
            ("--tx-offset", self.tx_offset, half_width_m, "the side"),
            ("--rx-offset", self.rx_offset, half_width_m, "the side"),
        ] {
            if metres.abs() >= limit {
                let error = Error::input(format!("{metres} m is at or beyond {surface}"));
                return Err(error.at(flag).remedy(format!("Give less than {limit} m.")));
            }
        }
        Ok(())
    }

    /// A scenario in which the walk follows `centre_line`, which starts along +x. The antennas
    /// keep `margin_m` from its ends.
    pub(super) fn scenario(
        &self,
        scene: Value,
        mut materials: Value,
        centre_line: &[[f64; 2]],
        margin_m: f64,
    ) -> Result<Value> {
        if let (Some(scattering), Some(all)) = (self.scattering, materials.as_object_mut()) {
            all.values_mut().for_each(|material| material["scattering"] = scattering.into());
        }
        let corners = self.corners(centre_line, margin_m)?;
        let decades = length_m(&corners).log10().ceil() as i32;
        let step_m = self.step.unwrap_or(10_f64.powi(decades) / 1000.0);
        let through_m: Vec<_> =
            corners.iter().map(|&[x, y]| [tidy(x), tidy(y), self.rx_height]).collect();
        let walk = match through_m[..] {
            [from, to] => json!({"line": {"from_m": from, "to_m": to, "step_m": step_m}}),
            _ => json!({"route": {"through_m": through_m, "step_m": step_m}}),
        };
        let received = match &self.rx_polarization[..] {
            [] => std::slice::from_ref(&self.polarization),
            listed => listed,
        };
        let receiver =
            |polarization| self.with_antenna(walk.clone(), &self.rx_antenna, polarization);
        let position_m = [margin_m, self.tx_offset, self.tx_height];
        let transmitter = json!({"position_m": position_m, "power_dbm": self.tx_power});
        let sent = self.tx_polarization.as_ref().unwrap_or(&self.polarization);
        Ok(json!({
            "version": 1,
            "scene": scene,
            "materials": materials,
            "frequencies_ghz": self.freq,
            "bandwidth_mhz": self.bandwidth,
            "tracing": {"model": "full"},
            "transmitters": [self.with_antenna(transmitter, &self.tx_antenna, sent)],
            "receivers": Vec::from_iter(received.iter().map(receiver)),
            "uncertainty": {"link_budget_db": 2, "scattering": [0, 0.6], "side_lobe_db": [20, 40]}
        }))
    }

    fn with_antenna(&self, mut end: Value, own: &Option<Value>, polarization: &Value) -> Value {
        end["antenna"] = own.as_ref().unwrap_or(&self.antenna).clone();
        end["antenna"]["polarization"] = polarization.clone();
        if let Some(xpd_db) = self.xpd {
            end["antenna"]["xpd_db"] = xpd_db.into();
        }
        // A file that cannot be read is left for the run to report.
        let is_omni = |path: &str| {
            AntennaFacts::read(path, &Default::default()).is_ok_and(|facts| facts.is_omni())
        };
        if matches!(end["antenna"]["type"].as_str(), Some("horn" | "tr38901" | "file"))
            && !end["antenna"]["path"].as_str().is_some_and(is_omni)
        {
            end["aim"] = "peer".into();
        }
        end
    }

    /// The centre line, moved sideways and cut short. Its turns are right angles.
    fn corners(&self, centre_line: &[[f64; 2]], margin_m: f64) -> Result<Vec<[f64; 2]>> {
        let mut corners = centre_line.to_vec();
        let last = corners.len() - 1;
        for (index, leg) in centre_line.windows(2).enumerate() {
            let [x, y] =
                [0, 1].map(|axis| (leg[1][axis] - leg[0][axis]) / distance(leg[0], leg[1]));
            let back_m = if index + 1 == last { margin_m } else { 0.0 };
            for (corner, along_m) in [(index, 0.0), (index + 1, -back_m)] {
                corners[corner][0] += along_m * x - self.rx_offset * y;
                corners[corner][1] += along_m * y + self.rx_offset * x;
            }
        }
        corners[0][0] = margin_m + self.start;
        if corners[0][0] >= corners[1][0] {
            let room_m = tidy(corners[1][0] - margin_m).max(0.0);
            let cause =
                format!("{} m is not within the {room_m} m that there is to walk", self.start);
            let remedy = "Start nearer, or give a greater --length.";
            return Err(Error::input(cause).at("--start").remedy(remedy));
        }
        Ok(corners)
    }
}

pub(super) fn length_m(corners: &[[f64; 2]]) -> f64 {
    corners.windows(2).map(|leg| distance(leg[0], leg[1])).sum()
}

fn distance(from: [f64; 2], to: [f64; 2]) -> f64 {
    (to[0] - from[0]).hypot(to[1] - from[1])
}

/// Without the rounding errors that would litter the scenario.
fn tidy(metres: f64) -> f64 {
    (metres * 1e9).round() / 1e9
}
