//! The variants of a sweep, by number.

use serde_json::{Value, json};

use super::axis::{Axis, too_many};
use super::{MEASURES, Shard, SweepOptions};
use crate::analysis::study::keys;
use crate::error::{Error, Result};
use crate::import::file;
use crate::limits;
use crate::run::{Engine, Simulation};
use crate::scenario::Scenario;
use crate::scenario::check::suggest;

/// Values of each key that are tried on the scenario before the work starts.
const MOST_TRIED: usize = 1000;
/// Part of every fingerprint. It stays as the first release had it, so that its sweeps resume.
const JOURNAL_FORMAT: &str = "0.1.0";

/// The variants of a sweep, numbered from 0 with the last key changing fastest.
///
/// To run them elsewhere, give each [`scenario`](Self::scenario) to [`Engine::run_variant`], and
/// the results to [`assemble`](Self::assemble).
#[derive(Clone, Debug)]
pub struct Variants {
    pub(super) base: Scenario,
    pub(super) axes: Vec<Axis>,
    pub(super) plot: Option<String>,
    shard: Option<Shard>,
}

pub(crate) fn variants(
    engine: &Engine,
    scenario: &Scenario,
    options: &SweepOptions,
) -> Result<Variants> {
    let axes = options.vary.iter().map(|text| Axis::parse(scenario, text));
    let axes = axes.collect::<Result<Vec<_>>>()?;
    if axes.is_empty() {
        return Err(Error::input("nothing is varied").remedy("Give --vary KEY.PATH=VALUES."));
    }
    if axes.iter().map(|axis| axis.values.len() as f64).product::<f64>() > limits::VARIANTS as f64 {
        return Err(too_many().at("--vary"));
    }
    if let Some(column) = options.plot.as_deref().filter(|name| !MEASURES.contains(name)) {
        return Err(Error::input(format!("there is no column \"{column}\" to plot"))
            .at("--plot")
            .remedy(suggest(column, &MEASURES)));
    }
    let named: Vec<_> = axes.iter().map(|axis| &*axis.key).collect();
    keys::distinct(&named)?;
    // Other scenes have other materials.
    let of_this_scene = if named.contains(&"scene") { &[][..] } else { &named };
    let base =
        engine.install(|| keys::spell_out(&Simulation::new(engine, scenario)?, of_this_scene))?;
    let mut tried = base.clone();
    for axis in &axes {
        for value in axis.values.iter().take(MOST_TRIED).rev() {
            axis.apply(&mut tried, value)?;
        }
    }
    Ok(Variants { base, axes, plot: options.plot.clone(), shard: options.shard })
}

impl Variants {
    /// How many there are, over all shards.
    pub fn count(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// The numbers of this shard's variants, with those of the same geometry together.
    pub fn indices(&self) -> Vec<usize> {
        let Shard { number, count } = self.shard.unwrap_or(Shard { number: 1, count: 1 });
        let mut indices: Vec<_> = (number - 1..self.count()).step_by(count).collect();
        let moving: Vec<_> = self.axes.iter().map(|axis| keys::moves_geometry(&axis.key)).collect();
        indices.sort_by_cached_key(|&index| {
            let places = self.places(index).zip(&moving).filter(|place| *place.1);
            places.fold(0, |order, ((axis, place), _)| order * axis.values.len() + place)
        });
        indices
    }

    /// The scenario of one variant.
    pub fn scenario(&self, index: usize) -> Result<Scenario> {
        self.check(index)?;
        let mut scenario = self.base.clone();
        for (axis, place) in self.places(index) {
            axis.apply(&mut scenario, &axis.values[place])?;
        }
        Ok(scenario)
    }

    pub(super) fn check(&self, index: usize) -> Result<()> {
        if index < self.count() {
            return Ok(());
        }
        Err(Error::input(format!("a sweep of {} has no variant {index}", self.count())))
    }

    /// Each key, and which of its values the variant has.
    pub(super) fn places(&self, index: usize) -> impl Iterator<Item = (&Axis, usize)> {
        self.axes.iter().scan(self.count(), move |stride, axis| {
            *stride /= axis.values.len();
            Some((axis, index / *stride % axis.values.len()))
        })
    }

    /// The same for two sweeps only if their results are, wherever their files lie.
    pub(crate) fn fingerprint(&self) -> Result<String> {
        // FNV-1a, which is the same on every machine of a cluster.
        let mut hash = 0xcbf2_9ce4_8422_2325_u64;
        let mut add = |bytes: &[u8]| {
            hash =
                bytes.iter().fold(hash, |h, &b| (h ^ u64::from(b)).wrapping_mul(0x100_0000_01b3));
        };
        let mut identity = json!([JOURNAL_FORMAT, self.axes, self.base.portable()?.json]);
        identity.sort_all_objects();
        add(identity.to_string().as_bytes());
        let mut files = self.base.files()?;
        for axis in &self.axes {
            for value in axis.values.iter().filter(|value| !matches!(value, Value::Number(_))) {
                // A variant whose files cannot be read fails by itself, and says so.
                let mut variant = self.base.clone();
                let named = axis.apply(&mut variant, value).and_then(|()| variant.files());
                let new = named.into_iter().flatten().filter(|file| !files.contains(file));
                files.extend(new.collect::<Vec<_>>());
            }
        }
        for file in files {
            add(&file::read_bytes(&file, limits::SCENE_BYTES).unwrap_or_default());
        }
        Ok(format!("{hash:016x}"))
    }
}
