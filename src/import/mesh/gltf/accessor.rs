//! Typed arrays out of buffer views: strided, sparse, normalised or quantised.

use ::gltf::json::accessor::{BYTE, FLOAT, SHORT, UNSIGNED_BYTE, UNSIGNED_INT, UNSIGNED_SHORT};
use glam::DVec3;

use super::buffers::Buffers;
use super::document::{Accessor, item};
use crate::error::{Error, Result};
use crate::import::mesh::builder::{MAX_VERTICES, Vertices};

type ReadNumber = fn(&[u8]) -> f64;

#[derive(Clone, Copy)]
struct Component {
    size: usize,
    read: ReadNumber,
    /// The integer that stands for one when normalised.
    full_scale: f64,
}

impl Component {
    fn of(code: u32) -> Result<Self> {
        let (size, full_scale, read): (usize, f64, ReadNumber) = match code {
            BYTE => (1, 127.0, |b| (b[0] as i8).into()),
            UNSIGNED_BYTE => (1, 255.0, |b| b[0].into()),
            SHORT => (2, 32767.0, |b| i16::from_le_bytes([b[0], b[1]]).into()),
            UNSIGNED_SHORT => (2, 65535.0, |b| u16::from_le_bytes([b[0], b[1]]).into()),
            UNSIGNED_INT => {
                (4, u32::MAX.into(), |b| u32::from_le_bytes([b[0], b[1], b[2], b[3]]).into())
            }
            FLOAT => (4, 1.0, |b| f32::from_le_bytes([b[0], b[1], b[2], b[3]]).into()),
            _ => return Err(Error::input(format!("{code} is not a componentType"))),
        };
        Ok(Self { size, read, full_scale })
    }

    fn of_index(code: u32) -> Result<Self> {
        match code {
            UNSIGNED_BYTE | UNSIGNED_SHORT | UNSIGNED_INT => Self::of(code),
            _ => Err(Error::input("indices must be unsigned integers")),
        }
    }
}

/// Turns an accessor's stored numbers into the values that they stand for.
pub(super) fn normaliser(accessor: &Accessor) -> Result<impl Fn(f64) -> f64 + Copy + use<>> {
    let full_scale = Component::of(accessor.component_type)?.full_scale;
    let normalized = accessor.normalized && accessor.component_type != FLOAT;
    Ok(move |stored: f64| if normalized { (stored / full_scale).max(-1.0) } else { stored })
}

/// The step between an accessor's values if they are integers, and `float_step` if not.
pub(super) fn step(accessor: &Accessor, float_step: f64) -> Result<f64> {
    if accessor.component_type == FLOAT { Ok(float_step) } else { Ok(normaliser(accessor)?(1.0)) }
}

impl Buffers<'_> {
    pub(super) fn accessor(&self, index: usize) -> Result<&Accessor> {
        let accessor = item(&self.document.accessors, "accessors", index)?;
        if accessor.count > MAX_VERTICES {
            let cause = format!("count {} exceeds the limit of {MAX_VERTICES}", accessor.count);
            return Err(Error::input(cause).at(format_args!("accessors[{index}]")));
        }
        Ok(accessor)
    }

    pub(super) fn vertices(&self, index: usize) -> Result<Vertices> {
        let points = self.vectors(index, DVec3::from_array)?;
        let accessor = self.accessor(index)?;
        let view = accessor.buffer_view.map(|view| self.view(view)).transpose()?;
        Ok(Vertices::new(points, step(accessor, view.map_or(0.0, |view| view.float_step))?))
    }

    pub(super) fn indices(&self, index: usize) -> Result<Vec<u32>> {
        let accessor = self.accessor(index)?;
        Component::of_index(accessor.component_type)
            .and_then(|_| self.read(accessor, |[value]| value as u32))
            .map_err(|error| error.at(format_args!("accessors[{index}]")))
    }

    pub(super) fn vectors<const N: usize, T: Clone>(
        &self,
        index: usize,
        make: impl Fn([f64; N]) -> T,
    ) -> Result<Vec<T>> {
        let accessor = self.accessor(index)?;
        normaliser(accessor)
            .and_then(|normalise| self.read(accessor, |stored| make(stored.map(normalise))))
            .map_err(|error| error.at(format_args!("accessors[{index}]")))
    }

    fn read<const N: usize, T: Clone>(
        &self,
        accessor: &Accessor,
        make: impl Fn([f64; N]) -> T,
    ) -> Result<Vec<T>> {
        let shape = ["SCALAR", "VEC2", "VEC3", "VEC4"][N - 1];
        if accessor.shape != shape {
            let cause = format!("type is {:?} where {shape} is needed", accessor.shape);
            return Err(Error::input(cause));
        }
        let component = Component::of(accessor.component_type)?;
        let mut values = match accessor.buffer_view {
            Some(view) => {
                let elements = self.elements(view, accessor.byte_offset, accessor.count, component);
                elements?.map(&make).collect()
            }
            None if accessor.sparse.is_some() => vec![make([0.0; N]); accessor.count],
            None => return Err(Error::input("has no bufferView, and so no data")),
        };
        if let Some(sparse) = &accessor.sparse {
            let (at, new) = (&sparse.indices, &sparse.values);
            let index_type = Component::of_index(at.component_type)?;
            let slots = self.elements(at.buffer_view, at.byte_offset, sparse.count, index_type)?;
            let news = self.elements(new.buffer_view, new.byte_offset, sparse.count, component)?;
            for ([slot], value) in slots.zip(news) {
                let beyond = || Error::input(format!("sparse index {slot} is beyond its count"));
                *values.get_mut(slot as usize).ok_or_else(beyond)? = make(value);
            }
        }
        Ok(values)
    }

    fn elements<const N: usize>(
        &self,
        view: usize,
        offset: usize,
        count: usize,
        component: Component,
    ) -> Result<impl Iterator<Item = [f64; N]>> {
        let data = self.view(view)?;
        let size = N * component.size;
        let stride = data.stride.unwrap_or(size);
        if stride < size {
            return Err(Error::input(format!(
                "the byteStride of bufferViews[{view}] is too small"
            )));
        }
        let length =
            count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
        let bytes = data.bytes.get(offset..offset.saturating_add(length));
        let bytes = bytes
            .ok_or_else(|| Error::input(format!("runs past the end of bufferViews[{view}]")))?;
        Ok(bytes.chunks(stride).map(move |element| {
            std::array::from_fn(|lane| (component.read)(&element[lane * component.size..]))
        }))
    }
}
