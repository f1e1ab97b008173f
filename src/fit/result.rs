//! Fitted models, and their JSON form.

use std::sync::Arc;

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::Map;

use super::curve::{Curve, Point};
use super::estimate::{Estimate, Parameter};
use super::sample::Sample;
use super::series::{Conditions, Series};
use crate::error::{Error, Result};

/// Every model that some samples support. It displays as a ranked table.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Fits {
    /// Fits to the same samples stand together, best first.
    pub fits: Vec<Fit>,
    /// One line for each model left out, saying what it lacks.
    pub not_fitted: Vec<String>,
}

impl Fits {
    /// Passes the fits on, if there are any.
    ///
    /// # Errors
    /// No model could be fitted. The error says what the simplest ones lack.
    pub fn require_any(self) -> Result<Self> {
        if !self.fits.is_empty() {
            return Ok(self);
        }
        let reasons = self.not_fitted[..self.not_fitted.len().min(2)].join("; ");
        Err(Error::input(format!("no model can be fitted ({reasons})"))
            .remedy("Give path loss at three distances or more for each frequency and set-up."))
    }
}

/// One model, fitted to the samples of one set-up.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The frequency covered; `None` if there are several or the samples have none.
    pub frequency_ghz: Option<f64>,
    /// The polarisation covered.
    pub polarization: Option<Arc<str>>,
    /// Whether the samples covered have a clear direct path.
    pub los: Option<bool>,
    /// The transmitter covered.
    pub transmitter: Option<u32>,
    /// The receiver group covered.
    pub group: Option<u32>,
    /// The nearest and the farthest sample.
    pub distance_range_m: [f64; 2],
    /// The number of samples.
    pub points: usize,
    /// The RMS residual, divided by the number of samples.
    pub sigma_db: f64,
    /// The RMS error on stretches of distance held out in turn, if each can be spared.
    pub cross_validated_db: Option<f64>,
    /// The place by that error among the fits to the same samples, from 1.
    pub rank: Option<usize>,
    /// The set-up that CIX, ABGX or corrected CI refers to.
    pub reference: Option<String>,
    /// A reason to distrust the fit.
    pub note: Option<String>,
    model: &'static str,
    label: String,
    frequencies_ghz: Vec<f64>,
    curve: Curve,
    pub(super) parameters: Vec<Parameter>,
}

impl Fit {
    pub(super) fn new(
        model: &'static str,
        estimate: Estimate,
        conditions: &Conditions,
        series: &Series,
        label: &str,
    ) -> Self {
        let frequencies_ghz = series.frequencies_ghz.clone();
        Self {
            frequency_ghz: (frequencies_ghz.len() == 1).then(|| frequencies_ghz[0]),
            polarization: conditions.polarization.map(Arc::from),
            los: conditions.blocked.map(|blocked| !blocked),
            transmitter: conditions.transmitter,
            group: conditions.group,
            distance_range_m: series.range_m(),
            points: series.points.len(),
            sigma_db: estimate.sigma_db,
            cross_validated_db: estimate.cross_validated_db,
            rank: None,
            reference: None,
            note: estimate.note,
            model,
            label: label.to_owned(),
            frequencies_ghz,
            curve: estimate.curve,
            parameters: estimate.parameters,
        }
    }

    /// The model's name, such as `ci`, `fi`, `abg` or `dual-slope`.
    pub fn model(&self) -> &'static str {
        self.model
    }

    /// What the fit covers, in words such as `28 GHz, V-V, LoS`.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The names and values of all parameters.
    pub fn parameters(&self) -> impl Iterator<Item = (&'static str, f64)> {
        self.parameters.iter().map(|parameter| (parameter.name, parameter.value))
    }

    /// The value of a parameter, such as `n` or `slope`.
    pub fn parameter(&self, name: &str) -> Option<f64> {
        Some(self.find(name)?.value)
    }

    /// The ordinary standard error of a fitted parameter, which takes samples as independent.
    pub fn standard_error(&self, name: &str) -> Option<f64> {
        self.find(name)?.standard_error
    }

    /// The block-jackknife standard error, which allows for fading shared by neighbours.
    pub fn block_standard_error(&self, name: &str) -> Option<f64> {
        self.find(name)?.block_error
    }

    /// The one to quote.
    pub(crate) fn larger_error(&self, name: &str) -> Option<f64> {
        Some(self.standard_error(name)?.max(self.block_standard_error(name).unwrap_or(0.0)))
    }

    /// The modelled path loss in dB, or `None` at an impossible distance or frequency.
    ///
    /// A fit over several frequencies needs `frequency_ghz`; any other keeps to its own.
    pub fn predict(&self, distance_m: f64, frequency_ghz: Option<f64>) -> Option<f64> {
        let frequency_ghz = match self.frequencies_ghz.len() {
            0 | 1 => self.frequency_ghz,
            _ => Some(frequency_ghz?),
        };
        let loss_db = self.curve.at(&Point::new(distance_m, frequency_ghz, 0.0));
        loss_db.is_finite().then_some(loss_db)
    }

    /// Whether a sample has the conditions and a frequency that this fit covers.
    pub fn covers(&self, sample: &Sample) -> bool {
        let in_band = match sample.frequency_ghz {
            Some(frequency) => self.frequencies_ghz.contains(&frequency),
            None => self.frequencies_ghz.is_empty(),
        };
        in_band
            && (sample.transmitter, sample.group) == (self.transmitter, self.group)
            && (sample.los, &sample.polarization) == (self.los, &self.polarization)
    }

    fn find(&self, name: &str) -> Option<&Parameter> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }
}

impl Serialize for Fit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        fn if_any<M: SerializeMap>(
            map: &mut M,
            key: &str,
            value: Option<impl Serialize>,
        ) -> Result<(), M::Error> {
            value.map_or(Ok(()), |value| map.serialize_entry(key, &value))
        }
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("model", self.model)?;
        map.serialize_entry("frequency_ghz", &self.frequency_ghz)?;
        let several = Some(&self.frequencies_ghz).filter(|all| all.len() > 1);
        if_any(&mut map, "frequencies_ghz", several)?;
        if_any(&mut map, "polarization", self.polarization.as_deref())?;
        if_any(&mut map, "los", self.los)?;
        if_any(&mut map, "transmitter", self.transmitter)?;
        if_any(&mut map, "group", self.group)?;
        map.serialize_entry("distance_range_m", &self.distance_range_m)?;
        map.serialize_entry("points", &self.points)?;
        for (name, value) in self.parameters() {
            map.serialize_entry(name, &value)?;
        }
        map.serialize_entry("sigma_db", &self.sigma_db)?;
        let errors = |of: fn(&Parameter) -> Option<f64>| -> Map<_, _> {
            let named =
                |parameter: &Parameter| Some((parameter.name.into(), of(parameter)?.into()));
            self.parameters.iter().filter_map(named).collect()
        };
        map.serialize_entry("standard_errors", &errors(|of| of.standard_error))?;
        map.serialize_entry("block_standard_errors", &errors(|of| of.block_error))?;
        map.serialize_entry("cross_validated_db", &self.cross_validated_db)?;
        map.serialize_entry("rank", &self.rank)?;
        if_any(&mut map, "reference", self.reference.as_ref())?;
        if_any(&mut map, "note", self.note.as_ref())?;
        map.end()
    }
}
