//! The bitstreams of `EXT_meshopt_compression` and `KHR_meshopt_compression`.
//!
//! Decoded here because the `meshopt` crate needs a C++ compiler, and `meshopt-rs` predates
//! version 1 of the attribute stream.

use super::document::Meshopt;
use crate::error::{Error, Result};

pub(super) struct Decoded {
    pub bytes: Vec<u8>,
    /// The coarsest step that the exponential filter left; otherwise zero.
    pub float_step: f64,
}

pub(super) fn decode(view: &Meshopt, stream: &[u8]) -> Result<Decoded> {
    let (count, stride) = (view.count, view.byte_stride);
    let narrow = |indices: Vec<u32>| {
        indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(stride)).collect()
    };
    let bytes = match (view.mode.as_str(), stream, stride) {
        ("ATTRIBUTES", [header @ (0xa0 | 0xa1), body @ ..], 4..=256) if stride % 4 == 0 => {
            attributes(body, count, stride, *header == 0xa1)
        }
        ("TRIANGLES", [0xe1, body @ ..], 2 | 4) if count % 3 == 0 => {
            triangles(body, count / 3).map(narrow)
        }
        ("INDICES", [0xd1, body @ ..], 2 | 4) => sequence(body, count).map(narrow),
        _ => None,
    };
    let mut bytes = bytes.ok_or_else(|| {
        Error::input("its meshopt data is damaged or of an unknown version")
            .remedy("Export the scene again.")
    })?;
    let mut float_step = 0.0;
    match view.filter.as_deref() {
        None | Some("NONE") => {}
        Some("EXPONENTIAL") => float_step = expand_exponents(&mut bytes),
        Some("QUATERNION") if stride == 8 => expand_quaternions(&mut bytes),
        Some(other) => {
            return Err(Error::input(format!("the filter {other:?} cannot hold geometry")));
        }
    }
    Ok(Decoded { bytes, float_step })
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn varint(&mut self) -> Option<u32> {
        let mut value = 0;
        for shift in (0..32).step_by(7) {
            let byte = self.byte()?;
            value |= u32::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    /// Sixteen bytes packed in `bits` each, where all ones means that the byte follows in full.
    fn group(&mut self, bits: usize, out: &mut [u8]) -> Option<()> {
        let packed = self.take(2 * bits)?;
        for (slot, value) in out.iter_mut().enumerate() {
            *value = match bits {
                0 => 0,
                8 => packed[slot],
                _ => {
                    let shift = if bits == 1 { slot % 8 } else { 8 - bits - slot * bits % 8 };
                    let ones = (1 << bits) - 1;
                    let small = (packed[slot * bits / 8] >> shift) & ones;
                    if small == ones { self.byte()? } else { small }
                }
            };
        }
        Some(())
    }

    /// One byte of each of `count` elements, in groups whose header selects among `widths`.
    fn plane(&mut self, widths: [usize; 4], count: usize, out: &mut [u8]) -> Option<()> {
        let groups = count.div_ceil(16);
        let header = self.take(groups.div_ceil(4))?;
        let mut groups = out.chunks_mut(16).take(groups).enumerate();
        groups.try_for_each(|(group, out)| self.group(widths[two_bits(header, group)], out))
    }
}

fn two_bits(packed: &[u8], index: usize) -> usize {
    usize::from((packed[index / 4] >> (index % 4 * 2)) & 3)
}

fn unzigzag(value: u32) -> u32 {
    (value >> 1) ^ (value & 1).wrapping_neg()
}

/// Adds zigzag deltas to each `bits`-wide lane of a word, with no carry between lanes.
fn add_lanes(word: u32, deltas: u32, bits: usize) -> u32 {
    let mask = (1 << bits) - 1;
    (0..32).step_by(bits).fold(0, |sum, shift| {
        let lane = (word >> shift).wrapping_add(unzigzag((deltas >> shift) & mask));
        sum | ((lane & mask) << shift)
    })
}

fn attributes(body: &[u8], count: usize, stride: usize, version_1: bool) -> Option<Vec<u8>> {
    let words = stride / 4;
    let (tail, padded) = if version_1 { (stride + words, 24) } else { (stride, 32) };
    let mut reader = Reader(&body[..body.len().checked_sub(tail.max(padded))?]);
    let (first, channels) = body[body.len() - tail..].split_at(stride);
    let mut previous: Vec<u32> =
        first.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    let block = (8192 / stride / 16 * 16).min(256);
    let mut planes = vec![[0; 256]; stride];
    let mut out = Vec::new();
    for start in (0..count).step_by(block) {
        let length = block.min(count - start);
        let controls = reader.take(channels.len())?;
        for (byte, plane) in planes.iter_mut().enumerate() {
            match version_1.then(|| two_bits(controls, byte)) {
                None => reader.plane([0, 2, 4, 8], length, plane)?,
                Some(0) => reader.plane([0, 1, 2, 4], length, plane)?,
                Some(1) => reader.plane([1, 2, 4, 8], length, plane)?,
                Some(2) => plane.fill(0),
                Some(_) => plane[..length].copy_from_slice(reader.take(length)?),
            }
        }
        for element in 0..length {
            for (index, (word, planes)) in
                previous.iter_mut().zip(planes.as_chunks::<4>().0).enumerate()
            {
                let deltas = u32::from_le_bytes(planes.each_ref().map(|plane| plane[element]));
                let channel = channels.get(index).copied().unwrap_or(0);
                *word = match channel & 3 {
                    0 => add_lanes(*word, deltas, 8),
                    1 => add_lanes(*word, deltas, 16),
                    2 => *word ^ deltas.rotate_right(u32::from(channel >> 4)),
                    _ => return None,
                };
                out.extend(word.to_le_bytes());
            }
        }
    }
    reader.0.is_empty().then_some(out)
}

/// The sixteen latest items, newest first.
#[derive(Default)]
struct Recent<T>([T; 16]);

impl<T> Recent<T> {
    fn push(&mut self, item: T) {
        self.0.rotate_right(1);
        self.0[0] = item;
    }
}

/// Where the triangle stream takes a corner's index from.
#[derive(Clone, Copy)]
enum Corner {
    Next,
    Recent(u8),
    Step(i32),
    Coded,
}

fn triangles(body: &[u8], count: usize) -> Option<Vec<u32>> {
    let (codes, rest) = body.split_at_checked(count)?;
    let (data, table) = rest.split_last_chunk::<16>()?;
    let mut reader = Reader(data);
    let (mut edges, mut vertices) = (Recent::<[u32; 2]>::default(), Recent::<u32>::default());
    let (mut next, mut last) = (0u32, 0u32);
    let mut out = Vec::with_capacity(3 * count);
    for code in codes {
        let (high, low) = (code >> 4, code & 15);
        let mut face = [0; 3];
        let sources = if high < 15 {
            face[..2].copy_from_slice(&edges.0[usize::from(high)]);
            let third = match low {
                0 => Corner::Next,
                13 => Corner::Step(-1),
                14 => Corner::Step(1),
                15 => Corner::Coded,
                age => Corner::Recent(age),
            };
            [None, None, Some(third)]
        } else {
            let pair = if low < 14 { table[usize::from(low)] } else { reader.byte()? };
            if low >= 14 && pair == 0 {
                next = 0;
            }
            let source = |nibble| match nibble {
                0 => Corner::Next,
                15 => Corner::Coded,
                age => Corner::Recent(age - 1),
            };
            let first = if low == 15 { Corner::Coded } else { Corner::Next };
            [first, source(pair >> 4), source(pair & 15)].map(Some)
        };
        // Ages count from before this triangle's own vertices were pushed.
        let earlier = vertices.0;
        for (index, source) in face.iter_mut().zip(sources) {
            match source {
                None => continue,
                Some(Corner::Recent(age)) => {
                    *index = earlier[usize::from(age)];
                    continue;
                }
                Some(Corner::Next) => (*index, next) = (next, next.wrapping_add(1)),
                Some(Corner::Step(step)) => {
                    last = last.wrapping_add_signed(step);
                    *index = last;
                }
                Some(Corner::Coded) => {
                    last = last.wrapping_add(unzigzag(reader.varint()?));
                    *index = last;
                }
            }
            vertices.push(*index);
        }
        let [a, b, c] = face;
        if high == 15 {
            edges.push([b, a]);
        }
        edges.push([c, b]);
        edges.push([a, c]);
        out.extend(face);
    }
    reader.0.is_empty().then_some(out)
}

fn sequence(body: &[u8], count: usize) -> Option<Vec<u32>> {
    let mut reader = Reader(body.split_last_chunk::<4>()?.0);
    let mut baselines = [0u32; 2];
    let index = |_| {
        let code = reader.varint()?;
        let baseline = &mut baselines[code as usize & 1];
        *baseline = baseline.wrapping_add(unzigzag(code >> 1));
        Some(*baseline)
    };
    let out = (0..count).map(index).collect::<Option<_>>()?;
    reader.0.is_empty().then_some(out)
}

/// Turns 8-bit exponents with 24-bit mantissas into floats, and returns the coarsest step.
fn expand_exponents(bytes: &mut [u8]) -> f64 {
    let mut coarsest = 0f64;
    for word in bytes.as_chunks_mut().0 {
        let packed = i32::from_le_bytes(*word);
        let (step, mantissa) = (2f64.powi(packed >> 24), (packed << 8) >> 8);
        *word = ((step * f64::from(mantissa)) as f32).to_le_bytes();
        if mantissa != 0 {
            coarsest = coarsest.max(step);
        }
    }
    coarsest
}

/// Restores the largest component of each unit quaternion from the other three.
fn expand_quaternions(bytes: &mut [u8]) {
    for quaternion in bytes.as_chunks_mut::<2>().0.as_chunks_mut::<4>().0 {
        let [x, y, z, tag] = quaternion.map(i16::from_le_bytes);
        let [x, y, z] = [x, y, z].map(|part| f64::from(part) / f64::from(tag | 3) / 2f64.sqrt());
        let largest = (1.0 - x * x - y * y - z * z).max(0.0).sqrt();
        *quaternion =
            [largest, x, y, z].map(|part| ((part * 32767.0).round() as i16).to_le_bytes());
        quaternion.rotate_right((tag & 3) as usize);
    }
}
