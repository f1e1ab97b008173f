//! Links that differ in one thing only: polarisation, or the height of an antenna.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::json;

use super::block::Block;
use super::row::Row;
use crate::fit::{CiAndFi, fit_ci_and_fi};
use crate::run::Link;
use crate::scenario::antenna::Antenna;
use crate::scenario::spec::Spec;
use crate::statistics::{mean, mean_square_error, xpd_db};

const CO_POLAR: [&str; 4] = ["V-V", "H-H", "RHCP-RHCP", "LHCP-LHCP"];
const CROSS_POLAR: [&str; 4] = ["V-H", "H-V", "RHCP-LHCP", "LHCP-RHCP"];

/// Cross-polar discrimination (Khawaja et al., Eq. 14).
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Xpd {
    pub co: Link,
    pub cross: Link,
    /// The receivers that have power in both.
    pub points: usize,
    pub xpd_db: Option<f64>,
    pub mean_difference_db: Option<f64>,
}

/// How much a change of height changes the path loss (Elmezughi et al.).
#[derive(Clone, Debug, Serialize)]
pub(crate) struct HeightError {
    pub links: [Link; 2],
    pub transmitter_z_m: [f64; 2],
    pub receiver_z_m: [f64; 2],
    pub points: usize,
    /// Receiver by receiver, then between the fitted curves.
    pub mse_db2: Option<f64>,
    pub ci_mse_db2: Option<f64>,
    pub fi_mse_db2: Option<f64>,
}

pub(super) fn compare(spec: &Spec, blocks: &[Block]) -> (Vec<Xpd>, Vec<HeightError>) {
    let (mut xpd, mut heights) = (Vec::new(), Vec::new());
    if spec.transmitters.len() * spec.receivers.len() == 1 {
        return (xpd, heights);
    }
    let blocks = || blocks.iter().filter(|block| !block.rows.is_empty());
    let unpolarised = |block: &Block| {
        let unturned = |antenna: &Antenna| {
            let polarization = Antenna::default().polarization;
            Antenna { polarization, roll_deg: 0.0, ..antenna.clone() }
        };
        (equipment(spec, &block.link, unturned), places(spec, block, 0..3))
    };
    for class in classes(blocks(), unpolarised) {
        let among = |labels: &'static [&str]| {
            class.iter().filter(|block| labels.contains(&block.link.polarization.as_str()))
        };
        for (co, cross) in
            [(&CO_POLAR[..2], &CROSS_POLAR[..2]), (&CO_POLAR[2..], &CROSS_POLAR[2..])]
        {
            xpd.extend(among(co).flat_map(|co| among(cross).map(move |cross| Xpd::new(co, cross))));
        }
    }
    let in_plan =
        |block: &Block| (equipment(spec, &block.link, Antenna::clone), places(spec, block, 0..2));
    for class in classes(blocks(), in_plan) {
        let first = places(spec, class[0], 2..3);
        let others = class.iter().filter(|other| places(spec, other, 2..3) != first);
        heights.extend(others.map(|other| HeightError::new(spec, [class[0], other])));
    }
    (xpd, heights)
}

/// The blocks that share a key, in the order of their first members.
fn classes<'a, K: Hash + Eq>(
    blocks: impl Iterator<Item = &'a Block>,
    key: impl Fn(&Block) -> K,
) -> Vec<Vec<&'a Block>> {
    let (mut places, mut classes) = (FxHashMap::default(), Vec::new());
    for block in blocks {
        let place = *places.entry(key(block)).or_insert(classes.len());
        classes.resize_with(places.len(), Vec::new);
        classes[place].push(block);
    }
    classes
}

/// All but the positions and the transmitter's power, which path loss does not depend on.
fn equipment(spec: &Spec, link: &Link, seen_as: impl Fn(&Antenna) -> Antenna) -> String {
    let (from, to) = (&spec.transmitters[link.transmitter], &spec.receivers[link.group]);
    json!([link.frequency_ghz, seen_as(&from.antenna), from.aim, seen_as(&to.antenna), to.aim])
        .to_string()
}

/// Some coordinates of the transmitter and of each receiver, in micrometres.
fn places(spec: &Spec, block: &Block, axes: std::ops::Range<usize>) -> Vec<i64> {
    let transmitter = &spec.transmitters[block.link.transmitter].position_m;
    let points = block.rows.iter().map(|row| &row.position_m).chain([transmitter]);
    points.flat_map(|point| &point[axes.clone()]).map(|m| (m * 1e6).round() as i64).collect()
}

/// The distance and path loss in both blocks, at each receiver that has them.
fn paired([first, second]: [&Block; 2]) -> Vec<[(f64, f64); 2]> {
    let point = |row: &Row| Some((row.distance_m, row.path_loss_db?));
    first.rows.iter().zip(&second.rows).filter_map(|(a, b)| Some([point(a)?, point(b)?])).collect()
}

impl Xpd {
    fn new(co: &Block, cross: &Block) -> Self {
        let pairs = paired([co, cross]);
        let gains = || pairs.iter().map(|[co, cross]| (-co.1, -cross.1));
        Self {
            co: co.link.clone(),
            cross: cross.link.clone(),
            points: pairs.len(),
            xpd_db: xpd_db(gains()),
            mean_difference_db: mean(gains().map(|(co, cross)| co - cross)),
        }
    }
}

impl HeightError {
    fn new(spec: &Spec, blocks: [&Block; 2]) -> Self {
        let (pairs, frequency_ghz) = (paired(blocks), blocks[0].link.frequency_ghz);
        let fit = |side: usize| fit_ci_and_fi(pairs.iter().map(|pair| pair[side]), frequency_ghz);
        let fits = fit(0).zip(fit(1));
        let between = |curve: fn(&CiAndFi, f64) -> f64| {
            let (first, second) = fits?;
            let logs = pairs.iter().map(|pair| 10.0 * pair[0].0.log10());
            mean_square_error(logs.map(|log| (curve(&first, log), curve(&second, log))))
        };
        let height = |block: &Block| mean(block.rows.iter().map(|row| row.position_m[2]));
        Self {
            links: blocks.map(|block| block.link.clone()),
            transmitter_z_m: blocks
                .map(|one| spec.transmitters[one.link.transmitter].position_m[2]),
            receiver_z_m: blocks.map(|one| (height(one).unwrap_or(0.0) * 1e6).round() / 1e6),
            points: pairs.len(),
            mse_db2: mean_square_error(pairs.iter().map(|[first, second]| (first.1, second.1))),
            // Both CI curves start from the same free-space loss, which cancels.
            ci_mse_db2: between(|fit, log| fit.n * log),
            fi_mse_db2: between(|fit, log| fit.intercept_db + fit.slope * log),
        }
    }
}
