// Twins of transport/flight.rs.

struct Landing {
    hit: Hit,
    passed: f32,
    history: History,
    met: Incidence,
    ahead: u32,
    normal: vec3f,
    slab_normal: vec3f,
    layerings: vec2u,
    clutter_exit: f32,
}

struct Side { face: FaceRecord, wall: u32, layering: u32, met: Incidence }

fn side(index: u32, direction: vec3f) -> Side {
    let face = faces(index);
    let surface = surfaces(face.surface);
    let both = wall_layerings(surface.boundary.wall);
    let back = dot(face.normal, direction) > 0.0;
    let layering = select(both.front, both.back, ((surface.layering & 1u) == 1u) != back);
    return Side(face, surface.boundary.wall, layering, incidence(surface.boundary, back, plan.limits));
}

fn far_face_counts(far: Side, near: Side) -> bool {
    let cosine = dot(far.face.normal, near.face.normal);
    return far.met.solid_before && far.met.transmits && stands_for_slab(wall_rules(far.wall), wall_rules(near.wall), cosine, far.face.surface < near.face.surface);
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
    var landing = Landing(Hit(ray.face, ray.passed), ray.passed, ray.history, Incidence(), UNSEEN, vec3f(), vec3f(), vec2u(NONE), MISS.reach);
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
            hit = next_hit(ray.origin, ray.direction, landing.hit, leaving, plan.tolerance);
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
        let next = side(hit.face, ray.direction);
        let met = next.met;
        if entered {
            if far_face_counts(next, near) {
                landing.slab_normal = next.face.normal;
                landing.layerings.y = next.layering;
            }
            break;
        }
        if is_exit(met, landing.history) && met.transmits {
            landing.history = after_crossing(met, landing.history);
            landing.clutter_exit = min(landing.clutter_exit, select(MISS.reach, hit.reach, met.is_clutter));
            continue;
        }
        if !may_reflect(met, landing.history) {
            break;
        }
        landing.met = met;
        landing.normal = next.face.normal;
        landing.slab_normal = next.face.normal;
        landing.layerings = vec2u(next.layering, select(NONE, next.layering, met.transmits));
        if met.is_clutter {
            landing.normal = curved_normal(next.face, ray.origin + ray.direction * hit.reach, ray.direction);
        }
        if !(met.transmits && met.solid_beyond) {
            break;
        }
        entered = true;
        near = next;
    }
    return landing;
}

fn leave_clutter(ray: ptr<function, Ray>, landing: Landing) {
    if landing.clutter_exit < MISS.reach && !is_rest(*ray) {
        ray.passed = landing.clutter_exit;
        ray.history.clutter = landing.history.clutter;
    }
}
