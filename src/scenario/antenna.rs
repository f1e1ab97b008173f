//! The keys that describe an antenna and its aim.

use glam::DVec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::check::{exactly_one, position, suggest, within};
use super::shapes::{ByFrequency, NumberOrWord, TextOr};
use crate::error::{Error, Result};
use crate::import::antenna::Axis;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Antenna {
    #[serde(rename = "type")]
    pub kind: Kind,
    /// "V", "H", "RHCP", "LHCP", or a slant in degrees from V towards H.
    pub polarization: NumberOrWord,
    /// Turns the whole antenna, right-handed about its boresight.
    pub roll_deg: f64,
    /// Leaks a field this far down into the other polarisation.
    pub xpd_db: Option<ByFrequency>,
    /// The peak gain of a horn or an omni; for a file, what to scale its peak to.
    pub gain_dbi: Option<ByFrequency>,
    /// A horn's half-power beamwidth in azimuth.
    pub hpbw_az_deg: Option<ByFrequency>,
    /// The same in elevation, for a horn or an omni.
    pub hpbw_el_deg: Option<ByFrequency>,
    /// The furthest that the gain of a horn or an omni falls below its peak; 30 by default.
    pub floor_db: Option<f64>,
    /// The pattern file.
    pub path: Option<String>,
    /// The axis of the file along which the antenna beams.
    pub boresight: Option<Axis>,
    /// The axis of the file that is up.
    pub up: Option<Axis>,
    /// A pyramidal horn's mouth: its width, then its height.
    pub aperture_m: Option<[f64; 2]>,
    /// A pyramidal horn's length from the apex to the mouth, in the H plane and then the E plane.
    pub flare_m: Option<[f64; 2]>,
    /// Makes this antenna the element of a uniform array.
    pub array: Option<Array>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Isotropic,
    /// Half a wavelength long.
    Dipole,
    /// The same all round, and narrower in elevation the higher its gain.
    Omni,
    /// A Gaussian beam.
    Horn,
    /// The element of 3GPP TR 38.901: 8 dBi and 65°.
    Tr38901,
    /// A measured or simulated pattern.
    File,
    /// A horn worked out from its aperture, with side lobes.
    Pyramidal,
}

/// Elements in the plane across the boresight, fed equally unless they are ports.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Array {
    /// Elements side by side.
    pub columns: u32,
    /// Elements one above another.
    pub rows: u32,
    /// Between columns, then between rows.
    pub spacing_wavelengths: [f64; 2],
    /// Where the beam is steered to, from the boresight.
    pub steer_azimuth_deg: f64,
    pub steer_elevation_deg: f64,
    /// Keeps each element apart in the channel, in place of one steered beam.
    pub ports: bool,
    /// Gives each element a second port, in the opposite polarisation.
    pub dual_polarized: bool,
}

/// Either both angles, or `at_m`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Aim {
    /// From +x towards +y.
    pub azimuth_deg: Option<f64>,
    /// Positive upwards.
    pub elevation_deg: Option<f64>,
    /// A point to look at.
    pub at_m: Option<[f64; 3]>,
    /// Turns the aim by this much more, as an error of alignment: left, then up.
    pub offset_deg: Option<[f64; 2]>,
    /// Points at the other end of each link, like "peer", so that `offset_deg` can go with it.
    pub peer: Option<bool>,
}

/// An aim, checked.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Peer,
    /// Azimuth and elevation, in radians.
    Bearing([f64; 2]),
    Point(DVec3),
}

impl Default for Antenna {
    fn default() -> Self {
        Self {
            kind: Kind::Isotropic,
            polarization: NumberOrWord::Word("V".to_owned()),
            roll_deg: 0.0,
            xpd_db: None,
            gain_dbi: None,
            hpbw_az_deg: None,
            hpbw_el_deg: None,
            floor_db: None,
            path: None,
            boresight: None,
            up: None,
            aperture_m: None,
            flare_m: None,
            array: None,
        }
    }
}

