//! Coverage as maps and a table.

use super::maps::{MOST_MAPS, Map};
use super::page::Page;
use crate::channel::coverage::{Area, Coverage, Reception};
use crate::run::Simulation;

type Measure = fn(&Reception) -> Option<f64>;

const MAPS: [(&str, &str, &str, Measure); 3] = [
    ("best-power", "Power of the best transmitter", "Power (dBm)", Reception::power_dbm),
    ("sinr", "SINR", "SINR (dB)", Reception::sinr_db),
    ("best-transmitter", "Best transmitter", "Number of the transmitter", |at| {
        at.best_transmitter().map(|nth| nth as f64)
    }),
];

pub(super) fn add(
    page: &mut Page,
    simulation: &Simulation<'_>,
    areas: &[Area],
    shares: &[Coverage],
) {
    if areas.is_empty() {
        return;
    }
    page.heading("Coverage");
    let transmitters = 0..simulation.transmitters.len();
    for (area, shares) in areas.iter().zip(shares).take(MOST_MAPS) {
        let name = format!("{} GHz, group {}", area.frequency_ghz, area.group);
        let mut rows = Vec::new();
        let mut add_row =
            |condition, share: f64| rows.push(vec![condition, format!("{:.1}", 100.0 * share)]);
        for &[dbm, share] in &shares.power_at_least {
            add_row(format!("Power of {dbm} dBm or more"), share);
        }
        for &[db, share] in &shares.sinr_at_least {
            add_row(format!("SINR of {db} dB or more"), share);
        }
        for (nth, &share) in shares.served_by.iter().enumerate() {
            add_row(format!("Served by Tx {nth}"), share);
        }
        page.table(&[&name, "Share of the receivers (%)"], &rows);
        // With one transmitter these would repeat its own map.
        for (stem, title, label, measure) in MAPS.into_iter().filter(|_| transmitters.len() > 1) {
            let Some(mut map) = Map::new(&simulation.groups[area.group].0) else { continue };
            for (receiver, at) in area.receivers.iter().enumerate() {
                map.add(receiver, measure(at));
            }
            let title = format!("{title}: {name}");
            page.figures(map.figure(simulation, stem, &title, label, transmitters.clone()));
        }
    }
}
