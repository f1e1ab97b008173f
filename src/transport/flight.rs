//! Where a ray goes, and what it meets there. Solids follow the rules of the exact paths.

use fearless_simd::Simd;
use glam::Vec3;

use super::Round;
use super::ray::{NONE, Ray, UNSEEN};
use crate::scene::tables::{
    FaceRecord, Geometry, ROUNDING, SHEET, SOLID_BEHIND, SOLID_IN_FRONT, SurfaceRecord,
};
use crate::scene::wide_bvh::Waiting;

#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub face: u32,
    /// From the ray's origin.
    pub reach: f32,
}

const MISS: Hit = Hit { face: NONE, reach: 1e30 };

/// The end of a ray's stretch.
#[derive(Clone, Copy)]
pub(super) struct Landing {
    pub hit: Hit,
    /// How far the last face before it was.
    pub passed: f32,
    /// Solids that the ray is in before the face, and would be in after crossing it.
    pub inside: [u32; 2],
    /// The face after this one, if that has been looked for.
    pub ahead: u32,
    /// The normal and the layering that reflect it, then those that it would cross.
    pub normals: [[f32; 3]; 2],
    pub layerings: [u32; 2],
    pub narrow: bool,
    /// What crossing the face adds to a ray's `loss_db`.
    pub loss_db: u32,
    /// How far off the ray first left a solid by a narrow face, or [`MISS`]'s reach.
    narrow_exit: f32,
}

#[inline(always)]
fn distance_to(face: &FaceRecord, [origin, direction]: [Vec3; 2]) -> f32 {
    let normal = Vec3::from(face.normal);
    (face.offset - normal.dot(origin)) / normal.dot(direction)
}

/// The first face beyond `last`. Faces include their borders, so no ray slips through a seam.
#[inline(always)]
fn next_hit<S: Simd>(
    simd: S,
    round: &Round<'_>,
    waiting: &mut Waiting,
    line: [Vec3; 2],
    last: Hit,
) -> Hit {
    let geometry: &Geometry = round.problem.geometry;
    let leaving = geometry.faces.get(last.face as usize).map_or(NONE, |face| face.plane);
    let margin = round.plan.slack + ROUNDING * (line[0].abs().max_element() + 1.0);
    let mut hit = MISS;
    round.problem.scene.wide_bvh.walk(
        simd,
        waiting,
        line,
        [last.reach, MISS.reach],
        #[inline(always)]
        |index| {
            let face = &geometry.faces[index as usize];
            let reach = distance_to(face, line);
            let is_beyond = reach > last.reach || (reach == last.reach && index > last.face);
            let is_nearer = reach < hit.reach || (reach == hit.reach && index < hit.face);
            if is_beyond && is_nearer && face.plane != leaving {
                let point = line[0] + line[1] * reach;
                let mut borders =
                    geometry.borders[face.first_border as usize..][..face.borders as usize].iter();
                let least = -margin - ROUNDING * reach;
                if borders
                    .all(|border| Vec3::from(border.normal).dot(point) - border.offset >= least)
                {
                    hit = Hit { face: index, reach };
                }
            }
            hit.reach
        },
    );
    hit
}

/// A face as a ray meets it.
struct Side<'a> {
    face: &'a FaceRecord,
    surface: &'a SurfaceRecord,
    layering: u32,
    transmits: bool,
    from_within: bool,
}

#[inline(always)]
fn side<'a>(round: &'a Round<'_>, face: u32, direction: Vec3) -> Side<'a> {
    let geometry: &Geometry = round.problem.geometry;
    let face = &geometry.faces[face as usize];
    let surface = &geometry.surfaces[face.surface as usize];
    let (slab, back) =
        (&round.slabs[surface.layering as usize / 2], Vec3::from(face.normal).dot(direction) > 0.0);
    Side {
        face,
        surface,
        layering: if (surface.layering & 1 == 1) != back { slab.back } else { slab.front },
        transmits: slab.transmits == 1,
        from_within: surface.solid == if back { SOLID_BEHIND } else { SOLID_IN_FRONT },
    }
}

