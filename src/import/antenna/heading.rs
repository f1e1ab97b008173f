//! What the headings of a pattern's table say.

use crate::physics::pattern::Plane;

/// The words of a column's heading, in lower case.
pub(super) struct Heading(Vec<String>);

impl Heading {
    pub(super) fn new(text: &str) -> Self {
        let text = text.to_lowercase().replace(['°', 'º'], " deg ");
        Self(text.split(|c: char| !c.is_alphabetic()).map(str::to_owned).collect())
    }

    pub(super) fn has(&self, words: &[&str]) -> bool {
        self.0.iter().any(|word| words.contains(&word.as_str()))
    }

    pub(super) fn plane(&self) -> Option<Plane> {
        let named =
            |azimuth: &[&str], elevation: &[&str]| match (self.has(azimuth), self.has(elevation)) {
                (true, false) => Some(Plane::Azimuth),
                (false, true) => Some(Plane::Elevation),
                _ => None,
            };
        named(&["azimuth", "az"], &["elevation", "el", "elev"])
            .or_else(|| named(&["horizontal", "h"], &["vertical", "v", "e"]))
            .or_else(|| named(&["phi", "φ"], &["theta", "θ"]).filter(|_| !self.is_level()))
    }

    pub(super) fn is_level(&self) -> bool {
        self.has(&["db", "dbi", "dbd", "dbic", "gain", "attenuation", "loss"])
    }

    pub(super) fn is_angle(&self) -> bool {
        let words =
            ["angle", "deg", "degree", "degrees", "rad", "radians", "theta", "θ", "phi", "φ"];
        !self.is_level() && self.has(&words)
    }
}
