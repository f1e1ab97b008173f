//! The output folder of a run.

use std::path::Path;
use std::time::Instant;

use super::folder::OutputFolder;
use super::json::json_text;
use super::maps::Maps;
use super::npz::{self, Npz};
use super::path_tables::{self, PathTables};
use super::run_page::Findings;
use super::scan::{self, Scan};
use super::{inputs, manifest, receivers_csv};
use crate::error::Result;
use crate::run::channel::Survey;
use crate::run::{Engine, Simulation, Summary};
use crate::scenario::Scenario;

const SUMMARY: &str = "summary.json";

/// What a run writes besides `receivers.csv` and `summary.json`.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Outputs")]
#[non_exhaustive]
pub struct Outputs {
    /// Leave out report.html and its plots.
    #[arg(long)]
    pub no_report: bool,
    /// Also write receivers.npz, for NumPy.
    #[arg(long)]
    pub npz: bool,
    /// Also write paths.csv with every path, and rays.glb with the strongest.
    #[arg(long)]
    pub paths: bool,
    /// Also write pdp.csv: each receiver's power delay profile.
    #[arg(long)]
    pub pdp: bool,
    /// Also write response.csv: each receiver's frequency response over the band.
    #[arg(long)]
    pub response: bool,
    /// Also turn the receivers through azimuth in 10° steps: scan.csv and angular-spread.csv.
    #[arg(long)]
    pub scan: bool,
    /// Also write `scenario.json`, and `scene.glb` if the scene is generated. If a different file
    /// has either name, the run stops before it starts.
    #[arg(skip)]
    pub save_inputs: bool,
    /// Lets `save_inputs` replace a different file.
    #[arg(skip)]
    pub force: bool,
}

impl Engine {
    /// Simulates a scenario and streams its results into a folder. They replace those of an
    /// earlier run only once all are whole.
    pub fn run_to_folder(
        &self,
        scenario: &Scenario,
        folder: &Path,
        outputs: &Outputs,
    ) -> Result<Summary> {
        self.install(|| {
            let started = Instant::now();
            let tables =
                [&[receivers_csv::NAME, npz::NAME][..], &path_tables::NAMES, &scan::NAMES].concat();
            let mut out = OutputFolder::open(folder)?;
            inputs::protect(&out, scenario, &tables)?;
            let simulation = self.prepare(scenario)?.checking_limits();
            if outputs.save_inputs {
                inputs::save(&mut out, scenario, outputs.force)?;
            }
            let mut summary = self.stage_results(&simulation, &mut out, outputs)?;
            summary.files = manifest::files(&out, SUMMARY);
            summary.timings_s.total = started.elapsed().as_secs_f64();
            out.write(SUMMARY, json_text(&serde_json::json!(summary)))?;
            self.watch().check()?;
            manifest::commit(out, SUMMARY, &tables)?;
            Ok(summary)
        })
    }

    /// Everything but `summary.json`.
    fn stage_results(
        &self,
        simulation: &Simulation<'_>,
        out: &mut OutputFolder,
        outputs: &Outputs,
    ) -> Result<Summary> {
        if outputs.scan {
            Scan::check(simulation)?;
        }
        let mut table = receivers_csv::create(out)?;
        let mut npz = outputs.npz.then(|| Npz::create(out, simulation)).transpose()?;
        let mut path_tables = PathTables::create(out, simulation, outputs)?;
        let (mut sampler, mut survey) = (simulation.sampler(), Survey::new(simulation));
        let (mut maps, mut rows) = (Maps::default(), 0);
        let mut summary = simulation.stream(|block| {
            let gather = || {
                sampler.add(&block);
                if !outputs.no_report {
                    maps.add(simulation, &block);
                }
                survey.add(&block, |row| sampler.takes(row))
            };
            let (gathered, written) =
                rayon::join(gather, || receivers_csv::add(&mut table, &block));
            gathered.and(written)?;
            npz.as_mut().map_or(Ok(()), |npz| npz.add(&block))?;
            path_tables.add(&block, rows, self.watch())?;
            rows += block.rows.len() as u64;
            Ok(())
        })?;
        table.finish()?;
        npz.map_or(Ok(()), Npz::finish)?;
        path_tables.finish(out)?;
        let (fitted, channel) = rayon::join(|| sampler.fit_into(&mut summary), || survey.channel());
        fitted?;
        summary.channel = channel;

        let scan = outputs.scan.then(|| Scan::trace(self, simulation)).transpose()?;
        if let Some(scan) = &scan {
            scan.write(out)?;
            summary.warnings.extend(scan.warning());
        }
        if !outputs.no_report {
            let findings = Findings {
                simulation,
                summary: &summary,
                samples: &sampler.samples,
                kept: &survey.kept,
                maps: &maps,
                scan: scan.as_ref().and_then(Scan::figure),
            };
            findings.page()?.write(out)?;
        }
        Ok(summary)
    }
}
