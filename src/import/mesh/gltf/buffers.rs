//! The bytes behind buffer views, fetched and decompressed when geometry first needs them.

use std::cell::OnceCell;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;

use super::document::{Document, item};
use super::meshopt::{self, Decoded};
use crate::error::{Error, Result};
use crate::import::mesh::folder::Folder;

pub(super) struct Buffers<'a> {
    pub document: &'a Document,
    binary_chunk: Option<&'a [u8]>,
    folder: &'a Folder,
    fetched: Vec<OnceCell<Result<Vec<u8>>>>,
    decoded: Vec<OnceCell<Result<Decoded>>>,
}

pub(super) struct ViewData<'a> {
    pub bytes: &'a [u8],
    pub stride: Option<usize>,
    /// The coarsest step of floats that compression has rounded; otherwise zero.
    pub float_step: f64,
}

impl<'a> Buffers<'a> {
    pub(super) fn new(
        document: &'a Document,
        binary_chunk: Option<&'a [u8]>,
        folder: &'a Folder,
    ) -> Self {
        let fetched = document.buffers.iter().map(|_| OnceCell::new()).collect();
        let decoded = document.buffer_views.iter().map(|_| OnceCell::new()).collect();
        Self { document, binary_chunk, folder, fetched, decoded }
    }

    pub(super) fn view(&self, index: usize) -> Result<ViewData<'_>> {
        let view = item(&self.document.buffer_views, "bufferViews", index)?;
        let here = |error: Error| error.at(format_args!("bufferViews[{index}]"));
        let Some(packed) = &view.extensions.meshopt else {
            let bytes =
                self.range(view.buffer, view.byte_offset, view.byte_length).map_err(here)?;
            return Ok(ViewData { bytes, stride: view.byte_stride, float_step: 0.0 });
        };
        let decoded = self.decoded[index].get_or_init(|| {
            self.folder.spend(packed.count.saturating_mul(packed.byte_stride) as u64)?;
            let stream = self.range(packed.buffer, packed.byte_offset, packed.byte_length)?;
            meshopt::decode(packed, stream)
        });
        let Decoded { bytes, float_step } =
            decoded.as_ref().map_err(|error| here(error.clone()))?;
        Ok(ViewData { bytes, stride: view.byte_stride, float_step: *float_step })
    }

    fn range(&self, buffer: usize, offset: usize, length: usize) -> Result<&[u8]> {
        let here = |error: Error| error.at(format_args!("buffers[{buffer}]"));
        let bytes = match (&item(&self.document.buffers, "buffers", buffer)?.uri, self.binary_chunk)
        {
            (Some(uri), _) => {
                let fetched = self.fetched[buffer].get_or_init(|| self.fetch(uri));
                fetched.as_deref().map_err(|error| here(error.clone()))?
            }
            (None, Some(chunk)) if buffer == 0 => chunk,
            (None, _) => return Err(here(Error::input("has neither a uri nor embedded data"))),
        };
        bytes.get(offset..offset.saturating_add(length)).ok_or_else(|| {
            let size = bytes.len();
            Error::input(format!("runs past the end of buffers[{buffer}], which has {size} bytes"))
                .remedy("The data may be cut short or out of date: export the scene again.")
        })
    }

    fn fetch(&self, uri: &str) -> Result<Vec<u8>> {
        if let Some(data) = uri.strip_prefix("data:") {
            let encoded = data.split_once(";base64,").map(|(_, text)| text.trim_end_matches('='));
            let encoded = encoded.ok_or_else(|| Error::input("embedded data is not base64"))?;
            let bytes = STANDARD_NO_PAD.decode(encoded);
            return bytes
                .map_err(|error| Error::input(format!("embedded data is damaged: {error}")));
        }
        self.folder.read(&self.folder.resolve(&percent_decode_str(uri).decode_utf8_lossy())?)
    }
}
