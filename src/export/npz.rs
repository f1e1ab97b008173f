//! A NumPy archive whose arrays all grow together.
//!
//! Their sizes are known, so each chunk goes straight to its place in the file. A zip library
//! writes one member after another, which would take a second copy and twice the disk. The records
//! are those of PKWARE's APPNOTE, §4.3, all stored and all with 64-bit sizes.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::folder::{OutputFolder, cannot_write};
use crate::error::Result;

/// Of a member's description in version 1.0 of the npy format, with its padding.
const NPY_HEADER_BYTES: usize = 192;
/// 4.5, which brought 64-bit sizes.
const ZIP_VERSION: u16 = 45;
/// The first day that the format has, so that the same results make the same file.
const DATE: u16 = 0x21;

pub(super) struct Layout {
    pub name: String,
    pub dtype: String,
    pub item_bytes: usize,
    pub shape: Vec<u64>,
}

pub(super) struct Archive {
    file: File,
    path: PathBuf,
    members: Vec<Member>,
}

struct Member {
    name: String,
    /// Of its header, of its next byte, and of the first beyond it.
    start: u64,
    next: u64,
    end: u64,
    bytes: u64,
    checksum: crc32fast::Hasher,
}

impl Archive {
    pub(super) fn create(
        folder: &mut OutputFolder,
        name: &str,
        layouts: &[Layout],
    ) -> Result<Self> {
        let mut archive =
            Self { file: folder.create(name)?, path: folder.path(name), members: Vec::new() };
        for layout in layouts {
            let start = archive.members.last().map_or(0, |last| last.end);
            let bytes = NPY_HEADER_BYTES as u64
                + layout.item_bytes as u64 * layout.shape.iter().product::<u64>();
            let name = format!("{}.npy", layout.name);
            let mut member =
                Member { name, start, next: 0, end: 0, bytes, checksum: Default::default() };
            member.next = start + member.local_header().len() as u64;
            member.end = member.next + bytes;
            archive.members.push(member);
        }
        let headers: Vec<_> = layouts.iter().map(Layout::npy_header).collect();
        archive.append(headers.iter().map(Vec::as_slice))?;
        Ok(archive)
    }

    /// The next bytes of each array.
    pub(super) fn append<'a>(&mut self, chunks: impl IntoIterator<Item = &'a [u8]>) -> Result<()> {
        for (member, chunk) in self.members.iter_mut().zip(chunks) {
            write_at(&self.file, member.next, chunk)
                .map_err(|cause| cannot_write(&self.path, &cause))?;
            member.checksum.update(chunk);
            member.next += chunk.len() as u64;
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<()> {
        let is_whole = |member: &Member| member.next == member.end;
        assert!(self.members.iter().all(is_whole), "an array is not whole");
        let start = self.members.last().map_or(0, |last| last.end);
        let directory: Vec<_> = self.members.iter().flat_map(Member::central_header).collect();
        let ending = end_records(self.members.len() as u64, start, directory.len() as u64);
        let mut records: Vec<_> =
            self.members.iter().map(|member| (member.start, member.local_header())).collect();
        records.push((start, [directory, ending].concat()));
        let written = records.iter().try_for_each(|(at, bytes)| write_at(&self.file, *at, bytes));
        written.map_err(|cause| cannot_write(&self.path, &cause))
    }
}

fn write_at(mut file: &File, place: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(place))?;
    file.write_all(bytes)
}

/// Little-endian numbers, one after another.
macro_rules! fields {
    ($($field:expr),* $(,)?) => { [$(&$field.to_le_bytes()[..]),*].concat() };
}

impl Layout {
    fn npy_header(&self) -> Vec<u8> {
        let shape: String = self.shape.iter().map(|length| format!("{length},")).collect();
        let text =
            format!("{{'descr': '{}', 'fortran_order': False, 'shape': ({shape})}}", self.dtype);
        let length = NPY_HEADER_BYTES - 10;
        let padded = format!("{text:width$}\n", width = length - 1);
        [b"\x93NUMPY\x01\x00", &fields![length as u16][..], padded.as_bytes()].concat()
    }
}

impl Member {
    /// What both its headers hold, up to the length of its extra field.
    fn description(&self, extra_bytes: u16) -> Vec<u8> {
        let (checksum, name_bytes) = (self.checksum.clone().finalize(), self.name.len() as u16);
        fields![ZIP_VERSION, 0_u32, 0_u16, DATE, checksum, u64::MAX, name_bytes, extra_bytes]
    }

    fn local_header(&self) -> Vec<u8> {
        let sizes = fields![1_u16, 16_u16, self.bytes, self.bytes];
        [b"PK\x03\x04", &self.description(20)[..], self.name.as_bytes(), &sizes].concat()
    }

    fn central_header(&self) -> Vec<u8> {
        let start = [b"PK\x01\x02", &fields![ZIP_VERSION][..], &self.description(28)].concat();
        let attributes = fields![0_u16, 0_u64, u32::MAX];
        let sizes = fields![1_u16, 24_u16, self.bytes, self.bytes, self.start];
        [&start[..], &attributes, self.name.as_bytes(), &sizes].concat()
    }
}

/// After a directory of so many members, at `start` and of so many bytes.
fn end_records(count: u64, start: u64, bytes: u64) -> Vec<u8> {
    let wide = fields![44_u64, ZIP_VERSION, ZIP_VERSION, 0_u64, count, count, bytes, start];
    let locator = fields![0_u32, start + bytes, 1_u32];
    let narrow = fields![0_u32, count as u16, count as u16, bytes as u32, u32::MAX, 0_u16];
    [b"PK\x06\x06", &wide[..], b"PK\x06\x07", &locator, b"PK\x05\x06", &narrow].concat()
}
