//! `scan.csv` and `angular-spread.csv`.

use super::folder::OutputFolder;
use super::receivers_csv::Key;
use crate::analysis::scan::{Scan, readings, spread_deg};
use crate::error::Result;

pub(crate) const NAMES: [&str; 2] = ["scan.csv", "angular-spread.csv"];

pub(crate) fn write(scan: &Scan, folder: &mut OutputFolder) -> Result<()> {
    let mut powers = Key::table(folder, NAMES[0], &["azimuth_deg", "power_dbm"])?;
    let columns = ["best_azimuth_deg", "best_power_dbm", "angular_spread_deg"];
    let mut spreads = Key::table(folder, NAMES[1], &columns)?;
    for (link, turns) in &scan.links {
        let key = Key::new(link);
        powers.add_rows(turns, |receiver, turn, lines| {
            for (azimuth, dbm) in readings(turn) {
                key.begin(lines, receiver).fixed::<4>(azimuth).fixed::<4>(dbm).end();
            }
        })?;
        spreads.add_rows(turns, |receiver, turn, lines| {
            let heard = readings(turn).filter(|reading| reading.1.is_finite());
            let (azimuth, dbm) = heard.min_by(|a, b| b.1.total_cmp(&a.1)).unzip();
            key.begin(lines, receiver).fixed::<4>(azimuth).fixed::<4>(dbm);
            lines.fixed::<4>(spread_deg(turn)).end();
        })?;
    }
    powers.finish()?;
    spreads.finish()
}
