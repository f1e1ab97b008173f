//! Small statistics that the papers use. Each gives `None` where the data cannot support it.

use std::f64::consts::SQRT_2;

use serde::Serialize;

/// Whether two estimates differ by more than their errors explain.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ZTest {
    /// The first minus the second, over their combined standard error.
    pub z: f64,
    /// The two-sided probability of so large a difference by chance.
    pub p_value: f64,
}

/// Compares two pairs of value and standard error (Khawaja et al., Eq. 17).
pub(crate) fn z_test(first: (f64, f64), second: (f64, f64)) -> Option<ZTest> {
    let z = finite((first.0 - second.0) / first.1.hypot(second.1))?;
    Some(ZTest { z, p_value: libm::erfc(z.abs() / SQRT_2) })
}

/// XPD from pairs of co-polar and cross-polar power in dBm (Khawaja et al., Eq. 14).
///
/// The ratios are averaged as powers, so this is never below the mean difference in decibels.
pub(crate) fn xpd_db(pairs: impl IntoIterator<Item = (f64, f64)>) -> Option<f64> {
    let ratios = pairs.into_iter().map(|(co, cross)| 10f64.powf((co - cross) / 10.0));
    finite(10.0 * mean(ratios)?.log10())
}

/// The mean of the squared differences within pairs.
pub(crate) fn mean_square_error(pairs: impl IntoIterator<Item = (f64, f64)>) -> Option<f64> {
    mean(pairs.into_iter().map(|(first, second)| (first - second).powi(2)))
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let add = |(sum, count): (f64, f64), value| (sum + value, count + 1.0);
    let (sum, count) = values.into_iter().fold((0.0, 0.0), add);
    finite(sum / count)
}

pub(crate) fn rms(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    mean(values.into_iter().map(|value| value * value)).map(f64::sqrt)
}

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The value below which `percent` of ascending values lie, interpolated as NumPy does.
pub(crate) fn percentile(sorted: &[f64], percent: f64) -> Option<f64> {
    let place = sorted.len().checked_sub(1)? as f64 * percent.clamp(0.0, 100.0) / 100.0;
    let (below, above) = (sorted[place as usize], sorted[place.ceil() as usize]);
    finite(below + (above - below) * place.fract())
}

/// A Weibull distribution, which with a shape of 1 is exponential with mean `scale`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Weibull {
    /// The scale, in the unit of the values.
    pub scale: f64,
    /// The shape.
    pub shape: f64,
    /// The largest gap between its CDF and the data's: the Kolmogorov-Smirnov statistic.
    pub ks_distance: f64,
}

impl Weibull {
    fn new(scale: f64, shape: f64, values: &[f64]) -> Self {
        let mut fitted = Self { scale, shape, ks_distance: 0.0 };
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let step = 1.0 / sorted.len() as f64;
        for (index, &value) in sorted.iter().enumerate() {
            let gap = fitted.cdf(value) - index as f64 * step;
            fitted.ks_distance = fitted.ks_distance.max(gap).max(step - gap);
        }
        fitted
    }

    /// The probability of `value` or less.
    pub(crate) fn cdf(&self, value: f64) -> f64 {
        -(-(value.max(0.0) / self.scale).powf(self.shape)).exp_m1()
    }
}

/// The maximum-likelihood exponential distribution. No value may be negative.
pub(crate) fn fit_exponential(values: &[f64]) -> Option<Weibull> {
    let scale = mean(values.iter().copied())?;
    let possible = scale > 0.0 && values.iter().all(|&value| value >= 0.0);
    possible.then(|| Weibull::new(scale, 1.0, values))
}

/// The maximum-likelihood Weibull distribution. The values must be above zero and not all equal.
pub(crate) fn fit_weibull(values: &[f64]) -> Option<Weibull> {
    // Relative to the largest value, no power overflows.
    let largest = values.iter().copied().fold(0.0, f64::max);
    let logs: Vec<f64> = values.iter().map(|value| (value / largest).ln()).collect();
    let mean_log = mean(logs.iter().copied()).filter(|&mean| mean < -1e-12)?;
    // The likelihood equation rises with the shape, and is negative at this start.
    let mut shape = -1.0 / mean_log;
    let (mut low, mut high) = (shape, f64::INFINITY);
    for _ in 0..200 {
        let [total, first, second] = logs.iter().fold([0.0; 3], |sums, log| {
            let weight = (shape * log).exp();
            [sums[0] + weight, sums[1] + weight * log, sums[2] + weight * log * log]
        });
        let excess = first / total - 1.0 / shape - mean_log;
        let step = excess / (second / total - (first / total).powi(2) + shape.powi(-2));
        if step.abs() < 1e-10 * shape {
            let scale = largest * (total / logs.len() as f64).powf(1.0 / shape);
            return Some(Weibull::new(scale, shape, values));
        }
        *(if excess < 0.0 { &mut low } else { &mut high }) = shape;
        let newton = shape - step;
        shape = if low < newton && newton < high { newton } else { low.midpoint(high) };
    }
    None
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SPREADS_NS: [f64; 10] = [0.3, 0.7, 1.2, 1.9, 2.2, 2.5, 2.8, 3.1, 4.3, 6.4];

    #[track_caller]
    fn assert_close(found: f64, expected: f64) {
        assert!((found - expected).abs() < 1e-7, "{found} for {expected}");
    }

    #[test]
    fn statistics_agree_with_scipy() {
        // SciPy 1.17: norm.sf, weibull_min.fit and expon.fit with floc=0, kstest, np.percentile.
        let test = z_test((1.26, 0.09), (1.48, 0.12)).unwrap();
        assert_close(test.z, -1.466_666_667);
        assert_close(test.p_value, 0.142_466_755);
        let weibull = fit_weibull(&SPREADS_NS).unwrap();
        assert_close(weibull.shape, 1.501_466_123);
        assert_close(weibull.scale, 2.812_596_610);
        assert_close(weibull.ks_distance, 0.125_873_808);
        let exponential = fit_exponential(&SPREADS_NS).unwrap();
        assert_close(exponential.scale, 2.54);
        assert_close(exponential.ks_distance, 0.226_702_676);
        for (percent, value) in [(0.0, 0.3), (5.0, 0.48), (50.0, 2.35), (95.0, 5.455), (100.0, 6.4)]
        {
            assert_close(percentile(&SPREADS_NS, percent).unwrap(), value);
        }
    }

    #[test]
    fn xpd_averages_power_ratios_and_error_averages_squares() {
        let pairs = [(-40.0, -60.0), (-50.0, -80.0)];
        assert_close(xpd_db(pairs).unwrap(), 10.0 * 550f64.log10());
        assert_close(mean_square_error(pairs).unwrap(), 650.0);
    }

    #[test]
    fn degenerate_data_gives_nothing() {
        assert_eq!(z_test((1.0, 0.0), (1.0, 0.0)), None);
        assert_eq!((xpd_db([]), mean_square_error([]), percentile(&[], 50.0)), (None, None, None));
        for values in [&[][..], &[2.0], &[2.0, 2.0], &[0.0, 1.0], &[-1.0, 1.0], &[-1.0, -2.0]] {
            assert_eq!(fit_weibull(values), None, "{values:?}");
        }
        assert_eq!(fit_exponential(&[0.0, 0.0]), None);
    }
}
