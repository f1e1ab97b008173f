//! What a ray may do at a face, and whether it is still an exact path afterwards.
//!
//! Every bounce loop asks here: the beam tree, launched rays and sampled rays. `shaders/face.wgsl`
//! is the twin for the GPU. The exact paths and the sampled rest must agree on these rules, or
//! some power would be counted twice or not at all.

use crate::record::{record, shared_constants};

shared_constants! {
    FACE_CONSTANTS;
    /// On which side of its plane a surface has a solid.
    SHEET = 0;
    SOLID_IN_FRONT = 1;
    SOLID_BEHIND = 2;
    /// Clutter is a surface too narrow to be a mirror. These bits say how a ray has met any.
    OFF_CLUTTER = 1;
    THROUGH_CLUTTER = 2;
}

/// Two planes are parallel if the cosine between their normals is larger.
pub(crate) const PARALLEL_COSINE: f32 = 0.9999;

record! {
    /// What the rules need of a surface.
    struct Boundary {
        wall: u32,
        solid: u32,
        width_m: f32,
    }
}

record! {
    /// What they need of its wall.
    struct WallRules {
        reflects: u32,
        transmits: u32,
        /// How many materials absorb less.
        loss_rank: u32,
        /// The least that crossing it loses.
        loss_db: u32,
        /// Through its solid.
        depth_m: f32,
    }
}

record! {
    /// What a ray has been through.
    struct History {
        reflections: u32,
        transmissions: u32,
        loss_db: u32,
        clutter: u32,
        /// Solids entered and not yet left.
        inside: u32,
    }
}

record! {
    /// The most that the history of an exact path may hold.
    struct Limits {
        reflections: u32,
        transmissions: u32,
        loss_db: u32,
        clutter: u32,
        /// A narrower surface is clutter.
        narrowest_mirror_m: f32,
    }
}

/// A face, as a ray meets it from one side.
#[derive(Clone, Copy, Default)]
pub(crate) struct Incidence {
    pub reflects: bool,
    pub transmits: bool,
    pub is_clutter: bool,
    /// The face bounds a solid, which lies before it or beyond it.
    pub solid_before: bool,
    pub solid_beyond: bool,
    loss_db: u32,
}

impl Boundary {
    /// `back` tells whether the ray arrives at the back of the surface's plane.
    #[inline(always)]
    pub(crate) fn has_solid_before(self, back: bool) -> bool {
        self.solid == if back { SOLID_BEHIND } else { SOLID_IN_FRONT }
    }

    #[inline(always)]
    pub(crate) fn incidence(self, back: bool, walls: &[WallRules], limits: &Limits) -> Incidence {
        let wall = &walls[self.wall as usize];
        Incidence {
            reflects: wall.reflects == 1,
            transmits: wall.transmits == 1,
            is_clutter: limits.is_clutter(self),
            solid_before: self.has_solid_before(back),
            solid_beyond: self.has_solid_before(!back),
            loss_db: wall.loss_db,
        }
    }
}

impl Incidence {
    /// A solid is one slab, whose coefficients hold its loss and the echoes inside it. So a ray
    /// that has entered one leaves it at no cost, and does not reflect there.
    #[inline(always)]
    pub(crate) fn is_exit(self, history: History) -> bool {
        self.solid_before && history.inside > 0
    }

    #[inline(always)]
    pub(crate) fn may_reflect(self, history: History) -> bool {
        self.reflects && !self.is_exit(history)
    }

    #[inline(always)]
    pub(crate) fn after_reflection(self, history: History) -> History {
        let clutter = history.clutter | if self.is_clutter { OFF_CLUTTER } else { 0 };
        History { reflections: history.reflections + 1, clutter, ..history }
    }

    #[inline(always)]
    pub(crate) fn after_crossing(self, history: History) -> History {
        let clutter = history.clutter | if self.is_clutter { THROUGH_CLUTTER } else { 0 };
        if self.is_exit(history) {
            return History { inside: history.inside - 1, clutter, ..history };
        }
        History {
            transmissions: history.transmissions + 1,
            loss_db: history.loss_db + self.loss_db,
            inside: history.inside + u32::from(self.solid_beyond),
            clutter,
            ..history
        }
    }
}

impl Limits {
    #[inline(always)]
    pub(crate) fn is_clutter(&self, boundary: Boundary) -> bool {
        boundary.width_m < self.narrowest_mirror_m
    }

    #[inline(always)]
    pub(crate) fn is_exact(&self, history: History) -> bool {
        history.reflections <= self.reflections
            && history.transmissions <= self.transmissions
            && history.loss_db <= self.loss_db
            && history.clutter & !self.clutter == 0
    }

    /// Whether an exact path may reflect at a face, and whether it may cross.
    #[inline(always)]
    pub(crate) fn exact_ways(&self, met: Incidence, history: History) -> [bool; 2] {
        [
            met.may_reflect(history) && self.is_exact(met.after_reflection(history)),
            met.transmits && self.is_exact(met.after_crossing(history)),
        ]
    }

    /// The most faces that an exact path can meet, since it leaves each solid that it enters.
    pub(crate) fn most_faces(&self) -> u32 {
        self.reflections + 2 * self.transmissions
    }
}

/// Whether one of a solid's two faces on a ray gives the slab its material and thickness: the one
/// across which the solid is thinner. Of a wall's two sides it is the lossier, since the other is
/// likely a finish. `cosine` is between their normals, and `wins_tie` holds for just one of them.
#[inline(always)]
pub(crate) fn stands_for_slab(
    own: WallRules,
    other: WallRules,
    cosine: f32,
    wins_tie: bool,
) -> bool {
    if cosine.abs() > PARALLEL_COSINE && own.loss_rank != other.loss_rank {
        return own.loss_rank > other.loss_rank;
    }
    own.depth_m < other.depth_m || (own.depth_m == other.depth_m && wins_tie)
}
