//! One `--free`: a key, and the range that 0 to 1 stands for.

use super::CalibrateOptions;
use crate::analysis::measured::Campaign;
use crate::analysis::study::keys;
use crate::error::{Error, Result};
use crate::limits;
use crate::physics::wavelength_m;
use crate::run::Simulation;
use crate::scenario::Scenario;
use crate::units::{parse_for_key, unit_of_key};

const FORM: &str = "Write KEY.PATH=LOW..HIGH, as in scene.corridor.width_m=2.2..2.6.";
/// A range this many times its lower end is searched by ratios.
const WIDE_RATIO: f64 = 100.0;
const SMOOTH_TRIALS: usize = 24;
const LENGTH_TRIALS: [f64; 2] = [64.0, 4000.0];

pub(super) struct FreeValue {
    /// They share one value, and the first gives its unit and its start.
    pub keys: Vec<String>,
    pub range: [f64; 2],
    pub initial: Option<f64>,
    /// How many values a scan across the range tries.
    pub trials: usize,
}

impl FreeValue {
    /// With the scenario that they are to be set in.
    pub(super) fn all(
        simulation: &Simulation<'_>,
        campaign: &Campaign<'_>,
        options: &CalibrateOptions,
    ) -> Result<(Scenario, Vec<Self>)> {
        if !(1..=limits::FREE_VALUES).contains(&options.free.len()) {
            let most = limits::FREE_VALUES;
            return Err(Error::input(format!("from 1 to {most} values can be fitted"))
                .at("--free")
                .remedy(FORM));
        }
        let given = options.free.iter().map(|text| keys::assignment(text));
        let given: Vec<_> =
            given.collect::<Result<_>>().map_err(|e| e.at("--free").remedy(FORM))?;
        let named: Vec<_> = given.iter().flat_map(|given| tied(given.0)).collect();
        keys::distinct(&named)?;
        let base = keys::spell_out(simulation, &named)?;
        let frequencies = campaign.batches.iter().map(|batch| batch.setup.link().frequency_ghz);
        let shortest_m = wavelength_m(frequencies.fold(0.0, f64::max));
        let one = |&(all, text): &(&str, &str)| {
            let all = tied(all);
            let key = all[0];
            let current = all.iter().map(|key| keys::current(simulation, &base, key));
            let initial = current.collect::<Result<Vec<_>>>()?[0];
            let [low, high] = range(key, text).map_err(|error| error.at(key).remedy(FORM))?;
            for key in &all {
                base.clone().set(key, low.floor() + 0.5).map_err(|error| {
                    error.remedy("Only a value that varies smoothly can be fitted; sweep this one.")
                })?;
            }
            // Fading repeats within a wavelength or so of any length.
            let steps = (4.0 * (high - low) / shortest_m).clamp(LENGTH_TRIALS[0], LENGTH_TRIALS[1]);
            let is_length = unit_of_key(key) == Some("m") || keys::moves_geometry(key);
            let rugged = is_length && !base.spec().analysis.local_mean;
            let trials =
                options.trials.unwrap_or(if rugged { steps as usize } else { SMOOTH_TRIALS });
            let keys = all.into_iter().map(str::to_owned).collect();
            Ok(Self { keys, range: [low, high], initial, trials })
        };
        let free = given.iter().map(one).collect::<Result<_>>()?;
        Ok((base, free))
    }

    fn by_ratios(&self) -> bool {
        self.range[0] > 0.0
            && self.range[1] >= WIDE_RATIO * self.range[0]
            && !keys::moves_geometry(&self.keys[0])
    }

    pub(super) fn value(&self, fraction: f64) -> f64 {
        let [low, high] = self.range;
        let value = match self.by_ratios() {
            true => low * libm::pow(high / low, fraction),
            false => low + fraction * (high - low),
        };
        value.clamp(low, high)
    }

    /// Where the scenario's own value lies, if it is in the range.
    pub(super) fn start(&self) -> Option<f64> {
        let [low, high] = self.range;
        let initial = self.initial.filter(|initial| (low..=high).contains(initial))?;
        Some(match self.by_ratios() {
            true => libm::log(initial / low) / libm::log(high / low),
            false => (initial - low) / (high - low),
        })
    }

    /// The distance between the trials of a scan.
    pub(super) fn spacing(&self) -> f64 {
        (self.trials as f64).recip()
    }
}

/// Key paths with commas between share one value. A material's name may have commas too.
fn tied(keys: &str) -> Vec<&str> {
    const ROOTS: [&str; 4] = ["materials.", "scene", "transmitters.", "receivers."];
    let commas = keys.match_indices(',').map(|(at, _)| at);
    let ends = commas.filter(|at| ROOTS.iter().any(|root| keys[at + 1..].starts_with(root)));
    let part = |start: &mut usize, end| Some(&keys[std::mem::replace(start, end + 1)..end]);
    ends.chain([keys.len()]).scan(0, part).collect()
}

fn range(key: &str, text: &str) -> Result<[f64; 2]> {
    let number = |text| parse_for_key(key, text).filter(|number| number.abs() < 1e12);
    match text.split_once("..").and_then(|(low, high)| number(low).zip(number(high))) {
        Some((low, high)) if low < high => Ok([low, high]),
        Some(_) => Err(Error::input(format!("the range {text} is empty"))),
        None => Err(Error::input(format!("\"{text}\" is not a range"))),
    }
}
