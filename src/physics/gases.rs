//! Absorption by oxygen and water vapour, line by line: ITU-R P.676-12, Annex 1.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

const STANDARD_VAPOUR_G_PER_M3: f64 = 7.5;
/// Vapour density in g/m³ is this times its pressure in hPa over the temperature in kelvin.
const VAPOUR_CONSTANT: f64 = 216.7;

/// The air, whose gases absorb along every path (ITU-R P.676).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Atmosphere {
    /// Air temperature.
    pub temperature_c: f64,
    /// Total pressure, as a barometer on the site reads it.
    pub pressure_hpa: f64,
    /// Absolute humidity. The default is 7.5, or saturation in air too cold to hold that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub water_vapour_g_per_m3: Option<f64>,
    /// Relative humidity over water, in place of `water_vapour_g_per_m3`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relative_humidity_percent: Option<f64>,
}

impl Default for Atmosphere {
    fn default() -> Self {
        Self {
            temperature_c: 15.0,
            pressure_hpa: 1013.25,
            water_vapour_g_per_m3: None,
            relative_humidity_percent: None,
        }
    }
}

impl Atmosphere {
    /// Refuses air that cannot exist, which is usually a value in the wrong unit.
    pub(crate) fn check(&self) -> Result<()> {
        let within = |key: &str, value: f64, low: f64, high: f64, remedy: &str| {
            if (low..=high).contains(&value) {
                return Ok(());
            }
            let cause = format!("{value} is not between {low} and {high}");
            Err(Error::input(cause).at(format!("atmosphere.{key}")).remedy(remedy))
        };
        within("temperature_c", self.temperature_c, -90.0, 60.0, "Give degrees Celsius.")?;
        let remedy = "Give hectopascals; sea level is 1013.25.";
        within("pressure_hpa", self.pressure_hpa, 200.0, 1200.0, remedy)?;
        match (self.water_vapour_g_per_m3, self.relative_humidity_percent) {
            (Some(_), Some(_)) => Err(Error::input("the humidity is given twice")
                .at("atmosphere")
                .remedy("Keep either water_vapour_g_per_m3 or relative_humidity_percent.")),
            (Some(density), None) => {
                let saturated =
                    (10.0 * self.saturation_hpa() / self.hpa_per_density()).ceil() / 10.0;
                let remedy = "Air at this temperature holds no more. For a percentage, use relative_humidity_percent.";
                within("water_vapour_g_per_m3", density, 0.0, saturated, remedy)
            }
            (None, Some(percent)) => {
                within("relative_humidity_percent", percent, 0.0, 100.0, "Give a percentage.")
            }
            (None, None) => Ok(()),
        }
    }

    /// Eq. 1 to 9 of the Annex. The Recommendation holds up to 1000 GHz.
    pub(crate) fn attenuation_db_per_km(&self, frequency_ghz: f64) -> f64 {
        let f = frequency_ghz;
        let theta = 300.0 / self.kelvin();
        let vapour = self.vapour_hpa();
        let dry = self.pressure_hpa - vapour;
        let broadening = self.pressure_hpa * theta.powf(0.8);

        let oxygen = OXYGEN_LINES.iter().map(|&[centre, a1, a2, a3, a4, a5, a6]| {
            let strength = a1 * 1e-7 * dry * theta.powi(3) * (a2 * (1.0 - theta)).exp();
            let width = a3 * 1e-4 * (dry * theta.powf(0.8 - a4) + 1.1 * vapour * theta);
            let with_zeeman = (width * width + 2.25e-6).sqrt();
            let interference = (a5 + a6 * theta) * 1e-4 * broadening;
            strength * line_shape(f, centre, with_zeeman, interference)
        });
        let water = WATER_LINES.iter().map(|&[centre, b1, b2, b3, b4, b5, b6]| {
            let strength = b1 * 0.1 * vapour * theta.powf(3.5) * (b2 * (1.0 - theta)).exp();
            let width = b3 * 1e-4 * (dry * theta.powf(b4) + b5 * vapour * theta.powf(b6));
            let doppler = 2.1316e-12 * centre * centre / theta;
            let with_doppler = 0.535 * width + (0.217 * width * width + doppler).sqrt();
            strength * line_shape(f, centre, with_doppler, 0.0)
        });
        let debye_width = 5.6e-4 * broadening;
        let debye = 6.14e-5 / (debye_width * (1.0 + (f / debye_width).powi(2)));
        let nitrogen = 1.4e-12 * dry * theta.powf(1.5) / (1.0 + 1.9e-5 * f.powf(1.5));
        let continuum = f * dry * theta * theta * (debye + nitrogen);
        0.1820 * f * (oxygen.chain(water).sum::<f64>() + continuum)
    }

