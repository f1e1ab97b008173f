// What every kernel shares: the scene, and the count of threads that finished.

@group(0) @binding(0) var<storage, read> scene_pool: array<u32>;
@group(0) @binding(1) var<storage, read> job_pool: array<u32>;
// A count for each kernel, then whatever else a program tells the host.
@group(0) @binding(2) var<storage, read_write> status: array<atomic<u32>>;

const NO_PLANE: u32 = 0xffffffffu;
const NO_NODE: u32 = 0xffffffffu;

// Lavapipe ends every loop early, and silently, once a thread has looped 65,535 times. The loop
// here cannot be folded away, so a thread that was cut short is not counted.
fn count_finished(kernel: u32) {
    // The first word of a pool is the length of its header, a small even number.
    var left = scene_pool[0];
    while left > 1u {
        left = left / 2u;
    }
    if left == 1u {
        atomicAdd(&status[kernel], 1u);
    }
}

fn depth_in(face: FaceRecord, point: vec3f) -> f32 {
    var depth = 1e30;
    for (var index = 0u; index < face.borders; index++) {
        let border = borders(face.first_border + index);
        depth = min(depth, dot(border.normal, point) - border.offset);
    }
    return depth;
}

fn finite_inverse(value: f32) -> f32 {
    return 1.0 / copysign(max(abs(value), 1e-15), value);
}

// Where a ray enters and leaves a box that is grown by `margin`.
fn box_span(node: BoxNode, start: vec3f, direction: vec3f, margin: f32) -> vec2f {
    let inverse = vec3f(finite_inverse(direction.x), finite_inverse(direction.y), finite_inverse(direction.z));
    let low = (node.low - margin - start) * inverse;
    let high = (node.high + margin - start) * inverse;
    let near = min(low, high);
    let far = max(low, high);
    return vec2f(max(near.x, max(near.y, near.z)), min(far.x, min(far.y, far.z)));
}
