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

impl Engine {
    /// [`Engine::compare`], then [`Comparison::write`] with views of the scene in the report. A
    /// folder that cannot be written to is found before the work starts.
    pub fn compare_to_folder(
        &self,
        scenario: &Scenario,
        options: &CompareOptions,
        measured: Option<&Measurements>,
        folder: &Path,
    ) -> Result<Comparison> {
        let out = OutputFolder::open(folder)?;
        inputs::protect(&out, scenario, &[comparison::TABLE])?;
        measured
            .map_or(Ok(()), |measured| protect_measurements(&out, measured, comparison::TABLE))?;
        let comparison = self.compare(scenario, options, measured)?;
        self.install(|| {
            let views = five_ray_views(self, scenario)?;
            self.watch().check()?;
            write_comparison(&comparison, out, &views)
        })?;
        Ok(comparison)
    }

    /// Makes a [`plan`](Self::plan), and writes its tables, summary and report to a folder.
    pub fn plan_to_folder(
        &self,
        scenario: &Scenario,
        options: &PlanOptions,
        folder: &Path,
    ) -> Result<Plan> {
        let mut out = OutputFolder::open(folder)?;
        let plan = self.plan(scenario, options)?;
        records::write(&mut out, "plan.csv", &plan.rows)?;
        records::write(&mut out, "variants.csv", &plan.variants)?;
        plan.page().write(&mut out)?;
        records::commit(out, &plan, &["variants.csv"])?;
        Ok(plan)
    }

    /// Runs [`calibrate`](Self::calibrate), and writes the fitted `scenario.json`, the table, the
    /// summary and the report to a folder.
    pub fn calibrate_to_folder(
        &self,
        scenario: &Scenario,
        measurements: &Measurements,
        options: &CalibrateOptions,
        folder: &Path,
    ) -> Result<Calibration> {
        let mut out = OutputFolder::open(folder)?;
        protect_measurements(&out, measurements, CALIBRATION)?;
        // Only an earlier calibration can have left what this one will write, so refuse at once.
        if !options.force && out.path(SCENARIO).exists() && !out.path(CALIBRATION).exists() {
            out.write_protected(SCENARIO, "{}", false)?;
        }
        let calibration = self.calibrate(scenario, measurements, options)?;
        let fitted = json_text(&calibration.scenario.json_in(folder)?);
        out.write_protected(SCENARIO, fitted, options.force)?;
        records::write(&mut out, CALIBRATION, &calibration.rows)?;
        calibration.page().write(&mut out)?;
        records::commit(out, &calibration, &[])?;
        Ok(calibration)
    }

    /// Runs those variants of a [`sweep`](Self::sweep) that the folder does not hold yet, saving
    /// each as it finishes. Once the folder holds all, it gets the table and the report; until
    /// then a shard returns and writes only its own rows.
    pub fn sweep_to_folder(
        &self,
        scenario: &Scenario,
        options: &SweepOptions,
        folder: &Path,
    ) -> Result<Sweep> {
        let variants = self.variants(scenario, options)?;
        let out = OutputFolder::open(folder)?;
        let name = options.shard.map(|shard| format!("shard-{shard}").replace('/', "-of-"));
        let fingerprint = self.install(|| variants.fingerprint())?;
        let (journal, earlier) =
            Journal::open(folder, name.as_deref().unwrap_or("all"), fingerprint, options.force)?;
        let own = variants.indices();
        let left: Vec<_> = own.iter().copied().filter(|i| !earlier.contains_key(i)).collect();
        run_variants(self, &variants, &left, |result| journal.record(result))?;

        let (_lock, finished) = journal.join()?;
        let part =
            variants.assemble(own.iter().filter_map(|i| finished.get(i).cloned()).collect())?;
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
}

/// Fails if the measurements have the place of the result `table`.
fn protect_measurements(out: &OutputFolder, measured: &Measurements, table: &str) -> Result<()> {
    match (out.path(table).canonicalize(), measured.path().canonicalize()) {
        (Ok(table), Ok(file)) if table == file => {
            Err(Error::input("a result would replace these measurements")
                .in_file(measured.path())
                .remedy("Rename the file, or choose another folder with --out."))
        }
        _ => Ok(()),
    }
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
