//! A corridor with its doors and junctions. Every surface faces inwards.

use glam::DVec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::leg::{Leg, Span};
use super::panels::{Panels, SLIVER_M};
use super::{Door, Junction, Side, check_size};
use crate::error::{Error, Result};
use crate::mesh::Mesh;

const MAX_JUNCTIONS: usize = 1_000;
const MAX_DOORS: usize = 10_000;

/// A corridor that starts along +x from x = 0, centred on y = 0, with its floor at z = 0. Its
/// materials are `floor`, `ceiling`, `left` (at first y > 0) and `right`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Corridor {
    /// The length to the far end, or to the middle of the first junction.
    pub length_m: f64,
    /// The distance between the walls.
    pub width_m: f64,
    /// The distance from floor to ceiling.
    pub height_m: f64,
    /// Closes every end with a wall of the material `ends`.
    #[serde(default)]
    pub closed: bool,
    /// Doors and open doorways in the walls along the route.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub doors: Vec<Door>,
    /// The turns in the order that they are walked, each with the leg that follows it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub junctions: Vec<Junction>,
}

/// A door with its index in `doors` and the stretch of wall that it takes.
type PlacedDoor<'a> = (usize, &'a Door, Span);

impl Corridor {
    /// The centre line as (x, y): the start, the middle of each junction, and the end.
    pub(crate) fn route(&self) -> Vec<[f64; 2]> {
        let ends = self.legs().into_iter().map(|leg| leg.end.to_array());
        std::iter::once([0.0; 2]).chain(ends).collect()
    }

    pub(crate) fn mesh(&self) -> Result<Mesh> {
        self.check_sizes()?;
        let legs = self.legs();
        self.check_layout(&legs)?;
        let doors = self.doors_by_leg(&legs)?;
        let mut panels = Panels::default();
        for (leg, doors) in legs.iter().zip(doors) {
            let left = |along, height| leg.point(along, Side::Left, height);
            let right = |along, height| leg.point(along, Side::Right, height);
            let top = self.height_m;
            for [from, to] in leg.floor() {
                panels.add("floor", left(from, 0.0), right(to, 0.0), DVec3::Z);
                panels.add("ceiling", left(from, top), right(to, top), DVec3::NEG_Z);
            }
            for side in [Side::Left, Side::Right] {
                self.add_wall(leg, side, &doors, &mut panels)?;
            }
            for (end, front) in [leg.forwards(), -leg.forwards()].into_iter().enumerate() {
                if self.closed && leg.free_ends()[end] {
                    let along = leg.extent()[end];
                    panels.add("ends", left(along, 0.0), right(along, top), front);
                }
            }
        }
        Ok(panels.into_mesh())
    }

    fn legs(&self) -> Vec<Leg> {
        let mut legs = vec![Leg::first(self.length_m, self.width_m)];
        for (index, junction) in self.junctions.iter().enumerate() {
            let next = legs[index].turn(junction, self.width_m);
            legs.push(next);
        }
        legs
    }

    fn check_sizes(&self) -> Result<()> {
        check_size(self.length_m, "length_m")?;
        check_size(self.width_m, "width_m")?;
        check_size(self.height_m, "height_m")?;
        let lists = [
            ("doors", self.doors.len(), MAX_DOORS),
            ("junctions", self.junctions.len(), MAX_JUNCTIONS),
        ];
        if let Some((key, count, limit)) = lists.into_iter().find(|(_, count, limit)| count > limit)
        {
            return Err(Error::input(format!("{count} exceed the limit of {limit}")).at(key));
        }
        let mut doors = self.doors.iter().enumerate();
        doors.try_for_each(|(index, door)| door.check(index, self.height_m))?;
        let mut junctions = self.junctions.iter().enumerate();
        junctions.try_for_each(|(index, junction)| junction.check(index))
    }

