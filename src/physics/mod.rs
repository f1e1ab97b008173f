//! Materials, antennas, diffraction and gases: small pure functions that know nothing of files
//! or of the search. Those generic over [`lane::Lane`] have twins in `shaders/`.

pub(crate) mod algebra;
pub(crate) mod antenna;
pub(crate) mod aperture;
pub(crate) mod array;
pub(crate) mod beam_peak;
pub(crate) mod diffraction;
pub(crate) mod double_diffraction;
pub(crate) mod face;
pub(crate) mod fresnel;
pub(crate) mod gases;
pub(crate) mod itu;
pub(crate) mod lane;
pub(crate) mod material;
pub(crate) mod pattern;
pub(crate) mod step;
pub(crate) mod wide;

/// Metres a nanosecond, which is also the wavelength in metres at 1 GHz.
pub(crate) const LIGHT_M_PER_NS: f64 = 0.299_792_458;

pub(crate) fn wavelength_m(frequency_ghz: f64) -> f64 {
    LIGHT_M_PER_NS / frequency_ghz
}

/// Rounded, so that nearby frequencies share what is made for a wavelength.
pub(crate) fn in_half_octaves(wavelength_m: f64) -> f64 {
    ((2.0 * wavelength_m.log2()).round() / 2.0).exp2()
}
