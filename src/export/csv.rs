//! Large CSV files, formatted on every thread while earlier lines go to disk.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use rayon::prelude::*;

use super::folder::{OutputFolder, cannot_write};
use crate::error::Result;

/// Few enough that the text stays in the processor's cache until it is written.
const CHUNKS_AT_A_TIME: usize = 64;
const ROWS_A_CHUNK: usize = 128;

static FOUR_DIGITS: [[u8; 4]; 10_000] = {
    let mut table = [[0; 4]; 10_000];
    let mut number = 0;
    while number < 10_000 {
        let digits = [number / 1000, number / 100 % 10, number / 10 % 10, number % 10];
        let mut place = 0;
        while place < 4 {
            table[number][place] = b'0' + digits[place] as u8;
            place += 1;
        }
        number += 1;
    }
    table
};

pub(crate) struct CsvFile {
    file: File,
    path: PathBuf,
    /// Formatted, and not yet written.
    ready: Vec<Lines>,
    spare: Vec<Lines>,
}

impl CsvFile {
    pub(crate) fn create<'a>(
        folder: &mut OutputFolder,
        name: &str,
        header: impl IntoIterator<Item = &'a str>,
    ) -> Result<Self> {
        let mut first = Lines::default();
        header.into_iter().fold(&mut first, Lines::text).end();
        let file = folder.create(name)?;
        Ok(Self { file, path: folder.path(name), ready: vec![first], spare: Vec::new() })
    }

    /// Adds the lines of each chunk, in order. A few hundred lines make a good chunk.
    pub(crate) fn add<T: Sync>(
        &mut self,
        chunks: &[T],
        format: impl Fn(&T, &mut Lines) + Sync,
    ) -> Result<()> {
        for chunks in chunks.chunks(CHUNKS_AT_A_TIME) {
            let mut next = std::mem::take(&mut self.spare);
            next.resize_with(chunks.len(), Lines::default);
            let fill = |(chunk, slot): (&T, &mut Lines)| {
                // Out of its slot, which shares a cache line with another thread's.
                let mut lines = std::mem::take(slot);
                lines.0.clear();
                format(chunk, &mut lines);
                *slot = lines;
            };
            let (written, ()) =
                rayon::join(|| self.write(), || chunks.par_iter().zip(&mut next).for_each(fill));
            written?;
            self.spare = std::mem::replace(&mut self.ready, next);
        }
        Ok(())
    }

    /// Adds rows that take a line or a few each. `format` is also given the row's index.
    pub(super) fn add_rows<T: Sync>(
        &mut self,
        rows: &[T],
        format: impl Fn(usize, &T, &mut Lines) + Sync,
    ) -> Result<()> {
        let chunks: Vec<_> = rows.chunks(ROWS_A_CHUNK).zip((0..).step_by(ROWS_A_CHUNK)).collect();
        self.add(&chunks, |&(rows, first), lines| {
            rows.iter().zip(first..).for_each(|(row, index)| format(index, row, lines));
        })
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.write()
    }

    fn write(&mut self) -> Result<()> {
        let written = self.ready.iter().try_for_each(|lines| self.file.write_all(&lines.0));
        written.map_err(|cause| cannot_write(&self.path, &cause))
    }
}

/// CSV text. Each cell is followed by a comma, and [`end`](Self::end) makes the last a newline.
#[derive(Default)]
pub(crate) struct Lines(Vec<u8>);

impl Lines {
    #[inline]
    pub(crate) fn count(&mut self, count: usize) -> &mut Self {
        self.digits(count as u64);
        self.close()
    }

