//! What a face does to a ray: the mirrored, transmitted and scattered waves, and which of them live.

use std::f32::consts::FRAC_1_PI;

use glam::Vec3;

use super::Round;
use super::flight::Landing;
use super::random::{derive, uniform_of};
use super::ray::{NONE, Packet, Ray, SCATTERED, STRAIGHT, UNSEEN, gather_vector, in_lane};
use super::round::{
    BORN, COUNTS_A_WINDOW, CUT_SHORT, DIFFUSE, INCIDENT, MOST_COPIES, MOST_POPULATION, RoundPlan,
    WeightWindow, birth_weight, of_window, window_at,
};
use super::score::{Tallies, credit, through_air};
use crate::physics::algebra::{Complex, Jones, Vector, Wave};
use crate::physics::fresnel::{Coefficients, Walls, weigh};
use crate::physics::lane::{Lane, TINY};
use crate::scene::tables::ROUNDING;

/// A scattered ray plays roulette below this share of the power that it was born with.
pub(super) const SURVIVING_SHARE: f32 = 0.12;
/// Nor is it born with more than so many times the least power of the ray that it comes from. Rays
/// are sent thickly, and so weak, just where their scattering matters.
pub(super) const HEAVIEST_BIRTH: f32 = 300.0;

/// The waves that leave a face. The last two are each a ray's `field` and its `crossed`.
pub(super) struct Outgoing<L> {
    mirrored: Packet<L>,
    transmitted: [Jones<L>; 2],
    /// Along V and H.
    scattered: [Jones<L>; 2],
    /// Of the three, in that order.
    powers: [L; 3],
    /// Of the transmitted wave, in wavelengths.
    delay: L,
}

/// A scattered ray that has yet to be given its direction.
pub(super) struct Scattering {
    ray: Ray,
    normal: Vec3,
}

/// The world's θ and φ unit vectors for a direction, which are V and H.
#[inline(always)]
fn upright_axes<L: Lane>(direction: Vector<L>) -> [Vector<L>; 2] {
    let x = direction.x + 1e-12;
    let level = x.mul_add(x, direction.y * direction.y).at_least(TINY).sqrt();
    let phi = Vector { x: -direction.y, y: x, z: x.splat(0.0) } * level.recip();
    [phi.cross(direction), phi]
}

/// Both fields of a packet, times the coefficients of a wall with this normal.
#[inline(always)]
fn weigh_both<L: Lane>(
    packet: &Packet<L>,
    normal: Vector<L>,
    coefficients: Coefficients<L>,
) -> [Jones<L>; 2] {
    let (first, second) = (normal.dot(packet.wave.first), normal.dot(packet.wave.second));
    let unbiased = first.splat(0.0);
    [
        weigh(packet.wave.field, coefficients, first, second, unbiased),
        weigh(packet.crossed, coefficients, first, second, unbiased),
    ]
}

/// A field with this power, and the V and H shares of the incident wave.
#[inline(always)]
fn with_shares<L: Lane>(incident: Wave<L>, [v, h]: [Vector<L>; 2], power: L) -> Jones<L> {
    Jones { first: incident.field_along(v), second: incident.field_along(h) }
        .scale((power / (incident.field.power() + TINY)).sqrt())
}

/// The effective-roughness model (Degli-Esposti et al., 2007): of the power that a smooth wall
/// would reflect, what does not stay in the mirror direction is scattered.
#[inline(always)]
pub(super) fn interact<L: Lane>(
    packet: &Packet<L>,
    [normal, slab_normal]: [Vector<L>; 2],
    walls: &Walls,
    layerings: [u32; 2],
) -> Outgoing<L> {
    let wave = packet.wave;
    let (along, slab_cosine) = (normal.dot(wave.direction), slab_normal.dot(wave.direction).abs());
    let [reflection, mut transmission] = walls.smooth_wall(layerings[0], along.abs());
    let differs = L::bits((slab_cosine - along.abs()).abs().above(along.splat(1e-6))) != 0;
    if layerings[1] != NONE && (differs || layerings[0] != layerings[1]) {
        transmission = walls.transmission(layerings[1], slab_cosine);
    }
    let smooth = weigh_both(packet, normal, reflection);
    let transmitted = weigh_both(packet, slab_normal, transmission);
    let specular = walls.specular_factor(layerings[0], along.abs());
    let diffuse = (-(specular * specular) + 1.0).at_least(0.0);
    let (axes, reflected) = (upright_axes(wave.direction), [smooth[0].power(), smooth[1].power()]);
    let fold = normal * along.splat(-2.0);
    Outgoing {
        mirrored: Packet {
            wave: Wave {
                direction: fold.mul_add(along, wave.direction),
                first: fold.mul_add(normal.dot(wave.first), wave.first),
                second: fold.mul_add(normal.dot(wave.second), wave.second),
                field: smooth[0].scale(specular),
            },
            crossed: smooth[1].scale(specular),
        },
        transmitted,
        delay: if layerings[1] == NONE {
            along.splat(0.0)
        } else {
            walls.delay(layerings[1], slab_cosine)
        },
        scattered: [
            with_shares(wave, axes, reflected[0] * diffuse),
            with_shares(Wave { field: packet.crossed, ..wave }, axes, reflected[1] * diffuse),
        ],
        powers: [
            (reflected[0] + reflected[1]) * specular * specular,
            transmitted[0].power() + transmitted[1].power(),
            (reflected[0] + reflected[1]) * diffuse,
        ],
    }
}

