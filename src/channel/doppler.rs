//! The spread of a receiver's Doppler shifts.

use glam::Vec3;

use super::row::Row;
use super::signal::milliwatts;
use crate::run::PreparedLink;
use crate::trace::Wanted;

/// Fills in `doppler_spread_hz`, if either end moves. The sampled rest has no directions, so it is
/// taken to leave and arrive evenly in all.
pub(super) fn add_spreads(rows: &mut [Row], link: &PreparedLink<'_>) {
    let PreparedLink { job, budget, .. } = link;
    let squares: f32 = job.velocities.map(|one| Vec3::from(one).length_squared()).iter().sum();
    if squares == 0.0 {
        return;
    }
    let variance_of_rest = f64::from(squares) / 3.0 / job.wavelength_m.powi(2);
    let points: Vec<_> = rows.iter().map(|row| link.point(row.receiver)).collect();
    let spreads =
        link.tracer().map_arrivals(&job.at_carrier(Wanted::ALL), &points, &|place, arrivals| {
            let (row, unit) = (&rows[place], milliwatts(budget.unit_dbm));
            row.power_mean_dbm?;
            let shifts = || arrivals.iter().map(|one| (one.power(), f64::from(one.doppler_hz)));
            // Over a dispersive band, the paths at the carrier stand for the band's.
            let at_carrier: f64 = shifts().map(|one| one.0).sum();
            let scale = row
                .power_incoherent_dbm
                .filter(|_| at_carrier > 0.0)
                .map_or(unit.recip(), |dbm| at_carrier / milliwatts(dbm));
            let rest = row.sampled_power() * scale;
            let power = Some(rest + at_carrier).filter(|&power| power > 0.0)?;
            let mean = shifts().map(|(power, hz)| power * hz).sum::<f64>() / power;
            let of_paths: f64 = shifts().map(|(power, hz)| power * (hz - mean).powi(2)).sum();
            Some(((of_paths + rest * (variance_of_rest + mean * mean)) / power).sqrt())
        });
    rows.iter_mut().zip(spreads).for_each(|(row, spread)| row.doppler_spread_hz = spread);
}
