//! PLY, as text or in either byte order.

use glam::DVec3;

use super::builder::{MAX_VERTICES, missing_vertex};
use super::polygons::Polygons;
use crate::error::{Error, Result};
use crate::import::file;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Ascii,
    LittleEndian,
    BigEndian,
}

/// A number type, with its size in bytes.
#[derive(Clone, Copy)]
enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

struct Property<'a> {
    name: &'a [u8],
    /// The type of a list's length; `None` for a single value.
    length: Option<Scalar>,
    value: Scalar,
}

struct Table<'a> {
    name: &'a [u8],
    rows: usize,
    properties: Vec<Property<'a>>,
}

struct Reader<'a> {
    format: Format,
    rest: &'a [u8],
}

pub(super) fn parse(bytes: &[u8]) -> Result<Polygons> {
    // A text PLY may have been saved with a byte-order mark, in UTF-16, or with bare CRs.
    let is_plain = bytes.starts_with(b"ply\n") || bytes.starts_with(b"ply\r\n");
    let text = (!is_plain).then(|| file::decode(bytes).ok()).flatten();
    let (tables, mut reader) = header(text.as_ref().map_or(bytes, |text| text.text.as_bytes()))?;
    let mut polygons = Polygons::default();
    for table in &tables {
        read_table(table, &mut reader, &mut polygons)?;
    }
    if !reader.rest.trim_ascii().is_empty() {
        return Err(Error::input("holds more data than its header declares")
            .remedy("Export the mesh again."));
    }
    Ok(polygons)
}

fn scalar(name: &[u8]) -> Option<Scalar> {
    Some(match name {
        b"char" | b"int8" => Scalar::Signed(1),
        b"uchar" | b"uint8" => Scalar::Unsigned(1),
        b"short" | b"int16" => Scalar::Signed(2),
        b"ushort" | b"uint16" => Scalar::Unsigned(2),
        b"int" | b"int32" => Scalar::Signed(4),
        b"uint" | b"uint32" => Scalar::Unsigned(4),
        b"float" | b"float32" => Scalar::Float(4),
        b"double" | b"float64" => Scalar::Float(8),
        _ => return None,
    })
}

fn header(bytes: &[u8]) -> Result<(Vec<Table<'_>>, Reader<'_>)> {
    if !bytes.starts_with(b"ply") {
        return Err(Error::input("is not a PLY file"));
    }
    let mut reader = Reader { format: Format::Ascii, rest: bytes };
    let mut tables = Vec::new();
    for (index, line) in bytes.split_inclusive(|&byte| byte == b'\n').enumerate() {
        reader.rest = &reader.rest[line.len()..];
        let words: Vec<_> =
            line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).take(6).collect();
        if matches!(words[..], [b"end_header"]) {
            return Ok((tables, reader));
        }
        header_line(&words, &mut reader.format, &mut tables).ok_or_else(|| {
            Error::input("is not a valid PLY header line").at(format_args!("line {}", index + 1))
        })?;
    }
    Err(Error::input("its header has no end_header"))
}

fn header_line<'a>(
    words: &[&'a [u8]],
    format: &mut Format,
    tables: &mut Vec<Table<'a>>,
) -> Option<()> {
    match *words {
        [] | [b"ply"] | [b"comment" | b"obj_info", ..] => {}
        [b"format", b"ascii", _] => *format = Format::Ascii,
        [b"format", b"binary_little_endian", _] => *format = Format::LittleEndian,
        [b"format", b"binary_big_endian", _] => *format = Format::BigEndian,
        [b"element", name, rows] => {
            let rows = str::from_utf8(rows).ok()?.parse().ok()?;
            tables.push(Table { name, rows, properties: Vec::new() });
        }
        [b"property", b"list", length, value, name] => {
            let property = Property { name, length: Some(scalar(length)?), value: scalar(value)? };
            tables.last_mut()?.properties.push(property);
        }
        [b"property", value, name] => {
            let property = Property { name, length: None, value: scalar(value)? };
            tables.last_mut()?.properties.push(property);
        }
        _ => return None,
    }
    Some(())
}

