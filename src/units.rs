//! Quantities as people type them: a number, then perhaps a unit.

use serde_json::Value;

use crate::error::{Error, Result};

/// Reads a frequency such as `28GHz`, `2400 MHz`, `28e9` or `28`, in GHz.
///
/// A bare number is GHz below 400 and Hz from 10⁸ up. Between the two it needs a unit.
pub fn parse_frequency_ghz(text: &str) -> Result<f64> {
    parse_hertz(text, "frequency", "28GHz or 2400MHz", bare_frequency_hertz).map(gigahertz)
}

/// Drops the rounding error of a change of unit, so that 4.1 GHz and 4100 MHz are one frequency.
pub(crate) fn gigahertz(hertz: f64) -> f64 {
    (if hertz > 1e6 { hertz.round() } else { hertz }) / 1e9
}

/// The only plausible unit of a frequency that states none.
pub(crate) fn bare_frequency_hertz(number: f64) -> Option<f64> {
    match number {
        ..400.0 => Some(1e9),
        1e8.. => Some(1.0),
        _ => None,
    }
}

/// Reads a bandwidth such as `400MHz`, `2GHz`, `400e6` or `400`, in MHz.
///
/// A bare number is MHz below 10⁵, and Hz from there up.
pub fn parse_bandwidth_mhz(text: &str) -> Result<f64> {
    let bare = |number| Some(if number < 1e5 { 1e6 } else { 1.0 });
    parse_hertz(text, "bandwidth", "400MHz or 2GHz", bare).map(|hertz| hertz / 1e6)
}

/// Reads a length such as `2.4`, `240cm` or `8 ft`, in metres. It may be zero or negative.
pub fn parse_length_m(text: &str) -> Result<f64> {
    split_quantity(text)
        .and_then(|(number, unit)| match unit {
            "" => Some(number),
            _ => metres_per(unit).map(|scale| rescale(number, scale)),
        })
        .filter(|metres| metres.is_finite())
        .ok_or_else(|| {
            Error::input(format!("`{text}` is not a length"))
                .remedy("Write it like 2.4 or 240cm. The units are m, cm, mm, km, ft and in.")
        })
}

/// The unit that a key or a column ends in.
pub(crate) fn unit_of_key(key: &str) -> Option<&'static str> {
    let name = key.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    let ends_in = |unit: &&str| name.ends_with(&suffix_of_unit(unit));
    ["S/m", "m", "GHz", "MHz", "dBm", "dBi", "dB", "ns", "deg"].into_iter().find(ends_in)
}

/// How a key in this unit ends, such as `_s_per_m`.
pub(crate) fn suffix_of_unit(unit: &str) -> String {
    format!("_{}", unit.to_lowercase().replace('/', "_per_"))
}

/// Reads the value of a scenario's key: JSON, else a number with a unit, else plain text.
pub fn parse_value(key: &str, text: &str) -> Value {
    let json = serde_json::from_str(text).ok();
    json.or_else(|| parse_for_key(key, text).map(Value::from)).unwrap_or_else(|| text.into())
}

/// Reads a number in the unit that a scenario's key ends in, from text that may name another.
pub(crate) fn parse_for_key(key: &str, text: &str) -> Option<f64> {
    let (number, typed) = split_quantity(text)?;
    match unit_of_key(key) {
        _ if typed.is_empty() => Some(number),
        Some("m") => parse_length_m(text).ok(),
        Some("GHz") => parse_frequency_ghz(text).ok(),
        Some("MHz") => parse_bandwidth_mhz(text).ok(),
        own => own?.eq_ignore_ascii_case(typed).then_some(number),
    }
}

/// Converts a power. One of zero or fewer watts comes out as no finite number.
pub(crate) fn to_dbm(value: f64, unit: &str) -> Option<f64> {
    Some(match unit.to_lowercase().as_str() {
        "" | "dbm" | "db" => value,
        "dbw" => value + 30.0,
        "mw" => 10.0 * value.log10(),
        "w" => 10.0 * value.log10() + 30.0,
        _ => return None,
    })
}

/// Reads a power such as `10`, `10dBm` or `100mW`, in dBm.
pub fn parse_power_dbm(text: &str) -> Result<f64> {
    split_quantity(text)
        .and_then(|(value, unit)| to_dbm(value, unit))
        .filter(|dbm| dbm.is_finite())
        .ok_or_else(|| Error::input(format!("`{text}` is not a power such as 10dBm or 100mW")))
}

