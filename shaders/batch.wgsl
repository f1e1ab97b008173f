// A batch, and one pass over some of its clusters: see trace/gpu. A row's slots are side by side, so
// that neighbouring threads take the same path and touch adjacent memory.

@group(0) @binding(3) var<storage, read> batch_pool: array<u32>;
// For each slot, the entry that its point takes; then for each row, its family.
@group(0) @binding(4) var<storage, read_write> choices: array<u32>;
// For each slot, the amplitude, the excess length and the tag; then the parts of the band.
@group(0) @binding(5) var<storage, read_write> slots: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> state: array<u32>;
@group(0) @binding(7) var<storage, read> pass_pool: array<u32>;

const BY_SLOT = 0u;
const BY_POINT = 1u;
const BY_PART = 2u;

// A point that its neighbourhood lacks has slots, but no paths.
struct Place { header: TileHeader, family: u32, offset: vec3f, is_kept: bool }

fn neighbourhood_width() -> u32 {
    return max(stencil_count(), 1u);
}

fn points_count() -> u32 {
    return centres_count() * neighbourhood_width();
}

// The last span that starts at or before a slot, a point of the batch, or a part.
fn span_of(index: u32, kind: u32) -> ClusterSlots {
    var low = 0u;
    var high = spans_count();
    while high - low > 1u {
        let middle = (low + high) / 2u;
        let span = spans(middle);
        let starts = vec3u(span.first_slot, clusters(span.cluster).first_point, span.first_part);
        if starts[kind] <= index { low = middle; } else { high = middle; }
    }
    return spans(low);
}

fn point_of(slot: u32, span: ClusterSlots) -> u32 {
    let cluster = clusters(span.cluster);
    return cluster.first_point + (slot - span.first_slot) % cluster.points;
}

fn locate(slot: u32) -> Place {
    let span = span_of(slot, BY_SLOT);
    let cluster = clusters(span.cluster);
    let family = choices[extents(0u).slots + span.first_row + (slot - span.first_slot) / cluster.points];
    let point = point_of(slot, span);
    let centre = centres(point / neighbourhood_width());
    var place = Place(headers(cluster.tile), family, centre.offset, true);
    if stencil_count() > 0u {
        let neighbourhood = neighbourhoods(centre.place);
        let nth = point % neighbourhood_width();
        place.offset += stencil(nth).offset * neighbourhood.spread;
        place.is_kept = ((neighbourhood.kept >> nth) & 1u) == 1u;
    }
    return place;
}

var<workgroup> first_thread: u32;

// A long kernel is cut into several submissions, so each workgroup takes the next threads.
fn thread_of(kernel: u32, lane: u32) -> u32 {
    if lane == 0u {
        first_thread = atomicAdd(&status[STARTED + kernel], WORKGROUP);
    }
    return workgroupUniformLoad(&first_thread) + lane;
}

@compute @workgroup_size(WORKGROUP)
fn rechecked_kernel(@builtin(global_invocation_id) id: vec3u) {
    if id.x < rechecked_count() {
        choices[rechecked(id.x).slot] = rechecked(id.x).choice;
        count_finished(RECHECKED_KERNEL);
    }
}