/// How many rays each of the three waves gets on average: its power over its window (Booth and
/// Hendricks, 1984). Only a scattered ray gains by having copies.
#[inline(always)]
fn expected_rays(round: &Round<'_>, ray: &Ray, window: u32, powers: Vec3) -> Vec3 {
    let [front, back] = [window, window ^ 1].map(|window| round.windows[window as usize]);
    let least = Vec3::new(
        ray.scale * front.level,
        ray.scale * back.level,
        born_with(&round.plan, ray, front),
    );
    let most = if ray.aimed_at == NONE { Vec3::new(1.0, 1.0, MOST_COPIES as f32) } else { Vec3::Y };
    let expected = (powers / least.max(Vec3::splat(1e-35))).min(most);
    expected
        * ((MOST_POPULATION as f32 / ray.population).max(1.0) / siblings(ray, expected).max(TINY))
            .min(1.0)
}

/// Whole numbers with these means. One draw serves all three, so that their sum varies as little as
/// it can. Each end is the last one plus a mean, so rounding cannot put it before the last.
#[inline(always)]
fn drawn_rays(expected: Vec3, draw: f32) -> [u32; 3] {
    let first = draw + expected.x;
    let second = first + expected.y;
    let [first, second, third] = [first, second, second + expected.z].map(|end| end as u32);
    [first, second - first, third - second]
}

/// The power of each ray that this one scatters at a window.
#[inline(always)]
fn born_with(plan: &RoundPlan, ray: &Ray, window: WeightWindow) -> f32 {
    birth_weight(plan, window).min(HEAVIEST_BIRTH * ray.scale * window.level)
}

/// The rays that count as the population of a mirrored or transmitted one. Those scattered off a specular
/// history do not, so that they cannot crowd it out.
#[inline(always)]
fn siblings(ray: &Ray, expected: Vec3) -> f32 {
    expected.x + expected.y + expected.z * (ray.flags & SCATTERED) as f32
}

/// Where the rays that leave a face go.
pub(super) struct Offspring<'a> {
    pub rays: &'a mut Vec<Ray>,
    pub scatterings: &'a mut Vec<Scattering>,
}

/// Plays roulette with the waves of one lane, and adds the rays that live.
#[inline(always)]
pub(super) fn branch<L: Lane>(
    round: &Round<'_>,
    tallies: &Tallies,
    ray: &Ray,
    landing: &Landing,
    outgoing: &Outgoing<L>,
    lane: usize,
    Offspring { rays, scatterings }: Offspring<'_>,
) {
    let (plan, [origin, direction], reach) = (&round.plan, ray.line(), landing.hit.reach);
    let flat = Vec3::from(round.problem.geometry.faces[landing.hit.face as usize].normal);
    let normal = flat * -flat.dot(direction).signum();
    let window = window_at(plan, origin + direction * reach, normal);
    let (mut powers, air) = (Vec3::ZERO, through_air(plan, ray.length + reach));
    for wave in 0..3 {
        powers[wave] = outgoing.powers[wave].get(lane) as f32 * ray.weight * air;
    }
    if landing.layerings[1] == NONE {
        powers.y = 0.0;
    }
    if ray.batch < plan.learning_batches && ray.aimed_at == NONE {
        let met = ray.carried() * air;
        for (window, tally, power) in
            [(window, INCIDENT, met), (window ^ 1, INCIDENT, powers.y), (window, DIFFUSE, powers.z)]
        {
            let unit = plan.scattered_scale * round.windows[window as usize].level;
            tallies.add(of_window(plan, window, tally), power / unit * COUNTS_A_WINDOW as f32);
        }
    }
    let here = round.windows[window as usize];
    if ray.flags & SCATTERED != 0 && ray.aimed_at == NONE {
        credit(plan, tallies, ray, [powers.z * here.importance, 0.0]);
    }
    if ray.history.reflections + ray.history.transmissions >= plan.most_steps {
        return tallies
            .add(CUT_SHORT, ray.carried() * air / plan.scattered_scale * COUNTS_A_WINDOW as f32);
    }

    let expected = expected_rays(round, ray, window, powers);
    let [mirrors, crossings, copies] = drawn_rays(expected, uniform_of(derive(ray.seed, 0)));
    let child = Ray {
        population: (ray.population * siblings(ray, expected)).max(1.0),
        face: landing.hit.face,
        ..*ray
    };
    if crossings > 0 {
        let mut crossing = Ray {
            weight: ray.weight / expected.y,
            length: ray.length + outgoing.delay.get(lane) as f32 * plan.wavelength,
            passed: reach,
            ahead: landing.ahead,
            history: landing.met.after_crossing(landing.history),
            seed: derive(ray.seed, 1),
            ..child
        };
        crossing.set_fields(outgoing.transmitted, lane);
        rays.push(crossing);
    }
    // Back along the ray and off the face, to where rounding cannot put it beyond any other.
    let clearance = (8.0 * ROUNDING * (origin.abs().max_element() + reach + 1.0))
        .min(0.5 * (reach - landing.passed));
    let mut turned = Ray {
        origin: (origin + direction * (reach - clearance) + normal * (0.125 * clearance)).into(),
        length: ray.length + reach,
        passed: 0.0,
        ahead: UNSEEN,
        history: landing.met.after_reflection(landing.history),
        ..child
    };
    if mirrors > 0 {
        let flags = ray.flags & !STRAIGHT;
        let mut mirrored =
            Ray { weight: ray.weight / expected.x, flags, seed: derive(ray.seed, 2), ..turned };
        mirrored.set_wave(&outgoing.mirrored, lane);
        rays.push(mirrored);
    }
    for copy in 0..copies {
        let unit = birth_weight(plan, here);
        tallies.add(
            of_window(plan, window, BORN),
            powers.z / expected.z / unit * COUNTS_A_WINDOW as f32,
        );
        turned.set_fields(outgoing.scattered, lane);
        let ray = Ray {
            weight: ray.weight / expected.z,
            scale: SURVIVING_SHARE * born_with(plan, ray, here) / here.level,
            birth: window,
            population: (ray.population * expected.element_sum()).max(1.0),
            flags: SCATTERED | STRAIGHT,
            seed: derive(ray.seed, 32 + copy),
            ..turned
        };
        scatterings.push(Scattering { ray, normal });
        if let Some(ray) = connect(round, &ray, normal) {
            scatterings.push(Scattering { ray, normal });
        }
    }
}

