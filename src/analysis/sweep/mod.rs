//! Every combination of some values of a scenario, in one table.

mod axis;
mod measures;
mod table;
mod variants;

use std::fmt;
use std::str::FromStr;

use self::measures::MEASURES;
pub use self::measures::VariantResult;
pub use self::table::Sweep;
pub(crate) use self::table::shown;
pub use self::variants::Variants;
pub(crate) use self::variants::variants;
use super::study::{Runner, possible};
use crate::error::{Error, Result};
use crate::run::{Engine, Simulation};
use crate::scenario::Scenario;

/// What to vary.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SweepOptions {
    /// A key and its values: a list such as 2,2.4,3, a range with a step such as 2..3:0.25, or a
    /// range with a count such as 2..3/5. Repeat it for every combination of several keys.
    pub vary: Vec<String>,
    /// Run only one of N parts. The last part to finish in a folder writes the whole table.
    pub shard: Option<Shard>,
    /// The column to plot; by default ci_n, or mean_power_dbm if nothing can be fitted.
    pub plot: Option<String>,
    /// Discard the progress of a different sweep in the output folder.
    pub force: bool,
}

/// One of N parts of a sweep, written `I/N`. `0/N` is `N/N`, so jobs may count from 0 or from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(try_from = "String")]
pub struct Shard {
    /// From 1.
    number: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let whole = |text: &str| text.trim().parse::<usize>().ok();
        let parts = text.split_once('/').and_then(|(a, b)| whole(a).zip(whole(b)));
        let (number, count) = parts.filter(|&(i, n)| n > 0 && i <= n).ok_or_else(|| {
            Error::input(format!("\"{text}\" is not a shard"))
                .remedy("Write I/N with I at most N, as in 2/8.")
        })?;
        Ok(Self { number: if number == 0 { count } else { number }, count })
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

pub(crate) fn sweep(engine: &Engine, scenario: &Scenario, options: &SweepOptions) -> Result<Sweep> {
    let variants = variants(engine, scenario, options)?;
    variants.assemble(run_variants(engine, &variants, &variants.indices(), |_| Ok(()))?)
}

pub(crate) fn run_variant(
    engine: &Engine,
    scenario: &Scenario,
    index: usize,
) -> Result<VariantResult> {
    let run = engine.install(|| VariantResult::measure(index, &Simulation::new(engine, scenario)?));
    Ok(possible(run)?.unwrap_or_else(|error| VariantResult::failed(index, error)))
}

/// Shows each result to `finished` as soon as it is there.
pub(crate) fn run_variants(
    engine: &Engine,
    variants: &Variants,
    indices: &[usize],
    finished: impl Fn(&VariantResult) -> Result<()> + Sync,
) -> Result<Vec<VariantResult>> {
    Runner::new(engine, "sweeping", indices.len()).map(indices, |engine, &index| {
        let result = match possible(variants.scenario(index))? {
            Ok(scenario) => run_variant(engine, &scenario, index)?,
            Err(error) => VariantResult::failed(index, error),
        };
        finished(&result).map(|()| result)
    })
}
