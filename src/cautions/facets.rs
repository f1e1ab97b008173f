//! Whether much of what a receiver sees is uneven, or curves round it, on the scale of its Fresnel
//! zone. Rays then slip between the facets or pile up, whichever paths happen to be found.

use std::f64::consts::TAU;

use glam::DVec2;

use super::case::Case;
use super::caution::Caution;
use crate::scene::bvh::Ray;
use crate::scene::{Curving, curving};

const DIRECTIONS: u32 = 32;
/// Of all directions: a floor alone takes nearly half.
const TELLING_SHARE: f64 = 0.2;

pub(super) fn all_round(case: &Case<'_>) -> Option<Caution> {
    let scene = case.link.job.scene;
    case.listed.iter().find_map(|(row, _)| {
        let (point, zone_m) = (case.point(row), (case.link.job.wavelength_m * row.distance_m).sqrt());
        let facet = |nth: u32| {
            let z = 1.0 - f64::from(2 * nth + 1) / f64::from(DIRECTIONS);
            let level = DVec2::from_angle(f64::from(nth) * TAU * 0.618_034) * (1.0 - z * z).sqrt();
            let (face, reach) = scene.nearest_hit(&Ray::new(point, level.extend(z)), None)?;
            let is_narrow = scene.surfaces[face.surface as usize].width_m < 2.0 * zone_m;
            Some((is_narrow.then(|| curving(scene, face, point))??, face.surface, point + reach * level.extend(z)))
        };
        let facets: Vec<_> = (0..DIRECTIONS).filter_map(facet).collect();
        let of_kind = |kind: Curving| facets.iter().filter(move |facet| facet.0 == kind);
        let kind = [Curving::Concave, Curving::Uneven].into_iter().max_by_key(|&kind| of_kind(kind).count())?;
        let &(_, surface, place) = of_kind(kind).nth((TELLING_SHARE * f64::from(DIRECTIONS)) as usize)?;
        let (code, fault) = match kind {
            Curving::Concave => ("curved-surface", "curves round it and focuses. Rays can be 20 dB off there: use a mode model, or draw a rectangular section of the same area"),
            _ => ("uneven-surface", "is uneven by more than a twentieth of a wavelength, so it is traced as separate facets and can be 10 dB off. Draw it flat, and give its material roughness_m"),
        };
        let message = format!("Around {}, the surface {} {fault}.", case.name(row), case.object(surface, place));
        Some(Caution { code, message })
    })
}
