//! Whether walls and arrays change across the band, over which amplitudes are held at the carrier.

use super::rays::Case;
use crate::run::Caution;
use crate::trace::Wanted;
use crate::trace::{Job, Sums, cpu};

/// Frequencies at which a few receivers are traced again. By the 4-point Gauss-Legendre rule, each
/// is a share of the band from the carrier, with its weight.
const NODES: [[f64; 2]; 4] = [[-0.4306, 0.1739], [-0.17, 0.3261], [0.17, 0.3261], [0.4306, 0.1739]];
/// Over a narrower part of the carrier than this, nothing changes enough.
const LEAST_WIDTH: f64 = 0.005;

pub(super) fn too_wide(case: &Case<'_>) -> Option<Caution> {
    let (job, carrier_ghz) = (case.job, case.link.frequency_ghz);
    let width = case.simulation.spec().bandwidth_mhz / 1e3 / carrier_ghz;
    if width < LEAST_WIDTH {
        return None;
    }
    let points: Vec<_> = case.listed.iter().map(|one| case.point(one.0)).collect();
    let power = |sums: &Sums| f64::from(sums.incoherent) * f64::from(sums.scale).powi(2);
    let mut means = vec![0.0; points.len()];
    for [offset, weight] in NODES {
        let ratio = 1.0 + offset * width;
        let mut shifted = Job {
            walls: case.simulation.walls(carrier_ghz * ratio),
            ..job.at_carrier(Wanted::ALL)
        };
        // Elements stay where they are and keep their phases, so a steered beam squints.
        for antenna in &mut shifted.antennas {
            antenna.spacing = antenna.spacing.map(|spacing| spacing * ratio as f32);
            antenna.steering = antenna.steering.map(|cosine| cosine / ratio as f32);
        }
        for (mean, sums) in means.iter_mut().zip(cpu::sums(&shifted, &points)) {
            *mean += weight * power(&sums) / ratio.powi(2);
        }
    }
    let at_carrier = cpu::sums(&job.at_carrier(Wanted::ALL), &points);
    case.listed.iter().zip(means).zip(at_carrier).find_map(|(((row, _), mean), sums)| {
        let gained = mean - power(&sums);
        let change_db = 10.0 * (1.0 + gained / case.mean(row)).log10();
        (change_db.is_finite() && change_db.abs() >= 1.0).then(|| Caution {
            code: "wide-band",
            message: format!(
                "Walls or arrays change across the band, but are taken at the carrier. Over the band, {} would get {change_db:+.0} dB. List several frequencies, each with a narrower bandwidth_mhz.",
                case.name(row)
            ),
        })
    })
}
