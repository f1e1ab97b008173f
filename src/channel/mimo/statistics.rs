//! Singular values, capacity and angular spreads, at some receivers of a link.

use num_complex::Complex64;
use serde::Serialize;

use super::arrays::Pair;
use crate::run::Link;
use crate::statistics::percentile;
use crate::trace::Arrival;

const MOST_EXAMINED: f64 = 256.0;
/// Multiplications that a link's singular values may take: about a second.
const MOST_WORK: f64 = 1e9;
/// Jacobi's method usually takes so many, and never many more.
const USUAL_SWEEPS: f64 = 8.0;
const MOST_SWEEPS: usize = 40;
/// A singular value this far below the mean is the rounding of f32.
const FLOOR_DB: f64 = -100.0;

/// An entry of `channel.mimo` in `summary.json`. Each figure is over the receivers examined.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct MimoLink {
    #[serde(flatten)]
    pub link: Link,
    pub transmitter_ports: usize,
    pub receiver_ports: usize,
    pub receivers_examined: usize,
    pub snr_db: f64,
    /// The median of each, the largest first, with the mean power between two ports at 0 dB.
    pub singular_values_db: Vec<f64>,
    /// What 10%, 50% and 90% of them are below.
    pub capacity_bit_per_s_hz: Option<[f64; 3]>,
    /// Medians: of the zenith angle and azimuth of departure, then of arrival.
    pub angular_spreads_deg: Option<[f64; 4]>,
}

/// One receiver's figures.
pub(super) struct Examined {
    /// Squared, and empty where the matrix is too large.
    singular_values: Vec<f64>,
    spreads_deg: Option<[f64; 4]>,
}

fn work([rows, columns]: [usize; 2]) -> f64 {
    2.0 * USUAL_SWEEPS * (rows * columns) as f64 * rows.min(columns) as f64
}

/// Every so many receivers are examined, given their ports and the transmitter's.
pub(super) fn stride(receivers: usize, ports: [usize; 2]) -> usize {
    receivers.div_ceil((MOST_WORK / work(ports)).clamp(1.0, MOST_EXAMINED) as usize)
}

impl Examined {
    /// At the carrier and the first time step. None if nothing arrives.
    pub(super) fn new<'a>(
        ports: [usize; 2],
        pair: impl Fn(usize, usize) -> Pair<'a>,
    ) -> Option<Self> {
        // The shorter side gives the fewer vectors.
        let [fewer, more] = [ports[0].min(ports[1]), ports[0].max(ports[1])];
        let entry = |vector, at| {
            let pair = if ports[0] <= ports[1] { pair(vector, at) } else { pair(at, vector) };
            pair.paths().map(Arrival::field).sum::<Complex64>()
        };
        let vectors: Vec<Vec<_>> =
            (0..fewer).map(|vector| (0..more).map(|at| entry(vector, at)).collect()).collect();
        let mean = vectors.iter().map(|vector| power(vector)).sum::<f64>() / (fewer * more) as f64;
        if mean == 0.0 {
            return None;
        }
        let squares = (work(ports) <= 4.0 * MOST_WORK).then(|| squared_singular_values(vectors));
        Some(Self {
            singular_values: squares.iter().flatten().map(|square| square / mean).collect(),
            spreads_deg: angular_spreads_deg(pair(0, 0).exact),
        })
    }
}