/// Whether a solid's far face stands for the slab in place of its near one, as for exact paths.
#[inline(always)]
fn stands_for_slab(round: &Round<'_>, far: &Side<'_>, near: &Side<'_>) -> bool {
    let [own, other] = [far, near].map(|side| &round.slabs[side.surface.layering as usize / 2]);
    let opposite = Vec3::from(far.face.normal).dot(near.face.normal.into()).abs() > 0.9999;
    if opposite && own.loss_rank != other.loss_rank {
        return own.loss_rank > other.loss_rank;
    }
    (own.depth, far.face.surface) < (other.depth, near.face.surface)
}

/// The normal of the curve that a narrow face is a facet of.
#[inline(always)]
fn curved_normal(geometry: &Geometry, face: &FaceRecord, point: Vec3, direction: Vec3) -> Vec3 {
    let (flat, borders) = (
        Vec3::from(face.normal),
        face.first_border as usize..(face.first_border + face.borders) as usize,
    );
    let mut normal = flat;
    for (border, fold) in geometry.borders[borders.clone()].iter().zip(&geometry.folds[borders]) {
        let inward = Vec3::from(border.normal);
        normal -= inward * (fold.tilt * (1.0 - (inward.dot(point) - border.offset) * fold.fading));
    }
    let normal = normal.normalize();
    // A grazing ray must not be turned into the face.
    if direction.reflect(normal).dot(flat) * direction.dot(flat) < 0.0 { normal } else { flat }
}

/// Follows a ray out of any solids that it is in, to the next face that acts on it. If there is
/// none, or the ray cannot get out, the landing has no layerings.
#[inline(always)]
pub(super) fn fly<S: Simd>(
    simd: S,
    round: &Round<'_>,
    waiting: &mut Waiting,
    ray: &Ray,
) -> Landing {
    let (geometry, line): (&Geometry, _) = (round.problem.geometry, ray.line());
    let mut landing = Landing {
        hit: Hit { face: ray.face, reach: ray.passed },
        passed: ray.passed,
        inside: [ray.inside; 2],
        ahead: UNSEEN,
        normals: [[0.0; 3]; 2],
        layerings: [NONE; 2],
        narrow: false,
        loss_db: 0,
        narrow_exit: MISS.reach,
    };
    let (mut ahead, mut entered): (_, Option<Side<'_>>) = (ray.ahead, None);
    // One loop serves the look through a solid too, so that the walk is compiled into it once.
    loop {
        let hit = match std::mem::replace(&mut ahead, UNSEEN) {
            UNSEEN => next_hit(simd, round, waiting, line, landing.hit),
            NONE => MISS,
            face => Hit { face, reach: distance_to(&geometry.faces[face as usize], line) },
        };
        let met = (hit.face != NONE).then(|| side(round, hit.face, line[1]));
        if let Some(near) = &entered {
            landing.ahead = hit.face;
            if let Some(far) = met
                .filter(|far| far.from_within && far.transmits && stands_for_slab(round, far, near))
            {
                (landing.normals[1], landing.layerings[1]) = (far.face.normal, far.layering);
            }
            return landing;
        }
        (landing.passed, landing.hit) = (landing.hit.reach, hit);
        let Some(met) = met else { return landing };
        let is_narrow = met.surface.width < round.plan.narrowest_mirror;
        if met.from_within && landing.inside[0] > 0 {
            if !met.transmits {
                return landing;
            }
            landing.inside = [landing.inside[0] - 1; 2];
            if is_narrow {
                landing.narrow_exit = landing.narrow_exit.min(hit.reach);
            }
            continue;
        }
        landing.normals = [met.face.normal; 2];
        landing.layerings = [met.layering, if met.transmits { met.layering } else { NONE }];
        landing.narrow = is_narrow;
        landing.loss_db = round.slabs[met.surface.layering as usize / 2].loss_db;
        if is_narrow {
            landing.loss_db = round.plan.most_loss_db + 1;
            landing.normals[0] =
                curved_normal(geometry, met.face, line[0] + line[1] * hit.reach, line[1]).into();
        }
        if !met.transmits || met.from_within || met.surface.solid == SHEET {
            return landing;
        }
        landing.inside[1] += 1;
        entered = Some(met);
    }
}

/// A ray that leaves a solid by a narrow face joins the rest there.
#[inline(always)]
pub(super) fn leave_clutter(round: &Round<'_>, ray: &mut Ray, landing: &Landing) {
    if landing.narrow_exit < MISS.reach && !ray.is_rest(&round.plan) {
        (ray.passed, ray.loss_db) = (landing.narrow_exit, round.plan.most_loss_db + 1);
    }
}