    /// With `DECIMALS` from 4 to 8. A value that is missing or not finite leaves the cell empty.
    #[inline]
    pub(crate) fn fixed<const DECIMALS: u32>(
        &mut self,
        value: impl Into<Option<f64>>,
    ) -> &mut Self {
        let Some(value) = value.into() else { return self.close() };
        let unit = 10_u64.pow(DECIMALS);
        let scaled = value.abs() * unit as f64 + 0.5;
        if scaled < 1e15 {
            let scaled = scaled as i64 as u64;
            if value < 0.0 && scaled > 0 {
                self.0.push(b'-');
            }
            self.digits(scaled / unit);
            let fraction = (scaled % unit) as usize;
            self.0.push(b'.');
            self.0.extend_from_slice(&FOUR_DIGITS[fraction / 10_000][8 - DECIMALS as usize..]);
            self.0.extend_from_slice(&FOUR_DIGITS[fraction % 10_000]);
        } else if value.is_finite() {
            self.0.extend(format!("{value:.*}", DECIMALS as usize).bytes());
        }
        self.close()
    }

    /// Text of the program's own, which needs no quoting.
    #[inline]
    pub(crate) fn plain(&mut self, text: &str) -> &mut Self {
        self.0.extend_from_slice(text.as_bytes());
        self.close()
    }

    /// Text from a user. An apostrophe goes before whatever a spreadsheet would take for a
    /// formula, also in one that splits cells at semicolons.
    pub(crate) fn text(&mut self, text: &str) -> &mut Self {
        let (mut safe, mut at_start) = (String::new(), true);
        for letter in text.chars().map(|letter| if letter.is_control() { ' ' } else { letter }) {
            if at_start && matches!(letter, '=' | '+' | '-' | '@') {
                safe.push('\'');
            }
            at_start = letter == ';' || at_start && matches!(letter, ' ' | '"');
            safe.push(letter);
        }
        if safe.contains([',', ';', '"']) {
            safe = format!("\"{}\"", safe.replace('"', "\"\""));
        }
        self.plain(&safe)
    }

    pub(crate) fn end(&mut self) {
        self.0.pop();
        self.0.push(b'\n');
    }

    #[inline]
    fn digits(&mut self, number: u64) {
        if number >= 10_000 {
            return self.0.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        }
        // A copy of fixed length, cut back afterwards, is much faster than one of the true length.
        let zeros =
            usize::from(number < 1000) + usize::from(number < 100) + usize::from(number < 10);
        let shifted = u32::from_le_bytes(FOUR_DIGITS[number as usize]) >> (8 * zeros);
        self.0.extend_from_slice(&shifted.to_le_bytes());
        self.0.truncate(self.0.len() - zeros);
    }

    #[inline]
    fn close(&mut self) -> &mut Self {
        self.0.push(b',');
        self
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn cell(write: impl FnOnce(&mut Lines) -> &mut Lines) -> String {
        let mut lines = Lines::default();
        write(&mut lines).end();
        String::from_utf8(lines.0).unwrap().trim_end_matches('\n').to_owned()
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            cases: 2000,
            ..ProptestConfig::default()
        })]

        #[test]
        fn numbers_are_those_of_the_standard_library(digits in -9.9..9.9f64, power in -2..7) {
            let value = (digits + digits.signum()) * 10f64.powi(power);
            prop_assert_eq!(cell(|lines| lines.fixed::<4>(value)), format!("{value:.4}"));
            prop_assert_eq!(cell(|lines| lines.fixed::<6>(value)), format!("{value:.6}"));
        }
    }

    #[test]
    fn awkward_numbers_stay_numbers_or_leave_the_cell_empty() {
        for (value, text) in [
            (-0.0, "0.0000"),
            (-0.000_04, "0.0000"),
            (-9.999_96, "-10.0000"),
            (9_999.999_96, "10000.0000"),
            (1e17, "100000000000000000.0000"),
            (f64::NAN, ""),
            (f64::NEG_INFINITY, ""),
        ] {
            assert_eq!(cell(|lines| lines.fixed::<4>(value)), text);
        }
    }

    #[test]
    fn names_stay_text() {
        for (name, text) in [
            ("wall-2", "wall-2"),
            ("=1+1", "'=1+1"),
            ("\t@SUM(A1)", " '@SUM(A1)"),
            ("a;+1", "\"a;'+1\""),
            ("a,\"b\"\n", "\"a,\"\"b\"\" \""),
        ] {
            assert_eq!(cell(|lines| lines.text(name)), text);
        }
    }
}