impl MimoLink {
    pub(super) fn new(link: Link, ports: [usize; 2], snr_db: f64, examined: &[Examined]) -> Self {
        let at = |percent: f64, of: &dyn Fn(&Examined) -> Option<f64>| {
            let mut values: Vec<_> = examined.iter().filter_map(of).collect();
            values.sort_by(f64::total_cmp);
            percentile(&values, percent)
        };
        // log₂ det(I + SNR/Nt · H·Hᴴ), with equal power at each port (Telatar, 1999).
        let snr_per_port = 10_f64.powf(snr_db / 10.0) / ports[1] as f64;
        let mode_capacity = |square: &f64| (1.0 + snr_per_port * square).log2();
        let capacity =
            |one: &Examined| one.singular_values.iter().map(mode_capacity).reduce(|a, b| a + b);
        let singular_db = |rank: usize| {
            at(50.0, &|one| Some((10.0 * one.singular_values.get(rank)?.log10()).max(FLOOR_DB)))
        };
        let capacities = [10.0, 50.0, 90.0].iter().filter_map(|&percent| at(percent, &capacity));
        let spreads = (0..4).filter_map(|angle| at(50.0, &|one| Some(one.spreads_deg?[angle])));
        Self {
            link,
            transmitter_ports: ports[1],
            receiver_ports: ports[0],
            receivers_examined: examined.len(),
            snr_db,
            singular_values_db: (0..).map_while(singular_db).collect(),
            capacity_bit_per_s_hz: Vec::from_iter(capacities).try_into().ok(),
            angular_spreads_deg: Vec::from_iter(spreads).try_into().ok(),
        }
    }
}

fn power(vector: &[Complex64]) -> f64 {
    vector.iter().map(Complex64::norm_sqr).sum()
}

/// The largest first. Pairs of vectors are turned until all are orthogonal (Hestenes, 1958).
fn squared_singular_values(mut vectors: Vec<Vec<Complex64>>) -> Vec<f64> {
    let negligible = 1e-15 * vectors.iter().map(|vector| power(vector)).sum::<f64>();
    for _ in 0..MOST_SWEEPS {
        let mut is_done = true;
        for later in 1..vectors.len() {
            let (earlier, rest) = vectors.split_at_mut(later);
            for first in earlier {
                let second = &mut rest[0];
                let overlap: Complex64 =
                    first.iter().zip(&*second).map(|(a, b)| a.conj() * b).sum();
                if overlap.norm() <= negligible {
                    continue;
                }
                let angle = 0.5 * (2.0 * overlap.norm() / (power(first) - power(second))).atan();
                let ((sine, cosine), phase) = (angle.sin_cos(), overlap.conj() / overlap.norm());
                for (a, b) in first.iter_mut().zip(second) {
                    (*a, *b) = (*a * cosine + *b * phase * sine, *b * phase * cosine - *a * sine);
                }
                is_done = false;
            }
        }
        if is_done {
            break;
        }
    }
    let mut squares: Vec<_> = vectors.iter().map(|vector| power(vector)).collect();
    squares.sort_by(|a, b| b.total_cmp(a));
    squares
}

/// The circular spread of 3GPP TR 38.901, Annex A.1, which grows without bound as paths come to
/// balance. It is held at 180°.
fn angular_spreads_deg(paths: &[Arrival]) -> Option<[f64; 4]> {
    let total = Some(paths.iter().map(Arrival::power).sum::<f64>()).filter(|&total| total > 0.0)?;
    Some(std::array::from_fn(|angle| {
        let pull =
            |path: &Arrival| Complex64::from_polar(path.power() / total, path.angles[angle].into());
        let length = paths.iter().map(pull).sum::<Complex64>().norm().min(1.0);
        (-2.0 * length.ln()).abs().sqrt().to_degrees().min(180.0)
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_circulant_matrix_has_its_row_s_spectrum_for_singular_values() {
        let row = [(1.0, 0.5), (-0.3, 2.0), (0.0, 0.0), (0.7, -1.1), (0.2, 0.2)]
            .map(|(re, im)| Complex64::new(re, im));
        let matrix = (0..5).map(|shift| (0..5).map(|at| row[(at + shift) % 5]).collect()).collect();
        let bin = |k: u32| {
            let term = |(n, value): (u32, &Complex64)| {
                value * Complex64::cis(std::f64::consts::TAU * f64::from(k * n) / 5.0)
            };
            (0..).zip(&row).map(term).sum::<Complex64>().norm_sqr()
        };
        let mut expected: Vec<_> = (0..5).map(bin).collect();
        expected.sort_by(|a, b| b.total_cmp(a));
        for (got, expected) in squared_singular_values(matrix).iter().zip(expected) {
            assert!((got - expected).abs() < 1e-10, "{got} against {expected}");
        }
    }
}