    fn kelvin(&self) -> f64 {
        self.temperature_c + 273.15
    }

    fn hpa_per_density(&self) -> f64 {
        self.kelvin() / VAPOUR_CONSTANT
    }

    fn vapour_hpa(&self) -> f64 {
        match (self.water_vapour_g_per_m3, self.relative_humidity_percent) {
            (Some(density), _) => density * self.hpa_per_density(),
            (None, Some(percent)) => percent / 100.0 * self.saturation_hpa(),
            (None, None) => {
                (STANDARD_VAPOUR_G_PER_M3 * self.hpa_per_density()).min(self.saturation_hpa())
            }
        }
    }

    /// Over water, by ITU-R P.453.
    fn saturation_hpa(&self) -> f64 {
        let t = self.temperature_c;
        let enhancement = 1.0 + 1e-4 * (7.2 + self.pressure_hpa * (0.0320 + 5.9e-6 * t * t));
        enhancement * 6.1121 * ((18.678 - t / 234.5) * t / (t + 257.14)).exp()
    }
}

/// Eq. 5.
fn line_shape(frequency: f64, centre: f64, width: f64, interference: f64) -> f64 {
    let wing = |offset: f64| (width - interference * offset) / (offset * offset + width * width);
    frequency / centre * (wing(centre - frequency) + wing(centre + frequency))
}

/// Table 1: the centre in GHz, then a1 to a6.
const OXYGEN_LINES: [[f64; 7]; 44] = [
    [50.474214, 0.975, 9.651, 6.69, 0.0, 2.566, 6.85],
    [50.987745, 2.529, 8.653, 7.17, 0.0, 2.246, 6.8],
    [51.50336, 6.193, 7.709, 7.64, 0.0, 1.947, 6.729],
    [52.021429, 14.32, 6.819, 8.11, 0.0, 1.667, 6.64],
    [52.542418, 31.24, 5.983, 8.58, 0.0, 1.388, 6.526],
    [53.066934, 64.29, 5.201, 9.06, 0.0, 1.349, 6.206],
    [53.595775, 124.6, 4.474, 9.55, 0.0, 2.227, 5.085],
    [54.130025, 227.3, 3.8, 9.96, 0.0, 3.17, 3.75],
    [54.67118, 389.7, 3.182, 10.37, 0.0, 3.558, 2.654],
    [55.221384, 627.1, 2.618, 10.89, 0.0, 2.56, 2.952],
    [55.783815, 945.3, 2.109, 11.34, 0.0, -1.172, 6.135],
    [56.264774, 543.4, 0.014, 17.03, 0.0, 3.525, -0.978],
    [56.363399, 1331.8, 1.654, 11.89, 0.0, -2.378, 6.547],
    [56.968211, 1746.6, 1.255, 12.23, 0.0, -3.545, 6.451],
    [57.612486, 2120.1, 0.91, 12.62, 0.0, -5.416, 6.056],
    [58.323877, 2363.7, 0.621, 12.95, 0.0, -1.932, 0.436],
    [58.446588, 1442.1, 0.083, 14.91, 0.0, 6.768, -1.273],
    [59.164204, 2379.9, 0.387, 13.53, 0.0, -6.561, 2.309],
    [59.590983, 2090.7, 0.207, 14.08, 0.0, 6.957, -0.776],
    [60.306056, 2103.4, 0.207, 14.15, 0.0, -6.395, 0.699],
    [60.434778, 2438.0, 0.386, 13.39, 0.0, 6.342, -2.825],
    [61.150562, 2479.5, 0.621, 12.92, 0.0, 1.014, -0.584],
    [61.800158, 2275.9, 0.91, 12.63, 0.0, 5.014, -6.619],
    [62.41122, 1915.4, 1.255, 12.17, 0.0, 3.029, -6.759],
    [62.486253, 1503.0, 0.083, 15.13, 0.0, -4.499, 0.844],
    [62.997984, 1490.2, 1.654, 11.74, 0.0, 1.856, -6.675],
    [63.568526, 1078.0, 2.108, 11.34, 0.0, 0.658, -6.139],
    [64.127775, 728.7, 2.617, 10.88, 0.0, -3.036, -2.895],
    [64.67891, 461.3, 3.181, 10.38, 0.0, -3.968, -2.59],
    [65.224078, 274.0, 3.8, 9.96, 0.0, -3.528, -3.68],
    [65.764779, 153.0, 4.473, 9.55, 0.0, -2.548, -5.002],
    [66.302096, 80.4, 5.2, 9.06, 0.0, -1.66, -6.091],
    [66.836834, 39.8, 5.982, 8.58, 0.0, -1.68, -6.393],
    [67.369601, 18.56, 6.818, 8.11, 0.0, -1.956, -6.475],
    [67.900868, 8.172, 7.708, 7.64, 0.0, -2.216, -6.545],
    [68.431006, 3.397, 8.652, 7.17, 0.0, -2.492, -6.6],
    [68.960312, 1.334, 9.65, 6.69, 0.0, -2.773, -6.65],
    [118.750334, 940.3, 0.01, 16.64, 0.0, -0.439, 0.079],
    [368.498246, 67.4, 0.048, 16.4, 0.0, 0.0, 0.0],
    [424.76302, 637.7, 0.044, 16.4, 0.0, 0.0, 0.0],
    [487.249273, 237.4, 0.049, 16.0, 0.0, 0.0, 0.0],
    [715.392902, 98.1, 0.145, 16.0, 0.0, 0.0, 0.0],
    [773.83949, 572.3, 0.141, 16.2, 0.0, 0.0, 0.0],
    [834.145546, 183.1, 0.145, 14.7, 0.0, 0.0, 0.0],
];

