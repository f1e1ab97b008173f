//! The sums of a whole band, from those of its parts.

use super::reduce::Sums;

impl Sums {
    /// The field at the carrier, with none of the band's power yet.
    pub(crate) fn carrier_alone(&self) -> Self {
        let Self { paths, los, scale, re, im, .. } = *self;
        Self { paths, los, scale, re, im, ..Self::default() }
    }

    /// Adds a part's powers, times `weight`.
    pub(crate) fn absorb(&mut self, part: &Self, weight: f32) {
        if part.scale < f32::MIN_POSITIVE {
            return;
        }
        if self.incoherent == 0.0 {
            (self.anchor, self.earliest, self.latest) = (part.anchor, part.earliest, part.latest);
        }
        let scale = self.scale.max(part.scale);
        let (kept, shift) = (self.scale / scale, part.anchor - self.anchor);
        let (old, new) = (kept * kept, weight * (part.scale / scale).powi(2));
        let counted = part.direct + part.scattered;
        for (sum, addition) in [
            (&mut self.incoherent, part.incoherent),
            (&mut self.band, part.band),
            (&mut self.highest, part.highest),
            (&mut self.first, part.first),
            (&mut self.second, part.second),
            (&mut self.third, part.third),
            (&mut self.fourth, part.fourth),
            (&mut self.fifth, part.fifth),
            (&mut self.direct, part.direct),
            (&mut self.scattered, part.scattered),
            (&mut self.moment, part.moment + shift * counted),
            (&mut self.spread, part.spread + shift * (2.0 * part.moment + shift * counted)),
        ] {
            *sum = *sum * old + addition * new;
        }
        (self.scale, self.re, self.im) = (scale, self.re * kept, self.im * kept);
        self.earliest = self.earliest.min(part.earliest + shift);
        self.latest = self.latest.max(part.latest + shift);
    }
}