/// The next-event estimate: a ray straight to one ball, weighed by Lambert's cosθ/π over d².
#[inline(always)]
fn connect(round: &Round<'_>, ray: &Ray, normal: Vec3) -> Option<Ray> {
    let (origin, balls) = (Vec3::from(ray.origin), round.balls.all.len() as u32);
    let ball = derive(ray.seed, 20) % balls;
    let apart = Vec3::from(round.balls.all[ball as usize].centre) - origin;
    let direction = apart.normalize();
    let factor = balls as f32 * FRAC_1_PI * normal.dot(direction) / apart.length_squared();
    (factor > 0.0 && round.balls.is_connected(ball, origin)).then(|| Ray {
        direction: direction.into(),
        weight: ray.weight * factor,
        scale: ray.scale * factor,
        aimed_at: ball,
        range: apart.length(),
        seed: derive(ray.seed, 21),
        ..*ray
    })
}

/// A direction with the density cosθ/π: that of the normal plus an even point of the sphere.
#[inline(always)]
fn lambertian<L: Lane>(normal: Vector<L>, [height, turns]: [L; 2]) -> Vector<L> {
    let z = height * 2.0 - 1.0;
    let level = (-(z * z) + 1.0).sqrt();
    let sum = normal * z.splat(1.00001)
        + Vector { x: level * turns.cos_turns(), y: level * turns.sin_turns(), z };
    sum * sum.dot(sum).sqrt().recip()
}

/// Gives scattered rays their directions, and a random phase between V and H.
#[inline(always)]
pub(super) fn scatter<L: Lane>(like: L, scatterings: &[Scattering], rays: &mut Vec<Ray>) {
    let ray = |lane| &in_lane(scatterings, lane).ray;
    let mut draws = [like; 3];
    for (nth, draw) in (22..).zip(&mut draws) {
        *draw = like.fill(|lane| uniform_of(derive(ray(lane).seed, nth)));
    }
    let mut packet = Packet::gather(like, ray);
    let normal = gather_vector(like, |lane| in_lane(scatterings, lane).normal.into());
    let aimed = like.fill(|lane| f32::from(ray(lane).aimed_at != NONE)).above(like.splat(0.5));
    let direction =
        Vector::select(aimed, packet.wave.direction, lambertian(normal, [draws[0], draws[1]]));
    let ([first, second], phase) = (upright_axes(direction), Complex::lag(draws[2]));
    packet.wave = Wave { direction, first, second, ..packet.wave };
    packet.wave.field.second = packet.wave.field.second.times(phase);
    packet.crossed.second = packet.crossed.second.times(phase);
    for (lane, scattering) in scatterings.iter().enumerate() {
        let mut ray = scattering.ray;
        ray.set_wave(&packet, lane);
        rays.push(ray);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wave_without_power_gets_no_ray_where_the_sums_round_to_a_whole_number() {
        for thousandths in 1..1000 {
            let expected = Vec3::new(thousandths as f32 * 3e-4, 0.37, 0.0);
            let critical = (1.0 - expected.element_sum()).to_bits();
            for draw in (critical - 8..critical + 8).map(f32::from_bits) {
                assert_eq!(drawn_rays(expected, draw)[2], 0, "{expected} at {draw}");
            }
        }
    }
}
