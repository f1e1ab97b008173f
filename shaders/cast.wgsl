// The first face that a ray meets.

const NO_FACE: u32 = 0xffffffffu;
const MISS = Hit(NO_FACE, 1e30);

struct Hit { face: u32, reach: f32 }

// Turns that this thread's loops have taken.
var<private> effort: u32;

fn distance_to(face: Facet, origin: vec3f, direction: vec3f) -> f32 {
    return (face.offset - dot(face.normal, origin)) * finite_inverse(dot(face.normal, direction));
}

// Beyond `last`, and not in the plane `leaving`. Faces are grown by `slack` and by rounding.
fn next_hit(origin: vec3f, direction: vec3f, last: Hit, leaving: u32, slack: f32) -> Hit {
    var hit = MISS;
    var stack: array<u32, STACK>;
    var waiting = 1u;
    stack[0] = 0u;
    let margin = slack + ROUNDING * (length(origin) + 1.0);
    while waiting > 0u {
        waiting--;
        effort++;
        let node = nodes(stack[waiting]);
        let span = box_span(node, origin, direction, margin + ROUNDING * length(max(abs(node.low), abs(node.high))));
        if max(span.x, last.reach) > min(span.y, hit.reach) {
            continue;
        }
        if node.count == 0u {
            let one = nodes(node.first);
            let other = nodes(node.first + 1u);
            let nearer = u32(dot(other.low + other.high - one.low - one.high, direction) < 0.0);
            stack[waiting] = node.first + 1u - nearer;
            stack[waiting + 1u] = node.first + nearer;
            waiting += 2u;
        }
        for (var index = node.first; index < node.first + node.count; index++) {
            let face = faces(index);
            let reach = distance_to(face, origin, direction);
            let is_beyond = reach > last.reach || (reach == last.reach && index > last.face);
            let is_nearer = reach < hit.reach || (reach == hit.reach && index < hit.face);
            effort += 1u + face.borders;
            if is_beyond && is_nearer && face.plane != leaving && depth_in(face, origin + direction * reach) >= -margin - ROUNDING * reach {
                hit = Hit(index, reach);
            }
        }
    }
    return hit;
}
