//! `view.html`, in which a run can be looked round without a network, and `view.glb`.

mod shapes;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use glam::DVec3;
use serde_json::{Value, json};

use super::maps::{MOST_MAPS, mapped};
use super::text::link_name;
use crate::channel::{Block, Representative, Row, representatives, typical};
use crate::error::{Error, Result};
use crate::export::folder::OutputFolder;
use crate::export::gltf::{Shape, shapes_to_glb};
use crate::plot::strength_colour;
use crate::run::Simulation;
use crate::scenario::receivers::Layout;
use crate::statistics::percentile;

pub(crate) const NAMES: [&str; 2] = ["view.html", "view.glb"];
const PAGE: &str = include_str!("view.html");
const SCRIPT: &str = include_str!("view.js");
const MOST_TILES: usize = 40_000;
const TRANSMITTER: DVec3 = DVec3::new(0.9, 0.1, 0.1);
const RECEIVER: DVec3 = DVec3::new(0.95, 0.2, 0.9);

/// Keeps some rows of the first few links.
pub(crate) struct View<'a> {
    simulation: &'a Simulation<'a>,
    chosen: Option<usize>,
    blocks: Vec<Block>,
}

/// What is drawn for one link.
struct Layer {
    name: String,
    range_dbm: [f64; 2],
    map: Vec<Shape>,
    /// Each is a marker and then its rays. The first is shown at first.
    receivers: Vec<Vec<Shape>>,
}

/// Receivers to a tile, along each axis of a grid or along a walk.
fn stride(layout: &Layout) -> usize {
    let surplus = layout.len() as f64 / MOST_TILES as f64;
    match layout {
        Layout::Grid { counts, .. } => {
            let axes = counts.iter().filter(|&&count| count > 1).count().max(1);
            surplus.powf(1.0 / axes as f64).ceil() as usize
        }
        _ => surplus.ceil() as usize,
    }
}

impl<'a> View<'a> {
    pub(crate) fn new(simulation: &'a Simulation<'a>, chosen: Option<usize>) -> Result<Self> {
        let most = simulation.groups.iter().map(|group| group.0.len()).max().unwrap_or(0);
        if chosen.is_some_and(|receiver| receiver >= most) {
            return Err(Error::input("there is no such receiver")
                .at("--view-receiver")
                .remedy(format!("The largest group has {most}, counted from 0.")));
        }
        Ok(Self { simulation, chosen, blocks: Vec::new() })
    }

    pub(crate) fn add(&mut self, Block { link, rows }: &Block) {
        if rows[0].receiver == 0 && self.blocks.len() < MOST_MAPS {
            self.blocks.push(Block { link: link.clone(), rows: Vec::new() });
        }
        let Some(kept) = self.blocks.last_mut().filter(|kept| kept.link == *link) else { return };
        let layout = &self.simulation.groups[link.group].0;
        let stride = stride(layout);
        let is_shown = |nth: usize| match *layout {
            Layout::Grid { counts: [nx, ny, _], .. } => [nth % nx, nth / nx % ny, nth / nx / ny]
                .iter()
                .all(|place| place.is_multiple_of(stride)),
            _ => nth.is_multiple_of(stride),
        };
        let is_kept = |row: &&Row| is_shown(row.receiver) || Some(row.receiver) == self.chosen;
        kept.rows.extend(rows.iter().filter(is_kept).cloned());
    }

    pub(crate) fn write(self, out: &mut OutputFolder) -> Result<()> {
        let (simulation, spec) = (self.simulation, self.simulation.spec());
        let (scene, bounds) = (shapes::scene(simulation), simulation.scene().bounds);
        let layers =
            self.blocks.iter().map(|block| self.layer(block)).collect::<Result<Vec<_>>>()?;
        let layout = &simulation.groups[0].0;
        let middle = layout.at(layout.len() / 2);
        let mark = |(nth, sender): (usize, &crate::scenario::spec::Transmitter)| {
            let aim = sender.aim.as_ref().map(|_| simulation.transmitters[nth].target);
            let (name, place) = (format!("Tx {nth}"), sender.position_m.into());
            shapes::antenna(name, TRANSMITTER, place, middle, aim, self.marker_m())
        };
        let transmitters: Vec<_> = spec.transmitters.iter().enumerate().map(mark).collect();
        let first = layers[0].map.iter().chain(layers[0].receivers.iter().take(1).flatten());
        let shown: Vec<_> = scene.iter().chain(&transmitters).chain(first).collect();
        out.write(NAMES[1], shapes_to_glb(&shown))?;

        let origin = simulation.scene().origin;
        let encode =
            |shapes: &[Shape]| shapes.iter().map(|shape| encoded(shape, origin)).collect::<Value>();
        let layer = |Layer { name, range_dbm, map, receivers }: &Layer| {
            let receivers: Value = receivers.iter().map(|shapes| encode(shapes)).collect();
            json!({"name": name, "range": range_dbm, "map": encode(map), "receivers": receivers})
        };
        let is_thinned = simulation.scene().faces.len() > shapes::MOST_FACES;
        let data = json!({
            "title": spec.description.as_deref().unwrap_or("hallray"),
            "quantity": mapped(simulation).0,
            "note": is_thinned.then(|| format!("Only the largest {} faces are drawn.", shapes::MOST_FACES)),
            "bounds": [bounds.min.to_array(), bounds.max.to_array()],
            "originZ": origin.z,
            "cut": self.cut_m(middle - origin),
            "ramp": (0..=8).map(|nth| strength_colour(f64::from(nth) / 8.0)).collect::<Vec<_>>(),
            "scene": encode(&scene),
            "transmitters": encode(&transmitters),
            "layers": layers.iter().map(layer).collect::<Value>(),
        });
        // No name from a file can end the element that holds the data.
        let data = data.to_string().replace('<', "\\u003c");
        out.write(NAMES[0], PAGE.replace("/*SCRIPT*/", SCRIPT).replace("/*DATA*/", &data))
    }

