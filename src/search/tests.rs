//! What holds of any search, tried on random rooms.

use fastrand::Rng;

use super::rules::Rules;
use super::{Candidates, Method, Request, search};
use crate::physics::face::{Limits, WallRules};
use crate::physics::step::{REFLECT, Step};
use crate::progress::{Cancel, Watch};
use crate::scene::Scene;
use crate::scene::bvh::Ray;
use crate::scene::geometry::Bounds;
use crate::scene::tests::{direction, room};

const REFLECTIONS: u32 = 3;

/// From the origin, for receivers anywhere.
fn searched(scene: &Scene, transmissions: u32, budget: u64) -> Candidates {
    let wall = WallRules { reflects: 1, transmits: 1, ..WallRules::default() };
    let limits = Limits { reflections: REFLECTIONS, transmissions, ..Limits::default() };
    let request = Request {
        source: -scene.origin,
        targets: vec![scene.bounds],
        few_receivers: Vec::new(),
        rules: Rules { limits, walls: vec![wall; scene.walls.len()] },
        diffraction: None,
        two_edges: false,
        method: Method::Auto,
        budget,
        rays: 0,
        rest_is_sampled: true,
    };
    let watch = Watch { listener: None, cancel: &Cancel::default() };
    search(scene, &request, &|_, _| unreachable!("no rays are launched"), &watch).unwrap()
}

/// Follows rays that bounce off every face, and finds each in a beam of the same sequence.
fn assert_has_every_ray(scene: &Scene, candidates: &Candidates, random: &mut Rng) {
    for _ in 0..300 {
        let (mut ray, mut leaving, mut steps) =
            (Ray::new(candidates.source, direction(random)), None, Vec::new());
        for _ in 0..=candidates.limits.reflections {
            let (face, reach) = scene.nearest_hit(&ray, leaving).unwrap();
            let point = Bounds::around([ray.origin + random.f64() * reach * ray.direction]);
            let mut same = candidates.all.iter().filter(|one| candidates.steps_of(one) == steps);
            assert!(same.any(|one| one.beam.may_reach(&point, scene)), "{steps:?}");
            let normal = scene.plane_of(face).normal;
            steps.push(Step {
                kind: REFLECT,
                element: face.surface,
                side: (normal.dot(ray.direction) > 0.0).into(),
            });
            (ray, leaving) = (
                Ray::new(ray.origin + reach * ray.direction, ray.direction.reflect(normal)),
                Some(face.plane),
            );
        }
    }
}

#[test]
fn every_ray_lies_in_a_beam_of_its_sequence_even_if_the_budget_lowers_the_order() {
    for mut random in (0..8).map(Rng::with_seed) {
        let (_, scene) = room(&mut random);
        let [whole, cut] = [u64::MAX, 200].map(|budget| searched(&scene, 0, budget));
        assert_eq!(whole.limits.reflections, REFLECTIONS);
        assert!((1..REFLECTIONS).contains(&cut.limits.reflections));
        assert_has_every_ray(&scene, &whole, &mut random);
        assert_has_every_ray(&scene, &cut, &mut random);
    }
}

#[test]
fn a_family_is_a_run_of_candidates_with_one_image_which_their_steps_give() {
    for mut random in (0..8).map(Rng::with_seed) {
        let (_, scene) = room(&mut random);
        let candidates = searched(&scene, 1, u64::MAX);
        assert!(candidates.all[0].steps.is_empty());
        assert!(candidates.families.iter().cloned().flatten().eq(0..candidates.all.len() as u32));
        for (index, candidate) in (0..).zip(&candidates.all) {
            let family = &candidates.families[candidate.family as usize];
            let mirrors = Vec::from_iter(
                candidates.steps_of(candidate).iter().filter(|step| step.kind == REFLECT),
            );
            let image = mirrors.iter().fold(candidates.source, |image, step| {
                scene.surface_plane(step.element).mirror(image)
            });
            assert!(family.contains(&index) && mirrors.len() as u32 == candidate.reflections);
            assert!(image.distance(candidates.all[family.start as usize].beam.image) < 1e-6);
        }
    }
}
