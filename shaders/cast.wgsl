// The first face that a ray meets.

const NO_FACE: u32 = 0xffffffffu;
const MISS = Hit(NO_FACE, 1e30);
// Marks a face among the nodes that wait. The others are the first of a pair of children.
const LEAF: u32 = 0x80000000u;

struct Hit { face: u32, reach: f32 }

// Turns that this thread's loops have taken.
var<private> effort: u32;

fn distance_to(face: FaceRecord, origin: vec3f, direction: vec3f) -> f32 {
    return (face.offset - dot(face.normal, origin)) * finite_inverse(dot(face.normal, direction));
}

// Beyond `last`, and not in the plane `leaving`. Faces are grown by `slack` and by rounding.
// The inner loop only descends, so that neighbouring threads test their faces together.
fn next_hit(origin: vec3f, direction: vec3f, last: Hit, leaving: u32, slack: f32) -> Hit {
    var hit = MISS;
    var stack: array<u32, STACK>;
    var waiting = 0u;
    stack[0] = NO_FACE;
    let margin = slack + ROUNDING * (length(origin) + 1.0);
    var current = nodes(0u).first | (nodes(0u).count * LEAF);
    loop {
        loop {
            if current < LEAF {
                let one = nodes(current);
                let other = nodes(current + 1u);
                let grown = margin + ROUNDING * length(max(abs(min(one.low, other.low)), abs(max(one.high, other.high))));
                let spans = mat2x2f(box_span(one, origin, direction, grown), box_span(other, origin, direction, grown));
                let entries = max(vec2f(spans[0].x, spans[1].x), vec2f(last.reach));
                let met = entries <= min(vec2f(spans[0].y, spans[1].y), vec2f(hit.reach));
                let children = vec2u(one.first, other.first) | (vec2u(one.count, other.count) * LEAF);
                let ordered = select(children, children.yx, !met.x || (met.y && entries.y < entries.x));
                stack[waiting + 1u] = ordered.y;
                current = select(stack[waiting], ordered.x, any(met));
                waiting = waiting + u32(met.x) + u32(met.y) - 1u;
                effort++;
            }
            continuing {
                break if current >= LEAF;
            }
        }
        if current != NO_FACE {
            let index = current - LEAF;
            let face = faces(index);
            let reach = distance_to(face, origin, direction);
            let is_beyond = reach > last.reach || (reach == last.reach && index > last.face);
            let is_nearer = reach < hit.reach || (reach == hit.reach && index < hit.face);
            effort += 2u + face.borders;
            if is_beyond && is_nearer && face.plane != leaving && depth_in(face, origin + direction * reach) >= -margin - ROUNDING * reach {
                hit = Hit(index, reach);
            }
            current = stack[waiting];
            waiting--;
        }
        continuing {
            break if current == NO_FACE;
        }
    }
    return hit;
}
