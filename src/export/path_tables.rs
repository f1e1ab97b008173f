//! What needs each path by itself: `paths.csv`, `rays.glb`, `pdp.csv` and `response.csv`.

use glam::DVec3;

use super::Outputs;
use super::csv::{CsvFile, Lines};
use super::folder::OutputFolder;
use super::gltf::{Ray, rays_to_glb};
use super::receivers_csv::Key;
use crate::channel::signal::dbm;
use crate::channel::sounder::{RESPONSE_STEPS, Sounder};
use crate::channel::{Block, InteractionKind, PowerProfile, RayPath, Row, ray_paths};
use crate::error::{Error, Result};
use crate::progress::Watch;
use crate::run::{Link, PreparedLink, Simulation};

pub(crate) const NAMES: [&str; 4] = [PATHS, RAYS, PROFILES, RESPONSE];
const PATHS: &str = "paths.csv";
const RAYS: &str = "rays.glb";
const PROFILES: &str = "pdp.csv";
const RESPONSE: &str = "response.csv";

const PATHS_AT_A_TIME: usize = 50_000;
/// A profile with a sampled rest can have thousands of taps.
const MOST_RECEIVERS: usize = 2048;
const MOST_RAYS: usize = 3000;
/// A dispersive band holds each path once for each of its parts.
const PARTS_AT_A_TIME: usize = 64;

const PROFILE_COLUMNS: [&str; 4] = ["delay_ns", "excess_delay_ns", "power_dbm", "sampled_share"];
const PATH_COLUMNS: [&str; 11] = [
    "path",
    "interactions",
    "materials",
    "length_m",
    "delay_ns",
    "power_dbm",
    "phase_deg",
    "departure_azimuth_deg",
    "departure_elevation_deg",
    "arrival_azimuth_deg",
    "arrival_elevation_deg",
];

pub(crate) struct PathTables<'a> {
    simulation: &'a Simulation<'a>,
    paths: Option<CsvFile>,
    profiles: Option<CsvFile>,
    response: Option<CsvFile>,
    rays: Vec<Ray>,
    /// A ray no stronger than this has `MOST_RAYS` before it.
    weakest_dbm: f64,
}

impl<'a> PathTables<'a> {
    pub(crate) fn create(
        folder: &mut OutputFolder,
        simulation: &'a Simulation<'a>,
        outputs: &Outputs,
    ) -> Result<Self> {
        if outputs.response && simulation.spec().bandwidth_mhz == 0.0 {
            return Err(Error::input("the scenario has no bandwidth to give a response over")
                .at("--response")
                .remedy("Give it one, as with --set bandwidth_mhz=400."));
        }
        let mut table = |wanted: bool, name, columns: &[&str]| {
            wanted.then(|| Key::table(folder, name, columns)).transpose()
        };
        Ok(Self {
            simulation,
            paths: table(outputs.paths, PATHS, &PATH_COLUMNS)?,
            profiles: table(outputs.pdp, PROFILES, &PROFILE_COLUMNS)?,
            response: table(outputs.response, RESPONSE, &["offset_mhz", "power_dbm", "phase_deg"])?,
            rays: Vec::new(),
            weakest_dbm: f64::NEG_INFINITY,
        })
    }

    /// `rows_before` the block have been written, which is how far the run has got.
    pub(crate) fn add(
        &mut self,
        Block { link, rows }: &Block,
        rows_before: u64,
        watch: Watch<'_>,
    ) -> Result<()> {
        if self.paths.is_none() && self.profiles.is_none() && self.response.is_none() {
            return Ok(());
        }
        let prepared = PreparedLink::new(self.simulation, link)?;
        let sounder = Sounder::new(&prepared)?;
        let most_paths = rows.iter().map(|row| row.paths as usize).max().unwrap_or(0);
        let at_a_time = PATHS_AT_A_TIME.div_ceil(most_paths.max(1)).min(MOST_RECEIVERS);
        for (index, rows) in rows.chunks(at_a_time).enumerate() {
            let done = rows_before + (index * at_a_time) as u64;
            watch.report("tracing", done, self.simulation.rows())?;
            self.write_paths(&prepared, rows)?;
            for rows in rows.chunks((PARTS_AT_A_TIME * rows.len()).div_ceil(sounder.parts())) {
                self.write_profiles(link, &sounder, rows)?;
            }
            self.write_responses(link, &sounder, rows)?;
        }
        Ok(())
    }

    fn write_paths(&mut self, prepared: &PreparedLink<'_>, rows: &[Row]) -> Result<()> {
        let link = &prepared.link;
        let Some(file) = &mut self.paths else { return Ok(()) };
        let (key, receivers) =
            (Key::new(link), Vec::from_iter(rows.iter().map(|row| row.receiver)));
        let heard: Vec<_> = rows.iter().zip(ray_paths(prepared, u32::MAX, &receivers)?).collect();
        file.add(&heard, |(row, paths), lines| {
            for (index, path) in paths.iter().enumerate() {
                write_path(key.begin(lines, row.receiver).count(index), path);
            }
        })?;
        // The other frequencies have the same rays.
        if link.frequency_ghz == self.simulation.spec().frequencies_ghz[0] {
            heard.iter().for_each(|(row, paths)| self.keep_strongest(link, row, paths));
        }
        Ok(())
    }

