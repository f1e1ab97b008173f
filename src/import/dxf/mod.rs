//! An ASCII DXF drawing in; out come the lines of each layer, seen from above.

mod curves;
mod records;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use glam::{DAffine3, DVec2, DVec3};

use self::records::Record;
use super::file;
use crate::error::{Error, Result};
use crate::limits;
use crate::units::metres_per;

/// Entities that never stand for a wall, and the parts of others.
const ANNOTATIONS: [&str; 13] = [
    "TEXT",
    "MTEXT",
    "ATTRIB",
    "ATTDEF",
    "DIMENSION",
    "LEADER",
    "MULTILEADER",
    "POINT",
    "VIEWPORT",
    "WIPEOUT",
    "VERTEX",
    "SEQEND",
    "IMAGE",
];
/// With their numbers in `$INSUNITS`.
const UNITS: [(&str, &str); 5] = [("mm", "4"), ("cm", "5"), ("m", "6"), ("in", "1"), ("ft", "2")];
const PLAUSIBLE_SPAN_M: std::ops::Range<f64> = 2.5..2500.0;
const USUAL_SPAN_M: f64 = 25.0;
/// Far beyond any map in any unit.
const FARTHEST: f64 = 1e12;

#[derive(Debug)]
pub(crate) struct Drawing {
    pub layers: BTreeMap<String, Layer>,
    /// As the header has it, which is often wrong.
    pub stated_unit: Option<&'static str>,
}

#[derive(Debug, Default)]
pub(crate) struct Layer {
    /// In the drawing's unit.
    pub segments: Vec<[DVec2; 2]>,
    /// How many entities of each kind were read, and how many were not.
    pub read: BTreeMap<String, usize>,
    pub unread: BTreeMap<String, usize>,
}

pub(crate) fn is_drawing(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("dxf"))
}

pub(crate) fn read(path: &Path) -> Result<Drawing> {
    parse(&file::read_bytes(path, limits::DRAWING_BYTES)?).map_err(|error| error.in_file(path))
}

fn parse(bytes: &[u8]) -> Result<Drawing> {
    if bytes.starts_with(b"AutoCAD Binary DXF") || bytes.starts_with(b"AC10") {
        return Err(Error::input("is a binary drawing").remedy("Save it as ASCII DXF."));
    }
    let text = file::decode(bytes)?.text;
    let records = records::split(&text)?;
    let sections = || records.split(|record| record.kind == "ENDSEC");
    let section = |name| {
        sections()
            .find(|all| all.first().is_some_and(|start| start.text(2) == Some(name)))
            .unwrap_or(&[])
    };

    let header = section("HEADER").iter().flat_map(|start| &start.values);
    let unit = header.skip_while(|value| value.1 != "$INSUNITS").nth(1).map(|value| value.1);
    let blocks = section("BLOCKS").get(1..).unwrap_or(&[]).split(|record| record.kind == "ENDBLK");
    let blocks = blocks.filter_map(|block| Some((block.first()?.text(2)?.to_uppercase(), block)));
    let stated_unit = UNITS.iter().find(|known| Some(known.1) == unit).map(|known| known.0);
    let drawing = Drawing { stated_unit, layers: BTreeMap::new() };
    let mut reader = Reader { blocks: blocks.collect(), drawing, spent: 0 };
    reader.place(section("ENTITIES").get(1..).unwrap_or(&[]), DAffine3::IDENTITY, "0", 0)?;
    if reader.drawing.layers.is_empty() {
        return Err(Error::input("has no lines in its model space")
            .remedy("Bind its external references, and save it again."));
    }
    Ok(reader.drawing)
}

struct Reader<'a> {
    /// Each with its own record first.
    blocks: HashMap<String, &'a [Record<'a>]>,
    drawing: Drawing,
    spent: usize,
}

impl<'a> Reader<'a> {
    fn spend(&mut self, segments: usize) -> Result<()> {
        self.spent += segments;
        if self.spent > limits::DRAWN_SEGMENTS {
            let cause = format!("holds more than the limit of {} pieces", limits::DRAWN_SEGMENTS);
            return Err(Error::input(cause).remedy("Save the walls alone as a drawing."));
        }
        Ok(())
    }

