//! The building materials of Recommendation ITU-R P.2040, Table 3.

/// From `from_ghz` to `to_ghz`, ε_r = a·f^b and σ = c·f^d S/m, with f in GHz.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Band {
    pub from_ghz: f64,
    pub to_ghz: f64,
    pub abcd: [f64; 4],
}

#[derive(Debug, PartialEq)]
pub(crate) struct ItuMaterial {
    pub name: &'static str,
    /// Where bands overlap, the earlier holds.
    pub bands: &'static [Band],
}

macro_rules! table {
    ($($name:literal: $($from:literal to $to:literal $abcd:expr),+;)*) => {
        &[$(ItuMaterial { name: $name, bands: &[$(Band { from_ghz: $from, to_ghz: $to, abcd: $abcd }),+] }),*]
    };
}

pub(crate) const MATERIALS: &[ItuMaterial] = table! {
    "vacuum": 0.001 to 100.0 [1.0, 0.0, 0.0, 0.0];
    "concrete": 1.0 to 100.0 [5.24, 0.0, 0.0462, 0.7822],
        110.0 to 330.0 [5.17, 0.0, 0.0145, 1.09];
    "brick": 1.0 to 40.0 [3.91, 0.0, 0.0238, 0.16],
        110.0 to 330.0 [4.15, 0.0, 0.0006, 1.5712];
    "plasterboard": 1.0 to 100.0 [2.73, 0.0, 0.0085, 0.9395],
        110.0 to 330.0 [2.56, 0.0, 0.0001, 1.7799],
        100.0 to 400.0 [2.65, 0.0, 0.0002, 1.598];
    "wood": 0.001 to 100.0 [1.99, 0.0, 0.0047, 1.0718],
        110.0 to 330.0 [1.82, 0.0, 0.004, 1.0761],
        100.0 to 400.0 [2.1183, 0.0, 0.0055, 1.1113];
    "glass": 0.1 to 100.0 [6.31, 0.0, 0.0036, 1.3394],
        220.0 to 450.0 [5.79, 0.0, 0.0004, 1.658],
        100.0 to 400.0 [6.5767, 0.0, 0.0012, 1.4697];
    "clear_acrylic": 110.0 to 330.0 [2.58, 0.0, 0.0001, 1.6524];
    "ceiling_board": 1.0 to 100.0 [1.48, 0.0, 0.0011, 1.075],
        220.0 to 450.0 [1.52, 0.0, 0.0029, 1.029],
        100.0 to 400.0 [1.2567, 0.0, 0.00013, 1.454];
    "chipboard": 1.0 to 100.0 [2.58, 0.0, 0.0217, 0.78],
        100.0 to 200.0 [2.16, 0.0, 0.0023, 1.359];
    "plywood": 1.0 to 40.0 [2.71, 0.0, 0.33, 0.0],
        110.0 to 330.0 [1.94, 0.0, 0.0067, 0.9982],
        100.0 to 400.0 [2.17, 0.0, 0.0063, 1.045];
    "marble": 1.0 to 60.0 [7.074, 0.0, 0.0055, 0.9262],
        110.0 to 330.0 [7.94, 0.0, 0.0001, 1.733],
        100.0 to 400.0 [8.62, 0.0, 0.0027, 1.15];
    "floorboard": 50.0 to 100.0 [3.66, 0.0, 0.0044, 1.3515],
        220.0 to 300.0 [5.27, 0.0, 2.22e-17, 7.3413],
        300.0 to 400.0 [5.27, 0.0, 0.0003, 2.0298],
        400.0 to 450.0 [5.27, 0.0, 49.8726, 0.0],
        100.0 to 400.0 [3.1575, 0.0, 0.001675, 1.32775];
    "vinyl_tile": 1.0 to 40.0 [3.62, 0.0, 0.0051, 0.8422];
    "carpet_tile": 1.0 to 40.0 [2.08, 0.0, 0.0009, 0.82];
    "asphalt_concrete": 1.0 to 40.0 [4.83, 0.0, 0.0108, 1.3969];
    "metal": 1.0 to 100.0 [1.0, 0.0, 1e7, 0.0];
    "very_dry_ground": 1.0 to 10.0 [3.0, 0.0, 0.00015, 2.52];
    "medium_dry_ground": 1.0 to 10.0 [15.0, -0.1, 0.035, 1.63];
    "wet_ground": 1.0 to 10.0 [30.0, -0.4, 0.15, 1.3];
};

impl Band {
    /// Zero inside the band.
    fn gap_ghz(&self, frequency_ghz: f64) -> f64 {
        (self.from_ghz - frequency_ghz).max(frequency_ghz - self.to_ghz).max(0.0)
    }
}

impl ItuMaterial {
    /// Finds `Ceiling Board`, `itu_concrete` or `mat-itu_brick.001`.
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        let letters =
            |text: &str| -> String { text.chars().filter(|c| c.is_alphanumeric()).collect() };
        let name = name.trim().to_lowercase();
        let numbered =
            name.rsplit_once('.').filter(|(_, number)| number.bytes().all(|b| b.is_ascii_digit()));
        let name = letters(numbered.map_or(&name, |(stem, _)| stem));
        let name = name.strip_prefix("mat").unwrap_or(&name);
        let name = name.strip_prefix("itu").unwrap_or(name);
        MATERIALS.iter().find(|material| letters(material.name) == name)
    }

    pub(crate) fn covers(&self, frequency_ghz: f64) -> bool {
        self.bands.iter().any(|band| band.gap_ghz(frequency_ghz) == 0.0)
    }

    /// Relative permittivity and conductivity in S/m, by the formula of the nearest band.
    pub(crate) fn at(&self, frequency_ghz: f64) -> [f64; 2] {
        let gap = |band: &Band| band.gap_ghz(frequency_ghz);
        let nearest = self.bands.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)));
        let [a, b, c, d] = nearest.expect("every material has a band").abcd;
        [(a * frequency_ghz.powf(b)).max(1.0), c * frequency_ghz.powf(d)]
    }

    /// As in `1-40, 110-330 GHz`.
    pub(crate) fn range(&self) -> String {
        let mut bands = self.bands.to_vec();
        bands.sort_by(|a, b| a.from_ghz.total_cmp(&b.from_ghz));
        bands.dedup_by(|next, last| {
            let joins = next.from_ghz <= last.to_ghz;
            if joins {
                last.to_ghz = last.to_ghz.max(next.to_ghz);
            }
            joins
        });
        let spans: Vec<_> =
            bands.iter().map(|band| format!("{}-{}", band.from_ghz, band.to_ghz)).collect();
        format!("{} GHz", spans.join(", "))
    }
}
