//! The scene cut by a plane, with antennas and rays drawn over it.

use glam::DVec3;

use crate::channel::Representative;
use crate::export::path_tables::corners;
use crate::plot::{Axis, Figure};
use crate::run::{Link, Simulation};
use crate::scenario::receivers::Layout;
use crate::scene::Scene;
use crate::scene::geometry::{Bounds, Plane, clip_segment, edges};

const MOST_RAYS: usize = 20;
const MOST_RECEIVERS: usize = 80;
/// A view longer than this, beside its breadth, is stretched so that there is something to see.
const LONGEST_TO_SCALE: f64 = 5.0;
const NAMES: [&str; 3] = ["x", "y", "z"];

/// A plan and a side view of a link, with the strongest rays to one of its receivers.
pub(crate) fn figures(
    simulation: &Simulation<'_>,
    link: &Link,
    probe: Option<&Representative<'_>>,
) -> [Figure; 2] {
    let layout = &simulation.groups[link.group].0;
    let transmitter = DVec3::from(simulation.spec().transmitters[link.transmitter].position_m);
    let receiver = probe.map_or(layout.at(layout.len() / 2), |probe| probe.row.position_m.into());
    let mut rays = Vec::new();
    if let Some(Representative { row, paths }) = probe {
        let heard = paths.iter().filter_map(|path| Some((path, path.power_dbm?)));
        rays.extend(heard.map(|(path, dbm)| (corners(simulation, link, row, path), dbm)));
    }
    rays.sort_by(|a, b| b.1.total_cmp(&a.1));
    rays.truncate(MOST_RAYS);
    let stride = layout.len().div_ceil(MOST_RECEIVERS);
    let route: Vec<_> = (0..layout.len()).step_by(stride).map(|index| layout.at(index)).collect();
    let reach = layout.boxes().into_iter().fold(Bounds::around([transmitter]), Bounds::union);
    let interest = rays.iter().flat_map(|ray| &ray.0).copied().fold(reach, Bounds::with);

    let apart = (receiver - transmitter).abs();
    let along = usize::from(apart.y > apart.x);
    [("plan", "Plan", [0, 1]), ("side-view", "Side view", [along, 2])].map(|(stem, title, axes)| {
        let flat = |point: &DVec3| axes.map(|axis| point[axis]);
        let mut figure = section(simulation.scene(), stem, title, axes, receiver, interest);
        if let Some(probe) = probe {
            let (count, total, index) = (rays.len(), probe.paths.len(), probe.row.receiver);
            figure.caption +=
                &format!(" The strongest {count} of the {total} rays to receiver {index}.");
        }
        if !matches!(layout, Layout::Grid { .. }) {
            figure = figure.points("Receivers", route.iter().map(flat).map(|[x, y]| (x, y)));
        }
        let rays = rays.iter().map(|(points, dbm)| (points.iter().map(flat).collect(), *dbm));
        (figure.rays("Ray power (dBm)", rays))
            .marker("Tx", flat(&transmitter))
            .marker("Rx", flat(&receiver))
    })
}

/// The surfaces in and around `interest` that a plane through `point`, along `axes`, cuts.
pub(super) fn section(
    scene: &Scene,
    stem: &str,
    title: &str,
    axes: [usize; 2],
    point: DVec3,
    interest: Bounds,
) -> Figure {
    let across = 3 - axes[0] - axes[1];
    let shown = interest.padded(0.2 * interest.size().max_element() + 3.0);
    let sides = axes.map(|axis| {
        let normal = DVec3::AXES[axis];
        [Plane::through(shown.min, normal), Plane::through(shown.max, -normal)]
    });
    let cut = |face| {
        let placed = |(a, b): (DVec3, DVec3)| [a + scene.origin, b + scene.origin];
        let mut crossings = edges(scene.corners_of(face)).map(placed).filter_map(|[a, b]| {
            let [from, to] = [a, b].map(|end| end[across] - point[across]);
            ((from > 0.0) != (to > 0.0)).then(|| a.lerp(b, from / (from - to)))
        });
        let ends = [crossings.next()?, crossings.next()?];
        Some(clip_segment(ends, sides.into_iter().flatten())?.map(|at| ends[0].lerp(ends[1], at)))
    };
    let segments: Vec<_> = scene.faces.iter().filter_map(cut).collect();

    let size = segments.iter().flatten().copied().fold(interest, Bounds::with).size();
    let [wide, high] = axes.map(|axis| size[axis]);
    let to_scale = wide.max(high) <= LONGEST_TO_SCALE * wide.min(high);
    let [x, y] = axes.map(|axis| Axis::linear(format!("{} (m)", NAMES[axis])));
    let scale = if to_scale { "" } else { "; the two axes have different scales" };
    let figure = Figure::new(stem, title, x, y)
        .caption(format!("The scene is cut at {} = {:.2} m{scale}.", NAMES[across], point[across]))
        .outlines(segments.iter().map(|ends| ends.map(|end| axes.map(|axis| end[axis]))));
    if to_scale { figure.equal_aspect() } else { figure }
}