/// Table 2: the centre in GHz, then b1 to b6. The last line stands for the continuum.
const WATER_LINES: [[f64; 7]; 35] = [
    [22.23508, 0.1079, 2.144, 26.38, 0.76, 5.087, 1.0],
    [67.80396, 0.0011, 8.732, 28.58, 0.69, 4.93, 0.82],
    [119.99594, 0.0007, 8.353, 29.48, 0.7, 4.78, 0.79],
    [183.310087, 2.273, 0.668, 29.06, 0.77, 5.022, 0.85],
    [321.22563, 0.047, 6.179, 24.04, 0.67, 4.398, 0.54],
    [325.152888, 1.514, 1.541, 28.23, 0.64, 4.893, 0.74],
    [336.227764, 0.001, 9.825, 26.93, 0.69, 4.74, 0.61],
    [380.197353, 11.67, 1.048, 28.11, 0.54, 5.063, 0.89],
    [390.134508, 0.0045, 7.347, 21.52, 0.63, 4.81, 0.55],
    [437.346667, 0.0632, 5.048, 18.45, 0.6, 4.23, 0.48],
    [439.150807, 0.9098, 3.595, 20.07, 0.63, 4.483, 0.52],
    [443.018343, 0.192, 5.048, 15.55, 0.6, 5.083, 0.5],
    [448.001085, 10.41, 1.405, 25.64, 0.66, 5.028, 0.67],
    [470.888999, 0.3254, 3.597, 21.34, 0.66, 4.506, 0.65],
    [474.689092, 1.26, 2.379, 23.2, 0.65, 4.804, 0.64],
    [488.490108, 0.2529, 2.852, 25.86, 0.69, 5.201, 0.72],
    [503.568532, 0.0372, 6.731, 16.12, 0.61, 3.98, 0.43],
    [504.482692, 0.0124, 6.731, 16.12, 0.61, 4.01, 0.45],
    [547.67644, 0.9785, 0.158, 26.0, 0.7, 4.5, 1.0],
    [552.02096, 0.184, 0.158, 26.0, 0.7, 4.5, 1.0],
    [556.935985, 497.0, 0.159, 30.86, 0.69, 4.552, 1.0],
    [620.700807, 5.015, 2.391, 24.38, 0.71, 4.856, 0.68],
    [645.766085, 0.0067, 8.633, 18.0, 0.6, 4.0, 0.5],
    [658.00528, 0.2732, 7.816, 32.1, 0.69, 4.14, 1.0],
    [752.033113, 243.4, 0.396, 30.86, 0.68, 4.352, 0.84],
    [841.051732, 0.0134, 8.177, 15.9, 0.33, 5.76, 0.45],
    [859.965698, 0.1325, 8.055, 30.6, 0.68, 4.09, 0.84],
    [899.303175, 0.0547, 7.914, 29.85, 0.68, 4.53, 0.9],
    [902.611085, 0.0386, 8.429, 28.65, 0.7, 5.1, 0.95],
    [906.205957, 0.1836, 5.11, 24.08, 0.7, 4.7, 0.53],
    [916.171582, 8.4, 1.441, 26.73, 0.7, 5.15, 0.78],
    [923.112692, 0.0079, 10.293, 29.0, 0.7, 5.0, 0.8],
    [970.315022, 9.009, 1.919, 25.5, 0.64, 4.94, 0.67],
    [987.926764, 134.6, 0.257, 29.85, 0.68, 4.55, 0.9],
    [1780.0, 17506.0, 0.952, 196.3, 2.0, 24.15, 5.0],
];

