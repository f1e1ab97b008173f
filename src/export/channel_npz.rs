//! `channel.npz`, written as it is traced.

use super::folder::OutputFolder;
use super::npz::{Archive, Layout};
use crate::channel::mimo::{Mimo, MimoLink};
use crate::error::Result;

pub(crate) const NAME: &str = "channel.npz";

pub(crate) fn write(mimo: &Mimo<'_>, folder: &mut OutputFolder) -> Result<Vec<MimoLink>> {
    let empty = mimo.empty();
    let layouts = empty.arrays().map(|array| Layout {
        name: array.name.into(),
        dtype: array.dtype.into(),
        item_bytes: array.item_bytes,
        shape: array.shape.iter().map(|&length| length as u64).collect(),
    });
    let mut archive = Archive::create(folder, NAME, &layouts)?;
    let links = mimo.stream(|next| archive.append(next.arrays().map(|array| array.bytes)))?;
    archive.finish().map(|()| links)
}
