//! Reading users' files: bounded in size, and as text whatever program saved them.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, Result};

/// The contents of a text file, with every line ending as `\n`.
#[derive(Debug)]
pub(crate) struct Text {
    pub(crate) text: String,
    /// The encoding's name, when the file neither declared one nor was UTF-8.
    pub(crate) guessed_encoding: Option<&'static str>,
}

/// Reads a whole file, refusing one of more than `limit` bytes.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |error: io::Error| {
        match error.kind() {
            io::ErrorKind::NotFound => {
                Error::input("there is no such file").remedy("Check the spelling and the folder.")
            }
            _ => Error::input(format!("cannot be read: {error}")),
        }
        .in_file(path)
    };
    let too_large = || {
        let limit = match limit >> 20 {
            0 => format!("{limit} bytes"),
            mebibytes => format!("{mebibytes} MiB"),
        };
        Error::input(format!("is larger than the limit of {limit}"))
            .in_file(path)
            .remedy("Check that it is the right file, and thin or split it.")
    };
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(Error::input("is a folder, not a file")
            .in_file(path)
            .remedy("Name a file inside it."));
    }
    if metadata.len() > limit {
        return Err(too_large());
    }
    // Pipes and devices report no length, so the read itself is bounded too.
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    File::open(path)
        .and_then(|file| file.take(limit.saturating_add(1)).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    if bytes.len() as u64 > limit {
        return Err(too_large());
    }
    Ok(bytes)
}

/// Reads a text file in UTF-8, UTF-16 or a legacy code page.
pub(crate) fn read_text(path: &Path, limit: u64) -> Result<Text> {
    decode(&read_bytes(path, limit)?).map_err(|error| error.in_file(path))
}

/// Decodes the bytes of a text file, as [`read_text`] does.
pub(crate) fn decode(bytes: &[u8]) -> Result<Text> {
    let (encoding, body, guessed) = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => (encoding, &bytes[mark..], false),
        None => {
            let encoding = guess_encoding(bytes);
            (encoding, bytes, encoding != UTF_8)
        }
    };
    let (text, damaged) = encoding.decode_without_bom_handling(body);
    if damaged || text.contains('\0') {
        return Err(Error::input("is not text, or its text is damaged")
            .remedy("Check that it is the right file, and save it as UTF-8."));
    }
    // DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text = if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    };
    Ok(Text { text, guessed_encoding: guessed.then(|| encoding.name()) })
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // Digits and separators in UTF-16 leave every other byte zero.
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |from| start.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even.max(odd) > start.len() / 8 {
        return if odd > even { UTF_16LE } else { UTF_16BE };
    }
    if str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    let first_foreign = Encoding::ascii_valid_up_to(bytes).saturating_sub(64);
    let end = bytes.len().min(first_foreign + (1 << 16));
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[first_foreign..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let saved = "Distância (m);Atenuação\r\n1;2\r3;4\n";
        let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for (bytes, guessed) in [
            (saved.as_bytes().to_vec(), None),
            ([b"\xef\xbb\xbf", saved.as_bytes()].concat(), None),
            ([b"\xff\xfe", &little[..]].concat(), None),
            (little, Some("UTF-16LE")),
            (big, Some("UTF-16BE")),
            (saved.chars().map(|c| c as u8).collect(), Some("windows-1252")),
        ] {
            let read = decode(&bytes).unwrap();
            assert_eq!(read.text, "Distância (m);Atenuação\n1;2\n3;4\n");
            assert_eq!(read.guessed_encoding, guessed);
        }
    }

    #[test]
    fn unusable_files_are_named_with_the_cause() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("a.csv");
        let message = |path: &Path, limit| read_text(path, limit).unwrap_err().to_string();
        assert!(message(&file, 9).contains("a.csv: there is no such file"));
        assert!(message(folder.path(), 9).contains("is a folder"));
        fs::write(&file, b"\0\0\0\0\x01").unwrap();
        assert!(message(&file, 4).contains("limit of 4 bytes"));
        assert!(message(&file, 5).contains("is not text"));
    }
}