    fn marker_m(&self) -> f64 {
        (self.simulation.scene().bounds.radius() / 80.0).max(0.08)
    }

    /// Half a metre above the receivers, if most of the scene has a roof there.
    fn cut_m(&self, receiver: DVec3) -> f64 {
        let scene = self.simulation.scene();
        let columns = scene.columns(8);
        let is_roof = |&z: &f64| z > receiver.z && z < receiver.z + 8.0;
        let roofed = columns.iter().filter(|column| column.1.iter().any(is_roof)).count();
        if 3 * roofed > columns.len() { receiver.z + 0.5 } else { scene.bounds.max.z + 0.01 }
    }

    fn layer(&self, block: &Block) -> Result<Layer> {
        let (simulation, link) = (self.simulation, &block.link);
        let (layout, end) = &simulation.groups[link.group];
        let dbm = mapped(simulation).1;
        let tiles: Vec<_> =
            block.rows.iter().filter_map(|row| Some((row.position_m.into(), dbm(row)?))).collect();
        let mut levels: Vec<_> = tiles.iter().map(|tile| tile.1).collect();
        levels.sort_by(f64::total_cmp);
        let [low, high] = [1.0, 100.0].map(|percent| percentile(&levels, percent).unwrap_or(0.0));
        let range_dbm = [low.min(high - 1.0), high];
        let mut half = [DVec3::X, DVec3::Y].map(|axis| axis * self.marker_m() / 2.0);
        if let Layout::Grid { step, counts, .. } = layout
            && let [a, b, ..] = (0..3).filter(|&axis| counts[axis] > 1).collect::<Vec<_>>()[..]
        {
            half = [a, b].map(|axis| DVec3::AXES[axis] * step * stride(layout) as f64 / 2.0);
        }

        let order = simulation.spec().tracing.max_reflections.max(1);
        let spread = representatives(simulation, block, order, |row| row.paths > 0)?;
        let chosen =
            representatives(simulation, block, order, |row| Some(row.receiver) == self.chosen)?;
        let first = chosen.first().or(typical(&spread));
        let others = spread
            .iter()
            .filter(|other| first.is_none_or(|first| first.row.receiver != other.row.receiver));
        let source = DVec3::from(simulation.spec().transmitters[link.transmitter].position_m);
        let aim = simulation.spec().receivers[link.group].aim.as_ref().map(|_| end.target);
        let draw = |Representative { row, paths }: &Representative<'_>| {
            let level = dbm(row).map(|dbm| format!(": {dbm:.1} dBm")).unwrap_or_default();
            let (name, place) = (format!("Rx {}{level}", row.receiver), row.position_m.into());
            let marker = shapes::antenna(name, RECEIVER, place, source, aim, self.marker_m());
            std::iter::once(marker).chain(shapes::rays(simulation, link, row, paths)).collect()
        };
        Ok(Layer {
            name: link_name(link),
            range_dbm,
            map: shapes::map(&tiles, half, range_dbm),
            receivers: first.into_iter().chain(others).map(draw).collect(),
        })
    }
}

fn encoded(Shape { name, colour, is_line, points }: &Shape, origin: DVec3) -> Value {
    let numbers = points.iter().flat_map(|point| (point - origin).as_vec3().to_array());
    let bytes: Vec<_> = numbers.flat_map(f32::to_le_bytes).collect();
    json!({"name": name, "colour": colour.to_array().map(|channel| channel as f32), "isLine": is_line, "points": BASE64_STANDARD.encode(bytes)})
}
