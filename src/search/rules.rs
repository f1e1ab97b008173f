//! The steps that a search may take, by the rules of [`crate::physics::face`].

use smallvec::SmallVec;

use crate::physics::face::{self, History, Limits, WallRules};
use crate::physics::step::{DIFFRACT, PASS, REFLECT, Step, TRANSMIT};
use crate::scene::Scene;

pub(super) type Steps = SmallVec<[Step; 5]>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rules {
    pub limits: Limits,
    /// By wall.
    pub walls: Vec<WallRules>,
}

/// A step, and the history of a ray that has taken it.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub step: Step,
    pub history: History,
}

impl Rules {
    pub(super) fn with_reflections(&self, reflections: u32) -> Self {
        Self { limits: Limits { reflections, ..self.limits }, walls: self.walls.clone() }
    }

    fn wall(&self, scene: &Scene, surface: u32) -> WallRules {
        self.walls[scene.surfaces[surface as usize].wall as usize]
    }

    pub(super) fn passes(&self, scene: &Scene, surface: u32) -> bool {
        self.wall(scene, surface).transmits == 1
    }

    /// The bounce and the crossing open to a ray at a surface.
    pub(super) fn moves(
        &self,
        scene: &Scene,
        history: History,
        surface: u32,
        back: bool,
    ) -> [Option<Move>; 2] {
        let met = scene.boundary(surface).incidence(back, &self.walls, &self.limits);
        let [reflects, crosses] = self.limits.exact_ways(met, history);
        let step = |kind| Step { kind, element: surface, side: back.into() };
        let crossing = if met.is_exit(history) { PASS } else { TRANSMIT };
        [
            reflects.then(|| Move { step: step(REFLECT), history: met.after_reflection(history) }),
            crosses.then(|| Move { step: step(crossing), history: met.after_crossing(history) }),
        ]
    }

    /// Settles what depends on the whole sequence, in a way that is the same from either end.
    pub(super) fn finish(&self, scene: &Scene, history: History, steps: &mut [Step]) {
        let mut entered: SmallVec<[usize; 4]> = SmallVec::new();
        for index in 0..steps.len() {
            let step = steps[index];
            match step.kind {
                TRANSMIT if scene.boundary(step.element).has_solid_before(step.side == 0) => {
                    entered.push(index)
                }
                PASS => {
                    // Solids can overlap, so the last one entered need not be the first one left.
                    let left = scene.wall_of(step.element);
                    let likeness = |&at: &usize| {
                        let wall = scene.wall_of(steps[entered[at]].element);
                        let same = wall.material == left.material;
                        (same, same && wall.depth_m == left.depth_m)
                    };
                    let Some(at) = (0..entered.len()).max_by_key(likeness) else { continue };
                    let entry = entered.remove(at);
                    if self.stands_for_slab(scene, step.element, steps[entry].element) {
                        (steps[entry].kind, steps[index].kind) = (PASS, TRANSMIT);
                    }
                }
                DIFFRACT => {
                    let spare = self.limits.transmissions - history.transmissions;
                    steps[index].side = self.faces_passed(scene, step.element, spare);
                }
                _ => {}
            }
        }
    }

    /// The faces of a wedge that attenuate the ray just inside its shadow, if there is such a ray.
    fn faces_passed(&self, scene: &Scene, wedge: u32, spare_transmissions: u32) -> u32 {
        let [first, second] = scene.wedge(wedge).surfaces;
        let solid = scene.surfaces[first as usize].solid_behind.is_some();
        let faces: u32 = match (first == second, solid) {
            (false, false) => 0b11,
            (false, true) if self.stands_for_slab(scene, second, first) => 0b10,
            _ => 0b01,
        };
        let open = self.passes(scene, first)
            && self.passes(scene, second)
            && faces.count_ones() <= spare_transmissions;
        if open { faces } else { 0 }
    }

    fn stands_for_slab(&self, scene: &Scene, surface: u32, other: u32) -> bool {
        let cosine = scene.surface_plane(surface).normal.dot(scene.surface_plane(other).normal);
        let [own, theirs] = [surface, other].map(|surface| self.wall(scene, surface));
        face::stands_for_slab(own, theirs, cosine as f32, surface < other)
    }
}
