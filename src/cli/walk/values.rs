//! Materials and antennas as they are typed after a flag, turned into a scenario's JSON.

use hallray::units::parse_length_m;
use hallray::{AntennaFacts, Error, Result};
use serde_json::{Value, json};

pub(in crate::cli) fn size_m(text: &str) -> Result<f64> {
    match parse_length_m(text)? {
        metres if metres > 0.0 => Ok(metres),
        _ => Err(Error::input("it must be above zero")),
    }
}

/// A finite number, with or without its unit.
fn number(text: &str, unit: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let bare = text.strip_suffix(unit).unwrap_or(&text);
    bare.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

pub(in crate::cli) fn decibels(text: &str) -> Result<f64> {
    number(text, "db").ok_or_else(|| Error::input("it is not a number of dB"))
}

/// `NAME` or `PERMITTIVITY[/CONDUCTIVITY]`, then perhaps `:THICKNESS`.
pub(in crate::cli) fn material(text: &str) -> Result<Value> {
    let mut parts = text.splitn(2, ':').map(str::trim);
    let substance = parts.next().unwrap_or_default();
    let name = substance.to_lowercase().replace(['-', ' '], "_");
    let numbers: Option<Vec<_>> = substance.split('/').map(|part| number(part, "s")).collect();
    let mut material = match (name.as_str(), numbers.as_deref()) {
        ("stud_wall" | "double_glazing" | "absorber", _) => json!({"preset": name}),
        (_, Some([permittivity])) => json!({"permittivity": permittivity}),
        (_, Some([permittivity, conductivity])) => {
            json!({"permittivity": permittivity, "conductivity_s_per_m": conductivity})
        }
        _ => json!({"itu": name}),
    };
    if let Some(thickness) = parts.next() {
        if thickness.parse().is_ok_and(|bare: f64| bare > 1.0) {
            return Err(Error::input(format!("a thickness of {thickness} needs a unit"))
                .remedy(format!("Write {thickness}mm, {thickness}cm or {thickness}m.")));
        }
        material["thickness_m"] = size_m(thickness)?.into();
    }
    Ok(material)
}

/// A type, `omni:GAIN`, `horn:GAIN[:AZxEL]` or a pattern file.
pub(super) fn antenna(text: &str) -> Result<Value> {
    if AntennaFacts::reads(text) {
        // The scenario goes into another folder.
        let path = std::path::absolute(text).map_err(Error::input)?;
        return Ok(json!({"type": "file", "path": path.to_string_lossy()}));
    }
    analytic_antenna(&text.to_lowercase()).ok_or_else(|| {
        Error::input("it is not an antenna").remedy(
            "Write isotropic, dipole, tr38901, omni:3dBi, horn:17dBi, horn:17dBi:24x26 or the name of a pattern file.",
        )
    })
}

fn analytic_antenna(text: &str) -> Option<Value> {
    Some(match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [kind @ ("isotropic" | "dipole" | "tr38901")] => json!({"type": kind}),
        [kind @ ("omni" | "horn"), gain] => json!({"type": kind, "gain_dbi": number(gain, "dbi")?}),
        ["horn", gain, beamwidths] => {
            let (azimuth, elevation) = beamwidths.split_once(['x', '×'])?;
            json!({
                "type": "horn",
                "gain_dbi": number(gain, "dbi")?,
                "hpbw_az_deg": number(azimuth, "deg")?,
                "hpbw_el_deg": number(elevation, "deg")?
            })
        }
        _ => return None,
    })
}

pub(super) fn polarization(text: &str) -> Result<Value> {
    match text.trim().to_uppercase().as_str() {
        word @ ("V" | "H" | "RHCP" | "LHCP") => Ok(word.into()),
        _ => number(text, "deg").map(Value::from).ok_or_else(|| {
            Error::input("it is not V, H, RHCP, LHCP or a slant in degrees")
                .remedy("For V-H, write --tx-polarization V --rx-polarization H.")
        }),
    }
}

pub(super) fn coefficient(text: &str) -> Result<f64> {
    let number = text.trim().parse().ok().filter(|number| (0.0..=1.0).contains(number));
    number.ok_or_else(|| Error::input("it is not a number from 0 to 1"))
}
