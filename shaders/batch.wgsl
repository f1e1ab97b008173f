// A batch of tiles. It has one slot for each receiver and group of a tile, with the receivers
// side by side, so that neighbouring threads take the same path and touch adjacent memory.

@group(0) @binding(3) var<storage, read> batch_pool: array<u32>;
// For each slot, the entry that its receiver takes.
@group(0) @binding(4) var<storage, read_write> choices: array<u32>;
// For each slot, the amplitude, the excess length and the tag.
@group(0) @binding(5) var<storage, read_write> slots: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> state: array<u32>;
// Slots that the host settled, each with its choice.
@group(0) @binding(7) var<storage, read> settled: array<vec2u>;

struct Place { header: TileHeader, members: Group, offset: vec3f }

fn locate(slot: u32) -> Place {
    var low = 0u;
    var high = spans_count();
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if spans(middle).first_slot <= slot { low = middle; } else { high = middle; }
    }
    let span = spans(low);
    let within = slot - span.first_slot;
    return Place(headers(low), groups(span.first_group + within / span.points), points(span.first_point + within % span.points).offset);
}

@compute @workgroup_size(WORKGROUP)
fn settled_kernel(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&settled) {
        choices[settled[id.x].x] = settled[id.x].y;
        count_finished(SETTLED_KERNEL);
    }
}
