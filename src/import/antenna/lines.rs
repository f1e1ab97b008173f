//! The lines of a pattern file, each knowing its number.

use std::fmt::Display;
use std::iter::Peekable;

use crate::error::{Error, Result};

/// No angle, field or frequency comes near this, and products of such numbers stay finite.
const LARGEST: f64 = 1e15;

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
}

pub(super) fn error_at(line: usize, cause: impl Display) -> Error {
    Error::input(cause).at(format!("line {line}"))
}

impl<'a> Line<'a> {
    pub(super) fn error(self, cause: impl Display) -> Error {
        error_at(self.number, cause)
    }

    pub(super) fn unexpected(self, expected: &str) -> Error {
        let start: String = self.text.chars().take(60).collect();
        self.error(format!("expected {expected}, but found {start:?}"))
            .remedy("Mend the line, or export the file again.")
    }

    /// The first word in lower case, and the rest.
    pub(super) fn keyword(self) -> (String, Self) {
        let is_gap = |c: char| c.is_whitespace() || matches!(c, ':' | '=' | ';' | ',');
        let (word, rest) = self.text.split_once(is_gap).unwrap_or((self.text, ""));
        (word.to_lowercase(), Self { text: rest.trim_start_matches(is_gap), ..self })
    }

    /// Exactly `N` numbers. Commas are decimal unless it takes them as separators to find `N`.
    pub(super) fn numbers<const N: usize>(self, expected: &str) -> Result<[f64; N]> {
        let split = |commas: bool| {
            let is_gap = |c: char| c.is_whitespace() || c == ';' || (commas && c == ',');
            let mut words = self.text.split(is_gap).filter(|word| !word.is_empty());
            let mut numbers = [0.0; N];
            for slot in &mut numbers {
                *slot = number(words.next()?.trim_end_matches(','))?;
            }
            words.next().is_none().then_some(numbers)
        };
        split(false).or_else(|| split(true)).ok_or_else(|| self.unexpected(expected))
    }

    /// A number of things, checked before anything is allocated for them.
    pub(super) fn count(self, value: f64, least: usize, things: &str) -> Result<usize> {
        let most = super::MOST_SAMPLES;
        if value.fract() != 0.0 || !(least as f64..=most as f64).contains(&value) {
            return Err(self.error(format!(
                "the number of {things} must be from {least} to {most}, not {value}"
            )));
        }
        Ok(value as usize)
    }

    /// The number of things that is all of this line.
    pub(super) fn sole_count(self, least: usize, things: &str) -> Result<usize> {
        let [value] = self.numbers(&format!("the number of {things}"))?;
        self.count(value, least, things)
    }

    /// A frequency in hertz that is all of this line, in GHz.
    pub(super) fn hertz_as_ghz(self) -> Result<f64> {
        match self.numbers("a frequency in hertz")? {
            [hertz] if hertz > 0.0 => Ok(hertz / 1e9),
            _ => Err(self.unexpected("a frequency above zero")),
        }
    }
}

pub(super) fn number(word: &str) -> Option<f64> {
    let value: f64 =
        word.parse().or_else(|_| word.replace(',', ".").replace('−', "-").parse()).ok()?;
    (value.abs() < LARGEST).then_some(value)
}

/// Leaves out blank lines and comments.
pub(super) struct Lines<'a> {
    lines: Peekable<Box<dyn Iterator<Item = Line<'a>> + 'a>>,
    last_number: usize,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let lines = text.lines().zip(1..).filter_map(|(text, number)| {
            let text = text.split_once("//").map_or(text, |(before, _)| before).trim();
            (!text.is_empty() && !text.starts_with('#')).then_some(Line { number, text })
        });
        let lines: Box<dyn Iterator<Item = _>> = Box::new(lines);
        Self { lines: lines.peekable(), last_number: 1 }
    }

    pub(super) fn require(&mut self, expected: &str) -> Result<Line<'a>> {
        self.next().ok_or_else(|| self.ended_before(expected))
    }

    pub(super) fn ended_before(&self, expected: &str) -> Error {
        error_at(self.last_number, format!("the file ends before {expected}"))
            .remedy("It may have been cut short; copy or export it again.")
    }

    pub(super) fn numbers<const N: usize>(&mut self, expected: &str) -> Result<[f64; N]> {
        self.require(expected)?.numbers(expected)
    }

    /// What follows `keyword`, if the next line starts with it.
    pub(super) fn after(&mut self, keyword: &str) -> Option<Line<'a>> {
        let (word, rest) = self.lines.peek()?.keyword();
        (word == keyword).then(|| self.next().map(|_| rest))?
    }

    pub(super) fn finish(mut self) -> Result<()> {
        match self.next() {
            Some(line) => Err(line.unexpected("no more rows than the header counts")),
            None => Ok(()),
        }
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = Line<'a>;

    fn next(&mut self) -> Option<Line<'a>> {
        self.lines.next().inspect(|line| self.last_number = line.number)
    }
}
