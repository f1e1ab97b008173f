//! Axes: their range, their ticks, and where a value falls on them.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

/// Beyond this a span could overflow; no physical quantity comes near.
const LARGEST: f64 = 1e100;

#[derive(Clone, Debug, Default)]
pub(crate) struct Axis {
    pub(super) label: String,
    log: bool,
    range: Option<[f64; 2]>,
}

/// A label alone stands for a linear axis.
impl From<&str> for Axis {
    fn from(label: &str) -> Self {
        Self::linear(label)
    }
}

impl Axis {
    /// `label` carries the unit, as in "Distance (m)".
    pub(crate) fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), log: false, range: None }
    }

    pub(crate) fn log(label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    /// Fixes the range; whatever lies outside is cut off.
    pub(crate) fn range(mut self, low: f64, high: f64) -> Self {
        self.range = Some([low, high]);
        self
    }

    /// A scale that holds `values`, with `margin` of their span spare at each end.
    pub(super) fn fit(&self, values: impl IntoIterator<Item = f64>, margin: f64) -> Scale {
        let place = |value| position(value, self.log);
        let (extent, margin) = match self.range.map(|range| range.map(place)) {
            Some([Some(low), Some(high)]) => (extent([low, high]), 0.0),
            _ => (extent(values.into_iter().filter_map(place)), margin),
        };
        let [low, high] = extent.unwrap_or([0.0, 1.0]);
        let size = low.abs().max(high.abs());
        let spare = if high - low > (1e-10 * size).max(1e-30) {
            margin * (high - low)
        } else if self.log {
            0.5
        } else {
            (1e-6 * size).max(1.0)
        };
        Scale { low: low - spare, high: high + spare, log: self.log }
    }
}

fn position(value: f64, log: bool) -> Option<f64> {
    let position = if log { value.log10() } else { value };
    (value.abs() < LARGEST && position.is_finite()).then_some(position)
}

fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    values.into_iter().map(|v| [v, v]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// An axis with its range settled. On a log axis the ends are logarithms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    low: f64,
    high: f64,
    log: bool,
}

pub(super) struct Tick {
    pub fraction: f64,
    pub label: String,
}

impl Scale {
    pub(super) fn span(self) -> f64 {
        self.high - self.low
    }

    /// The same centre with another span.
    pub(super) fn with_span(self, span: f64) -> Self {
        let spare = (span - self.span()) / 2.0;
        Self { low: self.low - spare, high: self.high + spare, ..self }
    }

    /// 0 at the low end and 1 at the high end.
    pub(super) fn fraction(self, value: f64) -> Option<f64> {
        Some((position(value, self.log)? - self.low) / self.span())
    }

    /// Up to about `most` ticks at round values.
    pub(super) fn ticks(self, most: usize) -> Vec<Tick> {
        let most = most.max(3);
        let values =
            if self.log { self.log_ticks(most) } else { round_values(self.low, self.high, most) };
        let tick = |(value, label): (f64, String)| {
            let fraction = self.fraction(value).filter(|f| (-1e-6..=1.0 + 1e-6).contains(f))?;
            Some(Tick { fraction, label: label.replace('-', "−") })
        };
        values.into_iter().filter_map(tick).collect()
    }

    fn log_ticks(self, most: usize) -> Vec<(f64, String)> {
        if self.span() < 0.9 {
            return round_values(10f64.powf(self.low), 10f64.powf(self.high), most);
        }
        let digits: &[f64] =
            if 3.0 * self.span() <= (most as f64).max(6.0) { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let stride = (self.span() / most as f64).ceil() as i32;
        let decades = self.low.floor() as i32..=self.high.ceil() as i32;
        let mut ticks = Vec::new();
        for decade in decades.filter(|decade| decade % stride == 0) {
            let values = digits.iter().map(|digit| digit * 10f64.powi(decade));
            ticks.extend(values.map(|value| (value, number(value, decade))));
        }
        ticks
    }
}

fn round_values(low: f64, high: f64, most: usize) -> Vec<(f64, String)> {
    // plotters rounds to five decimals or so, hence it is handed a span between 10 and 100.
    let unit = 10f64.powf((high - low).log10().floor() - 1.0);
    let origin = (low / unit / 100.0).floor() * 100.0;
    let values = RangedCoordf64::from(low / unit - origin..high / unit - origin).key_points(most);
    let step = match values[..] {
        [first, second, ..] => (second - first) * unit,
        _ => unit,
    };
    let last_digit = (step.log10() + 1e-6).floor() as i32;
    let values = values.into_iter().map(|value| (value.round() + origin) * unit);
    values.map(|value| (value, number(value, last_digit))).collect()
}

/// `value` down to the digit that counts 10^`last_digit`.
fn number(value: f64, last_digit: i32) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e9).contains(&value.abs()) {
        format!("{value:.*}", (-last_digit).max(0) as usize)
    } else {
        let first_digit = (value.abs().log10() + 1e-9).floor() as i32;
        format!("{value:.*e}", (first_digit - last_digit).max(0) as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, most: usize) -> String {
        let ticks = axis.fit([], 0.0).ticks(most);
        ticks.into_iter().map(|tick| tick.label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        let linear = |low, high| Axis::linear("").range(low, high);
        assert_eq!(labels(linear(-0.25, 0.45), 5), "−0.2 0 0.2 0.4");
        assert_eq!(labels(linear(3_999_999.9, 4_000_001.1), 4), "4000000.0 4000000.5 4000001.0");
        assert_eq!(labels(linear(-1e-8, 5e-7), 4), "0 2e−7 4e−7");
        assert_eq!(labels(Axis::log("").range(1.0, 60.0), 8), "1 2 5 10 20 50");
        assert_eq!(labels(Axis::log("").range(0.01, 1000.0), 8), "0.01 0.1 1 10 100 1000");
        assert_eq!(labels(Axis::log("").range(19.0, 41.0), 4), "20 30 40");
    }
}
