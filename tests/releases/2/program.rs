//! A program written against release 2. It must go on compiling and passing, unchanged.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum};
use hallray::table::{DecimalMark, DistanceAlong, Measurements, TableOptions};
use hallray::{
    AntennaFacts, AntennaOptions, Backend, Band, Baseline, BenchOptions, CalibrateOptions, Caution,
    ChannelArrays, Column, CompareOptions, Coverage, DeviceWork, DrawingFacts, Engine, FitOptions,
    Options, Outputs, PlanOptions, SampledRest, Scenario, Start, StartOptions, Summary,
    SweepOptions,
};
use serde_json::json;

/// The program's own command line, made of the library's options.
#[derive(Parser)]
struct Line {
    #[arg(long, value_enum, default_value_t)]
    backend: Backend,
    #[command(subcommand)]
    task: Task,
}

#[derive(Subcommand)]
enum Task {
    Run(Outputs),
    Start(StartOptions),
    Antenna(AntennaOptions),
    Plan(PlanOptions),
    Sweep(SweepOptions),
    Bench(BenchOptions),
    Fit(Measured<FitOptions>),
    Compare(Measured<CompareOptions>),
    Calibrate(Measured<CalibrateOptions>),
}

#[derive(Args)]
struct Measured<T: Args> {
    file: PathBuf,
    #[command(flatten)]
    reading: TableOptions,
    #[command(flatten)]
    options: T,
}

fn parse(line: &str) -> Result<Line, clap::Error> {
    Line::try_parse_from(std::iter::once("program").chain(line.split(' ')))
}

/// The options of one task, from its command line.
macro_rules! parsed {
    ($task:ident, $line:expr) => {
        match parse($line).unwrap().task {
            Task::$task(options) => options,
            _ => panic!("another task"),
        }
    };
}

fn within(got: Option<f64>, expected: f64, tolerance: f64) -> bool {
    got.is_some_and(|got| (got - expected).abs() < tolerance)
}

fn near(got: Option<f64>, expected: f64) -> bool {
    within(got, expected, 0.01)
}

/// `stored` is the folder of this file, and `out` an empty one.
pub(crate) fn main(stored: &Path, out: &Path) -> hallray::Result<()> {
    let mut options = Options::default();
    (options.backend, options.threads) = (parse("--backend cpu run").unwrap().backend, Some(2));
    let engine = Engine::new(options.clone())?;
    read_flags();
    map(&engine, stored, out)?;
    link(&engine, stored, out)?;
    study(&engine, stored)?;
    begin(&engine, stored, out)?;
    time(&options, stored, out)
}

fn read_flags() {
    assert_eq!(parse("run").unwrap().backend, Backend::Auto);
    assert_eq!(<Backend as ValueEnum>::from_str("gpu", false), Ok(Backend::Gpu));
    assert!(DecimalMark::value_variants().contains(&DecimalMark::Comma));
    assert_eq!(DistanceAlong::from_str("straight", false), Ok(DistanceAlong::Straight));
    for wrong in ["run --view-receiver 3", "calibrate survey.csv", "sweep", "start --freq high"] {
        assert!(parse(wrong).is_err(), "{wrong}");
    }

    let all = parsed!(Run, "run --no-report --npz --paths --pdp --response --scan");
    assert!(all.no_report && all.npz && all.paths && all.pdp && all.response && all.scan);
    assert!(!all.channel && !all.view && all.view_receiver.is_none());
    let antenna = parsed!(Antenna, "antenna --boresight -z --up +y --gain-dbi -3 --freq 900MHz");
    assert_eq!((antenna.boresight.as_deref(), antenna.up.as_deref()), (Some("-z"), Some("+y")));
    assert!(near(antenna.gain_dbi, -3.0) && near(antenna.frequency_ghz, 0.9));
    let plan = parsed!(Plan, "plan --noise-floor -90dBm");
    assert!(plan.variants == 200 && near(plan.noise_floor_dbm, -90.0));
    let sweep = parsed!(Sweep, "sweep --vary a=1,2 --vary b=3 --shard 1/2 --plot ci_n --force");
    assert_eq!((sweep.vary.len(), sweep.shard, sweep.force), (2, "1/2".parse().ok(), true));

    let fit = parsed!(Fit, "fit t.csv --decimal comma --tx-power 1W --anchor --break 500cm");
    assert_eq!((fit.reading.decimal, fit.options.anchor), (Some(DecimalMark::Comma), true));
    assert!(near(fit.reading.tx_power_dbm, 30.0) && near(fit.options.break_m, 5.0));
    let compare = parsed!(Compare, "compare t.csv --distance-along route --tolerance 2dB");
    assert_eq!(compare.reading.distance_along, Some(DistanceAlong::Route));
    assert!(near(Some(compare.options.tolerance_db), 2.0));
}

