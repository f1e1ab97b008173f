//! One storey, raised from the lines of its walls.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

use super::check_size;
use super::panels::SLIVER_M;
use super::plan_wall::{PlanWall, Sheet};
use crate::error::{Error, Result};
use crate::import::dxf::{self, Drawing};
use crate::mesh::Mesh;
use crate::scene::geometry::{Plane, hull};
use crate::units::metres_per;

/// Walls raised to a height, with a `floor` at z = 0 and a `ceiling` over their convex outline.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct FloorPlan {
    /// From floor to ceiling.
    height_m: f64,
    #[serde(default)]
    walls: Vec<PlanWall>,
    /// A drawing, every line of whose `layers` is a wall.
    pub dxf: Option<String>,
    layers: Option<Layers>,
    /// Of the drawing: "mm", "cm", "m", "in" or "ft". By default the header's, if that is plausible.
    unit: Option<String>,
}

/// Names of layers, or patterns with * and ?. As an object, each with the name of its material; in
/// a list, the layer's own name is that.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "expected a list of layers, or an object from layers to names of materials"
)]
enum Layers {
    List(Vec<String>),
    Named(BTreeMap<String, String>),
}

impl FloorPlan {
    /// `drawing` is the file that `dxf` names.
    pub(crate) fn mesh(&self, drawing: Option<&Drawing>) -> Result<Mesh> {
        check_size(self.height_m, "height_m")?;
        let mut mesh = Mesh::default();
        let mut sheets = match drawing {
            Some(drawing) => self.drawn(drawing, &mut mesh.warnings)?,
            None if self.layers.is_none() && self.unit.is_none() => Vec::new(),
            None => {
                let error = Error::input("layers and unit belong to a drawing");
                return Err(error.remedy("Name it with dxf."));
            }
        };
        for (index, wall) in self.walls.iter().enumerate() {
            let own = wall.sheets(self.height_m);
            sheets.extend(own.map_err(|error| error.under(format_args!("walls.{index}")))?);
        }
        if sheets.is_empty() {
            return Err(
                Error::input("there are no walls").remedy("Give walls, or dxf with layers.")
            );
        }
        let feet: Vec<_> =
            sheets.iter().flat_map(|sheet| sheet.ends.map(|end| end.extend(0.0))).collect();
        let mut outline = hull(&feet, &Plane::through(DVec3::ZERO, DVec3::Z));
        add(&mut mesh, "floor", &outline);
        outline.reverse();
        outline.iter_mut().for_each(|corner| corner.z = self.height_m);
        add(&mut mesh, "ceiling", &outline);
        for Sheet { ends: [from, to], heights_m: [low, high], material } in sheets {
            if let Some(name) = material.filter(|_| high - low > SLIVER_M) {
                let corners =
                    [from.extend(low), from.extend(high), to.extend(high), to.extend(low)];
                add(&mut mesh, name, &corners);
            }
        }
        Ok(mesh)
    }

    fn drawn<'a>(
        &'a self,
        drawing: &'a Drawing,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Sheet<'a>>> {
        const LISTED_BY: &str = "`hallray inspect` lists the drawing's layers.";
        let refuse = |cause: &str| Error::input(cause).at("layers").remedy(LISTED_BY);
        let wanted: Vec<_> = match &self.layers {
            Some(Layers::List(names)) => names.iter().map(|name| (name, None)).collect(),
            Some(Layers::Named(names)) => names.iter().map(|(name, of)| (name, Some(of))).collect(),
            None => return Err(refuse("say which layers are walls")),
        };
        // A layer's own name comes before a glob, and a longer glob before a shorter.
        let mut chosen = BTreeMap::new();
        for (glob, material) in wanted {
            let matcher = WildMatch::new_case_insensitive(glob);
            let mut names = drawing.layers.keys().filter(|name| matcher.matches(name)).peekable();
            if names.peek().is_none() {
                return Err(refuse(&format!("the drawing has no lines on a layer \"{glob}\"")));
            }
            for name in names {
                let claim = (name == glob, glob.len(), material.unwrap_or(name));
                let held = chosen.entry(name).or_insert(claim);
                *held = claim.max(*held);
            }
        }
        let metres = match &self.unit {
            Some(unit) => metres_per(unit).ok_or_else(|| {
                Error::input(format!("\"{unit}\" is no unit of length"))
                    .at("unit")
                    .remedy("Give mm, cm, m, in or ft.")
            })?,
            None => {
                let (_, metres, remark) = drawing
                    .likely_unit(dxf::span(chosen.keys().map(|&name| &drawing.layers[name])));
                warnings.extend(remark);
                metres
            }
        };
        let mut sheets = Vec::new();
        for (name, (.., material)) in chosen {
            let layer = &drawing.layers[name];
            for (kind, count) in &layer.unread {
                warnings.push(format!("Layer {name:?}: {count} of the kind {kind:?} are no part of the walls. To include them, explode them into lines."));
            }
            let raise = |ends: &[DVec2; 2]| Sheet {
                ends: ends.map(|end| end * metres),
                heights_m: [0.0, self.height_m],
                material: Some(material),
            };
            sheets.extend(layer.segments.iter().map(raise));
        }
        Ok(sheets)
    }
}

/// A convex polygon, as an object of its own so that no room is taken for a solid.
fn add(mesh: &mut Mesh, material: &str, corners: &[DVec3]) {
    mesh.add_polygon(material, corners, mesh.triangles.last().map_or(0, |last| last.object + 1));
}
