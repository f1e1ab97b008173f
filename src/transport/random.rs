//! Random numbers that depend only on a ray's ancestry, so on no thread's timing.

/// Wellons' "lowbias32" integer hash.
#[inline(always)]
pub(super) fn hash(value: u32) -> u32 {
    let once = (value ^ value >> 16).wrapping_mul(0x7feb_352d);
    let twice = (once ^ once >> 15).wrapping_mul(0x846c_a68b);
    twice ^ twice >> 16
}

/// The `nth` of the independent seeds that follow from one.
#[inline(always)]
pub(super) fn derive(seed: u32, nth: u32) -> u32 {
    hash(seed.wrapping_add(nth.wrapping_add(1).wrapping_mul(0x9e37_79b9)))
}

/// Between 0 and 1, and never either.
#[inline(always)]
pub(super) fn uniform_of(bits: u32) -> f32 {
    ((bits >> 9) as f32 + 0.5) / 8_388_608.0
}

/// An even point of the unit sphere.
pub(super) fn even_direction(random: &mut fastrand::Rng) -> glam::DVec3 {
    let (z, azimuth) = (2.0 * random.f64() - 1.0, std::f64::consts::TAU * random.f64());
    (glam::DVec2::from_angle(azimuth) * (1.0 - z * z).sqrt()).extend(z)
}