impl Default for Array {
    fn default() -> Self {
        Self {
            columns: 1,
            rows: 1,
            spacing_wavelengths: [0.5; 2],
            steer_azimuth_deg: 0.0,
            steer_elevation_deg: 0.0,
            ports: false,
            dual_polarized: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Polarization {
    SlantDeg(f64),
    RightHand,
    LeftHand,
}

impl Polarization {
    pub(super) fn opposite(self) -> Self {
        match self {
            Self::SlantDeg(slant @ 90.0..) => Self::SlantDeg(slant - 90.0),
            Self::SlantDeg(slant) => Self::SlantDeg(slant + 90.0),
            Self::RightHand => Self::LeftHand,
            Self::LeftHand => Self::RightHand,
        }
    }
}

impl Array {
    pub(super) fn check(&self) -> Result<()> {
        within("columns", self.columns.into(), 1.0..=256.0)?;
        within("rows", self.rows.into(), 1.0..=256.0)?;
        for spacing in self.spacing_wavelengths {
            within("spacing_wavelengths", spacing, 0.01..=20.0)?;
        }
        for (key, angle) in [
            ("steer_azimuth_deg", self.steer_azimuth_deg),
            ("steer_elevation_deg", self.steer_elevation_deg),
        ] {
            if within(key, angle, -90.0..=90.0)? != 0.0 && self.ports {
                return Err(Error::input("ports have no beam to steer")
                    .at(key)
                    .remedy("Remove the key, and weight the ports of the channel yourself."));
            }
        }
        if self.dual_polarized && !self.ports {
            return Err(Error::input("one beam has one polarisation")
                .at("dual_polarized")
                .remedy("Add \"ports\": true."));
        }
        Ok(())
    }
}

impl Antenna {
    /// Fails if a key that the type needs is missing, or one that it would ignore is given.
    pub(super) fn check_keys(&self) -> Result<()> {
        use Kind::{File, Horn, Omni, Pyramidal};
        let keys: [(&str, bool, &[Kind], &[Kind]); 9] = [
            ("gain_dbi", self.gain_dbi.is_some(), &[Horn, Omni, File], &[Horn, Omni]),
            ("hpbw_az_deg", self.hpbw_az_deg.is_some(), &[Horn], &[]),
            ("hpbw_el_deg", self.hpbw_el_deg.is_some(), &[Horn, Omni], &[]),
            ("floor_db", self.floor_db.is_some(), &[Horn, Omni], &[]),
            ("path", self.path.is_some(), &[File], &[File]),
            ("boresight", self.boresight.is_some(), &[File], &[]),
            ("up", self.up.is_some(), &[File], &[]),
            ("aperture_m", self.aperture_m.is_some(), &[Pyramidal], &[Pyramidal]),
            ("flare_m", self.flare_m.is_some(), &[Pyramidal], &[Pyramidal]),
        ];
        let name = |kind: &Kind| format!("\"{kind:?}\"").to_lowercase();
        for (key, given, taken_by, needed_by) in keys {
            if given && !taken_by.contains(&self.kind) {
                let types = taken_by.iter().map(name).collect::<Vec<_>>().join(" or ");
                return Err(Error::input(format!("the type {} has no such key", name(&self.kind)))
                    .at(key)
                    .remedy(format!("Remove it, or set \"type\" to {types}.")));
            }
            if !given && needed_by.contains(&self.kind) {
                return Err(Error::input(format!("the type {} needs \"{key}\"", name(&self.kind)))
                    .remedy("Add it; `hallray schema` describes every key."));
            }
        }
        within("roll_deg", self.roll_deg, -360.0..=360.0).map(drop)
    }

    pub(super) fn polarized(&self) -> Result<Polarization> {
        let word = match &self.polarization {
            NumberOrWord::Number(slant) => {
                return within("polarization", *slant, -360.0..=360.0).map(Polarization::SlantDeg);
            }
            NumberOrWord::Word(word) => word,
        };
        match word.to_uppercase().as_str() {
            "V" => Ok(Polarization::SlantDeg(0.0)),
            "H" => Ok(Polarization::SlantDeg(90.0)),
            "RHCP" => Ok(Polarization::RightHand),
            "LHCP" => Ok(Polarization::LeftHand),
            _ => Err(Error::input(format!("unknown polarisation \"{word}\""))
                .at("polarization")
                .remedy(
                    suggest(word, &["V", "H", "RHCP", "LHCP"]) + " A number is a slant in degrees.",
                )),
        }
    }

    /// What it is on boresight once it is rolled: `V`, `H`, a hand, or a slant such as `45`.
    pub(super) fn polarization_name(&self) -> Result<String> {
        Ok(match self.polarized()? {
            Polarization::RightHand => "RHCP".to_owned(),
            Polarization::LeftHand => "LHCP".to_owned(),
            Polarization::SlantDeg(slant) => match (slant + self.roll_deg).rem_euclid(180.0) {
                0.0 => "V".to_owned(),
                90.0 => "H".to_owned(),
                slant => slant.to_string(),
            },
        })
    }
}

/// The target, if there is one, and the error of alignment in radians.
pub(super) fn target(aim: Option<&TextOr<Aim>>) -> Result<(Option<Target>, [f64; 2])> {
    let aim = match aim {
        None => return Ok((None, [0.0; 2])),
        Some(TextOr::Text(word)) if word == "peer" => return Ok((Some(Target::Peer), [0.0; 2])),
        Some(TextOr::Text(word)) => {
            return Err(Error::input(format!("unknown aim \"{word}\"")).remedy(AIMS));
        }
        Some(TextOr::Object(aim)) => aim,
    };
    exactly_one(&[
        ("azimuth_deg and elevation_deg", aim.azimuth_deg.or(aim.elevation_deg).is_some()),
        ("at_m", aim.at_m.is_some()),
        ("peer", aim.peer == Some(true)),
    ])?;
    let target = match aim.at_m {
        _ if aim.peer == Some(true) => Target::Peer,
        Some(point) => Target::Point(position("at_m", point)?),
        None => Target::Bearing([
            within("azimuth_deg", aim.azimuth_deg.unwrap_or(0.0), -720.0..=720.0)?.to_radians(),
            within("elevation_deg", aim.elevation_deg.unwrap_or(0.0), -90.0..=90.0)?.to_radians(),
        ]),
    };
    let [left, up] = aim.offset_deg.unwrap_or_default();
    let left = within("offset_deg", left, -360.0..=360.0)?;
    let up = within("offset_deg", up, -90.0..=90.0)?;
    Ok((Some(target), [left, up].map(f64::to_radians)))
}

pub(super) const AIMS: &str = "Give \"aim\" as \"peer\", {\"azimuth_deg\": 0, \"elevation_deg\": 0} or {\"at_m\": [x, y, z]}.";
