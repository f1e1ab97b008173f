// Twins of search/launch.rs. A dispatch takes every ray one step further.

@group(0) @binding(3) var<storage, read_write> state: array<u32>;
// The words of all the rays for their first step, then for their second, and so on.
@group(0) @binding(4) var<storage, read_write> records: array<u32>;

fn ray_direction(index: u32, total: u32) -> vec3f {
    let z = 1.0 - (2.0 * f32(index) + 1.0) / f32(total);
    let turns = f32(index * 0x9e3779b9u) / 4294967296.0;
    return vec3f(vec2f(cos_turns(turns), sin_turns(turns)) * sqrt(max(1.0 - z * z, 0.0)), z);
}

fn coin(index: u32, taken: u32) -> bool {
    let mixed = (index ^ (taken * 0x85ebca6bu)) * 0x2c1b3c6du;
    return (((mixed ^ (mixed >> 15u)) * 0x297a2d39u) >> 31u) == 1u;
}

// The word for the ray's next step.
fn fly(ray: ptr<function, Flight>, index: u32, batch: RayBatch) -> u32 {
    let hit = next_hit(ray.start, ray.direction, Hit(NO_FACE, 0.0), ray.leaving, 0.0);
    if hit.face == NO_FACE {
        return STOPPED;
    }
    let face = faces(hit.face);
    let along = dot(face.normal, ray.direction);
    let met = incidence(surfaces(face.surface).boundary, along > 0.0, batch.limits);
    let ways = exact_ways(batch.limits, met, ray.history);
    if !any(ways) {
        return STOPPED;
    }
    let crosses = ways.y && (!ways.x || coin(index, ray.taken));
    ray.start += ray.direction * hit.reach;
    ray.leaving = face.plane;
    if crosses {
        ray.history = after_crossing(met, ray.history);
    } else {
        ray.history = after_reflection(met, ray.history);
        ray.direction -= 2.0 * along * face.normal;
    }
    return 2u * face.surface + u32(crosses);
}

@compute @workgroup_size(WORKGROUP)
fn launch_kernel(@builtin(global_invocation_id) id: vec3u) {
    let batch = ray_batches(0u);
    if id.x >= batch.rays {
        return;
    }
    let index = batch.first + id.x;
    var ray = load_flight(id.x);
    if ray.taken == 0u {
        ray.start = batch.source;
        ray.direction = ray_direction(index, batch.total);
        ray.leaving = NO_PLANE;
    }
    if ray.word != STOPPED {
        ray.word = fly(&ray, index, batch);
    }
    records[ray.taken * batch.rays + id.x] = ray.word;
    ray.taken++;
    store_flight(id.x, ray);
    count_finished(LAUNCH_KERNEL);
}
