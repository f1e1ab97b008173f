// The first face that a ray meets.

const NO_FACE: u32 = 0xffffffffu;
const MISS = Hit(NO_FACE, 1e30);

struct Hit { face: u32, reach: f32 }

// Turns that this thread's loops have taken.
var<private> effort: u32;

fn distance_to(face: FaceRecord, origin: vec3f, direction: vec3f) -> f32 {
    return (face.offset - dot(face.normal, origin)) * finite_inverse(dot(face.normal, direction));
}

// Beyond `last`, and not in the plane `leaving`. Faces are grown by `tolerance` and by rounding.
// In place of a stack, `trail` has a bit for each level: whether the node's sibling is still to
// visit. The inner loop only moves, so that neighbouring threads test their faces together.
fn next_hit(origin: vec3f, direction: vec3f, last: Hit, leaving: u32, tolerance: f32) -> Hit {
    var hit = MISS;
    let margin = tolerance + ROUNDING * (length(origin) + 1.0);
    var current = 0u;
    var trail = vec2u();
    // Whether all below the current node has been seen.
    var is_done = false;
    loop {
        var leaf = NO_FACE;
        loop {
            effort++;
            if is_done {
                let parent = links(current).parent;
                is_done = (trail.x & 1u) == 0u;
                current = select(2u * nodes(parent).first + 1u - current, parent, is_done);
                trail = select(vec2u(trail.x - 1u, trail.y), vec2u((trail.x >> 1u) | (trail.y << 31u), trail.y >> 1u), is_done);
            } else if nodes(current).count > 0u {
                leaf = nodes(current).first;
                is_done = true;
            } else {
                let first = nodes(current).first;
                let one = nodes(first);
                let other = nodes(first + 1u);
                let grown = margin + ROUNDING * length(max(abs(min(one.low, other.low)), abs(max(one.high, other.high))));
                let spans = mat2x2f(box_span(one, origin, direction, grown), box_span(other, origin, direction, grown));
                let entries = max(vec2f(spans[0].x, spans[1].x), vec2f(last.reach));
                let met = entries <= min(vec2f(spans[0].y, spans[1].y), vec2f(hit.reach));
                is_done = !any(met);
                current = select(first + u32(!met.x || (met.y && entries.y < entries.x)), current, is_done);
                trail = select(vec2u((trail.x << 1u) | u32(all(met)), (trail.y << 1u) | (trail.x >> 31u)), trail, is_done);
            }
            continuing {
                break if leaf != NO_FACE || (is_done && all(trail == vec2u()));
            }
        }
        if leaf != NO_FACE {
            let face = faces(leaf);
            let reach = distance_to(face, origin, direction);
            let is_beyond = reach > last.reach || (reach == last.reach && leaf > last.face);
            let is_nearer = reach < hit.reach || (reach == hit.reach && leaf < hit.face);
            effort += 1u + face.borders;
            if is_beyond && is_nearer && face.plane != leaving && depth_in(face, origin + direction * reach) >= -margin - ROUNDING * reach {
                hit = Hit(leaf, reach);
            }
        }
        continuing {
            break if all(trail == vec2u());
        }
    }
    return hit;
}
