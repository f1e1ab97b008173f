// A batch, and one pass over some of its runs: see trace/gpu. A row's slots are side by side, so
// that neighbouring threads take the same path and touch adjacent memory.

@group(0) @binding(3) var<storage, read> batch_pool: array<u32>;
// For each slot, the entry that its point takes; then for each row, its group.
@group(0) @binding(4) var<storage, read_write> choices: array<u32>;
// For each slot, the amplitude, the excess length and the tag; then the parts of the band.
@group(0) @binding(5) var<storage, read_write> slots: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> state: array<u32>;
@group(0) @binding(7) var<storage, read> pass_pool: array<u32>;

const BY_SLOT = 0u;
const BY_POINT = 1u;
const BY_PART = 2u;

// A point that its cloud lacks has slots, but no paths.
struct Place { header: TileHeader, group: u32, offset: vec3f, is_kept: bool }

fn cloud_width() -> u32 {
    return max(pattern_count(), 1u);
}

fn points_count() -> u32 {
    return centres_count() * cloud_width();
}

// The last lot that starts at or before a slot, a point of the batch, or a part.
fn lot_of(index: u32, kind: u32) -> Lot {
    var low = 0u;
    var high = lots_count();
    while high - low > 1u {
        let middle = (low + high) / 2u;
        let lot = lots(middle);
        let starts = vec3u(lot.first_slot, runs(lot.run).first_point, lot.first_part);
        if starts[kind] <= index { low = middle; } else { high = middle; }
    }
    return lots(low);
}

fn point_of(slot: u32, lot: Lot) -> u32 {
    let run = runs(lot.run);
    return run.first_point + (slot - lot.first_slot) % run.points;
}

fn locate(slot: u32) -> Place {
    let lot = lot_of(slot, BY_SLOT);
    let run = runs(lot.run);
    let group = choices[extents(0u).slots + lot.first_row + (slot - lot.first_slot) / run.points];
    let point = point_of(slot, lot);
    let centre = centres(point / cloud_width());
    var place = Place(headers(run.tile), group, centre.offset, true);
    if pattern_count() > 0u {
        let cloud = clouds(centre.place);
        let nth = point % cloud_width();
        place.offset += pattern(nth).offset * cloud.spread;
        place.is_kept = ((cloud.kept >> nth) & 1u) == 1u;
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
fn settled_kernel(@builtin(global_invocation_id) id: vec3u) {
    if id.x < rulings_count() {
        choices[rulings(id.x).slot] = rulings(id.x).choice;
        count_finished(SETTLED_KERNEL);
    }
}
