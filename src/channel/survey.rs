//! What a run says about the channel beyond path loss.

use serde::Serialize;

use super::block::Block;
use super::delay_statistics::{DelaySpreads, Resolution};
use super::mimo::MimoLink;
use super::pairs::{self, HeightError, Xpd};
use super::representatives::representatives;
use super::row::Row;
use crate::error::Result;
use crate::run::Simulation;

/// The `channel` key of `summary.json`.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Channel {
    pub xpd: Vec<Xpd>,
    pub antenna_heights: Vec<HeightError>,
    pub delay_spreads: Vec<DelaySpreads>,
    pub resolution: Vec<Resolution>,
    /// With the channel's arrays, one for each link.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub mimo: Vec<MimoLink>,
}

/// Keeps a bounded choice of a run's rows as they stream past.
pub(crate) struct ChannelSurvey<'a> {
    simulation: &'a Simulation<'a>,
    /// One for each link.
    pub kept: Vec<Block>,
    resolution: Vec<Resolution>,
}

impl<'a> ChannelSurvey<'a> {
    pub(crate) fn new(simulation: &'a Simulation<'a>) -> Self {
        Self { simulation, kept: Vec::new(), resolution: Vec::new() }
    }

    /// `chosen` must pick the same receivers in every link.
    pub(crate) fn add(&mut self, block: &Block, chosen: impl Fn(&Row) -> bool) -> Result<()> {
        let (link, spec) = (&block.link, self.simulation.spec());
        let mut kept = (self.kept.pop_if(|last| last.link == *link))
            .unwrap_or_else(|| Block { link: link.clone(), rows: Vec::new() });
        kept.rows.extend(block.rows.iter().filter(|row| chosen(row)).cloned());

        // Now, while this transmitter's search is still at hand. Lengths hold at any frequency.
        let receivers = self.simulation.groups[link.group].0.len();
        let whole = block.rows.last().is_some_and(|row| row.receiver + 1 == receivers);
        if whole && spec.bandwidth_mhz > 0.0 && link.frequency_ghz == spec.frequencies_ghz[0] {
            let examined = representatives(self.simulation, &kept, 1, |row| row.los)?;
            self.resolution.push(Resolution::new(link, &examined, spec.bandwidth_mhz));
        }
        self.kept.push(kept);
        Ok(())
    }

    pub(crate) fn channel(&self) -> Channel {
        let (xpd, antenna_heights) = pairs::compare(self.simulation.spec(), &self.kept);
        Channel {
            xpd,
            antenna_heights,
            delay_spreads: self.kept.iter().filter_map(DelaySpreads::new).collect(),
            resolution: self.resolution.clone(),
            mimo: Vec::new(),
        }
    }
}