fn map(engine: &Engine, stored: &Path, out: &Path) -> hallray::Result<()> {
    let scenario = Scenario::load(stored.join("flat.json"))?;
    let results = engine.run(&scenario)?;
    let (summary, row) = (&results.summary, &results.blocks[0].rows[0]);
    let rest: SampledRest = summary.sampling.expect("the rest is sampled");
    assert!(rest.converged && rest.rays > 0 && rest.accuracy_db.is_some_and(|db| db <= 0.02));
    assert!(summary.timings_s.sample > 0.0 && summary.timings_s.host.is_none());

    // The release stated 0.002 dB, and the scattered power is a 67th of the mean.
    let error_db = 4.0 * row.power_mean_error_db.expect("an error is stated").hypot(0.002);
    assert!(within(row.power_mean_dbm, -30.0757, 0.04 + error_db));
    assert!(within(row.power_scattered_dbm, -48.3277, 67.0 * error_db));
    assert!(within(row.sampled_share, 0.0459, 0.02) && row.doppler_spread_hz.is_none());
    assert_eq!(results.columns().nth(26).map(|column| column.0), Some("doppler_spread_hz"));

    let coverage: &Coverage = &summary.coverage[1];
    assert_eq!((coverage.group, coverage.frequency_ghz), (1, 5.2));
    assert!(coverage.power_at_least.contains(&[-45.0, 1.0]));
    assert!(coverage.sinr_at_least.contains(&[10.0, 0.0]) && coverage.served_by == [0.0, 1.0]);
    let columns: BTreeMap<&str, Column> = results.coverage_columns().collect();
    assert_eq!(columns["group"], Column::Integers(vec![0, 0, 0, 0, 0, 0, 1, 1]));
    assert!(matches!(&columns["best_transmitter"], Column::Optional(best) if best[7] == Some(1.0)));

    let outputs = parsed!(Run, "run --view --view-receiver 3");
    assert!(outputs.view && outputs.view_receiver == Some(3));
    engine.run_to_folder(&Scenario::load(stored.join("hall.json"))?, out, &outputs)?;
    assert!(["coverage.csv", "view.html", "view.glb"].iter().all(|name| out.join(name).exists()));
    Ok(())
}

fn link(engine: &Engine, stored: &Path, out: &Path) -> hallray::Result<()> {
    let mut scenario = Scenario::load(stored.join("link.json"))?;
    let (channel, summary): (ChannelArrays, Summary) = engine.channel(&scenario)?;
    assert_eq!((channel.shape, channel.time_steps, channel.a.len()), ([2, 2, 1, 4, 5], 3, 240));
    assert_eq!((&channel.valid, &channel.sampled), (&vec![true; 80], &vec![false; 80]));
    let first = |array: &[f32]| Some(f64::from(array[0]));
    let [real, imaginary]: [f32; 2] = channel.a[0];
    assert!(near(Some(20.0 * f64::from(real.hypot(imaginary)).log10()), -76.397));
    assert!(near(first(&channel.tau).map(|s| s * 1e9), 18.771));
    assert!(near(first(&channel.doppler_hz), -131.017));
    assert!(near(first(&channel.theta_t), 1.749) && near(first(&channel.phi_t), -0.117));
    assert!(near(first(&channel.theta_r), 1.392) && near(first(&channel.phi_r), 3.024));
    assert!(channel != ChannelArrays::default() && summary.sampling.is_none());

    let results = engine.run(&scenario)?;
    assert!(near(results.blocks[0].rows[0].doppler_spread_hz, 10.6098));
    assert_eq!(results.coverage_columns().count(), 0);
    let cautions: &[Caution] = &results.summary.cautions;
    let caution = cautions.iter().find(|caution| caution.code == "truncated");
    assert!(caution.is_some_and(|caution| results.summary.warnings.contains(&caution.message)));

    scenario.set("tracing.accuracy_db", 0.5)?;
    scenario.set("analysis.channel.rest", true)?;
    assert!(engine.channel(&scenario)?.0.sampled.contains(&true));
    scenario.set("tracing.accuracy_db", json!(null))?;
    let written = engine.run_to_folder(&scenario, out, &parsed!(Run, "run --channel"))?;
    assert!(written.files.iter().any(|name| name == "channel.npz"));
    Ok(())
}

