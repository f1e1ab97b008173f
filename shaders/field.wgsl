// Twins of trace/field.rs.

struct LinkEnds { offset: vec3f, link: vec3f, transmitter: mat3x3f, receiver: mat3x3f }
struct UnfoldedPath { direction: vec3f, length: f32, beyond: f32, radius: f32, to_edge: f32 }

fn link_ends(header: TileHeader, offset: vec3f) -> LinkEnds {
    let transmitter = aim(antennas(0u), header.transmitter_boresight + offset * antennas(0u).follows);
    let receiver = aim(antennas(1u), header.receiver_boresight + offset * antennas(1u).follows);
    return LinkEnds(offset, header.link + offset, transmitter, receiver);
}

fn unfold(entry: TileEntry, offset: vec3f) -> UnfoldedPath {
    if !DIFFRACTION || entry.source_radius == 0.0 {
        let whole = entry.offset + offset;
        let total = sqrt(max(dot(whole, whole), 1e-18));
        return UnfoldedPath(-whole / total, total, dot(offset, entry.offset + whole) / (total + entry.length), total, total);
    }
    let shift = dot(entry.axis, offset);
    let sideways = offset - entry.axis * shift;
    let outward = entry.offset + sideways;
    let radius = sqrt(max(dot(outward, outward), 1e-18));
    let widening = dot(sideways, entry.offset + outward) / (radius + entry.radius);
    let across = radius + entry.source_radius;
    let along = shift + entry.along;
    let total = sqrt(across * across + along * along);
    let beyond = (widening * (across + entry.radius + entry.source_radius) + shift * (along + entry.along)) / (total + entry.length);
    return UnfoldedPath(-(outward * (across / radius) + entry.axis * along) / total, total, beyond, radius, total * radius / across);
}

fn coincident_within(to_centre: f32) -> f32 {
    return 1e-6 + 3e-7 * to_centre;
}

fn field(entry: TileEntry, ends: LinkEnds, lit: vec4f) -> vec4f {
    let job = settings(0u);
    let seen = unfold(entry, ends.offset);
    if entry.steps == 0u && seen.length < coincident_within(entry.length) {
        return vec4f(0.0, 0.0, 0.0, f32(ABSENT));
    }
    let range = seen.length * job.turns_per_m;
    var wave = radiate(antennas(1u), ends.receiver, seen.direction, range);
    var tag = select(ORDINARY, HIGHEST, entry.reflections == job.highest_order);
    var late = 0.0;
    for (var left = entry.steps; left > 0u; left--) {
        let taken = steps(entry.first_step + left - 1u);
        if DIFFRACTION && taken.kind == DIFFRACT {
            left -= u32(entry.gap > 0.0);
            wave = round_edges(entry, seen, taken, steps(entry.first_step + left - 1u), wave, lit);
            continue;
        }
        let surface = surfaces(taken.element);
        if taken.kind == REFLECT {
            wave = bounce(wave, surface.normal, surface.layering ^ taken.side);
        } else if taken.kind == TRANSMIT {
            late += delay(surface.layering ^ taken.side, abs(dot(surface.normal, wave.direction)));
            wave = penetrate(wave, surface.normal, surface.layering ^ taken.side);
        }
        if job.model >= TWO_RAY {
            tag = bounce_tag(surface.normal * (1.0 - 2.0 * f32(taken.side)), ends.link, job.model);
        }
    }
    let sent = radiate(antennas(0u), ends.transmitter, -wave.direction, range);
    let spreading = exp2(max(-seen.length * job.absorption, -150.0)) / seen.length;
    let travel = lag(seen.beyond * job.turns_per_m + entry.turns) * spreading;
    return vec4f(times(couple(sent, wave), travel), seen.beyond + entry.excess + late / job.turns_per_m, f32(select(tag, DIRECT, entry.steps == 0u)));
}

fn round_edges(entry: TileEntry, seen: UnfoldedPath, taken: Step, earlier: Step, wave: Wave, lit: vec4f) -> Wave {
    let before = seen.to_edge * settings(0u).turns_per_m;
    if entry.gap == 0.0 {
        let reduced_length = before * entry.source_radius / (seen.radius + entry.source_radius);
        return diffract(wave, edges(taken.element), Encounter(entry.source_turns, reduced_length, taken.side, lit));
    }
    let lengths = vec3f(seen.radius, entry.gap, max(entry.source_radius - entry.gap, 1e-9)) * (before / seen.radius);
    let earlier_lit = 2.0 * vec4f((vec4u(entry.earlier_sides) >> vec4u(0u, 1u, 2u, 3u)) & vec4u(1u)) - 1.0;
    let met = TwoEncounters(
        vec2f(entry.source_turns, entry.earlier_turns.y),
        entry.earlier_turns.x,
        lengths,
        vec2u(taken.side, earlier.side),
        mat2x4f(lit, earlier_lit),
        (entry.earlier_sides & SHARED_FACE) != 0u,
    );
    return diffract_twice(wave, edges(taken.element), edges(earlier.element), met);
}

fn bounce_tag(normal: vec3f, link: vec3f, model: u32) -> u32 {
    if normal.z * normal.z >= 0.5 {
        return select(select(ABSENT, FLOOR + 1u, model == FIVE_RAY), FLOOR, normal.z > 0.0);
    }
    let ahead = link.x + abs(link.z) * 1e-5 + TINY;
    let along = normal.x * ahead + normal.y * link.y;
    let leftward = normal.y * ahead - normal.x * link.y;
    return select(ABSENT, FLOOR + select(3u, 2u, leftward < 0.0), model == FIVE_RAY && abs(leftward) > abs(along));
}

@compute @workgroup_size(WORKGROUP)
fn field_kernel(@builtin(local_invocation_index) thread: u32) {
    let index = thread_of(FIELD_KERNEL, thread);
    if index >= extents(0u).slots {
        return;
    }
    let choice = choices[index];
    let blocked = choice == NO_CHOICE;
    var slot = vec4f(0.0);
    if !blocked || settings(0u).model == FREE_SPACE {
        let place = locate(index);
        let lit_bits = (vec4u(choice >> ENTRY_BITS) >> vec4u(0u, 1u, 2u, 3u)) & vec4u(1u);
        let lit = select(vec4f(0.0), 2.0 * vec4f(lit_bits) - 1.0, (choice & RECHECKED) != 0u);
        let entry = select(choice & ((1u << ENTRY_BITS) - 1u), families(place.family).first, blocked);
        slot = field(entries(entry), link_ends(place.header, place.offset), lit);
        slot.w = select(slot.w, f32(ORDINARY), blocked);
        atomicAdd(&status[FILLED], 1u);
    }
    slots[index] = slot;
    count_finished(FIELD_KERNEL);
}
