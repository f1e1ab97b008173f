//! A whole pattern estimated from its azimuth and elevation cuts.

use super::Reading;
use super::axis::{Axis, Frame, angles};
use super::lines::error_at;
use crate::error::{Error, Result};
use crate::physics::pattern::Pattern;

/// Nulls written as -999 would otherwise swallow their neighbours.
const DEEPEST_DB: f64 = 100.0;
const WIDEST_GAP_DEG: f64 = 45.0;
/// So far below its peak, a cut is outside its beam.
pub(super) const NULL_DB: f64 = 6.0;
/// An azimuth cut that varies by more than this is no cut round the axis of a beam.
const BEAMED_DB: f64 = 15.0;
/// The most lopsidedness of two sides that are the same but for errors of measurement.
const ALIKE: f64 = 0.3;
pub(super) const FROM_ZENITH: &str = "the elevation cut is weak at 0° where the azimuth cut is strong, so its angles are taken to count from the zenith; if the antenna does beam along its axis, set \"boresight\" to \"+z\" or \"-z\"";

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub line: usize,
    /// In degrees, anticlockwise seen from above, or upwards from the front horizon.
    pub angle: f64,
    pub db: f64,
}

/// Gain round a circle.
pub(super) struct Cut {
    pub peak_db: f64,
    /// Angle and decibels below the peak, ascending, with the first repeated a turn later.
    losses: Vec<(f64, f64)>,
}

impl Cut {
    pub(super) fn new(mut samples: Vec<Sample>) -> Result<Self> {
        if let Some(sample) = samples.iter().find(|sample| sample.angle.abs() > 360.0) {
            return Err(error_at(sample.line, "the angle is beyond ±360°"));
        }
        samples.sort_by(|a, b| (a.angle + 0.0).total_cmp(&(b.angle + 0.0)));
        let clash = |pair: &&[Sample]| pair[0].angle == pair[1].angle && pair[0].db != pair[1].db;
        if let Some([first, second]) = samples.windows(2).find(clash) {
            let cause = format!("this angle has another value on line {}", first.line);
            let remedy = "Keep one frequency and one polarisation in a file.";
            return Err(error_at(second.line, cause).remedy(remedy));
        }
        let peak_db = samples.iter().map(|sample| sample.db).reduce(f64::max);
        let peak_db = peak_db.ok_or_else(|| Error::input("a cut has no values"))?;
        let loss = |sample: &Sample| (wrapped(sample.angle), (peak_db - sample.db).min(DEEPEST_DB));
        let mut losses: Vec<_> = samples.iter().map(loss).collect();
        losses.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        losses.dedup_by(|a, b| a.0 - b.0 < 1e-9);
        losses.push((losses[0].0 + 360.0, losses[0].1));
        Ok(Self { peak_db, losses })
    }

    fn loss(&self, angle: f64) -> f64 {
        let start = self.losses[0].0;
        let angle = start + (angle - start).rem_euclid(360.0);
        let above =
            self.losses.partition_point(|point| point.0 < angle).clamp(1, self.losses.len() - 1);
        let ((from, low), (to, high)) = (self.losses[above - 1], self.losses[above]);
        low + (high - low) * (angle - from) / (to - from).max(1e-9)
    }

    /// Of equally strong angles, the nearest to zero.
    fn peak_angle(&self) -> f64 {
        let peaks = self.losses.iter().filter(|point| point.1 < 1e-9).map(|point| wrapped(point.0));
        peaks.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
    }

    /// How unlike its two sides of an angle are, from 0 to 1.
    fn lopsidedness(&self, about: f64) -> f64 {
        let amplitude = |angle: f64| 10f64.powf(-self.loss(about + angle) / 20.0);
        let sides = (1..180).map(f64::from).map(|angle| [amplitude(angle), amplitude(-angle)]);
        sides.clone().map(|[a, b]| (a - b).abs()).sum::<f64>() / sides.flatten().sum::<f64>()
    }

    fn varies_by_under(&self, db: f64) -> bool {
        self.losses.iter().all(|point| point.1 < db)
    }

    fn steps(&self) -> impl Iterator<Item = f64> {
        self.losses.windows(2).map(|pair| pair[1].0 - pair[0].0)
    }

    /// Samples in a degree that keep the cut's detail.
    fn per_degree(&self) -> usize {
        (1.0 / self.steps().fold(1.0, f64::min)).round().min(10.0) as usize
    }
}

fn wrapped(angle: f64) -> f64 {
    (angle + 180.0).rem_euclid(360.0) - 180.0
}

pub(super) struct Cuts {
    pub peak_dbi: f64,
    pub azimuth: Cut,
    pub elevation: Cut,
}

