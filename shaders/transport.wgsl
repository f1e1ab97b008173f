// The sampled rest. A thread takes one ray of the transmitter at a time, and follows all that
// come of it, depth first. Its stack of rays stays in `state` from one dispatch to the next.

@group(0) @binding(3) var<storage, read_write> state: array<u32>;

var<private> slot: u32;
var<private> lineage: Lineage;

// On a full stack, one of two rays stands for both.
fn push(ray: Ray) {
    var kept = ray;
    if lineage.waiting == MOST_WAITING {
        lineage.waiting--;
        let top = load_ray(slot + lineage.waiting * crews(0u).threads);
        let worth = vec2f(carried(ray) / max(ray.scale, 1e-35), carried(top) / max(top.scale, 1e-35));
        let chance = clamp(worth.x / (worth.x + worth.y + TINY), 0.1, 0.9);
        kept.weight /= chance;
        if uniform_of(derive(ray.seed, 30u)) > chance {
            kept = top;
            kept.weight /= 1.0 - chance;
        }
    }
    store_ray(slot + lineage.waiting * crews(0u).threads, kept);
    lineage.waiting++;
}

@compute @workgroup_size(WORKGROUP)
fn transport_kernel(@builtin(global_invocation_id) id: vec3u) {
    let crew = crews(0u);
    if id.x >= crew.threads {
        return;
    }
    plan = plans(0u);
    slot = id.x;
    lineage = load_lineage(slot);
    var flown = vec2u();
    var completed = 0u;
    while effort < MOST_EFFORT {
        effort++;
        var ray: Ray;
        if lineage.waiting > 0u {
            lineage.waiting--;
            ray = load_ray(slot + lineage.waiting * crew.threads);
        } else {
            if atomicLoad(&status[STARTED]) >= crew.sent {
                break;
            }
            let index = atomicAdd(&status[STARTED], 1u);
            if index >= crew.sent {
                break;
            }
            ray = emit(index);
        }
        let landing = fly(ray);
        let next = cross_balls(ray, landing.hit.reach, lineage.ball_node);
        lineage.ball_node = select(next, 0u, next == NONE);
        if next != NONE {
            push(ray);
            break;
        }
        flown += vec2u(1u, u32(is_rest(ray)));
        let arrived = ray.aimed_at != NONE && distance(ray.origin, balls(min(ray.aimed_at, balls_count() - 1u)).centre) <= landing.hit.reach;
        if !arrived && landing.layerings.x != NONE {
            branch(ray, landing, interact(ray, landing));
        } else if landing.hit.face == NONE && ray.aimed_at == NONE {
            add(ESCAPED, carried(ray) / plan.scattered_scale * f32(COUNTS_A_WINDOW));
        }
        completed += u32(lineage.waiting == 0u);
    }
    store_lineage(slot, lineage);
    add(RAYS, f32(flown.x));
    add(REST_RAYS, f32(flown.y));
    atomicAdd(&status[COMPLETED], completed);
    count_finished(TRANSPORT_KERNEL);
}
