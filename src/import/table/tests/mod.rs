//! Tables as people save them, and as accidents leave them.

mod damaged;
mod text;
mod xlsx;

use clap::Parser;
use tempfile::NamedTempFile;

use super::*;
use crate::error::Result;

fn saved(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

fn read(bytes: impl AsRef<[u8]>, flags: &str) -> Result<Measurements> {
    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        table: TableOptions,
    }
    let command = Command::parse_from(["fit"].into_iter().chain(flags.split_whitespace()));
    Measurements::read(saved(bytes).path(), &command.table)
}

fn losses(bytes: impl AsRef<[u8]>, flags: &str) -> Result<Vec<(f64, f64)>> {
    let samples = read(bytes, flags)?.samples()?;
    Ok(samples.iter().map(|sample| (sample.distance_m, sample.path_loss_db)).collect())
}

fn positions(bytes: impl AsRef<[u8]>) -> Result<super::positions::Positions> {
    read_positions(saved(bytes).path(), None)
}

#[track_caller]
fn assert_says(message: impl ToString, part: &str) {
    let message = message.to_string();
    assert!(message.contains(part), "no `{part}` in: {message}");
}
