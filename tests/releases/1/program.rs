//! A program written against release 1. It must go on compiling and passing, unchanged.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use hallray::table::{DecimalMark, Measurements, TableOptions};
use hallray::{
    AntennaFacts, AntennaOptions, Backend, BenchOptions, CalibrateOptions, Cancel, Column,
    CompareOptions, Determination, Engine, Error, ErrorKind, Example, FitOptions, InteractionKind,
    Options, Outputs, PlanOptions, Progress, Sample, Scenario, Shard, SweepOptions, VariantResult,
};
use serde_json::json;

fn near(got: Option<f64>, expected: f64) -> bool {
    got.is_some_and(|got| (got - expected).abs() < 0.01)
}

/// `stored` is the folder of this file, and `out` an empty one.
pub(crate) fn main(stored: &Path, out: &Path) -> hallray::Result<()> {
    let heard = Arc::new(AtomicU64::new(0));
    let (mut options, count) = (Options::default(), Arc::clone(&heard));
    (options.backend, options.threads, options.adapter) = (Backend::Cpu, Some(2), None);
    options.progress = Some(Arc::new(move |progress: Progress| {
        assert!(!progress.stage.is_empty() && progress.done <= progress.total);
        count.fetch_add(1, Ordering::Relaxed);
    }));
    let engine = Engine::new(options.clone())?;
    let scenario = Scenario::load(stored.join("hall/scenario.json"))?;
    simulate(&engine, &scenario, out)?;
    study(&engine, &scenario, stored, out)?;
    look_up(&engine, stored, out)?;
    assert!(heard.load(Ordering::Relaxed) > 0);

    let mut once = BenchOptions::default();
    once.repeats = 1;
    let benchmark = hallray::bench(Some(&scenario), &once, &options)?;
    assert!(benchmark.runs.iter().all(|run| run.paths == 500 && run.backend.kind == "cpu"));

    let cancel = Cancel::default();
    options.cancel = cancel.clone();
    cancel.cancel();
    assert!(cancel.is_cancelled() && Engine::new(options)?.run(&scenario).is_err());
    let error = Error::input("cause").at("key").in_file(out).remedy("Remedy.");
    assert!(error.kind() == ErrorKind::Input && error.to_string().contains("Remedy."));
    Ok(())
}

fn simulate(engine: &Engine, scenario: &Scenario, out: &Path) -> hallray::Result<()> {
    let results = engine.run(scenario)?;
    let (summary, block) = (&results.summary, &results.blocks[0]);
    assert_eq!((summary.format, summary.complete, summary.paths, summary.rows), (1, true, 500, 20));
    assert!(summary.launches.is_empty() && summary.timings_s.total >= summary.timings_s.trace);
    assert_eq!((block.link.frequency_ghz, block.link.polarization.as_str()), (5.8, "V-V"));
    let row = &block.rows[8];
    assert_eq!((row.receiver, row.los, row.paths, row.position_m), (8, true, 25, [9.0, 0.3, 1.5]));
    assert!(near(row.power_dbm, -39.0032) && near(row.rms_delay_spread_ns, 0.6345));
    assert!(matches!(results.column("power_dbm"), Some(Column::Optional(_))));
    assert_eq!(results.columns().nth(21).map(|column| column.0), Some("polarization"));
    assert!(results.plot_svg().contains("<svg") && summary.to_string().contains("500 paths"));

    let paths = engine.paths(scenario, &block.link, &[8])?.remove(0);
    assert!(paths[0].interactions.is_empty() && near(Some(paths[0].length_m), row.distance_m));
    assert_eq!(paths[1].interactions[0].kind, InteractionKind::Reflection);

    let mut outputs = Outputs::default();
    (outputs.npz, outputs.paths, outputs.pdp, outputs.response) = (true, true, true, true);
    (outputs.scan, outputs.no_report, outputs.save_inputs, outputs.force) =
        (true, false, true, true);
    hallray::check_writable(out)?;
    let written = engine.run_to_folder(scenario, &out.join("run"), &outputs)?;
    assert!(written.files.iter().all(|name| out.join("run").join(name).exists()));

    let mut changed = Scenario::from_json(scenario.resolved(), ".")?;
    changed.set("scene.corridor.doors", json!([hallray::corridor::parse_door("right@4")?]))?;
    assert_eq!(changed.get("scene.corridor.width_m")?, 2.4);
    assert_eq!(hallray::corridor::route_m(&changed.json()["scene"]["corridor"])?.len(), 2);
    assert!(engine.converge(&mut changed)?.converged);
    assert!(changed.files()?.is_empty() && changed.portable()?.files.is_empty());
    Ok(())
}

