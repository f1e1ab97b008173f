//! The channel's statistics, as tables in the report.

use super::page::Page;
use super::text::link_name;
use crate::run::channel::Channel;
use crate::text::thousands;

const MOST_ROWS: usize = 60;

fn cell(value: impl Into<Option<f64>>) -> String {
    value.into().map_or_else(|| "–".into(), |value| format!("{value:.2}"))
}

pub(super) fn add(page: &mut Page, channel: &Channel) {
    add_delay_spreads(page, channel);
    add_resolution(page, channel);
    add_xpd(page, channel);
    add_heights(page, channel);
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
        rows.extend(link.rays.iter().map(|ray| {
            vec![
                format!("Transmitter {}, group {}", link.transmitter, link.group),
                ray.material.clone(),
                format!("{} of {}", ray.resolved_points, ray.points),
                cell(ray.resolved_to_m),
            ]
        }));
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
