//! Files that hold tables in formats that are not read, each named with the way round.

use crate::error::{Error, Result};

/// How a file starts, what it is, and what to do.
const FORMATS: [(&[u8], &str, &str); 6] = [
    (
        b"\xd0\xcf\x11\xe0",
        "an old xls workbook, or one with a password",
        "Save it as xlsx with no password, or as CSV.",
    ),
    (
        b"MATLAB ",
        "a MATLAB .mat file",
        "In MATLAB, save its columns with writetable(table(distance, path_loss), 'table.csv').",
    ),
    (
        b"\x93NUMPY",
        "a NumPy array",
        "Save it with numpy.savetxt, or give its columns to hallray in Python.",
    ),
    (b"\x89HDF", "an HDF5 file", "Save its table as CSV."),
    (b"PAR1", "a Parquet file", "Save it as CSV, or give it to hallray in Python as a DataFrame."),
    (b"\x1f\x8b", "compressed with gzip", "Unpack it first."),
];

pub(super) fn refuse(bytes: &[u8]) -> Result<()> {
    // A text file may well begin with such a word, but holds no zero.
    let is_binary = bytes.iter().take(4096).any(|&byte| byte == 0);
    let format = FORMATS
        .iter()
        .find(|format| bytes.starts_with(format.0) && (is_binary || !format.0.is_ascii()));
    format
        .map_or(Ok(()), |(_, name, remedy)| Err(Error::input(format!("is {name}")).remedy(remedy)))
}
