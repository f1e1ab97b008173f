// The sampled rest. A thread takes one ray of the transmitter at a time, and follows all that
// come of it, depth first. Its stack of rays stays in `state` from one dispatch to the next.

@group(0) @binding(3) var<storage, read_write> state: array<u32>;
@group(0) @binding(5) var<storage, read> round_pool: array<u32>;

var<private> threads: u32;
var<private> slot: u32;
var<private> progress: ThreadState;

// A scattering waits as one entry, with the face's normal for a direction. Its `flags` word counts in
// this unit the rays still to come of it: for each copy a connection, and then the copy.
const UNBORN: u32 = 8u;

fn push(ray: Ray) {
    store_ray(slot + progress.waiting * threads, ray);
    progress.waiting++;
}

// Whether a ray may have only one child. Three children, and a scattering and its connection after
// them, take five places.
fn is_crowded() -> bool {
    return progress.waiting + 5u > MOST_WAITING;
}

// A connection that is not made has no weight.
fn pop() -> Ray {
    let top = slot + (progress.waiting - 1u) * threads;
    var ray = load_ray(top);
    let unborn = ray.flags / UNBORN;
    if unborn > 1u {
        state[top + FLAGS_WORD * MOST_WAITING * threads] = ray.flags - UNBORN;
    } else {
        progress.waiting--;
    }
    if unborn > 0u {
        let normal = ray.direction;
        ray.flags %= UNBORN;
        ray.seed = derive(ray.seed, 32u + (unborn - 1u) / 2u);
        if unborn % 2u == 0u && !connect(&ray, normal) {
            ray.weight = 0.0;
        }
        ray = scatter(ray, normal);
    }
    return ray;
}

@compute @workgroup_size(WORKGROUP)
fn transport_kernel(@builtin(global_invocation_id) id: vec3u) {
    let dispatch = dispatches(0u);
    if id.x >= dispatch.threads {
        return;
    }
    plan = plans(0u);
    sender = antennas(0u);
    receiver = antennas(1u);
    threads = dispatch.threads;
    slot = id.x;
    progress = load_progress(slot);
    var flown = vec3u();
    var completed = 0u;
    while effort < MOST_EFFORT {
        effort++;
        var ray: Ray;
        if progress.waiting > 0u {
            ray = pop();
        } else {
            if atomicLoad(&status[STARTED]) >= dispatch.sent {
                break;
            }
            let index = atomicAdd(&status[STARTED], 1u);
            if index >= dispatch.sent {
                break;
            }
            ray = emit(index);
        }
        if ray.weight > 0.0 {
            let landing = fly(ray);
            let as_it_came = vec2u(bitcast<u32>(ray.passed), ray.history.clutter);
            leave_clutter(&ray, landing);
            if !cross_balls(ray, landing.hit.reach) {
                ray.passed = bitcast<f32>(as_it_came.x);
                ray.history.clutter = as_it_came.y;
                push(ray);
                break;
            }
            flown += vec3u(1u, u32(is_rest(ray)), ray.flags & SCATTERED);
            let arrived = ray.aimed_at != NONE && ray.range <= landing.hit.reach;
            if !arrived && landing.layerings.x != NONE {
                branch(ray, landing, interact(ray, landing));
            } else if landing.hit.face == NONE && ray.aimed_at == NONE {
                add(ESCAPED, carried(ray) / plan.scattered_scale * f32(COUNTS_A_WINDOW));
            }
        }
        completed += u32(progress.waiting == 0u);
    }
    store_progress(slot, progress);
    add(RAYS, f32(flown.x));
    add(REST_RAYS, f32(flown.y));
    add(SCATTERED_RAYS, f32(flown.z));
    atomicAdd(&status[COMPLETED], completed);
    count_finished(TRANSPORT_KERNEL);
}
