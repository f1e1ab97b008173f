//! Runs each study, and puts its tables, summary and report in a folder.

use std::path::Path;

use crate::analysis::calibrate::{CalibrateOptions, Calibration};
use crate::analysis::compare::{CompareOptions, Comparison};
use crate::analysis::plan::{Plan, PlanOptions};
use crate::analysis::sweep::{Sweep, SweepOptions, run_variants};
use crate::bench::Benchmark;
use crate::channel::{Representative, Row, ray_paths};
use crate::error::{Error, Result};
use crate::export::folder::OutputFolder;
use crate::export::json::json_text;
use crate::export::sweep_journal::Journal;
use crate::export::{comparison, inputs, records};
use crate::import::table::Measurements;
use crate::plot::Figure;
use crate::report::{self, scene_view};
use crate::run::{Engine, PreparedLink, Simulation};
use crate::scenario::Scenario;

const CALIBRATION: &str = "calibration.csv";
const SCENARIO: &str = "scenario.json";
const WHOLE_SWEEP: [&str; 4] = ["sweep.csv", "summary.json", "report.html", "sweep.svg"];

pub(crate) fn compare_to_folder(
    engine: &Engine,
    scenario: &Scenario,
    options: &CompareOptions,
    measured: Option<&Measurements>,
    folder: &Path,
) -> Result<Comparison> {
    let out = OutputFolder::open(folder)?;
    inputs::protect(&out, scenario, &[comparison::TABLE])?;
    let table = out.path(comparison::TABLE).canonicalize().ok();
    if let Some(file) = measured.map(Measurements::path)
        && table.is_some()
        && file.canonicalize().ok() == table
    {
        return Err(Error::input("a result would replace these measurements")
            .in_file(file)
            .remedy("Rename the file, or choose another folder with --out."));
    }
    let comparison = engine.compare(scenario, options, measured)?;
    engine.install(|| {
        let views = five_ray_views(engine, scenario)?;
        engine.watch().check()?;
        write_comparison(&comparison, out, &views)
    })?;
    Ok(comparison)
}

/// The scene, with the five rays to the middle receiver of the scenario's first link.
fn five_ray_views(engine: &Engine, scenario: &Scenario) -> Result<[Figure; 2]> {
    let mut five_ray = scenario.clone();
    five_ray.set("tracing.model", "five-ray")?;
    let simulation = Simulation::new(engine, &five_ray)?;
    let link = simulation.links().next().expect("a checked scenario has a link");
    let layout = &simulation.groups[link.group].0;
    let receiver = layout.len() / 2;
    let row = Row { receiver, position_m: layout.at(receiver).to_array(), ..Row::default() };
    let paths =
        ray_paths(&PreparedLink::new(&simulation, &link)?, u32::MAX, &[receiver])?.remove(0);
    Ok(scene_view::figures(&simulation, &link, Some(&Representative { row: &row, paths })))
}

fn write_comparison(
    comparison: &Comparison,
    mut out: OutputFolder,
    views: &[Figure],
) -> Result<()> {
    comparison.write_table(&mut out)?;
    report::compare::page(comparison, views).write(&mut out)?;
    records::commit(out, comparison, &[])
}

pub(crate) fn plan_to_folder(
    engine: &Engine,
    scenario: &Scenario,
    options: &PlanOptions,
    folder: &Path,
) -> Result<Plan> {
    let mut out = OutputFolder::open(folder)?;
    let plan = engine.plan(scenario, options)?;
    records::write(&mut out, "plan.csv", &plan.rows)?;
    records::write(&mut out, "variants.csv", &plan.variants)?;
    plan.page().write(&mut out)?;
    records::commit(out, &plan, &["variants.csv"])?;
    Ok(plan)
}

pub(crate) fn calibrate_to_folder(
    engine: &Engine,
    scenario: &Scenario,
    measurements: &Measurements,
    options: &CalibrateOptions,
    folder: &Path,
) -> Result<Calibration> {
    let mut out = OutputFolder::open(folder)?;
    if out.path(CALIBRATION).canonicalize().is_ok_and(|table| {
        measurements.path().canonicalize().is_ok_and(|measured| measured == table)
    }) {
        return Err(Error::input("a result would replace these measurements")
            .in_file(measurements.path())
            .remedy("Rename the file, or choose another folder with --out."));
    }
    // Only an earlier calibration can have left what this one will write, so refuse at once.
    if !options.force && out.path(SCENARIO).exists() && !out.path(CALIBRATION).exists() {
        out.write_protected(SCENARIO, "{}", false)?;
    }
    let calibration = engine.calibrate(scenario, measurements, options)?;
    let fitted = json_text(&calibration.scenario.json_in(folder)?);
    out.write_protected(SCENARIO, fitted, options.force)?;
    records::write(&mut out, CALIBRATION, &calibration.rows)?;
    calibration.page().write(&mut out)?;
    records::commit(out, &calibration, &[])?;
    Ok(calibration)
}

pub(crate) fn sweep_to_folder(
    engine: &Engine,
    scenario: &Scenario,
    options: &SweepOptions,
    folder: &Path,
) -> Result<Sweep> {
    let variants = engine.variants(scenario, options)?;
    let out = OutputFolder::open(folder)?;
    let name = options.shard.map(|shard| format!("shard-{shard}").replace('/', "-of-"));
    let (journal, earlier) = Journal::open(
        folder,
        name.as_deref().unwrap_or("all"),
        engine.install(|| variants.fingerprint())?,
        options.force,
    )?;
    let own = variants.indices();
    let left: Vec<_> = own.iter().copied().filter(|i| !earlier.contains_key(i)).collect();
    run_variants(engine, &variants, &left, |result| journal.record(result))?;

    let (_lock, finished) = journal.join()?;
    let part = variants.assemble(own.iter().filter_map(|i| finished.get(i).cloned()).collect())?;
    if let Some(name) = name {
        let mut own = OutputFolder::open(folder)?;
        records::write(&mut own, &format!("{name}.csv"), &part.rows)?;
        own.commit(&[])?;
    }
    let mut sweep = if own.len() < finished.len() && finished.len() >= variants.count() {
        variants.assemble(finished.into_values().collect())?
    } else {
        part
    };
    sweep.resumed = sweep.finished - left.len();
    if sweep.finished == sweep.variants {
        return write_sweep(&sweep, out).map(|()| sweep);
    }
    // A table left by a different sweep must not pass for this one's.
    out.commit(if options.force { &WHOLE_SWEEP } else { &[] })?;
    Ok(sweep)
}

fn write_sweep(sweep: &Sweep, mut out: OutputFolder) -> Result<()> {
    records::write(&mut out, "sweep.csv", &sweep.rows)?;
    sweep.page().write(&mut out)?;
    records::commit(out, sweep, &[])
}

impl Comparison {
    /// Writes `compare.csv`, `summary.json`, `report.html` and its plots. They replace earlier
    /// ones only once all are whole.
    pub fn write(&self, folder: &Path) -> Result<()> {
        write_comparison(self, OutputFolder::open(folder)?, &[])
    }
}

impl Benchmark {
    /// Writes `bench.json`, which holds no path or name of the machine's, and `bench.svg`.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let mut out = OutputFolder::open(folder)?;
        out.write("bench.json", json_text(&serde_json::json!(self)))?;
        out.write("bench.svg", self.plot_svg())?;
        out.commit(&[])
    }
}

impl Sweep {
    /// Writes the table, the summary and the report to a folder.
    pub fn write(&self, folder: &Path) -> Result<()> {
        write_sweep(self, OutputFolder::open(folder)?)
    }
}