#[cfg(test)]
mod tests {
    use super::*;

    fn air(json: &str) -> Atmosphere {
        serde_json::from_str(json).unwrap()
    }

    #[test]
    fn attenuation_agrees_with_itur() {
        // itur 0.4.0, itu676.gamma_exact, given the dry pressure: total less vapour.
        for (ghz, [temperature_c, pressure_hpa, density], expected) in [
            (1.0, [15.0, 1013.25, 7.5], 0.005360774),
            (22.235, [15.0, 1013.25, 7.5], 0.1933447),
            (28.0, [15.0, 1013.25, 7.5], 0.100846),
            (60.0, [15.0, 1013.25, 7.5], 14.65568),
            (118.75, [15.0, 1013.25, 7.5], 1.943582),
            (183.31, [15.0, 1013.25, 7.5], 28.25987),
            (300.0, [15.0, 1013.25, 7.5], 5.203123),
            (1000.0, [15.0, 1013.25, 7.5], 690.1166),
            (60.0, [-20.0, 600.0, 0.5], 12.82264),
            (140.0, [35.0, 1000.0, 30.0], 4.0165),
            (73.0, [20.0, 1013.25, 0.0], 0.1557383),
        ] {
            let air = Atmosphere {
                temperature_c,
                pressure_hpa,
                water_vapour_g_per_m3: Some(density),
                relative_humidity_percent: None,
            };
            air.check().unwrap();
            let found = air.attenuation_db_per_km(ghz);
            assert!((found / expected - 1.0).abs() < 1e-6, "{ghz} GHz: {found}");
        }
    }

    #[test]
    fn humidity_is_relative_absolute_or_standard() {
        // itur 0.4.0, itu453.water_vapour_pressure.
        let room = air(r#"{"temperature_c": 22, "relative_humidity_percent": 50}"#);
        assert!((room.vapour_hpa() - 13.27723).abs() < 1e-4);
        assert_eq!(air("{}").vapour_hpa(), air(r#"{"water_vapour_g_per_m3": 7.5}"#).vapour_hpa());
        let frost = air(r#"{"temperature_c": -10}"#);
        assert_eq!(frost.vapour_hpa(), frost.saturation_hpa());
    }

    #[test]
    fn impossible_air_is_refused_by_key() {
        for (json, expected) in [
            (r#"{"temperature_c": 293}"#, "atmosphere.temperature_c"),
            (r#"{"pressure_hpa": 101.3}"#, "atmosphere.pressure_hpa"),
            (r#"{"water_vapour_g_per_m3": 50}"#, "between 0 and 12.9"),
            (r#"{"relative_humidity_percent": 101}"#, "percent"),
            (r#"{"water_vapour_g_per_m3": 5, "relative_humidity_percent": 5}"#, "twice"),
        ] {
            let message = air(json).check().unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