fn parse_hertz(text: &str, what: &str, example: &str, bare: fn(f64) -> Option<f64>) -> Result<f64> {
    let refuse = |why: &str| {
        Error::input(format!("the {what} `{text}` {why}"))
            .remedy(format!("Write it like {example}."))
    };
    let (number, unit) = split_quantity(text).ok_or_else(|| refuse("is not a number"))?;
    let scale = match unit {
        "" => bare(number).ok_or_else(|| refuse("needs a unit"))?,
        _ => hertz_per(unit).ok_or_else(|| refuse("is not in Hz, kHz, MHz, GHz or THz"))?,
    };
    match number * scale {
        hertz if hertz <= 0.0 => Err(refuse("must be above zero")),
        hertz if hertz.is_finite() => Ok(hertz),
        _ => Err(refuse("is too large")),
    }
}

/// Splits text into a finite number and whatever follows it.
pub(crate) fn split_quantity(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let number = text.trim_end_matches(char::is_alphabetic);
    let value: f64 = number.trim_end().parse().ok()?;
    value.is_finite().then_some((value, &text[number.len()..]))
}

/// `number × scale`, dividing for small units so that 240 cm is exactly 2.4 m.
pub(crate) fn rescale(number: f64, scale: f64) -> f64 {
    let inverse = (1.0 / scale).round();
    if (inverse * scale - 1.0).abs() < 1e-12 { number / inverse } else { number * scale }
}

/// The size of a unit of length.
pub(crate) fn metres_per(unit: &str) -> Option<f64> {
    Some(match unit.to_lowercase().as_str() {
        "m" | "meter" | "meters" | "metre" | "metres" | "metros" | "м" => 1.0,
        "cm" | "centimeters" | "centimetres" | "см" => 0.01,
        "mm" | "millimeters" | "millimetres" | "мм" => 0.001,
        "km" | "kilometers" | "kilometres" | "км" => 1000.0,
        "ft" | "foot" | "feet" => 0.3048,
        "yd" | "yard" | "yards" => 0.9144,
        "mi" | "mile" | "miles" => 1609.344,
        "in" | "inch" | "inches" => 0.0254,
        _ => return None,
    })
}

/// The size of a unit of frequency.
pub(crate) fn hertz_per(unit: &str) -> Option<f64> {
    Some(match unit.to_lowercase().as_str() {
        "hz" | "hertz" => 1.0,
        "khz" | "kilohertz" => 1e3,
        "mhz" | "megahertz" => 1e6,
        "ghz" | "gigahertz" => 1e9,
        "thz" => 1e12,
        _ => return None,
    })
}

pub(crate) fn parse_decibels(text: &str) -> Result<f64> {
    split_quantity(text)
        .filter(|(_, unit)| ["", "db", "dbi"].contains(&unit.to_lowercase().as_str()))
        .map(|(value, _)| value)
        .ok_or_else(|| Error::input(format!("`{text}` is not a number of dB or dBi")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_read_in_any_unit() {
        for text in ["28GHz", " 28 ghz", "28e9", "28", "28000MHz", "2.8E10 Hz"] {
            assert_eq!(parse_frequency_ghz(text).unwrap(), 28.0, "{text}");
        }
        for text in ["400", "0.4GHz", "400e6"] {
            assert_eq!(parse_bandwidth_mhz(text).unwrap(), 400.0, "{text}");
        }
        for text in ["2.4", "240cm", "2400 mm", "2.4m"] {
            assert_eq!(parse_length_m(text).unwrap(), 2.4, "{text}");
        }
        assert_eq!(parse_length_m("10ft").unwrap(), 3.048);
    }

    #[test]
    fn doubtful_quantities_are_refused() {
        assert!(parse_frequency_ghz("2400").unwrap_err().to_string().contains("needs a unit"));
        for text in ["", "0", "-28GHz", "nan", "inf", "1e308THz", "28 m", "2,4GHz"] {
            assert!(parse_frequency_ghz(text).is_err(), "{text}");
        }
        for text in ["m", "2 GHz", "1e308km"] {
            assert!(parse_length_m(text).is_err(), "{text}");
        }
    }
}
