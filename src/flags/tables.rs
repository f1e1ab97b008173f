//! The flags that read a table of measurements, and that fit models to it.

use crate::table::{DecimalMark, DistanceAlong, TableOptions};
use crate::units::{parse_decibels, parse_frequency_ghz, parse_length_m, parse_power_dbm};
use crate::{Error, FitOptions, Result};

flags! {
    /// How to read a table of measurements. A column is named by its title, or its number from 1.
    TableOptions {
        /// The frequency, such as 28GHz. If the table has a frequency column, only rows at it are kept.
        #[arg(long = "freq", value_name = "FREQUENCY", value_parser = parse_frequency_ghz)]
        frequency_ghz: Option<f64>,
        /// The column of distances: its title, or its number from 1.
        #[arg(long, value_name = "COLUMN")]
        distance_column: Option<String>,
        /// The column of path loss.
        #[arg(long, value_name = "COLUMN")]
        loss_column: Option<String>,
        /// The column of path gain, which is path loss with the opposite sign.
        #[arg(long, value_name = "COLUMN", conflicts_with = "loss_column")]
        gain_column: Option<String>,
        /// The column of received power.
        #[arg(long, value_name = "COLUMN")]
        power_column: Option<String>,
        /// The column of frequencies.
        #[arg(long = "freq-column", value_name = "COLUMN")]
        frequency_column: Option<String>,
        /// The column of polarisations, such as V-V and V-H.
        #[arg(long, value_name = "COLUMN")]
        polarization_column: Option<String>,
        /// The column that says LoS or NLoS.
        #[arg(long, value_name = "COLUMN")]
        los_column: Option<String>,
        /// A column whose values divide the rows into groups.
        #[arg(long, value_name = "COLUMN")]
        group_column: Option<String>,
        /// The column of an antenna height that varies by row.
        #[arg(long, value_name = "COLUMN")]
        height_column: Option<String>,
        /// The unit of the distance column, whatever its title says: m, cm, mm, km, ft or in.
        #[arg(long, value_name = "UNIT")]
        distance_unit: Option<String>,
        /// The unit of the frequency column: Hz, kHz, MHz, GHz or THz.
        #[arg(long = "freq-unit", value_name = "UNIT")]
        frequency_unit: Option<String>,
        /// The unit of the received power column: dBm, dBW, mW or W.
        #[arg(long, value_name = "UNIT")]
        power_unit: Option<String>,
        /// The sheet of a workbook, by name.
        #[arg(long, value_name = "NAME")]
        sheet: Option<String>,
        /// The decimal mark, where the numbers leave it in doubt.
        #[arg(long, value_name = "MARK")]
        decimal: Option<DecimalMark>,
        /// The transmit power, such as 10dBm or 100mW, which turns received power into path loss.
        #[arg(long = "tx-power", value_name = "DBM", value_parser = parse_power_dbm, allow_hyphen_values = true)]
        tx_power_dbm: Option<f64>,
        /// The transmitting antenna's gain in dBi.
        #[arg(long = "tx-gain", value_name = "DBI", value_parser = parse_decibels, allow_hyphen_values = true)]
        tx_gain_dbi: Option<f64>,
        /// The receiving antenna's gain in dBi.
        #[arg(long = "rx-gain", value_name = "DBI", value_parser = parse_decibels, allow_hyphen_values = true)]
        rx_gain_dbi: Option<f64>,
        /// The loss in cables and connectors at both ends together, in dB.
        #[arg(long = "cable-loss", value_name = "DB", value_parser = parse_decibels, allow_hyphen_values = true)]
        cable_loss_db: Option<f64>,
        /// Leave out rows nearer than this.
        #[arg(long = "min-distance", value_name = "LENGTH", value_parser = parse_length_m)]
        min_distance_m: Option<f64>,
        /// Leave out rows farther than this.
        #[arg(long = "max-distance", value_name = "LENGTH", value_parser = parse_length_m)]
        max_distance_m: Option<f64>,
        /// Replace each level by the mean power of its link's rows within this radius, as a local mean.
        #[arg(long = "average", value_name = "LENGTH", value_parser = parse_length_m)]
        average_m: Option<f64>,
        /// How the distances were measured, for placing rows on a route that bends [default: straight]
        #[arg(long, value_name = "HOW")]
        distance_along: Option<DistanceAlong>,
    }

    /// How path-loss models are fitted.
    FitOptions {
        /// Also fit CI anchored to the mean loss measured at 1 m.
        #[arg(long)]
        anchor: bool,
        /// Also fit CI anchored to this loss at 1 m, in dB.
        #[arg(long = "anchor-loss", value_name = "DB")]
        anchor_loss_db: Option<f64>,
        /// The dual-slope break distance. Without it or a cross-section, the break is fitted.
        #[arg(long = "break", value_name = "LENGTH", value_parser = parse_length_m)]
        break_m: Option<f64>,
        /// The corridor's width and height, which put the break at sqrt(larger side / wavelength).
        #[arg(long = "cross-section", value_name = "WIDTH,HEIGHT", value_parser = parse_lengths)]
        cross_section_m: Option<[f64; 2]>,
        /// Add a fitted modal attenuation, in dB a metre, to the dual-slope model.
        #[arg(long)]
        modal: bool,
        /// Compute the modal attenuation from the cross-section and these reflection magnitudes.
        #[arg(long, value_name = "WALLS,FLOOR", value_parser = parse_numbers)]
        modal_reflection: Option<[f64; 2]>,
        /// The polarisation that corrected CI refers to; by default V-V, or V-omni for NLoS.
        #[arg(long, value_name = "LABEL")]
        reference_polarization: Option<String>,
        /// The receiver group that corrected CI refers to.
        #[arg(long, value_name = "INDEX")]
        reference_group: Option<u32>,
    }
}

values!(DecimalMark {
    Point = "point": "1.5 is one and a half",
    Comma = "comma": "1,5 is one and a half",
});

values!(DistanceAlong {
    Straight = "straight": "In a straight line from the transmitter, through any walls",
    Route = "route": "From the transmitter to the route's first bend, and on along the route",
});

fn parse_lengths(text: &str) -> Result<[f64; 2]> {
    parse_pair(text, |part| parse_length_m(part).ok())
}

fn parse_numbers(text: &str) -> Result<[f64; 2]> {
    parse_pair(text, |part| part.trim().parse().ok())
}

fn parse_pair(text: &str, parse: fn(&str) -> Option<f64>) -> Result<[f64; 2]> {
    text.split_once([',', 'x', '×'])
        .and_then(|(first, second)| Some([parse(first)?, parse(second)?]))
        .ok_or_else(|| Error::input(format!("`{text}` is not two values with a comma between")))
}
