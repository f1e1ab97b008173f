//! Whether the limits of a run without sampling leave out much of the power. A small sample of the
//! rest at a few receivers finds out, in a few percent of the run's time.

use super::caution::Caution;
use crate::channel::{Block, Row};
use crate::error::Result;
use crate::run::{COINCIDENT_M, Link, PreparedLink, Simulation, rough_rest};
use crate::scenario::spec::Model;
use crate::transport::{Rest, RestStatus};

/// Receivers examined in a link, and links examined in a run.
const SUSPECTS: usize = 16;
const MOST_LINKS: usize = 32;
/// A rest of this share of the exact paths' power adds 1 dB.
const ONE_DECIBEL: f64 = 0.259;
/// With less power than this in the highest order, those beyond it hardly add 1 dB.
const TELLING_SHARE: f32 = 0.02;
const FEWEST_RAYS: u64 = 12_000;
const MOST_RAYS: u64 = 500_000;
/// Where the first rays cannot tell, so many times more are sent.
const SECOND_LOOK: u64 = 10;

#[derive(Default)]
pub(super) struct Truncation {
    /// The most suspect receiver in each stretch of the link under way, with its suspicion.
    suspects: [Option<(f32, Row)>; SUSPECTS],
    paths: u64,
    links: usize,
    examined: usize,
    /// Those that lack 1 dB or more, each with how much if it has any power at all.
    lacking: Vec<(Link, usize, Option<f64>)>,
}

impl Truncation {
    pub(super) fn new(simulation: &Simulation<'_>) -> Option<Self> {
        let is_open =
            simulation.spec().tracing.model == Model::Full && simulation.accuracy_db().is_none();
        is_open.then(Self::default)
    }

    pub(super) fn add(&mut self, simulation: &Simulation<'_>, block: &Block) {
        // Walls pass most at the lowest frequency, and roughness takes most at the highest.
        let rough = simulation.materials.iter().any(|one| one.material.roughness_m > 0.0);
        let others =
            || simulation.spec().frequencies_ghz.iter().map(|ghz| ghz - block.link.frequency_ghz);
        let is_telling =
            others().all(|above| above >= 0.0) || (rough && others().all(|above| above <= 0.0));
        if self.links == MOST_LINKS || !is_telling {
            return;
        }
        let receivers = simulation.groups[block.link.group].0.len();
        let no_echoes = simulation.spec().tracing.max_reflections == 0;
        for row in block.rows.iter().filter(|row| row.distance_m >= COINCIDENT_M) {
            self.paths += u64::from(row.paths);
            let doubts = [!row.los, row.paths == 0, rough, no_echoes].map(f32::from);
            let suspicion = row.highest_order_share + doubts.iter().sum::<f32>();
            let suspect = &mut self.suspects[row.receiver * SUSPECTS / receivers];
            if suspicion > suspect.as_ref().map_or(TELLING_SHARE, |suspect| suspect.0) {
                *suspect = Some((suspicion, row.clone()));
            }
        }
    }

    /// Samples the rest at the suspects of the link that has just been added.
    pub(super) fn examine(&mut self, link: &PreparedLink<'_>) -> Result<()> {
        let rows: Vec<_> = self.suspects.iter_mut().filter_map(|one| Some(one.take()?.1)).collect();
        let work = std::mem::take(&mut self.paths) / 100 + link.job.candidates.all.len() as u64;
        if rows.is_empty() {
            return Ok(());
        }
        let points: Vec<_> = rows.iter().map(|row| link.point(row.receiver)).collect();
        let power = |row: &Row| row.power_incoherent_dbm.map_or(0.0, |dbm| link.budget.power(dbm));
        let exact: Vec<_> = rows.iter().map(power).collect();
        let most_rays = work.clamp(FEWEST_RAYS, MOST_RAYS);
        let mut rests = rough_rest(link, &points, &exact, most_rays)?;
        let lacks_within = |errors: f64| {
            let lacks = |(rest, exact): (&Rest, &f64)| {
                rest.power + errors * rest.error > ONE_DECIBEL * exact
            };
            rests.iter().zip(&exact).filter(|one| *one.1 > 0.0).any(lacks)
        };
        if most_rays * SECOND_LOOK <= MOST_RAYS && lacks_within(2.0) && !lacks_within(-2.0) {
            rests = rough_rest(link, &points, &exact, most_rays * SECOND_LOOK)?;
        }

        (self.links, self.examined) = (self.links + 1, self.examined + rows.len());
        for ((row, exact), Rest { power, error, status, .. }) in rows.iter().zip(exact).zip(rests) {
            let is_lacking = match status {
                RestStatus::Estimated => exact == 0.0 || power - error > ONE_DECIBEL * exact,
                RestStatus::Unreached => true,
                RestStatus::Sealed | RestStatus::BelowFloor => false,
            };
            if is_lacking {
                let lack_db = (exact > 0.0).then(|| 10.0 * (1.0 + power / exact).log10());
                self.lacking.push((link.link.clone(), row.receiver, lack_db));
            }
        }
        Ok(())
    }

    pub(super) fn caution(self, simulation: &Simulation<'_>) -> Option<Caution> {
        let lack = |one: &(Link, usize, Option<f64>)| one.2.unwrap_or(f64::INFINITY);
        let (link, receiver, lack_db) =
            self.lacking.iter().min_by(|a, b| lack(b).total_cmp(&lack(a)))?;
        let amount = lack_db.map_or("all its power".to_owned(), |db| format!("about {db:.0} dB"));
        let tracing = &simulation.spec().tracing;
        let mut limits = format!("tracing.max_reflections = {}", tracing.max_reflections);
        if simulation.materials.iter().any(|one| one.material.transmits()) {
            limits += &format!(" and tracing.max_transmissions = {}", tracing.max_transmissions);
        }
        let message = format!(
            "The paths within {limits} leave out 1 dB or more at {} of the {} receivers examined: receiver {receiver} of group {}, from transmitter {}, lacks {amount}. Add tracing.accuracy_db = 0.5 (--accuracy 0.5) to sample the rest.",
            self.lacking.len(),
            self.examined,
            link.group,
            link.transmitter
        );
        Some(Caution { code: "truncated", message })
    }
}
