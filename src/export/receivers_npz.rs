//! `receivers.npz`: one NumPy array for each column.

use rayon::prelude::*;

use super::columns::{COLUMNS, Source};
use super::folder::OutputFolder;
use super::npz::{Archive, Layout};
use crate::channel::{Block, Row};
use crate::error::Result;
use crate::run::Simulation;

pub(crate) const NAME: &str = "receivers.npz";
/// What `numpy.ma` puts under a mask. Zero would pass for a result.
const FILL: f32 = 1e20;

pub(crate) struct ReceiversNpz {
    archive: Archive,
    arrays: Vec<Array>,
}

struct Array {
    source: Source<Row>,
    /// It says where the source has no value.
    is_mask: bool,
    item_bytes: usize,
}

impl ReceiversNpz {
    pub(crate) fn create(folder: &mut OutputFolder, simulation: &Simulation<'_>) -> Result<Self> {
        let letters = simulation.links().map(|link| link.polarization.len()).max().unwrap_or(1);
        let (mut arrays, mut layouts) = (Vec::new(), Vec::new());
        for (name, source) in COLUMNS {
            let mut add = |dtype: &str, item_bytes, is_mask| {
                let name = format!("{name}{}", if is_mask { "_missing" } else { "" });
                let (dtype, shape) = (dtype.to_owned(), vec![simulation.rows()]);
                arrays.push(Array { source: source.clone(), is_mask, item_bytes });
                layouts.push(Layout { name, dtype, item_bytes, shape });
            };
            match source {
                Source::Count(_) => add("<i4", 4, false),
                Source::Flag(_) => add("|b1", 1, false),
                Source::Frequency | Source::Metres(_) => add("<f8", 8, false),
                Source::Measure(_) => {
                    add("<f4", 4, false);
                    add("|b1", 1, true);
                }
                Source::Polarization => add(&format!("<U{letters}"), 4 * letters, false),
            }
        }
        Ok(Self { archive: Archive::create(folder, NAME, &layouts)?, arrays })
    }

    pub(crate) fn add(&mut self, block: &Block) -> Result<()> {
        let chunks: Vec<_> = self.arrays.par_iter().map(|array| array.encode(block)).collect();
        self.archive.append(chunks.iter().map(Vec::as_slice))
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.archive.finish()
    }
}

impl Array {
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
