//! Numbers in cells: either decimal mark, grouped digits, typographic minus signs and units.

use serde::{Deserialize, Serialize};

use super::title::is_unit;

/// The character before a number's decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DecimalMark {
    /// 1.5 is one and a half.
    Point,
    /// 1,5 is one and a half.
    Comma,
}

/// How a number is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Notation {
    /// With no mark.
    Plain(f64),
    /// With a mark that can only be the decimal one.
    Decimal(f64, DecimalMark),
    /// With digits grouped, which shows the decimal mark to be this one.
    Grouped(f64, DecimalMark),
    /// Like `1,234`: this value if its mark is the decimal one, and else a thousand times more.
    Doubtful(f64, DecimalMark),
}

const GROUPING_SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub(super) fn is_number(cell: &str) -> bool {
    parse_number(cell).is_some()
}

/// Reads a cell as a finite number and its unit, which may be empty.
pub(super) fn parse_number(cell: &str) -> Option<(Notation, &str)> {
    // A leading apostrophe is how a spreadsheet keeps a number as text.
    let cell = cell.strip_prefix('\'').unwrap_or(cell);
    let number = cell.trim_end_matches(char::is_alphabetic);
    let (number, unit) = (number.trim_end(), &cell[number.len()..]);
    let (sign, digits) = match number.strip_prefix(['-', '−', '–']) {
        Some(digits) => (-1.0, digits),
        None => (1.0, number.strip_prefix('+').unwrap_or(number)),
    };
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',')
        || !(unit.is_empty() || is_unit(unit))
    {
        return None;
    }
    let value = |text: &str| {
        text.parse::<f64>().ok().filter(|value| value.is_finite()).map(|value| sign * value)
    };
    let Some(index) = digits.rfind(['.', ',']) else {
        let plain = value(digits).or_else(|| value(&ungroup(digits, &GROUPING_SPACES)?))?;
        return Some((Notation::Plain(plain), unit));
    };
    let (whole, decimals) = (&digits[..index], &digits[index + 1..]);
    let (mark, other, own_char, other_char) = match &digits[index..=index] {
        "." => (DecimalMark::Point, DecimalMark::Comma, '.', ','),
        _ => (DecimalMark::Comma, DecimalMark::Point, ',', '.'),
    };
    let joined = |whole: &str| value(&format!("{whole}.{decimals}"));
    let notation = if is_digits(whole) {
        let number = match mark {
            DecimalMark::Point => value(digits)?,
            DecimalMark::Comma if decimals.is_empty() => return None,
            DecimalMark::Comma => joined(whole)?,
        };
        if is_first_group(whole) && decimals.len() == 3 && is_digits(decimals) {
            Notation::Doubtful(number, mark)
        } else {
            Notation::Decimal(number, mark)
        }
    } else if let Some(whole) = ungroup(whole, &[other_char]) {
        Notation::Grouped(joined(&whole)?, mark)
    } else if let Some(whole) = ungroup(whole, &GROUPING_SPACES) {
        Notation::Decimal(joined(&whole)?, mark)
    } else {
        Notation::Grouped(value(&ungroup(digits, &[own_char])?)?, other)
    };
    Some((notation, unit))
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_first_group(text: &str) -> bool {
    (1..=3).contains(&text.len()) && is_digits(text) && !text.starts_with('0')
}

/// The digits of `12,345,678`, if they are properly grouped in threes.
fn ungroup(text: &str, separators: &[char]) -> Option<String> {
    let mut groups = text.split(separators);
    let proper =
        is_first_group(groups.next()?) && groups.all(|group| group.len() == 3 && is_digits(group));
    proper.then(|| text.replace(separators, ""))
}
