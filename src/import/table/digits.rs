//! Digits and signs from other keyboards.

use std::borrow::Cow;

/// The zeros of the Arabic, Persian, Devanagari, Bengali and Thai digits, which run on from there.
const ZEROS: [char; 5] = ['\u{660}', '\u{6f0}', '\u{966}', '\u{9e6}', '\u{e50}'];
/// From an ASCII character to its full-width form.
const FULL_WIDTH: u32 = 0xfee0;

/// With ASCII in place of those digits, and of full-width characters.
pub(super) fn plain(text: &str) -> Cow<'_, str> {
    let ascii = |c: char| match c {
        '！'..='～' => char::from_u32(u32::from(c) - FULL_WIDTH),
        '\u{3000}' => Some(' '),
        '\u{66b}' => Some('.'),
        _ => ZEROS
            .iter()
            .find_map(|&zero| char::from_digit(u32::from(c).checked_sub(zero.into())?, 10)),
    };
    match text.is_ascii() {
        true => text.into(),
        false => text.chars().map(|c| ascii(c).unwrap_or(c)).collect(),
    }
}
