//! The text of a DXF file as records of numbered values (Autodesk, DXF Reference).

use glam::{DAffine3, DMat3, DVec3};

use crate::error::{Error, Result};

/// An entity, or the start or end of a section or block.
pub(super) struct Record<'a> {
    pub kind: &'a str,
    pub line: usize,
    pub values: Vec<(i32, &'a str)>,
}

pub(super) fn split(text: &str) -> Result<Vec<Record<'_>>> {
    let mut records: Vec<Record<'_>> = Vec::new();
    let mut lines = text.lines().map(str::trim).zip(1..).skip_while(|line| line.0.is_empty());
    while let (Some((code, line)), Some((value, _))) = (lines.next(), lines.next()) {
        let code = code.parse().map_err(|_| {
            Error::input("this is no group code of DXF")
                .at(format_args!("line {line}"))
                .remedy("Save the drawing again as ASCII DXF.")
        })?;
        match (code, records.last_mut()) {
            (0, _) if value == "EOF" => return Ok(records),
            (0, _) => records.push(Record { kind: value, line, values: Vec::new() }),
            (_, Some(record)) => record.values.push((code, value)),
            (_, None) => {}
        }
    }
    Err(Error::input("ends before its EOF").remedy("It is cut short; save it again as ASCII DXF."))
}

impl<'a> Record<'a> {
    pub(super) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(cause).at(format_args!("the {} at line {}", self.kind, self.line))
    }

    pub(super) fn text(&self, code: i32) -> Option<&'a str> {
        self.values.iter().find(|value| value.0 == code).map(|value| value.1)
    }

    pub(super) fn parse(&self, text: &str) -> Result<f64> {
        let number = text.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.error(format_args!("{text:?} is not a number")))
    }

    pub(super) fn number(&self, code: i32, default: f64) -> Result<f64> {
        self.text(code).map_or(Ok(default), |text| self.parse(text))
    }

    pub(super) fn has_flag(&self, code: i32, bits: u32) -> Result<bool> {
        Ok(self.number(code, 0.0)? as u32 & bits != 0)
    }

    pub(super) fn point(&self, code: i32) -> Result<DVec3> {
        let x =
            self.text(code).ok_or_else(|| self.error(format_args!("it has no point {code}")))?;
        Ok(DVec3::new(self.parse(x)?, self.number(code + 10, 0.0)?, self.number(code + 20, 0.0)?))
    }

    /// From the entity's own coordinates, by the "arbitrary axis algorithm". Mirrored arcs and
    /// blocks are stored with their normal downwards.
    pub(super) fn own_axes(&self) -> Result<DAffine3> {
        let normal =
            DVec3::new(self.number(210, 0.0)?, self.number(220, 0.0)?, self.number(230, 1.0)?);
        let z = normal.try_normalize().unwrap_or(DVec3::Z);
        let near_pole = z.x.abs().max(z.y.abs()) < 1.0 / 64.0;
        let x = if near_pole { DVec3::Y } else { DVec3::Z }.cross(z).normalize();
        Ok(DAffine3::from_mat3(DMat3::from_cols(x, z.cross(x), z)))
    }
}