impl Cuts {
    /// Some makers count the elevation cut from the zenith. `elevation_of` gives the elevation that
    /// an angle of the cut then stands for.
    ///
    /// Such a cut is weak at 0°. An omni's is also the same either side of that line,
    /// and a beam's peaks near 90°, where its azimuth cut could not have found a beam.
    pub(super) fn levelled(
        mut self,
        elevation_of: fn(f64) -> f64,
        reading: &mut Reading,
    ) -> Result<Self> {
        let Self { azimuth, elevation, .. } = &self;
        let (peak, is_null_behind) = (elevation.peak_angle(), elevation.loss(180.0) > NULL_DB);
        // Read as usual, it would beam one way, which a round azimuth cut denies.
        let is_contradicted =
            azimuth.varies_by_under(NULL_DB) && elevation.lopsidedness(90.0) > ALIKE;
        let fits = match azimuth.varies_by_under(BEAMED_DB) {
            true => {
                elevation.lopsidedness(0.0) < ALIKE
                    && peak.abs() >= 30.0
                    && (is_null_behind || is_contradicted)
            }
            false => {
                elevation_of(peak).abs() <= 20.0 && azimuth.loss(0.0) < NULL_DB && is_null_behind
            }
        };
        let is_aimed_along_axis =
            matches!(reading.options.boresight, Some(Axis::PlusZ | Axis::MinusZ));
        if fits && elevation.loss(0.0) > NULL_DB && !is_aimed_along_axis {
            let turned = |&(angle, loss): &(f64, f64)| Sample {
                line: 0,
                angle: wrapped(elevation_of(angle)),
                db: elevation.peak_db - loss,
            };
            self.elevation = Cut::new(elevation.losses[1..].iter().map(turned).collect())?;
            reading.warn(FROM_ZENITH);
        }
        Ok(self)
    }

    /// The magnitude goes in Eθ, since cuts say nothing of phase or polarisation.
    pub(super) fn pattern(&self, frame: &Frame) -> Pattern {
        let (rows, columns) = (self.elevation.per_degree(), self.azimuth.per_degree().min(4));
        let finest = rows.max(columns).min(4);
        let (rows, columns) = if frame.is_upright() { (rows, columns) } else { (finest, finest) };
        let loss = self.loss();
        Pattern::from_fn(180 * rows + 1, 360 * columns + 1, |theta, phi| {
            let [theta, phi] = angles(frame.basis(theta, phi)[0]).map(f64::to_degrees);
            [10f64.powf((self.peak_dbi - loss(phi, 90.0 - theta)) / 20.0), 0.0, 0.0, 0.0]
        })
    }

    pub(super) fn doubts(&self) -> impl Iterator<Item = String> {
        [("azimuth", &self.azimuth), ("elevation", &self.elevation)].into_iter().filter_map(|(name, cut)| {
            let gap = cut.steps().fold(0.0, f64::max);
            (gap > WIDEST_GAP_DEG).then(|| format!("the {name} cut has no values over {gap:.0}°, where its gain is interpolated"))
        })
    }

    /// Decibels below the peak, by azimuth and elevation.
    ///
    /// In front the two losses add. Behind, the back half of the elevation cut takes over from its
    /// front half, and towards the poles, where azimuth means nothing, the azimuth cut fades out.
    fn loss(&self) -> impl Fn(f64, f64) -> f64 {
        let Self { azimuth, elevation, .. } = self;
        let peak = elevation.peak_angle();
        let faces_back = peak.abs() > 90.0 && azimuth.loss(180.0) <= azimuth.loss(0.0) + 3.0;
        let halves = move |up: f64| {
            let (front, back) = (elevation.loss(up), elevation.loss(180.0 - up));
            if faces_back { (back, front) } else { (front, back) }
        };
        // The elevation cut of a beam that squints is taken through the beam.
        let nominal = if faces_back { 180.0 } else { 0.0 };
        let facing = if azimuth.loss(nominal) > 3.0 { azimuth.peak_angle() } else { nominal };
        let tilt = peak.to_radians().sin().asin().to_degrees();
        let (front, back) = halves(if tilt.abs() < 60.0 { tilt } else { 0.0 });
        // What both cuts hold counts once. An omni's back may differ in a way that its horizon hides.
        let shown = azimuth.loss(facing + 180.0);
        let front_to_back = if azimuth.varies_by_under(BEAMED_DB) {
            (back - front).clamp(0.0, shown)
        } else {
            back - front
        };
        // Where both cuts are weak, their sum would be far below anything measured.
        let floor =
            azimuth.losses.iter().chain(&elevation.losses).map(|point| point.1).fold(0.0, f64::max);
        move |around, up| {
            let behind = (wrapped(around - facing).abs() / 90.0 - 1.0).max(0.0);
            let fade = ((90.0 - up.abs()) / 30.0).min(1.0);
            let (front, back) = halves(up);
            let sideways = azimuth.loss(around) - behind * front_to_back;
            (front + behind * (back - front) + fade * sideways).clamp(0.0, floor)
        }
    }
}
