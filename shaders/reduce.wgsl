// Twins of trace/reduce.rs, with one thread for each receiver. A dispatch takes a bounded number
// of steps and leaves a cursor for the next, however many paths there are.

const FAR: f32 = 1e30;
const BOUNCES = vec4f(vec4u(FLOOR) + vec4u(0u, 1u, 2u, 3u));

const MEASURING = 0u;
const SELECTING = 1u;
const COUNTING = 2u;
const SURVEYING = 3u;
const WEIGHING = 4u;
const AVERAGING = 5u;
const FINISHED = 6u;

var<private> totals: Sums;
var<private> cursor: Cursor;

fn measure(slot: vec4f) {
    cursor.shortest = select(cursor.shortest, min(cursor.shortest, vec4f(slot.z)), BOUNCES == vec4f(slot.w));
}

fn keep_shortest(slot: vec4f) -> vec4f {
    let kind = BOUNCES == vec4f(slot.w);
    let longer = any(kind & (vec4f(slot.z) > cursor.shortest));
    cursor.shortest = select(cursor.shortest, vec4f(-FAR), kind & vec4(!longer));
    return select(slot, vec4f(0.0), longer || slot.w == f32(ABSENT));
}

fn count(slot: vec4f) {
    totals.paths += min(slot.w, 1.0);
    totals.los += f32(slot.w == f32(DIRECT));
    totals.scale = max(totals.scale, size(slot.xy));
}

fn survey(slot: vec4f) {
    let strength = power(slot.xy);
    totals.re += slot.x;
    totals.im += slot.y;
    totals.incoherent += strength;
    totals.highest += select(0.0, strength, slot.w == f32(HIGHEST));
    totals.anchor = select(totals.anchor, slot.z, strength > totals.first);
    totals.fifth = max(totals.fifth, min(strength, totals.fourth));
    totals.fourth = max(totals.fourth, min(strength, totals.third));
    totals.third = max(totals.third, min(strength, totals.second));
    totals.second = max(totals.second, min(strength, totals.first));
    totals.first = max(totals.first, strength);
}

fn weigh_delay(slot: vec4f, threshold: f32) {
    let strength = power(slot.xy);
    if slot.w == f32(ABSENT) || strength < totals.first * threshold {
        return;
    }
    let late = slot.z - totals.anchor;
    if slot.w == f32(DIRECT) { totals.direct += strength; } else { totals.scattered += strength; }
    totals.earliest = min(totals.earliest, late);
    totals.latest = max(totals.latest, late);
    totals.moment += strength * late;
    totals.spread += strength * late * late;
}

fn by_pairs(paths: u32, panels: u32) -> bool {
    return paths < 32u * panels;
}

fn interference(one: vec4f, other: vec4f, turns_per_m: f32) -> f32 {
    let half_turns = max(abs(one.z - other.z) * 0.5 * turns_per_m, 1e-12);
    return dot(one.xy, other.xy) * sin_turns(half_turns) / (half_turns * PI);
}

fn band_node(term: u32, panels: u32) -> vec2f {
    let node = GAUSS[term % 8u];
    return vec2f((f32(term / 8u) + 0.5 + node.x) / f32(panels) - 0.5, 2.0 * node.y / f32(panels));
}

fn scaled(slot: vec4f) -> vec4f {
    return vec4f(slot.xy / max(totals.scale, 1.17549435e-38), slot.zw);
}

// One path of one term of the band's sum. The step after its last path closes the term.
fn band(first_slot: u32, span: Span, panels: u32, turns_per_m: f32) {
    let paired = by_pairs(span.groups, panels);
    if turns_per_m == 0.0 || cursor.term == select(8u * panels, span.groups, paired) {
        totals.band += select(0.0, totals.incoherent, paired);
        cursor.stage = FINISHED;
        return;
    }
    let own = scaled(slots[first_slot + select(0u, cursor.term, paired) * span.points]);
    if cursor.index == select(span.groups, cursor.term, paired) || (paired && own.w == f32(ABSENT)) {
        totals.band += select(dot(cursor.partial, cursor.partial) * band_node(cursor.term, panels).y, cursor.partial.x, paired);
        cursor = Cursor(AVERAGING, cursor.term + 1u, 0u, cursor.shortest, vec4f(0.0));
        return;
    }
    let slot = scaled(slots[first_slot + cursor.index * span.points]);
    if paired {
        cursor.partial.x += interference(own, slot, turns_per_m);
    } else {
        let turn = lag((slot.z - totals.anchor) * band_node(cursor.term, panels).x * turns_per_m);
        cursor.partial += vec4f(slot.xy * turn.x, slot.xy * turn.y);
    }
    cursor.index++;
}

@compute @workgroup_size(WORKGROUP)
fn reduce_kernel(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= points_count() {
        return;
    }
    totals = load_sums(id.x);
    cursor = load_cursor(id.x);
    if cursor.stage == FINISHED {
        return;
    }
    let job = settings(0u);
    let tile = points(id.x).tile;
    let span = spans(tile);
    let panels = headers(tile).panels;
    let first_slot = span.first_slot + id.x - span.first_point;
    if cursor.stage == MEASURING && cursor.index == 0u {
        cursor.stage = select(COUNTING, MEASURING, job.model >= TWO_RAY);
        cursor.shortest = vec4f(FAR);
    }
    for (var taken = 0u; taken < STEPS_A_DISPATCH && cursor.stage != FINISHED; taken++) {
        if cursor.stage == AVERAGING {
            band(first_slot, span, panels, job.band_turns_per_m);
        } else if cursor.index == span.groups {
            cursor.stage++;
            cursor.index = 0u;
        } else {
            let at = first_slot + cursor.index * span.points;
            switch cursor.stage {
                case MEASURING: { measure(slots[at]); }
                case SELECTING: { slots[at] = keep_shortest(slots[at]); }
                case COUNTING: { count(slots[at]); }
                case SURVEYING: { survey(scaled(slots[at])); }
                default: { weigh_delay(scaled(slots[at]), job.threshold); }
            }
            cursor.index++;
        }
    }
    store_sums(id.x, totals);
    store_cursor(id.x, cursor);
    if cursor.stage == FINISHED {
        count_finished(REDUCE_KERNEL);
    }
}
