//! Blockers, holes and mirrors far smaller than the first Fresnel zone, of radius √(λ·d₁d₂/(d₁ + d₂)).
//! A ray takes all or nothing from them, and a wave nearly the opposite.

use std::f64::consts::TAU;

use glam::DVec3;

use super::case::Case;
use super::caution::Caution;
use crate::channel::Row;
use crate::physics::lane::Scalar;
use crate::physics::step::REFLECT;
use crate::scene::bvh::Ray;
use crate::scene::geometry::Bounds;
use crate::scene::{Curving, Face, curving};
use crate::trace::Listed;

const CODE: &str = "small-feature";
/// Points on a ring about a ray, and how many may be like the ray itself, as along a pole or a slit.
const RING: usize = 12;
const MOST_ALIKE: usize = 2;
/// A part of the power that is worth a decibel.
const TELLING_SHARE: f64 = 0.25;

pub(super) fn ring(centre: DVec3, axis: DVec3, radius: f64) -> impl Iterator<Item = DVec3> {
    let (u, v) = axis.any_orthonormal_pair();
    // In an order that soon goes all round.
    let angle = |nth: usize| TAU * ((5 * nth) as f64 + 0.37) / RING as f64;
    (0..RING).map(move |nth| centre + radius * (u * angle(nth).cos() + v * angle(nth).sin()))
}

/// The first face between two points, where, and the cosine of the angle at which it is met.
pub(super) fn obstacle<'a>(
    case: &Case<'a>,
    from: DVec3,
    to: DVec3,
) -> Option<(&'a Face, DVec3, f64)> {
    let scene = case.link.job.scene;
    let (face, part) =
        scene.nearest_hit(&Ray::new(from, to - from), None).filter(|hit| hit.1 < 1.001)?;
    Some((
        face,
        from.lerp(to, part),
        scene.plane_of(face).normal.dot((to - from).normalize()).abs(),
    ))
}

pub(super) fn in_the_way(case: &Case<'_>) -> Option<Caution> {
    case.rows.iter().find_map(|row| direct_ray(case, row))
}

fn direct_ray(case: &Case<'_>, row: &Row) -> Option<Caution> {
    let (job, tracing) = (&case.link.job, &case.link.simulation.spec().tracing);
    let (source, point) = (job.candidates.source, case.point(row));
    let radius = 0.25 * (job.wavelength_m * row.distance_m).sqrt();
    let (mut alike, mut example) = (0, (!row.los).then(|| obstacle(case, source, point)).flatten());
    for beside in ring(source.midpoint(point), (point - source) / row.distance_m, radius) {
        let met = obstacle(case, source, beside).or_else(|| obstacle(case, point, beside));
        // Walls that run along a narrow passage guide a wave, and do not stop it.
        let met = met.filter(|met| !row.los || met.2 > 0.3);
        alike += usize::from(met.is_none() == row.los);
        example = example.or(met);
        if alike > MOST_ALIKE {
            return None;
        }
    }
    let (face, place, cosine) = example?;
    let layering = job.geometry.surfaces[face.surface as usize].layering;
    let passes = tracing.max_transmissions > 0 || case.link.simulation.accuracy_db().is_some();
    let kept =
        if passes { job.walls.transmission(layering, Scalar(cosine)).te.power().0 } else { 0.0 };
    // With diffraction, the edges of a pole or a slit give the right field.
    let face_size = Bounds::around(job.scene.corners_of(face).iter().copied()).size();
    let is_pole = !row.los && face_size.max_element() > 4.0 * radius;
    let is_long = (alike > 0 || is_pole) && !job.geometry.edges.is_empty();
    let gain = 10_f64.powf(case.link.budget.peaks_dbi.iter().sum::<f64>() / 10.0);
    let share = (gain / row.distance_m.powi(2) / case.mean(row)).min(1.0);
    let (what, effect) = match row.los {
        true => ("passes a hole in", "A wave gets far less through. Close the hole"),
        false => ("is blocked by", "A wave passes it almost whole. Take it out of the scene"),
    };
    (!is_long && share * (1.0 - kept) > TELLING_SHARE).then(|| Caution {
        code: CODE,
        message: format!(
            "The direct ray to {} {what} {}, which is far smaller than the Fresnel zone there. {effect}, or move the antenna off that line.",
            case.name(row),
            case.object(face.surface, place)
        ),
    })
}

/// Where a path bounces off a surface that fills little of its Fresnel zone, and where from.
fn small_mirror(case: &Case<'_>, path: &Listed) -> Option<(u32, [DVec3; 2])> {
    let scene = case.link.job.scene;
    let total: f64 = path.points.windows(2).map(|leg| leg[0].distance(leg[1])).sum();
    let mut before = 0.0;
    let (step, points) = case.steps(path).find(|(step, points)| {
        before += points[0].distance(points[1]);
        let radius = (case.link.job.wavelength_m * before * (total - before) / total).sqrt();
        if step.kind != REFLECT || scene.surfaces[step.element as usize].width_m > 0.35 * radius {
            return false;
        }
        let plane = scene.surfaces[step.element as usize].plane;
        let in_plane = |point: &DVec3| {
            scene.any_touching(*point, scene.corner_tolerance, |face| face.plane == plane)
        };
        ring(points[1], scene.surface_plane(step.element).normal, 0.7 * radius)
            .filter(in_plane)
            .count()
            <= MOST_ALIKE
    })?;
    Some((step.element, [points[0], points[1]]))
}

pub(super) fn as_mirrors(case: &Case<'_>) -> Option<Caution> {
    case.listed.iter().find_map(|(row, paths)| {
        let total = Some(case.mean(row)).filter(|&mean| mean > 0.0)?;
        let telling = paths.iter().filter(|path| path.arrival.power() > 1e-4 * total);
        let small: Vec<_> = telling.filter_map(|path| Some((path.arrival.power(), small_mirror(case, path)?))).collect();
        let share = small.iter().map(|one| one.0).sum::<f64>() / total;
        let (_, (surface, [from, point])) = *small.iter().max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| share > TELLING_SHARE)?;
        let (code, remedy) = match curving(case.link.job.scene, &case.face_at(surface, point)?, from) {
            Some(Curving::Concave) => ("curved-surface", "It curves inwards and focuses, which takes a mode or wave model."),
            Some(Curving::Uneven) => ("uneven-surface", "Draw it flat, and give its material roughness_m."),
            Some(Curving::Convex) => (CODE, "Add tracing.accuracy_db = 0.5, so that its facets echo as the curve does."),
            None => (CODE, "It echoes far less than that. Take it out of the scene, or draw it to its real size."),
        };
        let message = format!(
            "{:.0}% of the power at {} is mirrored in faces far smaller than the Fresnel zone, such as {}. {remedy}",
            100.0 * share,
            case.name(row),
            case.object(surface, point)
        );
        Some(Caution { code, message })
    })
}
