//! Writes `docs/reference/validation.md`: predictions beside published measurements.
//!
//! Run it with `cargo run --release --example validation`.

mod published;

use std::error::Error;
use std::fmt::Write;

use hallray::{Backend, Band, Engine, Example, Link, Options, Plan, PlanOptions};

use self::published::{CAMPAIGNS, Campaign, Quantity, Setup};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference/validation.md");
const VARIANTS: usize = 200;

/// What `hallray corridor` writes into a new scenario. It is the same for every campaign.
const UNCERTAINTY: &str =
    r#"{"link_budget_db": 2, "scattering": [0, 0.6], "side_lobe_db": [20, 40]}"#;

/// One published value beside its prediction.
struct Entry {
    setup: &'static str,
    quantity: Quantity,
    printed: &'static str,
    measured: f64,
    band: Band,
}

fn main() -> Result<()> {
    std::fs::write(PAGE, page(VARIANTS)?)?;
    println!("Wrote {PAGE}");
    Ok(())
}

fn page(variants: usize) -> Result<String> {
    let mut options = Options::default();
    options.backend = Backend::Cpu;
    let engine = Engine::new(options)?;
    let entries = (CAMPAIGNS.iter())
        .map(|campaign| predict(&engine, campaign, variants))
        .collect::<Result<Vec<_>>>()?;

    let all = || entries.iter().flatten();
    let count = |counts: fn(Quantity) -> bool| {
        let alike = || all().filter(|entry| counts(entry.quantity));
        format!("{} of the {}", alike().filter(|entry| entry.is_inside()).count(), alike().count())
    };
    let exponents =
        all().filter(|entry| matches!(entry.quantity, Quantity::CiExponent | Quantity::FiSlope));
    let mut half_widths: Vec<_> =
        exponents.map(|entry| (entry.band.p95 - entry.band.p5) / 2.0).collect();
    half_widths.sort_by(f64::total_cmp);
    let mut page = format!(
        "# Validation against published measurements

This page compares predictions with four published campaigns.
`cargo run --release --example validation` writes it from the built-in examples in `scenes/`.

Every scene is an empty, open-ended box or a flat plane. Every horn is a Gaussian beam with the
published gain and beamwidths. Each campaign keeps its paper's bandwidth, anchor and threshold.
None averages over space; [Calibration](calibrate.md#on-measured-sites) has two surveys that do.

A band is the 5th to 95th percentile over {variants} variants of [`hallray plan`](plan.md). All
campaigns have the same errors, which are not tuned. They are the defaults, plus what `hallray corridor`
writes: `{UNCERTAINTY}`.

**{} published path-loss values fall inside their band, and {} delay spreads.** Bands that held
every source of error would hold nine in ten. The exponents' bands are ±{:.2} wide in the median, and
±{:.2} at most. Most misses have less loss than predicted, and a longer delay
spread. That points to what is in no band: the ends of the corridors, and doors, glass and metal that
reflect more than the assumed walls. Scattering only adds loss here.

| Campaign | Quantity | Set-up | Measured | With no errors | Band | Inside |
|---|---|---|--:|--:|---|---|
",
        count(|quantity| quantity != Quantity::DelaySpread),
        count(|quantity| quantity == Quantity::DelaySpread),
        half_widths[half_widths.len() / 2],
        half_widths[half_widths.len() - 1],
    );
    for (campaign, entries) in CAMPAIGNS.iter().zip(&entries) {
        for &quantity in campaign.quantities {
            for entry in entries.iter().filter(|entry| entry.quantity == quantity) {
                let Entry { setup, printed, band: Band { nominal, p5, p95, .. }, .. } = entry;
                let (title, name) = (campaign.title, quantity.name());
                let inside = if entry.is_inside() { "yes" } else { "**no**" };
                writeln!(
                    page,
                    "| {title} | {name} | {setup} | {printed} | {nominal:.2} | {p5:.2} to {p95:.2} | {inside} |"
                )?;
            }
        }
    }
    for Campaign { title, about, inputs, .. } in &CAMPAIGNS {
        writeln!(page, "\n## {title}\n\n{about}\n\n| Input | Value | Source |\n|---|---|---|")?;
        inputs.iter().try_for_each(|input| writeln!(page, "| {} |", input.join(" | ")))?;
    }
    Ok(page)
}

fn predict(engine: &Engine, campaign: &Campaign, variants: usize) -> Result<Vec<Entry>> {
    let mut options = PlanOptions::default();
    options.variants = variants;
    let mut entries = Vec::new();
    for setups in campaign.setups.chunk_by(|a, b| a.example == b.example) {
        let mut scenario = Example::named(setups[0].example)?.scenario();
        scenario.set("uncertainty", UNCERTAINTY.parse::<serde_json::Value>()?)?;
        scenario.set("analysis.fit.anchor", campaign.is_anchored)?;
        let plan = engine.plan(&scenario, &options)?;
        for setup in setups {
            for (&quantity, &printed) in campaign.quantities.iter().zip(setup.measured) {
                let band = look_up(setup, quantity, &plan)
                    .ok_or_else(|| format!("no {} for {}", quantity.name(), setup.label))?;
                entries.push(Entry {
                    setup: setup.label,
                    quantity,
                    printed,
                    measured: printed.parse()?,
                    band,
                });
            }
        }
    }
    Ok(entries)
}

fn look_up(setup: &Setup, quantity: Quantity, plan: &Plan) -> Option<Band> {
    let is_meant = |link: &Link| {
        link.transmitter == setup.transmitter && link.frequency_ghz == setup.frequency_ghz
    };
    let fits = plan.fits.iter().find(|fits| is_meant(&fits.link))?;
    match quantity {
        Quantity::CiExponent => Some(fits.ci_n),
        Quantity::CiSigma => Some(fits.ci_sigma_db),
        Quantity::FiSlope => Some(fits.fi_slope),
        Quantity::FiSigma => Some(fits.fi_sigma_db),
        Quantity::DelaySpread => fits.mean_rms_delay_spread_ns,
    }
}

impl Entry {
    fn is_inside(&self) -> bool {
        (self.band.p5..=self.band.p95).contains(&self.measured)
    }
}

#[cfg(test)]
mod tests {
    /// The bands take too long to make here, so this holds the cells that come before them. A
    /// number may round the other way on another processor.
    #[test]
    fn the_committed_page_has_the_present_predictions() {
        let cells = |page: &str| -> Vec<String> {
            let rows = page.lines().filter(|line| line.starts_with('|'));
            rows.flat_map(|row| row.split('|').take(6)).map(|cell| cell.trim().to_owned()).collect()
        };
        let committed = cells(&std::fs::read_to_string(super::PAGE).unwrap());
        let present = cells(&super::page(2).unwrap());
        assert_eq!(committed.len(), present.len());
        for (committed, present) in committed.iter().zip(&present) {
            let agree = match (committed.parse::<f64>(), present.parse::<f64>()) {
                (Ok(committed), Ok(present)) => (committed - present).abs() < 0.011,
                _ => committed == present,
            };
            assert!(agree, "{committed} is now {present}: run the validation example again");
        }
    }
}
