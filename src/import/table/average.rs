//! Local means of measurements: fading is averaged out in power, not in decibels.

use glam::{DVec3, I64Vec3};
use rustc_hash::FxHashMap;

use super::Row;

/// Rows in a cube of this part of the radius are taken together, which bounds the work.
const FINEST_SHARE: f64 = 1.0 / 16.0;

/// Rows of one link that are all but in one place.
#[derive(Clone, Copy, Default)]
struct Cluster {
    rows: f64,
    /// Sums of their places, and of their linear gains and powers.
    places: DVec3,
    levels: [f64; 2],
}

/// Replaces each row's levels. Returns the mean number of rows that went into one.
pub(super) fn within(rows: &mut [Row], radius_m: f64) -> f64 {
    let cell = |place: DVec3, size: f64| (place / size).floor().as_i64vec3();
    let (mut links, mut numbers) = (FxHashMap::default(), FxHashMap::default());
    let (mut clusters, mut of_row) = (Vec::<(usize, Cluster)>::new(), Vec::new());
    for row in &*rows {
        let numeric = [row.frequency_ghz, row.tx_height_m].map(|value| value.map(f64::to_bits));
        let has = [row.x_m, row.path_loss_db, row.power_dbm].map(|value| value.is_some());
        let next = links.len();
        let link = *links
            .entry((row.transmitter, row.group, row.polarization.clone(), row.los, numeric, has))
            .or_insert(next);
        let key = (link, cell(place(row), FINEST_SHARE * radius_m));
        let number = *numbers.entry(key).or_insert_with(|| {
            clusters.push((link, Cluster::default()));
            clusters.len() - 1
        });
        let levels = [row.path_loss_db.map(|loss| -loss), row.power_dbm]
            .map(|db| db.map_or(0.0, |db| 10_f64.powf(db / 10.0)));
        clusters[number].1.add(&Cluster { rows: 1.0, places: place(row), levels });
        of_row.push(number);
    }
    let mut nearby: FxHashMap<_, Vec<Cluster>> = FxHashMap::default();
    for &(link, cluster) in &clusters {
        nearby.entry((link, cell(cluster.centre(), radius_m))).or_default().push(cluster);
    }
    let around = |&(link, own): &(usize, Cluster)| {
        let (mut sum, middle) = (Cluster::default(), cell(own.centre(), radius_m));
        let cells =
            (0..27).map(|nth| middle.wrapping_add(I64Vec3::new(nth % 3, nth / 3 % 3, nth / 9) - 1));
        for other in cells.filter_map(|cell| nearby.get(&(link, cell))).flatten() {
            if other.centre().distance(own.centre()) <= radius_m * (1.0 + 1e-9) {
                sum.add(other);
            }
        }
        sum
    };
    let sums: Vec<_> = clusters.iter().map(around).collect();
    for (row, &number) in rows.iter_mut().zip(&of_row) {
        let [gain_db, power_dbm] =
            sums[number].levels.map(|sum| 10.0 * (sum / sums[number].rows).log10());
        (row.path_loss_db, row.power_dbm) =
            (row.path_loss_db.and(Some(-gain_db)), row.power_dbm.and(Some(power_dbm)));
    }
    of_row.iter().map(|&number| sums[number].rows).sum::<f64>() / rows.len() as f64
}

/// Rows that have only a distance are taken to lie on a line.
fn place(row: &Row) -> DVec3 {
    let [x, y] = row.x_m.zip(row.y_m).map_or([row.distance_m.unwrap_or(0.0), 0.0], Into::into);
    DVec3::new(x, y, row.receiver_z_m().unwrap_or(0.0))
}

impl Cluster {
    fn centre(&self) -> DVec3 {
        self.places / self.rows
    }

    fn add(&mut self, other: &Self) {
        (self.rows, self.places) = (self.rows + other.rows, self.places + other.places);
        self.levels = [0, 1].map(|level| self.levels[level] + other.levels[level]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_are_averaged_within_the_radius_and_within_one_link() {
        let row = |transmitter, distance_m, milliwatts: f64| Row {
            transmitter: Some(transmitter),
            distance_m: Some(distance_m),
            power_dbm: Some(10.0 * milliwatts.log10()),
            path_loss_db: Some(30.0 - 10.0 * milliwatts.log10()),
            ..Row::default()
        };
        let mut rows = [row(0, 1.0, 1.0), row(0, 1.5, 5.0), row(1, 1.5, 9.0), row(0, 2.0, 12.0)];
        assert_eq!(within(&mut rows, 0.5), 2.0);
        for (row, milliwatts) in rows.iter().zip([3.0_f64, 6.0, 9.0, 8.5]) {
            assert!((row.power_dbm.unwrap() - 10.0 * milliwatts.log10()).abs() < 1e-9);
            assert!((row.power_dbm.unwrap() + row.path_loss_db.unwrap() - 30.0).abs() < 1e-9);
        }
        let mut sighted = [true, false].map(|los| Row { los: Some(los), ..row(0, 1.0, 1.0) });
        assert_eq!(within(&mut sighted, 0.5), 1.0);
    }
}
