// Twins of physics/face.rs: what a ray may do at a face.

struct Incidence { reflects: bool, transmits: bool, is_clutter: bool, solid_before: bool, solid_beyond: bool, loss_db: u32 }

fn has_solid_before(boundary: Boundary, back: bool) -> bool {
    return boundary.solid == select(SOLID_IN_FRONT, SOLID_BEHIND, back);
}

fn incidence(boundary: Boundary, back: bool, limits: Limits) -> Incidence {
    let wall = wall_rules(boundary.wall);
    let is_clutter = boundary.width_m < limits.narrowest_mirror_m;
    return Incidence(wall.reflects == 1u, wall.transmits == 1u, is_clutter, has_solid_before(boundary, back), has_solid_before(boundary, !back), wall.loss_db);
}

fn is_exit(met: Incidence, history: History) -> bool {
    return met.solid_before && history.inside > 0u;
}

fn may_reflect(met: Incidence, history: History) -> bool {
    return met.reflects && !is_exit(met, history);
}

fn after_reflection(met: Incidence, history: History) -> History {
    var after = history;
    after.reflections++;
    after.clutter |= select(0u, OFF_CLUTTER, met.is_clutter);
    return after;
}

fn after_crossing(met: Incidence, history: History) -> History {
    var after = history;
    after.clutter |= select(0u, THROUGH_CLUTTER, met.is_clutter);
    if is_exit(met, history) {
        after.inside--;
    } else {
        after.transmissions++;
        after.loss_db += met.loss_db;
        after.inside += u32(met.solid_beyond);
    }
    return after;
}

fn is_exact(limits: Limits, history: History) -> bool {
    return history.reflections <= limits.reflections && history.transmissions <= limits.transmissions && history.loss_db <= limits.loss_db && (history.clutter & ~limits.clutter) == 0u;
}

fn exact_ways(limits: Limits, met: Incidence, history: History) -> vec2<bool> {
    return vec2(
        may_reflect(met, history) && is_exact(limits, after_reflection(met, history)),
        met.transmits && is_exact(limits, after_crossing(met, history)),
    );
}

fn stands_for_slab(own: WallRules, other: WallRules, cosine: f32, wins_tie: bool) -> bool {
    if abs(cosine) > PARALLEL_COSINE && own.loss_rank != other.loss_rank {
        return own.loss_rank > other.loss_rank;
    }
    return own.depth_m < other.depth_m || (own.depth_m == other.depth_m && wins_tie);
}
