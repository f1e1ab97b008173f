//! Buffer views packed with `EXT_meshopt_compression` or `KHR_meshopt_compression`.

use meshoptimizer_rs::codec::{self, Mode};
use meshoptimizer_rs::{Limits, Workspace};

use super::document::Meshopt;
use crate::error::{Error, Result};

pub(super) struct Decoded {
    pub bytes: Vec<u8>,
    /// The coarsest step that the exponential filter left; otherwise zero.
    pub float_step: f64,
}

/// The caller has counted the decoded size against the scene's limit.
pub(super) fn decode(view: &Meshopt, stream: &[u8]) -> Result<Decoded> {
    let (count, stride) = (view.count, view.byte_stride);
    let damaged = |_| super::damaged("its meshopt data is damaged or of an unknown version");
    let work = &mut Workspace::new(Limits { max_bytes: usize::MAX, ..Limits::default() });
    // Not `decode_buffer_view`, which refuses the KHR extension's version 1.
    let mut bytes = match Mode::parse(&view.mode).map_err(damaged)? {
        Mode::Attributes => codec::decode_vertex_buffer(count, stride, stream, work),
        Mode::Triangles => codec::decode_index_buffer(count, stride, stream, work),
        Mode::Indices => codec::decode_index_sequence(count, stride, stream, work),
    }
    .map_err(damaged)?;
    let mut float_step = 0.0;
    match view.filter.as_deref() {
        None | Some("NONE") => Ok(()),
        Some("EXPONENTIAL") => {
            float_step = coarsest_step(&bytes);
            codec::decode_filter_exp(&mut bytes, count, stride, work)
        }
        Some("QUATERNION") => codec::decode_filter_quat(&mut bytes, count, stride, work),
        Some(other) => {
            return Err(Error::input(format!("the filter {other:?} cannot hold geometry")));
        }
    }
    .map_err(damaged)?;
    Ok(Decoded { bytes, float_step })
}

/// Of words that hold an 8-bit exponent above a 24-bit mantissa.
fn coarsest_step(bytes: &[u8]) -> f64 {
    let words = bytes.as_chunks().0.iter().map(|&word| i32::from_le_bytes(word));
    words.filter(|word| word << 8 != 0).map(|word| 2f64.powi(word >> 24)).fold(0.0, f64::max)
}
