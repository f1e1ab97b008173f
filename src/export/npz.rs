//! `receivers.npz`: one NumPy array for each column.
//!
//! Rows arrive in order but an archive holds whole columns, so they wait in a scratch file.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use rayon::prelude::*;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::columns::{COLUMNS, Source};
use super::folder::{OutputFolder, cannot_write};
use crate::error::Result;
use crate::run::{Block, Simulation};

pub(crate) const NAME: &str = "receivers.npz";
/// What `numpy.ma` puts under a mask. Zero would pass for a result.
const FILL: f32 = 1e20;

pub(crate) struct Npz {
    archive: File,
    scratch: File,
    path: PathBuf,
    arrays: Vec<Array>,
    rows: u64,
    rows_added: u64,
}

struct Array {
    name: String,
    source: Source,
    /// It says where the source has no value.
    is_mask: bool,
    dtype: String,
    item_bytes: usize,
}

impl Npz {
    pub(crate) fn create(folder: &mut OutputFolder, simulation: &Simulation<'_>) -> Result<Self> {
        let letters = simulation.links().map(|link| link.polarization.len()).max().unwrap_or(1);
        let mut arrays = Vec::new();
        for (name, source) in COLUMNS {
            let (dtype, item_bytes) = match source {
                Source::Count(_) => ("<i4".into(), 4),
                Source::Flag(_) => ("|b1".into(), 1),
                Source::Frequency | Source::Metres(_) => ("<f8".into(), 8),
                Source::Measure(_) => ("<f4".into(), 4),
                Source::Polarization => (format!("<U{letters}"), 4 * letters),
            };
            arrays.push(Array { name: name.into(), source, is_mask: false, dtype, item_bytes });
            if matches!(source, Source::Measure(_)) {
                let (name, dtype) = (format!("{name}_missing"), "|b1".into());
                arrays.push(Array { name, source, is_mask: true, dtype, item_bytes: 1 });
            }
        }
        Ok(Self {
            archive: folder.create(NAME)?,
            scratch: folder.scratch()?,
            path: folder.path(NAME),
            arrays,
            rows: simulation.rows(),
            rows_added: 0,
        })
    }

    pub(crate) fn add(&mut self, block: &Block) -> Result<()> {
        let pieces: Vec<_> = self.arrays.par_iter().map(|array| array.encode(block)).collect();
        let mut start = 0;
        for (array, bytes) in self.arrays.iter().zip(pieces) {
            let place = SeekFrom::Start(start + self.rows_added * array.item_bytes as u64);
            let written = self.scratch.seek(place).and_then(|_| self.scratch.write_all(&bytes));
            written.map_err(|cause| cannot_write(&self.path, &cause))?;
            start += self.rows * array.item_bytes as u64;
        }
        self.rows_added += block.rows.len() as u64;
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.pack().map_err(|cause| cannot_write(&self.path, &cause))
    }

    fn pack(&self) -> io::Result<()> {
        let mut columns = BufReader::with_capacity(1 << 20, &self.scratch);
        columns.rewind()?;
        let mut zip = ZipWriter::new(&self.archive);
        for array in &self.arrays {
            let (header, bytes) = (array.header(self.rows), self.rows * array.item_bytes as u64);
            let options = SimpleFileOptions::default()
                .compression_method(CompressionMethod::Stored)
                .large_file(bytes > i32::MAX as u64);
            zip.start_file(format!("{}.npy", array.name), options)?;
            zip.write_all(&header)?;
            io::copy(&mut columns.by_ref().take(bytes), &mut zip)?;
        }
        zip.finish()?;
        Ok(())
    }
}

impl Array {
    /// Version 1.0 of the npy format, padded to 128 bytes.
    fn header(&self, rows: u64) -> Vec<u8> {
        let fields =
            format!("{{'descr': '{}', 'fortran_order': False, 'shape': ({rows},)}}", self.dtype);
        [b"\x93NUMPY\x01\x00\x76\x00", format!("{fields:117}\n").as_bytes()].concat()
    }

    fn encode(&self, Block { link, rows }: &Block) -> Vec<u8> {
        let mut bytes = vec![0; rows.len() * self.item_bytes];
        for (item, row) in bytes.chunks_exact_mut(self.item_bytes).zip(rows) {
            match self.source {
                Source::Count(of) => item.copy_from_slice(&(of(link, row) as i32).to_le_bytes()),
                Source::Flag(of) => item[0] = of(row).into(),
                Source::Frequency => item.copy_from_slice(&link.frequency_ghz.to_le_bytes()),
                Source::Metres(of) => item.copy_from_slice(&of(row).to_le_bytes()),
                Source::Measure(of) => {
                    let value = of(row).map(|value| value as f32).filter(|value| value.is_finite());
                    if self.is_mask {
                        item[0] = value.is_none().into();
                    } else {
                        item.copy_from_slice(&value.unwrap_or(FILL).to_le_bytes());
                    }
                }
                // The labels are ASCII, and NumPy's text is UTF-32.
                Source::Polarization => (item.iter_mut().step_by(4).zip(link.polarization.bytes()))
                    .for_each(|(byte, letter)| *byte = letter),
            }
        }
        bytes
    }
}