fn study(engine: &Engine, scenario: &Scenario, stored: &Path, out: &Path) -> hallray::Result<()> {
    let mut reading = TableOptions::default();
    (reading.decimal, reading.min_distance_m) = (None::<DecimalMark>, Some(0.5));
    let measured = Measurements::read(&stored.join("hall/receivers.csv"), &reading)?;
    let rows: &[hallray::table::Row] = measured.rows();
    assert_eq!((rows.len(), rows[0].line, rows[0].frequency_ghz), (20, 2, Some(5.8)));
    let fits = hallray::fit(&measured.samples()?, &FitOptions::default())?.require_any()?;
    let ci = fits.fits.iter().find(|fit| fit.model() == "ci").expect("CI is fitted");
    assert!(near(ci.parameter("n"), 1.833) && ci.standard_error("n").is_some());
    assert!(ci.predict(10.0, Some(5.8)).is_some() && Sample::new(2.0, None, 60.0).los.is_none());
    hallray::write_fit_report(&measured, &fits, &out.join("fit"))?;

    let mut options = CompareOptions::default();
    options.tolerance_db = 2.0;
    let comparison = engine.compare(scenario, &options, Some(&measured))?;
    let full = comparison.links[0].models.iter().find(|model| model.model == "full");
    assert!(near(full.and_then(|full| Some(full.difference.as_ref()?.rms_db)), 0.0));
    assert!(comparison.columns().count() > 10 && comparison.plot_svg().contains("<svg"));
    comparison.write(&out.join("compare"))?;
    assert!(out.join("compare/compare.csv").exists() && out.join("compare/report.html").exists());
    engine.compare_to_folder(scenario, &options, None, &out.join("compare"))?;

    let mut options = PlanOptions::default();
    (options.variants, options.seed, options.noise_floor_dbm) = (10, 3, Some(-60.0));
    let plan = engine.plan(scenario, &options)?;
    assert!(near(Some(plan.fits[0].ci_n.nominal), 1.833) && plan.rows.len() == 20);
    assert_eq!(
        engine.plan_to_folder(scenario, &options, &out.join("plan"))?.plot_svg(),
        plan.plot_svg()
    );

    let mut options = CalibrateOptions::default();
    (options.free, options.trials) = (vec!["scene.corridor.width_m=2.39..2.42".into()], Some(8));
    let calibration = engine.calibrate(scenario, &measured, &options)?;
    assert!(near(Some(calibration.values[0].value), 2.4) && calibration.rms_db < 0.1);
    assert_eq!(calibration.values[0].determination, Determination::Determined);
    engine.calibrate_to_folder(scenario, &measured, &options, &out.join("calibrate"))?;

    let mut options = SweepOptions::default();
    (options.vary, options.shard) = (vec!["frequencies_ghz.0=5,6,7".into()], None::<Shard>);
    let variants = engine.variants(scenario, &options)?;
    let one = |index: usize| engine.run_variant(&variants.scenario(index)?, index);
    let results: Vec<VariantResult> =
        variants.indices().into_iter().map(one).collect::<Result<_, _>>()?;
    let sweep = variants.assemble(results)?;
    assert_eq!((variants.count(), &sweep.rows), (3, &engine.sweep(scenario, &options)?.rows));
    assert_eq!(engine.sweep_to_folder(scenario, &options, &out.join("sweep"))?.finished, 3);
    sweep.write(&out.join("sweep"))
}

fn look_up(engine: &Engine, stored: &Path, out: &Path) -> hallray::Result<()> {
    let scene = engine.inspect_scene(stored.join("office.glb"))?;
    let office = Scenario::load(stored.join("office.json"))?;
    assert_eq!(engine.inspect_scenario(&office)?.triangles, scene.triangles);
    assert!(AntennaFacts::reads("horn.msi"));
    AntennaFacts::read(stored.join("horn.csv"), &AntennaOptions::default())?
        .write_plot(out.join("horn.svg"))?;
    let concrete = hallray::materials(28.0)?.into_iter().find(|one| one.name == "concrete");
    assert!(near(concrete.map(|concrete| concrete.permittivity), 5.24));
    assert!(Example::all().iter().any(|example| example.name() == "l-junction"));
    Scenario::load(Example::named("l-junction")?.write(&out.join("example"), false)?)?;
    assert!(Scenario::schema()["properties"]["tracing"].is_object());
    assert!(near(Some(hallray::units::parse_frequency_ghz("2400MHz")?), 2.4));
    assert!(near(Some(hallray::units::parse_length_m("240cm")?), 2.4));
    assert!(near(Some(hallray::units::parse_power_dbm("1W")?), 30.0));
    assert_eq!(hallray::units::parse_value("width_m", "2"), 2);
    Ok(())
}
