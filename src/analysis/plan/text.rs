//! A plan in words.

use std::fmt;

use super::{Band, FitBands, Gap, Influence, Plan, Sampling};

const MOST_GAPS_NAMED: usize = 5;

impl FitBands {
    pub(crate) fn parameters(&self) -> impl Iterator<Item = (&'static str, Band)> {
        let fitted = [
            ("CI n", self.ci_n),
            ("CI σ (dB)", self.ci_sigma_db),
            ("FI slope", self.fi_slope),
            ("FI intercept (dB)", self.fi_intercept_db),
            ("FI σ (dB)", self.fi_sigma_db),
        ];
        let spread = self.mean_rms_delay_spread_ns.map(|band| ("Delay spread (ns)", band));
        fitted.into_iter().chain(spread)
    }

    pub(crate) fn advice(&self, precision: f64) -> String {
        let words = |Sampling { points, step_m }| match step_m {
            Some(step_m) => format!("{points} points, {step_m:.3} m apart"),
            None => format!("{points} points"),
        };
        format!(
            "For ±{precision} at 95% confidence, n needs {}; the FI slope needs {}.",
            words(self.ci_sampling),
            words(self.fi_sampling)
        )
    }
}

impl Plan {
    pub(crate) fn what_matters(&self) -> Option<String> {
        let first = self.influences.first()?;
        let mut text = format!(
            "The power depends most on {} ({:.1} dB RMS)",
            first.source, first.power_rms_db?
        );
        let slope = |influence: &&Influence| influence.fi_slope_rms.unwrap_or(0.0);
        let most = self.influences.iter().max_by(|a, b| slope(a).total_cmp(&slope(b)))?;
        if let Some(change) = most.fi_slope_rms.filter(|&change| change >= 0.005) {
            text += &format!(", and the FI slope on {} ({change:.2} RMS)", most.source);
        }
        Some(text + ".")
    }

    /// The margin, then where the signal is lost, the worst first.
    pub(crate) fn coverage(&self) -> Vec<String> {
        let mut lines = vec![match (self.options.noise_floor_dbm, self.least_margin_db) {
            (Some(floor), Some(margin)) => {
                format!(
                    "The least margin over {floor} dBm is {margin:.1} dB, at the 5th percentile."
                )
            }
            (Some(floor), None) => {
                format!("Some receivers get no power, so no margin over {floor} dBm.")
            }
            (None, _) => "Give --noise-floor for the link margin.".to_owned(),
        }];
        let mut gaps: Vec<_> = self.gaps.iter().collect();
        let weight = |gap: &Gap| gap.lost_share * (gap.receivers[1] - gap.receivers[0] + 1) as f64;
        gaps.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        lines.extend(gaps.into_iter().take(MOST_GAPS_NAMED).map(|gap| {
            let place = match (gap.receivers, gap.distance_m) {
                ([first, last], [at, _]) if first == last => format!("at {at:.2} m"),
                (_, [from, to]) => format!("from {from:.2} to {to:.2} m"),
            };
            let percent = 100.0 * gap.lost_share;
            format!("{}: the signal is lost {place} in up to {percent:.0}% of variants.", gap.label)
        }));
        if self.gaps.len() > MOST_GAPS_NAMED {
            let all = self.gaps.len();
            lines.push(format!("Those are the worst of the {all} stretches in summary.json."));
        }
        lines
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ran = self.options.variants - self.failed;
        writeln!(f, "{ran} variants, seed {}", self.options.seed)?;
        for fit in &self.fits {
            writeln!(f, "\n{}, {} points", fit.label, fit.points)?;
            writeln!(f, "  {:18}{:>9}{:>9}{:>9}{:>9}", "", "nominal", "5%", "50%", "95%")?;
            for (name, Band { nominal, p5, p50, p95 }) in fit.parameters() {
                writeln!(f, "  {name:18}{nominal:9.2}{p5:9.2}{p50:9.2}{p95:9.2}")?;
            }
            writeln!(f, "  {}", fit.advice(self.options.precision))?;
        }
        if self.fits.is_empty() {
            writeln!(f, "No fits: they need power at three receivers, at two distances or more.")?;
        }
        self.what_matters().into_iter().chain(self.coverage()).try_for_each(|l| write!(f, "\n{l}"))
    }
}