fn study(engine: &Engine, stored: &Path) -> hallray::Result<()> {
    let fit = parsed!(Fit, "fit survey.csv --freq 5.8GHz --average 180cm");
    assert!(near(fit.reading.average_m, 1.8));
    let averaged = Measurements::read(&stored.join(fit.file), &fit.reading)?;
    let fits = hallray::fit(&averaged.samples()?, &fit.options)?;
    let ci = fits.fits.iter().find(|fit| fit.model() == "ci").expect("CI is fitted");
    assert!(near(ci.parameter("n"), 1.9936));

    let scenario = Scenario::load(stored.join("calibrate/scenario.json"))?;
    let Measured { file, reading, options } = parsed!(
        Calibrate,
        "calibrate survey.csv --free materials.floor.permittivity=2..12 --offset-per-transmitter \
         --trials 8 --seed 1"
    );
    assert!(options.offset_per_transmitter);
    let measured = Measurements::read(&stored.join(file), &reading)?;
    let calibration = engine.calibrate(&scenario, &measured, &options)?;
    let offsets_db: &BTreeMap<usize, f64> = &calibration.transmitter_offsets_db;
    assert!(near(offsets_db.get(&0).copied(), 3.007) && near(offsets_db.get(&1).copied(), -1.992));
    let baseline: Baseline = calibration.baseline;
    assert!(near(baseline.rms_db, 2.153) && near(baseline.constant_db, 4.979));
    assert!(near(baseline.held_out_db, 2.268) && near(baseline.training_db, 2.143));

    let comparison = engine.compare(&scenario, &CompareOptions::default(), None)?;
    let link = &comparison.links[0];
    let shares = link.least_five_ray_share_of_all.zip(link.median_five_ray_share_of_all);
    assert!(shares.is_some_and(|(least, median)| 0.0 < least && least <= median && median < 1.0));

    let mut scenario = scenario;
    scenario.set("materials.floor", json!({"itu": "concrete"}))?;
    let options = parsed!(Plan, "plan --variants 10 --seed 3");
    let plan = engine.plan(&scenario, &options)?;
    let spread: Option<Band> = plan.fits[0].mean_rms_delay_spread_ns;
    assert!(near(spread.map(|band| band.nominal), 1.207));
    let row = &plan.rows[0];
    assert!(near(row.rms_delay_spread_p5_ns, 1.381) && near(row.rms_delay_spread_p50_ns, 1.551));
    assert!(near(row.rms_delay_spread_p95_ns, 1.613));
    assert!(near(plan.variants[0].mean_rms_delay_spread_ns, 1.262));
    Ok(())
}

fn begin(engine: &Engine, stored: &Path, out: &Path) -> hallray::Result<()> {
    let drawing = stored.join("room.dxf");
    assert!(DrawingFacts::reads(&drawing) && !DrawingFacts::reads(Path::new("shed.obj")));
    let facts = DrawingFacts::read(&drawing)?;
    assert!(facts.unit == "mm" && facts.to_string().contains("A-WALL"));
    assert!(json!(facts)["layers"][0]["length_m"] == 22.0 && json!(facts.warnings).is_array());

    let options = parsed!(Start, "start --freq 5.2GHz --layer A-WALL --height 300cm --force");
    assert!(near(options.frequency_ghz, 5.2) && near(options.height_m, 3.0));
    assert!(options.layers == ["A-WALL"] && options.force);
    let start: Start = engine.start(&drawing, &options, &out.join("site"))?;
    assert!(!start.guesses.is_empty() && start.warnings.iter().all(|text| !text.is_empty()));
    let site = engine.inspect_scenario(&Scenario::load(&start.path)?)?;
    assert!([7.0, 4.0, 3.0].iter().zip(site.bounds_m[1]).all(|(&to, got)| near(Some(got), to)));
    let start = engine.start(&stored.join("shed.obj"), &StartOptions::default(), &out.join("shed"));
    Scenario::load(start?.path)?;

    for (file, triangles) in [("shed.obj", 8), ("floor.stl", 1), ("floor.ply", 1)] {
        assert_eq!(engine.inspect_scene(stored.join(file))?.triangles, triangles);
    }
    assert!(!AntennaFacts::read(stored.join("sphere.csv"), &AntennaOptions::default())?.is_omni());
    Ok(())
}

fn time(options: &Options, stored: &Path, out: &Path) -> hallray::Result<()> {
    let scenario = Scenario::load(stored.join("wide.json"))?;
    let benchmark = hallray::bench(Some(&scenario), &parsed!(Bench, "bench --repeats 1"), options)?;
    assert!(benchmark.system.contains(std::env::consts::OS));
    let run = &benchmark.runs[0];
    let device: &Option<DeviceWork> = &run.device;
    assert!(run.sampled_rays == 0 && run.cpu_s >= 0.0 && run.ceiling.is_none() && device.is_none());
    assert!(benchmark.plot_svg().contains("<svg"));
    benchmark.write(&out.join("bench"))?;
    assert!(out.join("bench/bench.json").exists());

    let work = DeviceWork::default();
    let transfers = [work.submissions, work.uploads, work.read_backs];
    let bytes = [work.uploaded_bytes, work.read_back_bytes, work.allocated_bytes];
    let slots = [work.slots, work.filled_slots, work.doubtful_slots];
    assert!([transfers, bytes, slots] == [[0_u64; 3]; 3] && work.kernels_s.is_empty());
    Ok(())
}
