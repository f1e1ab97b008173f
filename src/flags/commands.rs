//! The flags of a run, of each study, and of `start`, `inspect` and `bench`.

use crate::units::{parse_decibels, parse_frequency_ghz, parse_length_m, parse_power_dbm};
use crate::{
    AntennaOptions, Backend, BenchOptions, CalibrateOptions, CompareOptions, Outputs, PlanOptions,
    Shard, StartOptions, SweepOptions,
};

values!(Backend {
    Auto = "auto": "A hardware GPU if the job repays starting one, and otherwise the CPU",
    Cpu = "cpu": "Threads and SIMD",
    Gpu = "gpu": "Any adapter, a software one included",
});

flags! {
    /// What a run writes besides `receivers.csv` and `summary.json`.
    #[command(next_help_heading = "Outputs")]
    Outputs {
        /// Leave out report.html and its plots.
        #[arg(long)]
        no_report: bool,
        /// Also write receivers.npz, for NumPy.
        #[arg(long)]
        npz: bool,
        /// Also write paths.csv with every path, and rays.glb with the strongest.
        #[arg(long)]
        paths: bool,
        /// Also write pdp.csv: each receiver's power delay profile.
        #[arg(long)]
        pdp: bool,
        /// Also write response.csv: each receiver's frequency response over the band.
        #[arg(long)]
        response: bool,
        /// Also write channel.npz: every path between every pair of ports, laid out as Sionna's cir.
        #[arg(long)]
        channel: bool,
        /// Also turn the receivers through azimuth in 10° steps: scan.csv and angular-spread.csv.
        #[arg(long)]
        scan: bool,
        /// Also write view.html, to look round the scene with its map and rays, and view.glb.
        #[arg(long)]
        view: bool,
        /// The receiver whose rays the view opens with, by its index in its group.
        #[arg(long, value_name = "N", requires = "view")]
        view_receiver: Option<usize>,
        #[arg(skip)]
        save_inputs: bool,
        #[arg(skip)]
        force: bool,
    }

    /// The choices of [`Engine::compare`]. Start from the default and set fields.
    CompareOptions {
        /// How far a model may be from full tracing at a receiver, in dB.
        #[arg(long = "tolerance", value_name = "DB", default_value_t = CompareOptions::default().tolerance_db, value_parser = parse_decibels, allow_hyphen_values = true)]
        tolerance_db: f64,
    }

    /// What a plan asks. The errors themselves are the scenario's `uncertainty`.
    PlanOptions {
        /// The size of the ensemble.
        #[arg(long, value_name = "N", default_value_t = PlanOptions::default().variants)]
        variants: usize,
        /// Picks the ensemble; the same seed gives the same results.
        #[arg(long, value_name = "N", default_value_t)]
        seed: u64,
        /// The weakest power that the receiver can measure, such as -90dBm.
        #[arg(long = "noise-floor", value_name = "DBM", allow_hyphen_values = true, value_parser = parse_power_dbm)]
        noise_floor_dbm: Option<f64>,
        /// The wanted half-width of the exponent's 95% confidence interval.
        #[arg(long, value_name = "X", default_value_t = PlanOptions::default().precision)]
        precision: f64,
    }

    /// What to fit.
    CalibrateOptions {
        /// A number of the scenario, and the range to look for it in. Keys with commas between share
        /// one value. May be repeated.
        #[arg(long, value_name = "KEY.PATH=LOW..HIGH", required = true)]
        free: Vec<String>,
        /// Values tried across each range; by default one every quarter wavelength for a length.
        #[arg(long, value_name = "N")]
        trials: Option<usize>,
        /// Fit an offset for each transmitter, as for radios that are not calibrated alike.
        #[arg(long)]
        offset_per_transmitter: bool,
        /// Picks the regions held out and the trials; the same seed gives the same results.
        #[arg(long, value_name = "N", default_value_t)]
        seed: u64,
        /// Replace a different scenario.json in the output folder.
        #[arg(long)]
        force: bool,
    }

    /// What to vary.
    SweepOptions {
        /// A key and its values: a list such as 2,2.4,3, a range with a step such as 2..3:0.25, or a
        /// range with a count such as 2..3/5. Repeat it for every combination of several keys.
        #[arg(long, value_name = "KEY.PATH=VALUES", required = true)]
        vary: Vec<String>,
        /// Run only one of N parts. The last part to finish in a folder writes the whole table.
        #[arg(long, value_name = "I/N")]
        shard: Option<Shard>,
        /// The column to plot; by default ci_n, or mean_power_dbm if nothing can be fitted.
        #[arg(long, value_name = "COLUMN")]
        plot: Option<String>,
        /// Discard the progress of a different sweep in the output folder.
        #[arg(long)]
        force: bool,
    }

    /// The choices for a starting scenario.
    StartOptions {
        /// The carrier, such as 5.2GHz [default: 2.44GHz]
        #[arg(long = "freq", value_name = "FREQUENCY", value_parser = parse_frequency_ghz)]
        frequency_ghz: Option<f64>,
        /// For a drawing: a layer of walls, or a pattern. May be repeated [default: those named like walls]
        #[arg(long = "layer", value_name = "NAME")]
        layers: Vec<String>,
        /// For a drawing: the height of its walls [default: 2.7]
        #[arg(long = "height", value_name = "LENGTH", value_parser = parse_length_m)]
        height_m: Option<f64>,
        /// Replace a different scenario.json in the folder
        #[arg(long)]
        force: bool,
    }

    /// How to take an antenna file, as the keys of an antenna in a scenario do.
    AntennaOptions {
        /// The file's axis along which the antenna beams: +x (the default), -x, +y, -y, +z or -z.
        #[arg(long, value_name = "AXIS", allow_hyphen_values = true)]
        boresight: Option<String>,
        /// The file's axis that stands upright.
        #[arg(long, value_name = "AXIS", allow_hyphen_values = true)]
        up: Option<String>,
        /// Scale the pattern to this peak gain.
        #[arg(long, value_name = "DBI", allow_hyphen_values = true)]
        gain_dbi: Option<f64>,
        /// Take only the pattern nearest to this frequency.
        #[arg(long = "freq", value_name = "FREQUENCY", value_parser = parse_frequency_ghz)]
        frequency_ghz: Option<f64>,
    }

    /// How to benchmark. Start from the default and set fields.
    BenchOptions {
        /// Timed runs after the first, of which the fastest counts
        #[arg(long, value_name = "N", default_value_t = BenchOptions::default().repeats)]
        repeats: usize,
    }
}