fn read_table(table: &Table, reader: &mut Reader, polygons: &mut Polygons) -> Result<()> {
    let name = String::from_utf8_lossy(table.name);
    let refuse = |cause: &str| Error::input(cause).at(format_args!("element {name}"));
    if table.rows > MAX_VERTICES.min(reader.rest.len()) {
        return Err(refuse("declares more rows than the file holds or the limit allows"));
    }
    let column = |names: &[&str], is_list: bool| {
        let is_named =
            |property: &Property| names.iter().any(|name| name.as_bytes() == property.name);
        let found =
            table.properties.iter().position(|p| is_named(p) && p.length.is_some() == is_list);
        found.ok_or_else(|| refuse(&format!("has no property {}", names[0])))
    };
    let (mut axes, mut corner_list) = (None, None);
    match table.name {
        _ if table.rows == 0 || table.properties.is_empty() => return Ok(()),
        b"vertex" => {
            axes = Some([column(&["x"], false)?, column(&["y"], false)?, column(&["z"], false)?])
        }
        b"face" => corner_list = Some(column(&["vertex_indices", "vertex_index"], true)?),
        b"tristrips" => {
            return Err(refuse("is not supported").remedy("Export the mesh with faces."));
        }
        b"edge" => polygons.has_faceless_parts = true,
        _ => {}
    }
    let mut values = vec![0.0; table.properties.len()];
    let mut corners = Vec::new();
    let mut read_row = || -> Result<()> {
        corners.clear();
        for (column, property) in table.properties.iter().enumerate() {
            values[column] = reader.number(property.length.unwrap_or(property.value))?;
            let length = if property.length.is_some() { values[column] as usize } else { 0 };
            for _ in 0..length {
                let item = reader.number(property.value)?;
                if corner_list == Some(column) {
                    if f64::from(item as u32) != item {
                        return Err(missing_vertex(item, polygons.points.len()));
                    }
                    corners.push(item as u32);
                }
            }
        }
        if let Some(axes) = axes {
            let point = DVec3::from_array(axes.map(|axis| values[axis]));
            if !point.is_finite() {
                return Err(Error::input("is not a finite point"));
            }
            polygons.points.push(point);
        }
        if corner_list.is_some() { polygons.push(&corners) } else { Ok(()) }
    };
    (0..table.rows)
        .try_for_each(|row| read_row().map_err(|error| error.at(format_args!("{name} {row}"))))
}

impl Reader<'_> {
    fn number(&mut self, scalar: Scalar) -> Result<f64> {
        let number = if self.format == Format::Ascii { self.word() } else { self.binary(scalar) };
        number.ok_or_else(|| {
            Error::input("a number is missing or damaged").remedy("Export the mesh again.")
        })
    }

    fn word(&mut self) -> Option<f64> {
        let text = self.rest.trim_ascii_start();
        let word;
        (word, self.rest) =
            text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()));
        str::from_utf8(word).ok()?.parse().ok()
    }

    fn binary(&mut self, scalar: Scalar) -> Option<f64> {
        let (Scalar::Signed(size) | Scalar::Unsigned(size) | Scalar::Float(size)) = scalar;
        let bytes = self.rest.split_off(..size)?.iter();
        let append = |bits: u64, &byte: &u8| (bits << 8) | u64::from(byte);
        let bits = match self.format {
            Format::BigEndian => bytes.fold(0, append),
            _ => bytes.rfold(0, append),
        };
        let unused = 64 - 8 * size;
        Some(match scalar {
            Scalar::Signed(_) => ((bits << unused) as i64 >> unused) as f64,
            Scalar::Unsigned(_) => bits as f64,
            Scalar::Float(4) => f32::from_bits(bits as u32).into(),
            Scalar::Float(_) => f64::from_bits(bits),
        })
    }
}
