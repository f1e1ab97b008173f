//! Whether walls are drawn with one thickness and given another, by enough to matter.

use super::case::Case;
use super::caution::Caution;
use crate::physics::step::{Step, TRANSMIT};
use crate::scene::THICKEST_WALL_M;
use crate::trace::Listed;

pub(super) fn mismatch(case: &Case<'_>) -> Option<Caution> {
    // The drawn and the given thickness, and the decibels that the drawn one would lose more.
    let crossing = |step: &Step| {
        let wall = (step.kind == TRANSMIT).then(|| case.link.job.scene.wall_of(step.element))?;
        let drawn_m = wall.depth_m.filter(|&depth_m| depth_m <= THICKEST_WALL_M)?;
        let [given_m, loss_db] = case.link.simulation.materials[wall.material as usize]
            .material
            .slab(case.link.link.frequency_ghz)?;
        // Nothing passes metal at either thickness.
        (loss_db < 200.0).then_some([drawn_m, given_m, loss_db * (drawn_m / given_m - 1.0)])
    };
    case.listed.iter().find_map(|(row, paths)| {
        let more_db = |path: &Listed| case.steps(path).filter_map(|one| crossing(one.0)).map(|one| one[2]).sum::<f64>();
        let as_drawn = |path: &Listed| path.arrival.power() * 10_f64.powf(-more_db(path) / 10.0);
        let gained: f64 = paths.iter().map(|path| as_drawn(path) - path.arrival.power()).sum();
        let change_db = 10.0 * (1.0 + gained / case.mean(row)).max(1e-6).log10();
        let change = |path: &&Listed| (as_drawn(path) - path.arrival.power()).abs();
        let path = paths.iter().max_by(|a, b| change(a).total_cmp(&change(b))).filter(|_| case.mean(row) > 0.0 && change_db.abs() >= 1.0)?;
        let walls = case.steps(path).filter_map(|(step, points)| Some((crossing(step)?, step.element, points[1])));
        let ([drawn_m, given_m, _], surface, point) = walls.max_by(|a, b| a.0[2].abs().total_cmp(&b.0[2].abs()))?;
        let message = format!(
            "The wall {} is drawn {drawn_m:.3} m thick and given as {given_m:.3} m. As drawn, the paths to {} would change by {change_db:+.0} dB. Give its material \"thickness_m\": \"geometry\", or correct the drawing.",
            case.object(surface, point),
            case.name(row)
        );
        Some(Caution { code: "thickness-mismatch", message })
    })
}
