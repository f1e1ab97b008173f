//! Where a ray goes, and what it meets there.

use fearless_simd::Simd;
use glam::Vec3;

use super::Round;
use super::ray::{NONE, Ray, UNSEEN};
use crate::physics::face::{History, Incidence, stands_for_slab};
use crate::scene::tables::{FaceRecord, Geometry, ROUNDING};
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
    /// With the solids that it has left on the way.
    pub history: History,
    pub met: Incidence,
    /// The face after this one, if that has been looked for.
    pub ahead: u32,
    /// The normal and the layering that reflect it, then those that it would cross.
    pub normals: [[f32; 3]; 2],
    pub layerings: [u32; 2],
    /// How far off the ray first left a solid by a narrow face, or [`MISS`]'s reach.
    clutter_exit: f32,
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
    let margin = round.plan.tolerance + ROUNDING * (line[0].abs().max_element() + 1.0);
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
    wall: usize,
    layering: u32,
    met: Incidence,
}

#[inline(always)]
fn side<'a>(round: &'a Round<'_>, face: u32, direction: Vec3) -> Side<'a> {
    let geometry: &Geometry = round.problem.geometry;
    let face = &geometry.faces[face as usize];
    let surface = &geometry.surfaces[face.surface as usize];
    let (wall, back) =
        (surface.boundary.wall as usize, Vec3::from(face.normal).dot(direction) > 0.0);
    let layerings = &round.wall_layerings[wall];
    Side {
        face,
        wall,
        layering: if (surface.layering & 1 == 1) != back {
            layerings.back
        } else {
            layerings.front
        },
        met: surface.boundary.incidence(back, &round.problem.wall_rules, &round.plan.limits),
    }
}

/// Whether the face by which a ray will leave a solid stands for the slab, and not the near one.
#[inline(always)]
fn far_face_counts(round: &Round<'_>, far: &Side<'_>, near: &Side<'_>) -> bool {
    let (walls, cosine) =
        (&round.problem.wall_rules, Vec3::from(far.face.normal).dot(near.face.normal.into()));
    let wins_tie = far.face.surface < near.face.surface;
    far.met.solid_before
        && far.met.transmits
        && stands_for_slab(walls[far.wall], walls[near.wall], cosine, wins_tie)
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
/// none, or the ray is absorbed or cannot get out, the landing has no layerings.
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
        history: ray.history,
        met: Incidence::default(),
        ahead: UNSEEN,
        normals: [[0.0; 3]; 2],
        layerings: [NONE; 2],
        clutter_exit: MISS.reach,
    };
    let (mut ahead, mut entered): (_, Option<Side<'_>>) = (ray.ahead, None);
    // One loop serves the look through a solid too, so that the walk is compiled into it once.
    loop {
        let hit = match std::mem::replace(&mut ahead, UNSEEN) {
            UNSEEN => next_hit(simd, round, waiting, line, landing.hit),
            NONE => MISS,
            face => Hit { face, reach: distance_to(&geometry.faces[face as usize], line) },
        };
        let next = (hit.face != NONE).then(|| side(round, hit.face, line[1]));
        if let Some(near) = &entered {
            landing.ahead = hit.face;
            if let Some(far) = next.filter(|far| far_face_counts(round, far, near)) {
                (landing.normals[1], landing.layerings[1]) = (far.face.normal, far.layering);
            }
            return landing;
        }
        (landing.passed, landing.hit) = (landing.hit.reach, hit);
        let Some(next @ Side { face, layering, met, .. }) = next else { return landing };
        if met.is_exit(landing.history) && met.transmits {
            landing.history = met.after_crossing(landing.history);
            if met.is_clutter {
                landing.clutter_exit = landing.clutter_exit.min(hit.reach);
            }
            continue;
        }
        if !met.may_reflect(landing.history) {
            return landing;
        }
        (landing.met, landing.normals) = (met, [face.normal; 2]);
        landing.layerings = [layering, if met.transmits { layering } else { NONE }];
        if met.is_clutter {
            landing.normals[0] =
                curved_normal(geometry, face, line[0] + line[1] * hit.reach, line[1]).into();
        }
        if !(met.transmits && met.solid_beyond) {
            return landing;
        }
        entered = Some(next);
    }
}

/// A ray that leaves a solid by clutter joins the rest there.
#[inline(always)]
pub(super) fn leave_clutter(round: &Round<'_>, ray: &mut Ray, landing: &Landing) {
    if landing.clutter_exit < MISS.reach && !ray.is_rest(&round.plan) {
        (ray.passed, ray.history.clutter) = (landing.clutter_exit, landing.history.clutter);
    }
}