    fn check_layout(&self, legs: &[Leg]) -> Result<()> {
        let longer_than = |least: f64, length: f64, key: &str| {
            if length > least + SLIVER_M {
                return Ok(());
            }
            let cause = format!("{length} m does not reach beyond the junction");
            let remedy =
                format!("Lengths run from the middle of a junction: give more than {least:.3} m.");
            Err(Error::input(cause).at(key).remedy(remedy))
        };
        for (index, leg) in legs.iter().enumerate() {
            let key = match index {
                0 => "length_m".to_owned(),
                _ => format!("junctions.{}.length_m", index - 1),
            };
            let taken = leg.crossings.iter().flatten().map(|crossing| crossing.half_width).sum();
            longer_than(taken, leg.length, &key)?;
            if legs[..index.saturating_sub(1)].iter().any(|earlier| leg.touches(earlier)) {
                return Err(Error::input("this leg runs into an earlier one")
                    .at(key)
                    .remedy("Change the lengths or the turns so that the legs stay apart."));
            }
            if let Some(junction) = self.junctions.get(index) {
                let opposite = ("opposite_m", junction.opposite_m, leg.half_width);
                let ahead = ("ahead_m", junction.ahead_m, legs[index + 1].half_width);
                for (key, arm, least) in [opposite, ahead] {
                    let key = format!("junctions.{index}.{key}");
                    arm.map_or(Ok(()), |arm| longer_than(least, arm, &key))?;
                }
            }
        }
        Ok(())
    }

    /// Each leg's doors, in the order that they are passed.
    fn doors_by_leg(&self, legs: &[Leg]) -> Result<Vec<Vec<PlacedDoor<'_>>>> {
        let mut by_leg = vec![Vec::new(); legs.len()];
        for (index, door) in self.doors.iter().enumerate() {
            let placed = legs.iter().zip(&mut by_leg).find_map(|(leg, doors)| {
                let span = [-0.5, 0.5].map(|half| leg.along(door.at_m) + half * door.width_m);
                let is_beside = (leg.walked..=leg.walked + leg.length).contains(&door.at_m);
                let fits =
                    is_beside && leg.wall(door.side).into_iter().any(|wall| holds(wall, span));
                fits.then_some((doors, span))
            });
            let (doors, span) = placed.ok_or_else(|| {
                let (side, at) = (door.side.name(), door.at_m);
                let route: f64 = legs.iter().map(|leg| leg.length).sum();
                let cause =
                    format!("the {side} wall has no room for a door with its middle at {at:?} m");
                let remedy =
                    format!("Keep all of it within the {route:.2} m route and clear of junctions.");
                Error::input(cause).at(format_args!("doors.{index}.at_m")).remedy(remedy)
            })?;
            doors.push((index, door, span));
        }
        for doors in &mut by_leg {
            doors.sort_by(|(.., a), (.., b)| a[0].total_cmp(&b[0]));
        }
        Ok(by_leg)
    }

    fn add_wall(
        &self,
        leg: &Leg,
        side: Side,
        doors: &[PlacedDoor],
        panels: &mut Panels,
    ) -> Result<()> {
        let front = -leg.towards(side);
        let mut add = |name, [from, to]: Span, bottom, top| {
            panels.add(name, leg.point(from, side, bottom), leg.point(to, side, top), front);
        };
        for wall in leg.wall(side) {
            let mut reached = wall[0];
            let is_here = |(_, door, span): &&PlacedDoor| door.side == side && holds(wall, *span);
            for &(index, door, span) in doors.iter().filter(is_here) {
                if span[0] < reached - SLIVER_M {
                    return Err(Error::input("this door overlaps another")
                        .at(format_args!("doors.{index}.at_m"))
                        .remedy("Move it along the wall, or make it narrower."));
                }
                add(side.name(), [reached, span[0]], 0.0, self.height_m);
                add(side.name(), span, door.height_m, self.height_m);
                if !door.open {
                    add("door", span, 0.0, door.height_m);
                }
                reached = span[1];
            }
            add(side.name(), [reached, wall[1].max(reached)], 0.0, self.height_m);
        }
        Ok(())
    }
}

fn holds(wall: Span, door: Span) -> bool {
    wall[0] - SLIVER_M <= door[0] && door[1] <= wall[1] + SLIVER_M
}
