//! A wall of a floor plan, cut into upright rectangles around its doors and windows.

use glam::DVec2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::panels::SLIVER_M;
use super::{check_size, door};
use crate::error::{Error, Result};
use crate::limits;

const MOST_OPENINGS: usize = 10_000;
const SILL_M: f64 = 0.9;
const WINDOW_SIZE_M: f64 = 1.2;

/// A sheet from floor to ceiling. Its front is on the left of someone who follows it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PlanWall {
    /// Its corners, as x and y.
    through_m: Vec<[f64; 2]>,
    /// Joins the last corner to the first.
    #[serde(default)]
    closed: bool,
    /// A name in `materials`; by default "wall".
    material: Option<String>,
    #[serde(default)]
    doors: Vec<Opening>,
    #[serde(default)]
    windows: Vec<Opening>,
}

/// A door or a window, flush with its wall.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Opening {
    /// The distance along the wall to its middle.
    at_m: f64,
    /// By default 0.9 for a door and 1.2 for a window.
    width_m: Option<f64>,
    /// By default 2.1 for a door and 1.2 for a window.
    height_m: Option<f64>,
    /// Of its lower edge above the floor. By default 0 for a door and 0.9 for a window.
    sill_m: Option<f64>,
    /// A name in `materials`; by default "door" or "window".
    material: Option<String>,
    /// Leaves a hole.
    #[serde(default)]
    open: bool,
}

/// An upright rectangle.
pub(super) struct Sheet<'a> {
    pub ends: [DVec2; 2],
    pub heights_m: [f64; 2],
    /// `None` for a hole.
    pub material: Option<&'a str>,
}

/// An opening's place along its wall and up it.
struct Placed<'a> {
    key: String,
    along_m: [f64; 2],
    heights_m: [f64; 2],
    material: Option<&'a str>,
}

impl PlanWall {
    pub(super) fn sheets(&self, ceiling_m: f64) -> Result<Vec<Sheet<'_>>> {
        let mut corners: Vec<_> = self.through_m.iter().copied().map(DVec2::from).collect();
        corners.extend(corners.first().copied().filter(|_| self.closed));
        corners.dedup();
        if corners.len() < 2 || !corners.iter().all(|corner| corner.length() < limits::COORDINATE_M)
        {
            return Err(Error::input("a wall needs two or more different corners")
                .at("through_m")
                .remedy("Give them in metres, as in [[0, 0], [10, 0]]."));
        }
        let length_m = corners.windows(2).map(|ends| ends[0].distance(ends[1])).sum();
        let openings = self.openings(length_m, ceiling_m)?;
        let (mut sheets, mut start_m) = (Vec::new(), 0.0);
        for ends in corners.windows(2) {
            let end_m = start_m + ends[0].distance(ends[1]);
            let jambs = openings.iter().flat_map(|opening| opening.along_m);
            let inner = jambs.filter(|&at| at > start_m + SLIVER_M && at < end_m - SLIVER_M);
            let mut cuts: Vec<_> = inner.chain([start_m, end_m]).collect();
            cuts.sort_by(f64::total_cmp);
            cuts.dedup_by(|next, last| *next - *last < SLIVER_M);
            for strip in cuts.windows(2) {
                let point = |at: f64| ends[0].lerp(ends[1], (at - start_m) / (end_m - start_m));
                let middle = strip[0].midpoint(strip[1]);
                let here = openings
                    .iter()
                    .filter(|opening| opening.along_m[0] < middle && middle < opening.along_m[1]);
                self.stack([point(strip[0]), point(strip[1])], here, ceiling_m, &mut sheets)?;
            }
            start_m = end_m;
        }
        Ok(sheets)
    }

    /// Fills one strip of the wall from the floor up.
    fn stack<'a: 'b, 'b>(
        &'a self,
        ends: [DVec2; 2],
        openings: impl Iterator<Item = &'b Placed<'a>>,
        ceiling_m: f64,
        sheets: &mut Vec<Sheet<'a>>,
    ) -> Result<()> {
        let (wall, mut top_m) = (Some(self.material.as_deref().unwrap_or("wall")), 0.0);
        for Placed { key, heights_m, material, .. } in openings {
            if heights_m[0] < top_m - SLIVER_M {
                return Err(Error::input("it overlaps another door or window").at(key));
            }
            sheets.push(Sheet { ends, heights_m: [top_m, heights_m[0]], material: wall });
            sheets.push(Sheet { ends, heights_m: *heights_m, material: *material });
            top_m = heights_m[1];
        }
        sheets.push(Sheet { ends, heights_m: [top_m, ceiling_m], material: wall });
        Ok(())
    }

    /// From the lowest.
    fn openings(&self, length_m: f64, ceiling_m: f64) -> Result<Vec<Placed<'_>>> {
        if self.doors.len() + self.windows.len() > MOST_OPENINGS {
            return Err(Error::input(format!("a wall may have {MOST_OPENINGS} doors and windows")));
        }
        let mut placed = Vec::new();
        for (kind, list, [width_m, height_m, sill_m]) in [
            ("door", &self.doors, [door::usual_width_m(), door::usual_height_m(), 0.0]),
            ("window", &self.windows, [WINDOW_SIZE_M, WINDOW_SIZE_M, SILL_M]),
        ] {
            for (index, opening) in list.iter().enumerate() {
                let key = format!("{kind}s.{index}");
                let (width_m, height_m) =
                    (opening.width_m.unwrap_or(width_m), opening.height_m.unwrap_or(height_m));
                check_size(width_m, format_args!("{key}.width_m"))?;
                check_size(height_m, format_args!("{key}.height_m"))?;
                let along_m = [-0.5, 0.5].map(|side| opening.at_m + side * width_m);
                let heights_m = [0.0, height_m].map(|up| opening.sill_m.unwrap_or(sill_m) + up);
                let fits =
                    |[low, high]: [f64; 2], most: f64| low > -SLIVER_M && high < most + SLIVER_M;
                if !(fits(along_m, length_m) && fits(heights_m, ceiling_m)) {
                    return Err(Error::input(format!("it reaches beyond its wall, which is {length_m:.3} m long and {ceiling_m} m high")).at(key).remedy("at_m is the distance along the wall to its middle."));
                }
                let material = (!opening.open).then(|| opening.material.as_deref().unwrap_or(kind));
                placed.push(Placed { key, along_m, heights_m, material });
            }
        }
        placed.sort_by(|a, b| a.heights_m[0].total_cmp(&b.heights_m[0]));
        Ok(placed)
    }
}
