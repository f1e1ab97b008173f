//! Whether walls and antennas change across the band, over which amplitudes are held at the carrier.

use super::rays::Case;
use crate::run::Caution;
use crate::run::dispersion::NODES;
use crate::run::rest::exact_power;
use crate::trace::{Wanted, cpu};

/// Over a narrower part of the carrier than this, nothing changes enough.
const LEAST_WIDTH: f64 = 0.005;

pub(super) fn too_wide(case: &Case<'_>) -> Option<Caution> {
    let (job, spec) = (case.job, case.simulation.spec());
    let width = spec.bandwidth_mhz / 1e3 / case.link.frequency_ghz;
    if width < LEAST_WIDTH || spec.tracing.dispersive {
        return None;
    }
    let points: Vec<_> = case.listed.iter().map(|one| case.point(one.0)).collect();
    let mut means = vec![0.0; points.len()];
    for [offset, weight] in NODES {
        let ratio = 1.0 + offset * width;
        let shifted = case.simulation.detuned_job(case.link, ratio, &job.found).ok()?;
        for (mean, sums) in means.iter_mut().zip(cpu::sums(&shifted, &points)) {
            *mean += weight * exact_power(&sums) / ratio.powi(2);
        }
    }
    let at_carrier = cpu::sums(&job.at_carrier(Wanted::ALL), &points);
    case.listed.iter().zip(means).zip(at_carrier).find_map(|(((row, _), mean), sums)| {
        let gained = mean - exact_power(&sums);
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
