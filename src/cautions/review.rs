//! Follows a run, and gathers every reason to doubt it.

use super::before::before_tracing;
use super::caution::Caution;
use super::rays::RayChecks;
use super::rows::OddRows;
use super::sampling::{self, Shortfalls};
use super::searches;
use super::truncation::Truncation;
use super::vertices::coarse_vertices;
use crate::channel::Block;
use crate::error::Result;
use crate::run::{Account, PreparedLink, Simulation, Traced};
use crate::search::Candidates;

pub(crate) struct Review<'a> {
    simulation: &'a Simulation<'a>,
    warnings: Vec<String>,
    rows: OddRows,
    sampling: Shortfalls,
    truncation: Option<Truncation>,
    rays: Option<RayChecks>,
}

impl<'a> Review<'a> {
    /// Of what shows without more tracing.
    pub(crate) fn brief(simulation: &'a Simulation<'a>) -> Self {
        let (warnings, (rows, sampling)) = (before_tracing(simulation), Default::default());
        Self { simulation, warnings, rows, sampling, truncation: None, rays: None }
    }

    /// Also looks for what the limits leave out, and for where rays fail.
    pub(crate) fn thorough(simulation: &'a Simulation<'a>) -> Self {
        Self {
            truncation: Truncation::new(simulation),
            rays: Some(RayChecks::default()),
            ..Self::brief(simulation)
        }
    }

    pub(crate) fn searched(&mut self, transmitter: usize, candidates: &Candidates) {
        self.warnings.extend(searches::shortfalls(self.simulation, transmitter, candidates));
    }

    pub(crate) fn add(&mut self, block: &Block, traced: Traced<'_>) {
        self.rows.add(block);
        self.sampling.add(&block.link, traced);
        self.rays.iter_mut().for_each(|rays| rays.add(self.simulation, block));
        self.truncation.iter_mut().for_each(|truncation| truncation.add(self.simulation, block));
    }

    /// A link whose rows have all been added.
    pub(crate) fn examine(&mut self, link: &PreparedLink<'_>) -> Result<()> {
        self.rays.iter_mut().for_each(|rays| rays.examine(link));
        self.truncation.iter_mut().try_for_each(|truncation| truncation.examine(link))
    }

    pub(crate) fn highest_order_share(&self) -> f64 {
        self.rows.highest_order_share(self.simulation)
    }

    /// The warnings, which end with the messages of the cautions, and those cautions.
    pub(crate) fn finish(self, account: &Account) -> (Vec<String>, Vec<Caution>) {
        let Self { simulation, mut warnings, .. } = self;
        warnings.extend(self.rows.warnings(simulation, account.sampling.is_some()));
        warnings.extend(
            account
                .gpu_failure
                .iter()
                .map(|failure| format!("The run was finished on the CPU, because {failure}.")),
        );
        if let Some(sampled) = account.sampling {
            warnings.extend(self.sampling.warnings(simulation, sampled));
        }
        let cautions: Vec<_> = (sampling::cut_short(account).into_iter())
            .chain(self.truncation.and_then(|truncation| truncation.caution(simulation)))
            .chain(coarse_vertices(simulation))
            .chain(self.rays.into_iter().flat_map(|rays| rays.cautions))
            .collect();
        warnings.extend(cautions.iter().map(|caution| caution.message.clone()));
        (warnings, cautions)
    }
}
