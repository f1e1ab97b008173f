// Twins of trace/reduce.rs and receivers.rs, with one thread for each point. A dispatch takes a
// bounded number of steps and leaves a cursor for the next, however many paths there are. The band
// average has several threads for each point.

const FAR: f32 = 1e30;
const BOUNCES = vec4f(vec4u(FLOOR) + vec4u(0u, 1u, 2u, 3u));

const MEASURING = 0u;
const SELECTING = 1u;
const COUNTING = 2u;
const SURVEYING = 3u;
const WEIGHING = 4u;
const FINISHED = 5u;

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

// One term of the band's sum: a path with all before it, or a pair of frequencies.
fn band(first_slot: u32, stride: u32, rows: u32, panels: u32, term: u32) -> f32 {
    let turns_per_m = settings(0u).band_turns_per_m;
    var sum = vec4f();
    if by_pairs(rows, panels) {
        let own = scaled(slots[first_slot + term * stride]);
        for (var row = 0u; row < term && own.w != f32(ABSENT); row++) {
            sum.x += interference(own, scaled(slots[first_slot + row * stride]), turns_per_m);
        }
        return sum.x + power(own.xy);
    }
    let node = band_node(term, panels);
    for (var row = 0u; row < rows; row++) {
        let slot = scaled(slots[first_slot + row * stride]);
        let turn = lag((slot.z - totals.anchor) * node.x * turns_per_m);
        sum += vec4f(slot.xy * turn.x, slot.xy * turn.y);
    }
    return dot(sum, sum) * node.y;
}

@compute @workgroup_size(WORKGROUP)
fn reduce_kernel(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= extents(0u).points {
        return;
    }
    let point = extents(0u).first_point + id.x;
    totals = load_sums(point);
    cursor = load_cursor(point);
    if cursor.stage == FINISHED {
        return;
    }
    let job = settings(0u);
    let span = span_of(point, BY_POINT);
    let cluster = clusters(span.cluster);
    if cursor.stage == MEASURING && cursor.index == 0u {
        cursor.stage = select(COUNTING, MEASURING, job.model >= TWO_RAY);
        cursor.shortest = vec4f(FAR);
    }
    for (var taken = 0u; taken < STEPS_A_DISPATCH && cursor.stage != FINISHED; taken++) {
        if cursor.index == span.rows {
            cursor.stage++;
            cursor.index = 0u;
        } else {
            let slot = span.first_slot + point - cluster.first_point + cursor.index * cluster.points;
            switch cursor.stage {
                case MEASURING: { measure(slots[slot]); }
                case SELECTING: { slots[slot] = keep_shortest(slots[slot]); }
                case COUNTING: { count(slots[slot]); }
                case SURVEYING: { survey(scaled(slots[slot])); }
                default: { weigh_delay(scaled(slots[slot]), job.threshold); }
            }
            cursor.index++;
        }
    }
    store_sums(point, totals);
    store_cursor(point, cursor);
    if cursor.stage == FINISHED {
        count_finished(REDUCE_KERNEL);
    }
}

@compute @workgroup_size(WORKGROUP)
fn band_kernel(@builtin(local_invocation_index) thread: u32) {
    let part = thread_of(BAND_KERNEL, thread);
    if part >= extents(0u).parts {
        return;
    }
    let span = span_of(part, BY_PART);
    let cluster = clusters(span.cluster);
    let lane = (part - span.first_part) % cluster.points;
    let panels = headers(cluster.tile).panels;
    let terms = select(8u * panels, span.rows, by_pairs(span.rows, panels));
    totals = load_sums(cluster.first_point + lane);
    var sum = 0.0;
    for (var term = (part - span.first_part) / cluster.points; term < terms; term += span.parts) {
        sum += band(span.first_slot + lane, cluster.points, span.rows, panels, term);
    }
    slots[extents(0u).slots + part] = vec4f(sum);
    count_finished(BAND_KERNEL);
}

// Adds up the band's parts, and measures the anchor as `Sums::at` does.
fn point_sums(point: u32) -> Sums {
    let span = span_of(point, BY_POINT);
    let cluster = clusters(span.cluster);
    var sums = load_sums(point);
    for (var part = 0u; part < span.parts; part++) {
        sums.band += slots[extents(0u).slots + span.first_part + part * cluster.points + point - cluster.first_point].x;
    }
    let offset = centres(point).offset;
    let link = headers(cluster.tile).link;
    sums.anchor -= dot(offset, 2.0 * link + offset) / max(length(link + offset) + length(link), TINY);
    return sums;
}

fn neighbourhood_sums(first_point: u32, kept: u32) -> Sums {
    var sums = Sums();
    sums.paths = load_sums(first_point + firstTrailingBit(kept)).paths;
    sums.scale = 1.17549435e-38;
    for (var left = kept; left != 0u; left &= left - 1u) {
        let point = load_sums(first_point + firstTrailingBit(left));
        sums.paths = select(VARYING, sums.paths, point.paths == sums.paths);
        sums.scale = max(sums.scale, point.scale);
    }
    for (var left = kept; left != 0u; left &= left - 1u) {
        let point = load_sums(first_point + firstTrailingBit(left));
        let ratio = point.scale / sums.scale;
        sums.incoherent += point.incoherent * ratio * ratio;
    }
    sums.incoherent /= f32(countOneBits(kept));
    return sums;
}

// Restores the caller's order. A neighbourhood may span passes, so its last point's thread finishes it.
@compute @workgroup_size(WORKGROUP)
fn finish_kernel(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= extents(0u).points {
        return;
    }
    let point = extents(0u).first_point + id.x;
    let place = centres(point / neighbourhood_width()).place;
    if stencil_count() == 0u {
        deliver_sums(place, point_sums(point));
    } else if (point + 1u) % neighbourhood_width() == 0u {
        deliver_sums(place, neighbourhood_sums(point + 1u - neighbourhood_width(), neighbourhoods(place).kept));
    }
    count_finished(FINISH_KERNEL);
}
