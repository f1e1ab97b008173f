//! Decides which models each series can have, ranks them, and records what the others lack.

use std::cmp::Reverse;

use super::dual_slope::dual_slope;
use super::estimate::Outcome;
use super::options::FitOptions;
use super::result::{Fit, Fits};
use super::sample::{co_polar_partners, standard_polarization};
use super::series::{Conditions, Series, Setup};
use super::{models, relative};

/// A model's name, its outcome, and the set-up that it refers to.
type Attempt<'a> = (&'static str, Outcome, Option<&'a Setup<'a>>);

/// A co-polar model plus an XPD, which is found by least squares or from pairs of points.
struct CrossPolar {
    co_polar: fn(&Series) -> Outcome,
    by_fit: &'static str,
    by_pairs: &'static str,
}

const CIX: CrossPolar = CrossPolar { co_polar: models::ci, by_fit: "cix", by_pairs: "cix-paired" };
const ABGX: CrossPolar =
    CrossPolar { co_polar: models::abg, by_fit: "abgx", by_pairs: "abgx-paired" };

pub(super) fn fit_all(setups: &[Setup], options: &FitOptions) -> Fits {
    if setups.is_empty() {
        let not_fitted = vec!["there are no points with a path loss".into()];
        return Fits { fits: Vec::new(), not_fitted };
    }
    let mut selection =
        Selection { setups, options, fits: Vec::new(), omitted: Vec::new(), series_count: 0 };
    for setup in setups {
        for index in 0..setup.bands.len() {
            selection.record(setup, &setup.bands[index], selection.at_one_frequency(setup, index));
        }
        if let Some(pooled) = &setup.pooled {
            let mut attempts =
                vec![("abg", models::abg(pooled), None), ("cif", models::cif(pooled), None)];
            attempts.extend(selection.cross_polar(setup, pooled, &ABGX));
            selection.record(setup, pooled, attempts);
        }
    }
    selection.finish()
}

struct Selection<'a> {
    setups: &'a [Setup<'a>],
    options: &'a FitOptions,
    fits: Vec<Fit>,
    omitted: Vec<Omission>,
    series_count: usize,
}

/// A model, what it lacks, and the series where it does.
struct Omission {
    model: &'static str,
    lack: String,
    labels: Vec<String>,
}

