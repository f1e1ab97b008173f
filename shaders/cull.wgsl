// Which of a tile's groups may reach each run, and those as a list of rows. A workgroup takes a
// page, and each thread 32 of its groups.

fn mask_at(thread: u32) -> u32 {
    return points_count() * STATE_WORDS + thread;
}

// Never false where `check` could find a path.
fn may_reach(entry: Entry, run: Run) -> bool {
    var reaches = true;
    for (var index = 0u; index < entry.sides && reaches && effort < MOST_EFFORT; index++) {
        let side = sides(entry.first_side + index);
        reaches = dot(side.normal, run.middle) + dot(abs(side.normal), run.half) + run.spread - side.offset > -2.0 * entry.side_margin;
        effort++;
    }
    effort++;
    return reaches;
}

@compute @workgroup_size(WORKGROUP)
fn cull_kernel(@builtin(global_invocation_id) id: vec3u) {
    let page = pages(id.x / WORKGROUP);
    let run = runs(page.run);
    let first = 32u * (id.x % WORKGROUP);
    var mask = 0u;
    for (var bit = 0u; bit < 32u && first + bit < page.groups; bit++) {
        let members = groups(page.first_group + first + bit);
        var reaches = false;
        for (var member = 0u; member < members.count && !reaches; member++) {
            reaches = may_reach(entries(members.first + member), run);
        }
        mask |= u32(reaches) << bit;
    }
    state[mask_at(id.x)] = mask;
    atomicAdd(&status[HEADER_WORDS + id.x / WORKGROUP], countOneBits(mask));
    count_finished(CULL_KERNEL);
}

@compute @workgroup_size(WORKGROUP)
fn compact_kernel(@builtin(global_invocation_id) id: vec3u) {
    let extent = extents(0u);
    let page = extent.first_page + id.x / WORKGROUP;
    let own = id.x % WORKGROUP;
    var mask = state[mask_at(page * WORKGROUP + own)];
    var row = extent.slots + page_rows(id.x / WORKGROUP).first;
    for (var before = 0u; before < own && mask != 0u; before++) {
        row += countOneBits(state[mask_at(page * WORKGROUP + before)]);
    }
    for (; mask != 0u; mask &= mask - 1u) {
        choices[row] = pages(page).first_group + 32u * own + firstTrailingBit(mask);
        row++;
    }
    count_finished(COMPACT_KERNEL);
}