    fn write_profiles(&mut self, link: &Link, sounder: &Sounder<'_>, rows: &[Row]) -> Result<()> {
        let Some(file) = &mut self.profiles else { return Ok(()) };
        let (key, bandwidth_mhz) = (Key::new(link), self.simulation.spec().bandwidth_mhz);
        let heard: Vec<_> = rows.iter().zip(sounder.signals(rows)).collect();
        file.add(&heard, |(row, signal), lines| {
            let PowerProfile { first_ns, taps } = PowerProfile::new(row, signal, bandwidth_mhz);
            for tap in taps {
                key.begin(lines, row.receiver).fixed::<6>(tap.ns).fixed::<6>(tap.ns - first_ns);
                lines.fixed::<4>(tap.dbm()).fixed::<4>(tap.sampled_share()).end();
            }
        })
    }

    fn write_responses(&mut self, link: &Link, sounder: &Sounder<'_>, rows: &[Row]) -> Result<()> {
        let Some(file) = &mut self.response else { return Ok(()) };
        let (key, bandwidth_mhz) = (Key::new(link), self.simulation.spec().bandwidth_mhz);
        let heard: Vec<_> = rows.iter().zip(sounder.responses(rows)?).collect();
        file.add(&heard, |(row, response), lines| {
            for (step, sum) in (0..).zip(response) {
                let offset_mhz =
                    bandwidth_mhz * (f64::from(step) / f64::from(RESPONSE_STEPS) - 0.5);
                let power_dbm = dbm(sum.norm_sqr());
                key.begin(lines, row.receiver).fixed::<6>(offset_mhz).fixed::<4>(power_dbm);
                lines.fixed::<4>(power_dbm.map(|_| sum.arg().to_degrees())).end();
            }
        })
    }

    fn keep_strongest(&mut self, link: &Link, row: &Row, paths: &[RayPath]) {
        let Link { transmitter, group, .. } = link;
        for (index, path) in paths.iter().enumerate() {
            let Some(power_dbm) = path.power_dbm.filter(|&dbm| dbm > self.weakest_dbm) else {
                continue;
            };
            self.rays.push(Ray {
                points: corners(self.simulation, link, row, path),
                power_dbm,
                name: format!("tx {transmitter} group {group} rx {} path {index}", row.receiver),
            });
            if self.rays.len() == 2 * MOST_RAYS {
                self.drop_weakest();
                self.weakest_dbm = self.rays[MOST_RAYS - 1].power_dbm;
            }
        }
    }

    fn drop_weakest(&mut self) {
        self.rays.sort_by(|a, b| b.power_dbm.total_cmp(&a.power_dbm));
        self.rays.truncate(MOST_RAYS);
    }

    pub(crate) fn finish(mut self, folder: &mut OutputFolder) -> Result<()> {
        if self.paths.is_some() {
            self.drop_weakest();
            folder.write(RAYS, rays_to_glb(&self.rays))?;
        }
        [self.paths, self.profiles, self.response]
            .into_iter()
            .flatten()
            .try_for_each(CsvFile::finish)
    }
}

/// From the transmitter through each interaction to the receiver.
pub(crate) fn corners(
    simulation: &Simulation<'_>,
    link: &Link,
    row: &Row,
    path: &RayPath,
) -> Vec<DVec3> {
    let start = simulation.spec().transmitters[link.transmitter].position_m;
    let between = path.interactions.iter().map(|interaction| interaction.position_m);
    [start].into_iter().chain(between).chain([row.position_m]).map(DVec3::from).collect()
}

pub(crate) fn kind_name(kind: InteractionKind) -> &'static str {
    match kind {
        InteractionKind::Reflection => "reflection",
        InteractionKind::Transmission => "transmission",
        InteractionKind::Diffraction => "diffraction",
    }
}

fn write_path(lines: &mut Lines, path: &RayPath) {
    let (kinds, materials): (Vec<_>, Vec<_>) =
        path.interactions.iter().map(|one| (kind_name(one.kind), one.material.as_str())).unzip();
    lines.plain(&if kinds.is_empty() { "direct".into() } else { kinds.join("|") });
    lines.text(&materials.join("|")).fixed::<6>(path.length_m).fixed::<6>(path.delay_ns);
    lines.fixed::<4>(path.power_dbm).fixed::<4>(path.phase_deg);
    let angles = path.departure_deg.into_iter().chain(path.arrival_deg);
    angles.fold(lines, Lines::fixed::<4>).end();
}
