//! Whether walls and antennas change across the band, over which amplitudes are held at the carrier.

use super::case::Case;
use super::caution::Caution;
use crate::run::NODES;
use crate::trace::Wanted;

/// Over a narrower part of the carrier than this, nothing changes enough.
const LEAST_WIDTH: f64 = 0.005;

pub(super) fn too_wide(case: &Case<'_>) -> Option<Caution> {
    let (link, width) = (case.link, case.link.relative_bandwidth());
    if width < LEAST_WIDTH || link.simulation.is_dispersive() {
        return None;
    }
    let points: Vec<_> = case.listed.iter().map(|one| case.point(one.0)).collect();
    let mut means = vec![0.0; points.len()];
    for [offset, weight] in NODES {
        let ratio = 1.0 + offset * width;
        let shifted = link.detuned(ratio).ok()?;
        for (mean, sums) in means.iter_mut().zip(link.tracer().sums(&shifted, &points)) {
            *mean += weight * sums.power() / ratio.powi(2);
        }
    }
    let at_carrier = link.tracer().sums(&link.job.at_carrier(Wanted::ALL), &points);
    case.listed.iter().zip(means).zip(at_carrier).find_map(|(((row, _), mean), sums)| {
        let gained = mean - sums.power();
        let change_db = 10.0 * (1.0 + gained / case.mean(row)).log10();
        (change_db.is_finite() && change_db.abs() >= 1.0).then(|| Caution {
            code: "wide-band",
            message: format!(
                "Walls or antennas change across the band, but are taken at the carrier. Over the band, {} would get {change_db:+.0} dB. Set tracing.dispersive to true.",
                case.name(row)
            ),
        })
    })
}
