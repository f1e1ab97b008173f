// Twins of transport/flight.rs.

struct Landing {
    hit: Hit,
    passed: f32,
    inside: vec2u,
    ahead: u32,
    normal: vec3f,
    slab_normal: vec3f,
    layerings: vec2u,
    narrow: bool,
    loss_db: u32,
    narrow_exit: f32,
}

struct Side { face: FaceRecord, surface: SurfaceRecord, slab: WallRecord, layering: u32, from_within: bool }

fn side(index: u32, direction: vec3f) -> Side {
    let face = faces(index);
    let surface = surfaces(face.surface);
    let slab = slabs(surface.layering / 2u);
    let back = dot(face.normal, direction) > 0.0;
    let layering = select(slab.front, slab.back, ((surface.layering & 1u) == 1u) != back);
    return Side(face, surface, slab, layering, surface.solid == select(SOLID_IN_FRONT, SOLID_BEHIND, back));
}

fn stands_for_slab(far: Side, near: Side) -> bool {
    if abs(dot(far.face.normal, near.face.normal)) > 0.9999 && far.slab.loss_rank != near.slab.loss_rank {
        return far.slab.loss_rank > near.slab.loss_rank;
    }
    return far.slab.depth < near.slab.depth || (far.slab.depth == near.slab.depth && far.face.surface < near.face.surface);
}

fn curved_normal(face: FaceRecord, point: vec3f, direction: vec3f) -> vec3f {
    var normal = face.normal;
    for (var index = face.first_border; index < face.first_border + face.borders; index++) {
        let border = borders(index);
        let fold = folds(index);
        normal -= border.normal * (fold.tilt * (1.0 - (dot(border.normal, point) - border.offset) * fold.fading));
    }
    normal = normalize(normal);
    return select(face.normal, normal, dot(reflect(direction, normal), face.normal) * dot(direction, face.normal) < 0.0);
}

fn fly(ray: Ray) -> Landing {
    var landing = Landing(Hit(ray.face, ray.passed), ray.passed, vec2u(ray.inside), UNSEEN, vec3f(), vec3f(), vec2u(NONE), false, 0u, MISS.reach);
    var ahead = ray.ahead;
    var entered = false;
    var near: Side;
    loop {
        var hit = MISS;
        if ahead == UNSEEN {
            var leaving = NO_PLANE;
            if landing.hit.face != NONE {
                leaving = faces(landing.hit.face).plane;
            }
            hit = next_hit(ray.origin, ray.direction, landing.hit, leaving, plan.slack);
        } else if ahead != NONE {
            hit = Hit(ahead, distance_to(faces(ahead), ray.origin, ray.direction));
        }
        ahead = UNSEEN;
        if entered {
            landing.ahead = hit.face;
        } else {
            landing.passed = landing.hit.reach;
            landing.hit = hit;
        }
        if hit.face == NONE {
            break;
        }
        let met = side(hit.face, ray.direction);
        let transmits = met.slab.transmits == 1u;
        if entered {
            if met.from_within && transmits && stands_for_slab(met, near) {
                landing.slab_normal = met.face.normal;
                landing.layerings.y = met.layering;
            }
            break;
        }
        let is_narrow = met.surface.width < plan.narrowest_mirror;
        if met.from_within && landing.inside.x > 0u {
            if !transmits {
                break;
            }
            landing.inside -= vec2u(1u);
            landing.narrow_exit = min(landing.narrow_exit, select(MISS.reach, hit.reach, is_narrow));
            continue;
        }
        landing.normal = met.face.normal;
        landing.slab_normal = met.face.normal;
        landing.layerings = vec2u(met.layering, select(NONE, met.layering, transmits));
        landing.narrow = is_narrow;
        landing.loss_db = select(met.slab.loss_db, plan.most_loss_db + 1u, is_narrow);
        if is_narrow {
            landing.normal = curved_normal(met.face, ray.origin + ray.direction * hit.reach, ray.direction);
        }
        if !transmits || met.from_within || met.surface.solid == SHEET {
            break;
        }
        landing.inside.y++;
        entered = true;
        near = met;
    }
    return landing;
}

fn leave_clutter(ray: ptr<function, Ray>, landing: Landing) {
    if landing.narrow_exit < MISS.reach && !is_rest(*ray) {
        ray.passed = landing.narrow_exit;
        ray.loss_db = plan.most_loss_db + 1u;
    }
}
