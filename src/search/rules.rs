//! What a ray may do at a surface.

use std::cmp::Reverse;

use smallvec::SmallVec;

use crate::record::{record, shared_constants};
use crate::scene::{Scene, Surface};

shared_constants! {
    KINDS;
    REFLECT = 0;
    TRANSMIT = 1;
    /// Crosses the other face of a solid that counts as one slab, at no cost.
    PASS = 2;
    DIFFRACT = 3;
}

record! {
    /// One interaction on the way from the transmitter.
    struct Step {
        kind: u32,
        /// A surface, or for diffraction a wedge.
        element: u32,
        /// At a surface, 1 if the ray arrives at the back of its plane. At a wedge, bits for
        /// the faces that a ray in its shadow passes through.
        side: u32,
    }
}

/// Where the rest is sampled, a path that has lost more than this in walls is left to it.
pub(crate) const MOST_LOSS_DB: u32 = 90;

pub(super) type Steps = SmallVec<[Step; 5]>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Limits {
    pub reflections: u32,
    pub transmissions: u32,
    /// By material.
    pub transmits: Vec<bool>,
    pub reflects: Vec<bool>,
    /// By material: how many others absorb less.
    pub loss_ranks: Vec<usize>,
    /// A narrower surface is only an obstacle: its reflections belong to the sampled rest.
    pub narrowest_mirror_m: f32,
    /// By wall, the least that crossing it loses; or empty, if weak paths are exact too.
    pub wall_losses_db: Vec<u32>,
}

/// What a ray has used up.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub reflections: u32,
    pub transmissions: u32,
    /// Solids entered and not yet left.
    pub inside: u32,
    pub loss_db: u32,
}

impl Limits {
    pub(crate) fn passes(&self, scene: &Scene, surface: u32) -> bool {
        self.transmits[scene.wall_of(surface).material as usize]
    }

    /// The most steps that a specular sequence can have.
    pub(crate) fn steps(&self) -> u32 {
        self.reflections + 2 * self.transmissions
    }

    /// The bounce and the crossing open to a ray at a surface.
    pub(super) fn options(
        &self,
        scene: &Scene,
        tally: Tally,
        surface: u32,
        back: bool,
    ) -> [Option<(Step, Tally)>; 2] {
        let Surface { solid_behind, wall, .. } = scene.surfaces[surface as usize];
        let mirrors = !scene.is_narrower(surface, self.narrowest_mirror_m)
            && self.reflects[scene.wall_of(surface).material as usize];
        // A slab's coefficients already hold the echoes inside it.
        let leaving = solid_behind == Some(back) && tally.inside > 0;
        let step = |kind| Step { kind, element: surface, side: back.into() };
        let bounce = (step(REFLECT), Tally { reflections: tally.reflections + 1, ..tally });
        let crossing = if leaving {
            (step(PASS), Tally { inside: tally.inside - 1, ..tally })
        } else {
            let inside = tally.inside + u32::from(solid_behind == Some(!back));
            let loss_db = tally.loss_db + self.wall_losses_db.get(wall as usize).unwrap_or(&0);
            let transmissions = tally.transmissions + 1;
            (step(TRANSMIT), Tally { transmissions, inside, loss_db, ..tally })
        };
        [
            Some(bounce).filter(|_| mirrors && !leaving && tally.reflections < self.reflections),
            Some(crossing).filter(|_| {
                self.passes(scene, surface)
                    && crossing.1.transmissions <= self.transmissions
                    && crossing.1.loss_db <= MOST_LOSS_DB
            }),
        ]
    }

    /// Settles what depends on the whole sequence, in a way that is the same from either end.
    pub(super) fn finish(&self, scene: &Scene, tally: Tally, steps: &mut [Step]) {
        let mut entered: SmallVec<[usize; 4]> = SmallVec::new();
        for index in 0..steps.len() {
            let step = steps[index];
            match step.kind {
                TRANSMIT
                    if scene.surfaces[step.element as usize].solid_behind
                        == Some(step.side == 0) =>
                {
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
                    steps[index].side = self.faces_passed(
                        scene,
                        step.element,
                        self.transmissions - tally.transmissions,
                    )
                }
                _ => {}
            }
        }
    }

    /// The faces of a wedge that attenuate the ray just inside its shadow, if there is such a ray.
    fn faces_passed(&self, scene: &Scene, wedge: u32, spare_transmissions: u32) -> u32 {
        let [first, second] = scene.wedges().all[wedge as usize].surfaces;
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

    /// Of a solid's two faces on a ray, the one across which it is thinner. Where they are the
    /// two sides of a wall, the lossier, since the other is likely a finish.
    fn stands_for_slab(&self, scene: &Scene, surface: u32, other: u32) -> bool {
        let opposite = scene.surface_plane(surface).is_parallel_to(scene.surface_plane(other));
        let [own, other] = [surface, other].map(|surface| {
            let wall = scene.wall_of(surface);
            let rank = opposite.then(|| Reverse(self.loss_ranks[wall.material as usize]));
            (rank, wall.depth_m, surface)
        });
        own < other
    }
}