impl<'a> Selection<'a> {
    fn at_one_frequency(&self, setup: &Setup, index: usize) -> Vec<Attempt<'a>> {
        let (series, options) = (&setup.bands[index], self.options);
        let mut attempts = vec![("ci", models::ci(series), None), ("fi", models::fi(series), None)];
        if options.anchor || options.anchor_loss_db.is_some() {
            attempts.push(("ci-anchored", models::anchored_ci(series, options), None));
        }
        attempts.push(("dual-slope", dual_slope(series, options), None));
        if index > 0 {
            attempts.push(("fa", relative::frequency_attenuation(series, &setup.bands[0]), None));
        }
        attempts.extend(self.cross_polar(setup, series, &CIX));
        if let Some((reference, _)) = self.partner(setup, series, self.reference_test(setup)) {
            let corrected = relative::corrected_ci(series, reference);
            attempts.push(("corrected-ci", corrected, Some(reference)));
        }
        attempts
    }

    fn cross_polar(&self, setup: &Setup, series: &Series, model: &CrossPolar) -> Vec<Attempt<'a>> {
        let &CrossPolar { co_polar, by_fit, by_pairs } = model;
        let labels = co_polar_partners(setup.conditions.polarization.unwrap_or_default());
        let Some(preferred) = labels.first() else {
            return Vec::new();
        };
        let partner = (labels.iter()).find_map(|&label| {
            self.partner(setup, series, |other| other.polarization == Some(label))
        });
        let Some((partner, co_series)) = partner else {
            let lack = format!("needs {preferred} points under the same conditions");
            return vec![(by_fit, Err(lack), None)];
        };
        match co_polar(co_series) {
            Ok(co) => vec![
                (by_fit, relative::cross_polar(series, &co), Some(partner)),
                (by_pairs, relative::cross_polar_paired(series, &co, partner), Some(partner)),
            ],
            Err(lack) => vec![(by_fit, Err(format!("its co-polar fit {lack}")), None)],
        }
    }

    /// Says whether some conditions are those that corrected CI refers `setup` to.
    fn reference_test(&self, setup: &Setup) -> impl Fn(&Conditions) -> bool + use<> {
        let (own, group) = (setup.conditions, self.options.reference_group);
        let label = match &self.options.reference_polarization {
            Some(label) => Some(standard_polarization(label)),
            None if group.is_some() => None,
            None if own.blocked == Some(true) => Some("V-omni".into()),
            None => Some("V-V".into()),
        };
        let is_reference = move |other: &Conditions| {
            (group.is_none() || other.group == group)
                && (label.is_none() || other.polarization == label.as_deref())
        };
        let needs_one = !is_reference(&own);
        move |other| needs_one && is_reference(other)
    }

    /// The suitable set-up on the same kind of link: in the same group, else on the likest route.
    fn partner(
        &self,
        setup: &Setup,
        series: &Series,
        suits: impl Fn(&Conditions) -> bool,
    ) -> Option<(&'a Setup<'a>, &'a Series)> {
        let own = setup.conditions;
        let candidates: Vec<_> = (self.setups.iter())
            .filter(|other| other.conditions.blocked == own.blocked && suits(&other.conditions))
            .filter(|other| other.conditions.transmitter == own.transmitter)
            .filter_map(|other| Some((other, other.matching(series)?)))
            .collect();
        let evident = candidates
            .iter()
            .find(|(other, _)| candidates.len() == 1 || other.conditions.group == own.group);
        let shared = |other: &Setup| series.excess_over(other).iter().flatten().count();
        evident
            .or_else(|| candidates.iter().min_by_key(|(other, _)| Reverse(shared(other))))
            .copied()
    }

    fn record(&mut self, setup: &Setup, series: &Series, attempts: Vec<Attempt>) {
        let label = self.label(&setup.conditions, &series.frequencies_ghz);
        let mut fits = Vec::new();
        for (model, outcome, reference) in attempts {
            match outcome {
                Ok(estimate) => {
                    let mut fit = Fit::new(model, estimate, &setup.conditions, series, &label);
                    fit.reference = reference.map(|other| self.label(&other.conditions, &[]));
                    fits.push(fit);
                }
                Err(lack) => {
                    match self.omitted.iter_mut().find(|one| one.model == model && one.lack == lack)
                    {
                        Some(one) => one.labels.push(label.clone()),
                        None => {
                            self.omitted.push(Omission { model, lack, labels: vec![label.clone()] })
                        }
                    }
                }
            }
        }
        // Errors equal to a thousandth of a decibel tie, and the simpler model keeps its place.
        fits.sort_by_key(|fit| {
            fit.cross_validated_db.map_or(u64::MAX, |db| (db * 1e3).round() as u64)
        });
        for (index, fit) in fits.iter_mut().enumerate() {
            fit.rank = fit.cross_validated_db.map(|_| index + 1);
        }
        self.fits.extend(fits);
        self.series_count += 1;
    }

    /// Names a series, leaving out a transmitter or group that every sample shares.
    fn label(&self, conditions: &Conditions, frequencies_ghz: &[f64]) -> String {
        let index = |name: &str, of: fn(&Conditions) -> Option<u32>| {
            let varies = self.setups.iter().any(|other| of(&other.conditions) != of(conditions));
            of(conditions).filter(|_| varies).map(|index| format!("{name} {index}"))
        };
        let parts = [
            match frequencies_ghz {
                [] => None,
                [only] => Some(format!("{only} GHz")),
                [lowest, .., highest] => Some(format!("{lowest} to {highest} GHz")),
            },
            conditions.polarization.map(str::to_owned),
            conditions.blocked.map(|blocked| if blocked { "NLoS" } else { "LoS" }.into()),
            index("transmitter", |conditions| conditions.transmitter),
            index("group", |conditions| conditions.group),
        ];
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        match (parts.is_empty(), self.setups.len()) {
            (true, 1) => "all points".into(),
            (true, _) => "unlabelled points".into(),
            _ => parts.join(", "),
        }
    }

    fn finish(self) -> Fits {
        let mut not_fitted = Vec::new();
        for Omission { model, lack, labels } in &self.omitted {
            not_fitted.push(match &labels[..] {
                all if all.len() == self.series_count => format!("{model}: {lack}"),
                few @ ([_] | [_, _]) => format!("{model} ({}): {lack}", few.join("; ")),
                many => format!("{model} ({}; {} more): {lack}", many[0], many.len() - 1),
            });
        }
        let frequencies = "needs two frequencies or more";
        let reference = "needs a second set-up to refer to: V-V for LoS, V-omni for NLoS, or the one \
                         named by --reference-polarization or --reference-group";
        for (model, lack) in [
            ("abg", frequencies),
            ("cif", frequencies),
            ("fa", frequencies),
            ("cix", "needs co-polar and cross-polar points, such as V-V and V-H"),
            ("abgx", "needs co-polar and cross-polar points at two frequencies or more"),
            ("corrected-ci", reference),
        ] {
            let tried = self.fits.iter().any(|fit| fit.model() == model)
                || self.omitted.iter().any(|one| one.model == model);
            if !tried {
                not_fitted.push(format!("{model}: {lack}"));
            }
        }
        Fits { fits: self.fits, not_fitted }
    }
}
