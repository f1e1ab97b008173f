//! The channel's statistics, as tables in the report.

use super::page::Page;
use super::path_loss::MOST_SERIES;
use super::text::link_name;
use crate::channel::Channel;
use crate::plot::Figure;
use crate::text::thousands;

const MOST_ROWS: usize = 60;

fn cell(value: impl Into<Option<f64>>) -> String {
    value.into().map_or_else(|| "–".into(), |value| format!("{value:.2}"))
}

pub(super) fn add(page: &mut Page, channel: &Channel) {
    add_mimo(page, channel);
    add_delay_spreads(page, channel);
    add_resolution(page, channel);
    add_xpd(page, channel);
    add_heights(page, channel);
}

fn add_mimo(page: &mut Page, Channel { mimo, .. }: &Channel) {
    let Some(first) = mimo.first() else { return };
    let header = [
        "Link",
        "Ports, receiving × sending",
        "Capacity (bit/s/Hz): 10%",
        "50%",
        "90%",
        "Departure spread (°): zenith",
        "azimuth",
        "Arrival spread (°): zenith",
        "azimuth",
    ];
    let rows = mimo.iter().map(|one| {
        let capacities = (0..3).map(|nth| cell(one.capacity_bit_per_s_hz.map(|all| all[nth])));
        let spreads = (0..4).map(|nth| cell(one.angular_spreads_deg.map(|all| all[nth])));
        let ports = format!("{} × {}", one.receiver_ports, one.transmitter_ports);
        [link_name(&one.link), ports].into_iter().chain(capacities).chain(spreads).collect()
    });
    page.heading("Between the ports").long_table(&header, rows, MOST_ROWS).paragraph(&format!(
        "At the carrier, with an SNR of {} dB at every receiver and equal power at each sending port. \
         Spreads are medians over the receivers, of the exact paths.",
        first.snr_db
    ));
    let title = "Singular values of the channel";
    let figure = Figure::new("singular-values", title, "Rank", "Singular value (dB)")
        .caption("Medians over the receivers. The mean power between two ports is 0 dB.");
    let ranked: Vec<_> =
        mimo.iter().filter(|one| one.singular_values_db.len() > 1).take(MOST_SERIES).collect();
    if !ranked.is_empty() {
        page.figure(&ranked.iter().fold(figure, |figure, one| {
            let values =
                (1..).zip(&one.singular_values_db).map(|(rank, &db)| (f64::from(rank), db));
            figure.points(&link_name(&one.link), values)
        }));
    }
}

fn add_delay_spreads(page: &mut Page, Channel { delay_spreads, .. }: &Channel) {
    if delay_spreads.is_empty() {
        return;
    }
    let header =
        ["Link", "Exponential mean (ns)", "KS", "Weibull scale (ns)", "Shape", "KS", "Points"];
    let rows = delay_spreads.iter().map(|fit| {
        vec![
            link_name(&fit.link),
            cell(fit.exponential.scale),
            cell(fit.exponential.ks_distance),
            cell(fit.weibull.map(|weibull| weibull.scale)),
            cell(fit.weibull.map(|weibull| weibull.shape)),
            cell(fit.weibull.map(|weibull| weibull.ks_distance)),
            thousands(fit.points as u64),
        ]
    });
    page.heading("Fits to the RMS delay spread").long_table(&header, rows, MOST_ROWS);
    page.paragraph("KS is the largest gap between the fitted and the simulated distribution.");
}

fn add_resolution(page: &mut Page, Channel { resolution, .. }: &Channel) {
    let mut rows = Vec::new();
    for link in resolution {
        let name = format!("Transmitter {}, group {}", link.transmitter, link.group);
        for ray in &link.rays {
            let resolved = format!("{} of {}", ray.resolved_points, ray.points);
            rows.push(vec![name.clone(), ray.material.clone(), resolved, cell(ray.resolved_to_m)]);
        }
    }
    if rows.is_empty() {
        return;
    }
    let header = ["Link", "One bounce off", "Resolved at receivers", "Farthest (m)"];
    page.heading("Rays that the bandwidth resolves").paragraph(&format!(
        "A ray is told apart from the direct one where it is more than {:.3} m longer.",
        resolution[0].resolution_m
    ));
    page.long_table(&header, rows.into_iter(), MOST_ROWS);
}

fn add_xpd(page: &mut Page, Channel { xpd, .. }: &Channel) {
    if xpd.is_empty() {
        return;
    }
    let header = ["Co-polar", "Cross-polar", "XPD (dB)", "Mean difference (dB)", "Points"];
    let rows = xpd.iter().map(|pair| {
        vec![
            link_name(&pair.co),
            link_name(&pair.cross),
            cell(pair.xpd_db),
            cell(pair.mean_difference_db),
            thousands(pair.points as u64),
        ]
    });
    page.heading("Cross-polar discrimination").long_table(&header, rows, MOST_ROWS).paragraph(
        "XPD is the mean ratio of the two powers, so the deepest cross-polar fades rule it. Ideal \
         antennas on a plane of symmetry receive no cross-polar power but rounding; give the \
         antennas the xpd_db of the real ones.",
    );
}

fn add_heights(page: &mut Page, Channel { antenna_heights, .. }: &Channel) {
    if antenna_heights.is_empty() {
        return;
    }
    let header = ["First", "Second", "Receivers (dB²)", "CI fits (dB²)", "FI fits (dB²)"];
    let rows = antenna_heights.iter().map(|pair| {
        let side = |i: usize| {
            let (from, to) = (pair.transmitter_z_m[i], pair.receiver_z_m[i]);
            format!("z = {from} m to {to} m ({})", link_name(&pair.links[i]))
        };
        vec![side(0), side(1), cell(pair.mse_db2), cell(pair.ci_mse_db2), cell(pair.fi_mse_db2)]
    });
    page.heading("Mean square error between antenna heights").long_table(&header, rows, MOST_ROWS);
}
