//! The plot of an azimuth scan.

use super::text::link_name;
use crate::analysis::scan::{Scan, readings, spread_deg};
use crate::plot::{Axis, Figure};

/// The first, middle and last receivers that hear anything, of the first link that has some.
pub(crate) fn figure(scan: &Scan) -> Option<Figure> {
    let (link, heard) = scan.links.iter().find_map(|(link, turns)| {
        let heard = turns.iter().enumerate().filter(|(_, turn)| turn.iter().any(|p| p.is_finite()));
        Some((link, heard.collect::<Vec<_>>())).filter(|found| !found.1.is_empty())
    })?;
    let mut shown = vec![0, heard.len() / 2, heard.len() - 1];
    shown.dedup();
    let x = Axis::linear("Azimuth of the receiving antenna (°)").range(-180.0, 180.0);
    let figure = Figure::new("scan", "Azimuth scan", x, "Received power (dBm)")
        .caption(format!("{}.", link_name(link)));
    Some(shown.into_iter().map(|index| heard[index]).fold(figure, |figure, (receiver, turn)| {
        let name = format!("Receiver {receiver}: spread {:.0}°", spread_deg(turn).unwrap_or(0.0));
        let twice = [-360.0, 0.0].map(|shift| readings(turn).map(move |(az, p)| (az + shift, p)));
        figure.line(&name, twice.into_iter().flatten().filter(|(az, _)| az.abs() <= 180.0))
    }))
}
