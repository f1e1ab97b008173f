// Twins of physics/algebra.rs and physics/lane.rs. A complex number is a vec2f.

const TINY: f32 = 1e-30;
const PI: f32 = 3.14159265;
const LOG2_E: f32 = 1.44269504;
const ONE = vec2f(1.0, 0.0);

struct Jones { first: vec2f, second: vec2f }
struct Wave { direction: vec3f, first: vec3f, second: vec3f, field: Jones }

// WGSL lets `sin`, `cos` and `atan2` be far less accurate than a phase needs.
fn sin_turns(turns: f32) -> f32 {
    let reduced = turns - round(turns);
    let folded = min(abs(reduced), 0.5 - abs(reduced)) * sign(reduced);
    let t = folded * folded;
    return folded * (SINE[0] + t * (SINE[1] + t * (SINE[2] + t * (SINE[3] + t * SINE[4]))));
}

fn cos_turns(turns: f32) -> f32 {
    return sin_turns(0.25 - abs(turns - round(turns)));
}

fn atan2_turns(y: f32, x: f32) -> f32 {
    let ratio = min(abs(y), abs(x)) / max(max(abs(y), abs(x)), TINY);
    let t = ratio * ratio;
    let tail = ARCTANGENT[4] + t * (ARCTANGENT[5] + t * (ARCTANGENT[6] + t * (ARCTANGENT[7] + t * ARCTANGENT[8])));
    let octant = ratio * (ARCTANGENT[0] + t * (ARCTANGENT[1] + t * (ARCTANGENT[2] + t * (ARCTANGENT[3] + t * tail)))) * (0.5 / PI);
    let quadrant = select(octant, 0.25 - octant, abs(x) < abs(y));
    return copysign(select(quadrant, 0.5 - quadrant, x < 0.0), y);
}

fn copysign(size: f32, like: f32) -> f32 {
    return select(abs(size), -abs(size), like < 0.0);
}

fn lag(turns: f32) -> vec2f {
    return vec2f(cos_turns(turns), -sin_turns(turns));
}

fn power(z: vec2f) -> f32 {
    return dot(z, z);
}

fn size(z: vec2f) -> f32 {
    return abs(z.x) + abs(z.y);
}

fn times(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn over(a: vec2f, b: vec2f) -> vec2f {
    return times(a, vec2f(b.x, -b.y)) / (power(b) + TINY);
}

fn component(field: Jones, first: f32, second: f32) -> vec2f {
    return field.first * first + field.second * second;
}

fn orthogonal(field: Jones) -> Jones {
    return Jones(field.second * vec2f(-1.0, 1.0), field.first * vec2f(1.0, -1.0));
}

fn plus_times(field: Jones, other: Jones, factor: vec2f) -> Jones {
    return Jones(field.first + times(other.first, factor), field.second + times(other.second, factor));
}

fn field_along(wave: Wave, axis: vec3f) -> vec2f {
    return component(wave.field, dot(axis, wave.first), dot(axis, wave.second));
}
