// Which of a tile's families may reach each cluster, and those as a list of rows. A workgroup takes a
// page, and each thread 32 of its families.

fn mask_at(thread: u32) -> u32 {
    return points_count() * STATE_WORDS + thread;
}

// Never false where `check` could find a path.
fn may_reach(entry: TileEntry, cluster: Cluster) -> bool {
    var reaches = true;
    for (var index = 0u; index < entry.sides && reaches && effort < MOST_EFFORT; index++) {
        let side = sides(entry.first_side + index);
        reaches = dot(side.normal, cluster.middle) + dot(abs(side.normal), cluster.half) + cluster.spread - side.offset > -2.0 * entry.side_margin;
        effort++;
    }
    effort++;
    return reaches;
}

@compute @workgroup_size(WORKGROUP)
fn cull_kernel(@builtin(global_invocation_id) id: vec3u) {
    let page = pages(id.x / WORKGROUP);
    let cluster = clusters(page.cluster);
    let first = 32u * (id.x % WORKGROUP);
    var mask = 0u;
    for (var bit = 0u; bit < 32u && first + bit < page.families; bit++) {
        let members = families(page.first_family + first + bit);
        var reaches = false;
        for (var member = 0u; member < members.count && !reaches; member++) {
            reaches = may_reach(entries(members.first + member), cluster);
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
        choices[row] = pages(page).first_family + 32u * own + firstTrailingBit(mask);
        row++;
    }
    count_finished(COMPACT_KERNEL);
}
