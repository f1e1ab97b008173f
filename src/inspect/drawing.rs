//! The layers of a DXF drawing.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::path::Path;

use serde::Serialize;

use super::printable;
use crate::error::Result;
use crate::import::dxf;

/// What a drawing holds. It displays as a short report, and serialises as `hallray inspect --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DrawingFacts {
    /// In which the lengths were read.
    pub unit: &'static str,
    /// The longest first.
    layers: Vec<LayerFacts>,
    /// Says so if the unit is a guess.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
struct LayerFacts {
    name: String,
    named_like_walls: bool,
    length_m: f64,
    span_m: [f64; 2],
    entities: BTreeMap<String, usize>,
    not_read: BTreeMap<String, usize>,
}

impl DrawingFacts {
    /// Whether a file's name is that of a drawing.
    pub fn reads(path: &Path) -> bool {
        dxf::is_drawing(path)
    }

    /// Reads an ASCII DXF file.
    pub fn read(path: &Path) -> Result<Self> {
        let drawing = dxf::read(path)?;
        let walls = drawing.wall_layers();
        let telling =
            drawing.layers.iter().filter(|layer| walls.is_empty() || walls.contains(&&**layer.0));
        let (unit, metres, remark) = drawing.likely_unit(dxf::span(telling.map(|layer| layer.1)));
        let add_length = |sum, [from, to]: &[glam::DVec2; 2]| sum + metres * from.distance(*to);
        let describe = |(name, layer): (&String, &dxf::Layer)| LayerFacts {
            name: name.clone(),
            named_like_walls: walls.contains(&&**name),
            length_m: layer.segments.iter().fold(0.0, add_length),
            span_m: (metres * dxf::span([layer])).into(),
            entities: layer.read.clone(),
            not_read: layer.unread.clone(),
        };
        let mut layers: Vec<_> = drawing.layers.iter().map(describe).collect();
        layers.sort_by(|a, b| b.length_m.total_cmp(&a.length_m));
        Ok(Self { unit, layers, warnings: remark.into_iter().collect() })
    }
}

impl Display for DrawingFacts {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "Unit  {}\nLayers", self.unit)?;
        for LayerFacts { name, named_like_walls, length_m, span_m, entities, not_read } in
            &self.layers
        {
            let (mark, [wide, deep]) = (if *named_like_walls { "  (walls?)" } else { "" }, span_m);
            writeln!(f, "\n  {}{mark}", printable(name))?;
            write!(f, "    {length_m:.1} m of lines over {wide:.2} by {deep:.2} m")?;
            for (counts, note) in [(entities, ""), (not_read, " (not read)")] {
                for (kind, count) in counts {
                    write!(f, ", {count} {}{note}", printable(kind))?;
                }
            }
        }
        Ok(())
    }
}
