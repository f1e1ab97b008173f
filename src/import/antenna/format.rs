//! Which format a pattern file is in: by what it holds, and only failing that by its name.

use std::path::Path;

use super::lines::Lines;
use super::{Contents, Reading, cst, datasheet, ffd, ffs, msi, sphere, uan};
use crate::error::{Error, Result};
use crate::import::file;
use crate::import::table::RawTable;
use crate::limits;

const SPHERE_TABLE: &str = "a table headed: Theta (deg), Phi (deg), Gain (dBi)";
/// Of Radio Mobile's files: 360 relative gains round each of two circles.
const RADIO_MOBILE_LINES: usize = 720;

#[derive(Clone, Copy)]
enum Format {
    Msi,
    Uan,
    Ffd,
    Ffs,
    CstText,
    Table,
    Feko,
    Nec,
    RadioMobile,
}

fn by_name(path: &Path) -> Option<Format> {
    Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "msi" | "pln" => Format::Msi,
        "uan" => Format::Uan,
        "ffd" => Format::Ffd,
        "ffs" => Format::Ffs,
        "csv" | "tsv" | "txt" | "dat" | "tab" | "xlsx" | "ods" | "mat" => Format::Table,
        "ffe" => Format::Feko,
        "nec" | "out" => Format::Nec,
        "ant" => Format::RadioMobile,
        _ => return None,
    })
}

fn by_content(text: &str) -> Option<Format> {
    let starts_cut = |name: &str| {
        Lines::new(text).map(|line| line.keyword()).any(|(word, rest)| {
            word == name && (rest.text.is_empty() || rest.numbers::<1>("").is_ok())
        })
    };
    let first: Vec<_> = Lines::new(text).take(3).collect();
    let is_sweep = |nth: usize| first.get(nth).is_some_and(|line| line.numbers::<3>("").is_ok());
    let opens_fields = |line: &super::lines::Line| {
        line.keyword().0.starts_with("frequenc") || line.numbers::<4>("").is_ok()
    };
    let top = text.lines().take(10).collect::<String>().to_lowercase();
    let bare =
        || Lines::new(text).map(|line| line.numbers::<1>("").ok()).collect::<Option<Vec<_>>>();
    [
        (Format::Uan, top.contains("begin_<parameters>")),
        (Format::Ffs, top.contains("cst farfield source")),
        (Format::Feko, top.contains("##file type: far field")),
        (Format::CstText, first.first().is_some_and(|line| cst::is_header(line.text))),
        (Format::Ffd, is_sweep(0) && is_sweep(1) && first.get(2).is_some_and(opens_fields)),
        (Format::Nec, text.contains("- RADIATION PATTERNS -")),
        (Format::RadioMobile, bare().is_some_and(|gains| gains.len() == RADIO_MOBILE_LINES)),
    ]
    .into_iter()
    .find_map(|(format, is_it)| is_it.then_some(format))
    .or_else(|| (starts_cut("horizontal") && starts_cut("vertical")).then_some(Format::Msi))
}

/// Whether this is the extension of a pattern, or of a table, which may hold something else.
pub(crate) fn is_antenna_file(path: &Path) -> bool {
    by_name(path).is_some()
}

pub(super) fn read(path: &Path, reading: &mut Reading) -> Result<Contents> {
    let text = file::decode(&file::read_bytes(path, limits::PATTERN_BYTES)?).map(|read| read.text);
    let format = text.as_deref().ok().and_then(by_content).or(by_name(path));
    let unread = |name: &str, remedy: String| {
        Err(Error::input(format!("is {name}, which hallray does not read")).remedy(remedy))
    };
    match format {
        Some(Format::Msi) => msi::parse(&text?, reading),
        Some(Format::Uan) => uan::parse(&text?, reading),
        Some(Format::Ffd) => ffd::parse(&text?),
        Some(Format::Ffs) => ffs::parse(&text?, reading),
        Some(Format::CstText) => cst::parse(&text?, reading),
        Some(Format::Table) => {
            let table = RawTable::open(path)?;
            match sphere::is_in(&table) && !datasheet::is_in(&table) {
                true => sphere::from_table(&table, reading),
                false => datasheet::read(&table, reading),
            }
        }
        Some(Format::Feko) => unread("a FEKO far field", format!("Copy its first two columns and its last into {SPHERE_TABLE}.")),
        Some(Format::Nec) => unread("a file of NEC", format!("From its output's RADIATION PATTERNS, copy theta, phi and the total gain into {SPHERE_TABLE}.")),
        Some(Format::RadioMobile) => unread("a Radio Mobile pattern", "Its first 360 lines are the azimuth cut and the rest the elevation cut. Put them into a table headed: Angle (deg), Azimuth (dB), Elevation (dB), and set gain_dbi.".into()),
        None => Err(Error::input("is not a known kind of antenna file")
            .remedy("Use .msi, .pln, .uan, .ffd or .ffs, CST's text export, or a table of cuts or of the sphere as .csv, .txt, .xlsx or .ods.")),
    }
}
