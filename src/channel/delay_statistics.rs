//! The distribution of delay spreads, and which rays a bandwidth tells apart.

use std::collections::BTreeMap;

use serde::Serialize;

use super::block::Block;
use super::ray_path::{Interaction, InteractionKind};
use super::representatives::Representative;
use crate::physics::LIGHT_M_PER_NS;
use crate::run::Link;
use crate::statistics::{Weibull, fit_exponential, fit_weibull};

/// Below this a spread is the rounding of a single arrival.
const LEAST_SPREAD_NS: f64 = 5e-5;

/// Distributions fitted to a link's RMS delay spreads, in nanoseconds.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct DelaySpreads {
    #[serde(flatten)]
    pub link: Link,
    pub points: usize,
    pub exponential: Weibull,
    pub weibull: Option<Weibull>,
}

impl DelaySpreads {
    pub(super) fn new(block: &Block) -> Option<Self> {
        let spreads = Self::values_ns(block);
        Some(Self {
            link: block.link.clone(),
            points: spreads.len(),
            exponential: fit_exponential(&spreads).filter(|_| spreads.len() >= 3)?,
            weibull: fit_weibull(&spreads),
        })
    }

    /// A receiver with one arrival is left out: no Weibull distribution fits a spread of zero.
    fn values_ns(block: &Block) -> Vec<f64> {
        let several = block.rows.iter().filter(|row| row.paths > 1 || row.profile.is_some());
        several
            .filter_map(|row| row.rms_delay_spread_ns)
            .filter(|&ns| ns > LEAST_SPREAD_NS)
            .collect()
    }
}

/// Which single bounces are longer than the direct path by more than c/B (Khawaja et al., Eq. 2).
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Resolution {
    pub transmitter: usize,
    pub group: usize,
    pub resolution_m: f64,
    pub rays: Vec<Bounce>,
}

/// The shortest single bounce off one material.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Bounce {
    pub material: String,
    /// The receivers examined that have it.
    pub points: usize,
    pub resolved_points: usize,
    /// The farthest of those.
    pub resolved_to_m: Option<f64>,
}

impl Resolution {
    pub(super) fn new(link: &Link, examined: &[Representative<'_>], bandwidth_mhz: f64) -> Self {
        let resolution_m = LIGHT_M_PER_NS * 1e3 / bandwidth_mhz;
        let mut rays = BTreeMap::<&str, Bounce>::new();
        for Representative { row, paths } in examined {
            let mut shortest = BTreeMap::new();
            for path in paths {
                if let [Interaction { kind: InteractionKind::Reflection, material, .. }] =
                    &path.interactions[..]
                {
                    shortest.entry(material).or_insert(path.length_m);
                }
            }
            for (material, length_m) in shortest {
                let new = || Bounce { material: material.clone(), ..Bounce::default() };
                let ray = rays.entry(material).or_insert_with(new);
                ray.points += 1;
                if length_m - row.distance_m > resolution_m {
                    ray.resolved_points += 1;
                    ray.resolved_to_m = Some(ray.resolved_to_m.unwrap_or(0.0).max(row.distance_m));
                }
            }
        }
        let rays = rays.into_values().collect();
        Self { transmitter: link.transmitter, group: link.group, resolution_m, rays }
    }
}
