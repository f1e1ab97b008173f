//! What merging must keep apart for one run.

/// What the physics needs of a scene. Each splits surfaces or blurs corners, so it is not free.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Distinctions {
    /// By material: its front differs from its back.
    pub sided: Vec<bool>,
    /// Solids of different depths differ.
    pub depths: bool,
    /// From [`magnification`].
    pub magnification: f64,
    /// Detail far below this is taken out.
    pub wavelength_m: Option<f64>,
    /// If set, only columns diffract: those from the first width to the second.
    pub column_widths_m: Option<[f64; 2]>,
}

/// How much so many reflections can magnify the rounding of planes where a ray meets a corner.
/// Each one tilts an image that lies farther off. In steps, so that similar orders share a scene.
pub(crate) fn magnification(reflections: u32) -> f64 {
    (reflections.pow(2) / 3).next_power_of_two().clamp(16, 512).into()
}
