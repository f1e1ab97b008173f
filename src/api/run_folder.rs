//! Streams a run's rows into the files of its folder, and gathers what its report shows.

use std::path::Path;
use std::time::Instant;

use crate::analysis::scan::Scan;
use crate::channel::coverage::BestServers;
use crate::channel::mimo::{Destination, Mimo};
use crate::channel::sounder::Sounder;
use crate::channel::{ChannelSurvey, representatives, typical};
use crate::error::Result;
use crate::export::folder::OutputFolder;
use crate::export::json::json_text;
use crate::export::path_tables::{self, PathTables};
use crate::export::receivers_npz::{self, ReceiversNpz};
use crate::export::{self, Outputs, channel_npz, inputs, manifest, receivers_csv};
use crate::report;
use crate::report::maps::Maps;
use crate::report::run::{Findings, featured};
use crate::report::view::{self, View};
use crate::results::{self, FitSamples, Purpose, Summary};
use crate::run::{Engine, PreparedLink, Simulation};
use crate::scenario::Scenario;

const SUMMARY: &str = "summary.json";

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
            let own = [
                receivers_csv::NAME,
                receivers_npz::NAME,
                channel_npz::NAME,
                export::coverage::NAME,
            ];
            let tables =
                [&own[..], &view::NAMES, &path_tables::NAMES, &export::scan::NAMES].concat();
            let mut out = OutputFolder::open(folder)?;
            inputs::protect(&out, scenario, &tables)?;
            let simulation = Simulation::new(self, scenario)?;
            if outputs.save_inputs {
                inputs::save(&mut out, scenario, outputs.force)?;
            }
            let mut summary = stage_results(&simulation, &mut out, outputs)?;
            summary.files = manifest::files(&out, SUMMARY);
            summary.timings_s.total = started.elapsed().as_secs_f64();
            out.write(SUMMARY, json_text(&serde_json::json!(summary)))?;
            self.watch().check()?;
            manifest::commit(out, SUMMARY, &tables)?;
            Ok(summary)
        })
    }
}

/// Everything but `summary.json`.
fn stage_results(
    simulation: &Simulation<'_>,
    out: &mut OutputFolder,
    outputs: &Outputs,
) -> Result<Summary> {
    if outputs.scan {
        Scan::check(simulation)?;
    }
    let mut servers = BestServers::new(simulation)?;
    let mut view =
        outputs.view.then(|| View::new(simulation, outputs.view_receiver)).transpose()?;
    let destination = Destination::Disk(out.free_bytes());
    let mut mimo = outputs.channel.then(|| Mimo::new(simulation, destination)).transpose()?;
    let mut table = receivers_csv::create(out)?;
    let mut npz = outputs.npz.then(|| ReceiversNpz::create(out, simulation)).transpose()?;
    let mut path_tables = PathTables::create(out, simulation, outputs)?;
    let (mut fit_samples, mut survey) =
        (FitSamples::new(simulation), ChannelSurvey::new(simulation));
    let (mut maps, mut rows) = (Maps::default(), 0);
    let mut summary = results::stream(simulation, Purpose::Report, |block| {
        let gather = || {
            fit_samples.add(&block);
            servers.add(&block);
            mimo.iter_mut().for_each(|mimo| mimo.add(&block));
            view.iter_mut().for_each(|view| view.add(&block));
            if !outputs.no_report {
                maps.add(simulation, &block);
            }
            survey.add(&block, |row| fit_samples.takes(row))
        };
        let pack = || npz.as_mut().map_or(Ok(()), |npz| npz.add(&block));
        let write = || rayon::join(|| receivers_csv::add(&mut table, &block), pack);
        let (gathered, (written, packed)) = rayon::join(gather, write);
        gathered.and(written).and(packed)?;
        path_tables.add(&block, rows, simulation.engine.watch())?;
        rows += block.rows.len() as u64;
        Ok(())
    })?;
    table.finish()?;
    npz.map_or(Ok(()), ReceiversNpz::finish)?;
    path_tables.finish(out)?;
    let (fitted, channel) = rayon::join(|| fit_samples.fit_into(&mut summary), || survey.channel());
    fitted?;
    (summary.channel, summary.coverage) = (channel, servers.coverage());
    if let Some(mimo) = &mut mimo {
        results::complete_channel(mimo, &mut summary)?;
        summary.channel.mimo = channel_npz::write(mimo, out)?;
    }
    if !servers.areas.is_empty() {
        export::coverage::write(simulation, &servers.areas, out)?;
    }
    view.map_or(Ok(()), |view| view.write(out))?;

    let scan = outputs.scan.then(|| Scan::trace(simulation)).transpose()?;
    if let Some(scan) = &scan {
        export::scan::write(scan, out)?;
        summary.warnings.extend(scan.warning());
    }
    if !outputs.no_report {
        let reflections = simulation.spec().tracing.max_reflections.max(1);
        let shown = featured(&survey.kept);
        let probes =
            representatives(simulation, shown, reflections, |row| row.power_dbm.is_some())?;
        let link = PreparedLink::new(simulation, &shown.link)?;
        let heard = Vec::from_iter(typical(&probes).map(|probe| probe.row.clone()));
        let findings = Findings {
            signal: Sounder::new(&link)?.signals(&heard).pop().unwrap_or_default(),
            probes: &probes,
            simulation,
            summary: &summary,
            samples: &fit_samples.samples,
            kept: &survey.kept,
            maps: &maps,
            areas: &servers.areas,
            scan: scan.as_ref().and_then(report::scan::figure),
        };
        findings.page().write(out)?;
    }
    Ok(summary)
}