    /// What a block has on layer 0 is on the `outer` layer of its insertion.
    fn place(
        &mut self,
        entities: &'a [Record<'a>],
        to_world: DAffine3,
        outer: &'a str,
        depth: usize,
    ) -> Result<()> {
        self.spend(entities.len() + 1)?;
        for (index, entity) in entities.iter().enumerate() {
            let on_paper = depth == 0 && entity.has_flag(67, 1)?;
            if on_paper || ANNOTATIONS.contains(&entity.kind) {
                continue;
            }
            let name = entity.text(8).filter(|&name| name != "0").unwrap_or(outer);
            if entity.kind == "INSERT" && self.insert(entity, to_world, name, depth)? {
                continue;
            }
            let chain = curves::chain(entity, &entities[index + 1..])?;
            self.spend(chain.as_ref().map_or(0, Vec::len))?;
            let layer = self.drawing.layers.entry(unescaped(name)).or_default();
            let counts = if chain.is_some() { &mut layer.read } else { &mut layer.unread };
            *counts.entry(entity.kind.to_owned()).or_default() += 1;
            for pair in chain.unwrap_or_default().windows(2) {
                let ends = [pair[0], pair[1]].map(|end| to_world.transform_point3(end).truncate());
                if !ends.iter().all(|end| end.length() < FARTHEST) {
                    return Err(entity.error("it lies too far from the origin"));
                }
                layer.segments.extend((ends[0] != ends[1]).then_some(ends));
            }
        }
        Ok(())
    }

    /// False if the file does not hold the block.
    fn insert(
        &mut self,
        entity: &Record<'a>,
        to_world: DAffine3,
        layer: &'a str,
        depth: usize,
    ) -> Result<bool> {
        const DEEPEST: usize = 32;
        const EXTERNAL: u32 = 4;
        let name = entity.text(2).unwrap_or_default().to_uppercase();
        let Some((block, entities)) = self.blocks.get(&name).and_then(|block| block.split_first())
        else {
            return Ok(false);
        };
        if depth == DEEPEST {
            return Err(entity.error("blocks lie too deep within each other, or within themselves"));
        }
        let turned = to_world
            * entity.own_axes()?
            * DAffine3::from_translation(entity.point(10)?)
            * DAffine3::from_rotation_z(entity.number(50, 0.0)?.to_radians());
        let scale =
            DVec3::new(entity.number(41, 1.0)?, entity.number(42, 1.0)?, entity.number(43, 1.0)?);
        let scaled = DAffine3::from_scale(scale)
            * DAffine3::from_translation(-block.point(10).unwrap_or_default());
        let spacing = DVec3::new(entity.number(44, 0.0)?, entity.number(45, 0.0)?, 0.0);
        for row in 0..(entity.number(71, 1.0)? as u32).max(1) {
            for column in 0..(entity.number(70, 1.0)? as u32).max(1) {
                let offset = spacing * DVec3::new(column.into(), row.into(), 0.0);
                let placed = turned * DAffine3::from_translation(offset) * scaled;
                self.place(entities, placed, layer, depth + 1)?;
            }
        }
        Ok(!(entities.is_empty() && block.has_flag(70, EXTERNAL)?))
    }
}

/// Files before AutoCAD 2007 write letters outside their code page as `\U+00E9`.
fn unescaped(name: &str) -> String {
    let mut parts = name.split("\\U+");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |name, part| {
        let letter =
            part.get(..4).and_then(|hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?));
        match letter {
            Some(letter) => format!("{name}{letter}{}", &part[4..]),
            None => format!("{name}\\U+{part}"),
        }
    })
}

/// The width and depth of some layers, in the drawing's unit.
pub(crate) fn span<'a>(layers: impl IntoIterator<Item = &'a Layer>) -> DVec2 {
    let ends = layers.into_iter().flat_map(|layer| layer.segments.as_flattened());
    let (low, high) =
        ends.fold((DVec2::MAX, DVec2::MIN), |(low, high), &end| (low.min(end), high.max(end)));
    (high - low).max(DVec2::ZERO)
}

impl Drawing {
    /// The layers that are named like walls in a few languages, and not like their notes or bases.
    pub(crate) fn wall_layers(&self) -> Vec<&str> {
        const WALLS: [&str; 12] = [
            "wall",
            "wand",
            "wänd",
            "mur",
            "pared",
            "paret",
            "cloison",
            "partition",
            "tabique",
            "стен",
            "墙",
            "壁",
        ];
        const OTHERS: [&str; 10] =
            ["stem", "foot", "fndn", "text", "dim", "anno", "hatch", "patt", "iden", "demo"];
        let is_wall = |name: &str| {
            // What comes before the last `$` or `|` names an external reference.
            let own = name.rsplit(['$', '|']).next().unwrap_or(name).to_lowercase();
            WALLS.iter().any(|word| own.contains(word))
                && !OTHERS.iter().any(|word| own.contains(word))
        };
        let drawn = self.layers.iter().filter(|(_, layer)| !layer.segments.is_empty());
        drawn.map(|(name, _)| name.as_str()).filter(|name| is_wall(name)).collect()
    }

    /// The unit in which walls of this span make a building, its size, and a remark if it is a guess.
    pub(crate) fn likely_unit(&self, span: DVec2) -> (&'static str, f64, Option<String>) {
        let metres = |unit: &str| metres_per(unit).expect("every one of the units is a length");
        let span_m = |unit: &str| span.max_element() * metres(unit);
        if let Some(unit) = self.stated_unit.filter(|unit| PLAUSIBLE_SPAN_M.contains(&span_m(unit)))
        {
            return (unit, metres(unit), None);
        }
        // Metric plans are the commoner, so another unit must fit much better.
        let oddity = |unit: &str| {
            (span_m(unit) / USUAL_SPAN_M).ln().abs() + if unit.ends_with('m') { 0.0 } else { 0.7 }
        };
        let units = UNITS.iter().map(|unit| unit.0);
        let unit = units.min_by(|a, b| oddity(a).total_cmp(&oddity(b))).unwrap_or("m");
        let header = match self.stated_unit {
            Some(stated) => {
                format!("says {stated}, in which the walls would span {:.3} m", span_m(stated))
            }
            None => "gives no usual unit".to_owned(),
        };
        let size = span * metres(unit);
        let remark = format!(
            "The drawing {header}. Its unit is guessed to be \"{unit}\", in which they span {:.2} by {:.2} m; floor_plan.unit sets it.",
            size.x, size.y
        );
        (unit, metres(unit), Some(remark))
    }
}
