// Twins of trace/check.rs. To spare the host they tell it which legs are in doubt, walk the whole
// path of a receiver too near to a side of its beam, and bound errors by their direction.

struct Leg { start: vec3f, direction: vec3f, length: f32, margin: f32, blur: f32, skipped: vec4u, lands_on: u32 }

var<private> possible: bool;
// A bit for each leg from the transmitter, modulo 32: those in doubt, and those being looked at.
var<private> uncertain_legs: u32;
var<private> examined: u32;
var<private> is_bent: bool;
// Turns of any loop. A thread that has had its share leaves the slot to the host.
var<private> effort: u32;

fn flag_unless(is_certain: bool) {
    uncertain_legs |= select(examined, 0u, is_certain);
}

fn demand(value: f32, margin: f32) {
    possible = possible && value > -margin;
    flag_unless(value > margin);
}

// How far off an end of a leg can be along a normal. A grazing bounce moves it only along the ray,
// but the point on an edge may move any way.
fn error_along(leg: Leg, slope: f32) -> f32 {
    return mix(leg.margin, leg.blur, select(abs(slope), 1.0, DIFFRACTION && is_bent));
}

fn check(header: TileHeader, planned: TileEntry, offset: vec3f) {
    var entry = planned;
    possible = true;
    uncertain_legs = 0u;
    examined = ALL_LEGS;
    effort += 1u + entry.sides;
    for (var index = 0u; index < entry.sides && effort < MOST_EFFORT; index++) {
        let side = sides(entry.first_side + index);
        demand(dot(side.normal, offset) - side.offset, entry.side_margin);
    }
    if entry.certainty != CLEAR && possible {
        entry.certainty = select(UNPROVEN, entry.certainty, uncertain_legs == 0u);
        uncertain_legs = 0u;
        walk(entry, header.centre + offset, unfold(entry, offset));
    }
}

fn walk(entry: TileEntry, start: vec3f, seen: UnfoldedPath) {
    let margin = entry.margin;
    is_bent = any(entry.axis != vec3f());
    var leg = Leg(start, seen.direction, margin, margin, margin, vec4u(NO_PLANE), NO_PLANE);
    var walked = 0.0;
    var is_earlier = false;
    for (var left = entry.steps; possible && effort < MOST_EFFORT; left--) {
        var direction = leg.direction;
        var blur = 0.0;
        leg.lands_on = NO_PLANE;
        examined = 1u << (left % 32u);
        if left == 0u {
            leg.length = seen.length - walked;
        } else {
            let taken = steps(entry.first_step + left - 1u);
            if DIFFRACTION && taken.kind == DIFFRACT {
                let edge = edges(taken.element);
                examined = ALL_LEGS;
                blur = margin * seen.length / (seen.radius + entry.source_radius);
                leg.length = select(seen.to_edge - walked, seen.to_edge / seen.radius * entry.gap, is_earlier);
                leg.blur += blur;
                leg.skipped = vec4u(leg.skipped.xy, edge.first_plane, edge.second_plane);
                meet_edge(edge, entry, leg, seen.radius, is_earlier);
                direction = leave_edge(edge, leg.direction, select(entry.source_turns, entry.earlier_turns.y, is_earlier));
                is_earlier = true;
            } else {
                let surface = surfaces(taken.element);
                let facing = select(-1.0, 1.0, (taken.kind == REFLECT) == (taken.side == 0u));
                let height = (dot(surface.normal, leg.start) - surface.offset) * facing;
                let slope = dot(surface.normal, leg.direction);
                let steepness = max(-slope * facing, 1e-9);
                // After a grazing bounce that is in doubt, the walk may be anywhere.
                examined = select(ALL_LEGS, examined, steepness > 0.01);
                demand(height, error_along(leg, slope));
                blur = min(margin / steepness, seen.length);
                leg.length = clamp(height / steepness, -seen.length, 4.0 * seen.length);
                leg.blur += blur;
                leg.skipped = vec4u(leg.skipped.xy, surface.plane, surface.plane);
                leg.lands_on = select(taken.element, NO_PLANE, entry.certainty == EXACT);
                direction = select(direction, direction - 2.0 * slope * surface.normal, taken.kind == REFLECT);
            }
            walked += leg.length;
            demand(seen.length - walked, blur);
        }
        traverse(leg);
        if left == 0u || entry.certainty == EXACT {
            return;
        }
        leg = Leg(leg.start + leg.direction * leg.length, direction, 0.0, margin, margin + blur, vec4u(leg.skipped.zw, NO_PLANE, NO_PLANE), NO_PLANE);
    }
}

fn meet_edge(edge: Edge, entry: TileEntry, leg: Leg, radius: f32, is_earlier: bool) {
    let along = dot(leg.start + leg.direction * leg.length - edge.start, edge.axis);
    demand(min(along, edge.length - along), leg.blur);
    if is_earlier {
        return;
    }
    demand(leg.length, leg.blur);

    let arrival = arrival_angle(edge, leg.direction);
    let angle_margin = leg.margin / radius + leg.margin / entry.source_radius + 2e-6;
    demand(min(arrival, edge.opening - arrival), angle_margin);
    flag_unless(all(abs(boundary_angles(arrival, entry.source_turns, edge.opening)) > vec4f(angle_margin)));
}

fn touches_box(node: BoxNode, leg: Leg) -> bool {
    let span = box_span(node, leg.start, leg.direction, leg.margin);
    return max(span.x, -leg.blur) <= min(span.y, leg.length + leg.blur);
}

// The least and the greatest that `depth_in` can truly be at a leg's end.
fn depths_in(face: FaceRecord, end: vec3f, leg: Leg) -> vec2f {
    var depths = vec2f(1e30);
    for (var index = 0u; index < face.borders; index++) {
        let border = borders(face.first_border + index);
        let error = error_along(leg, dot(border.normal, leg.direction));
        depths = min(depths, dot(border.normal, end) - border.offset + vec2f(-error, error));
    }
    return depths;
}

fn traverse(leg: Leg) {
    let end = leg.start + leg.direction * leg.length;
    var landing = vec2f(-1e30);
    var next = 0u;
    while next != NO_NODE && possible && effort < MOST_EFFORT {
        effort++;
        let node = nodes(next);
        let touches = touches_box(node, leg);
        next = select(links(next).after, node.first, touches && node.count == 0u);
        if touches && node.count > 0u {
            let face = faces(node.first);
            effort += face.borders;
            if effort >= MOST_EFFORT {
                break;
            } else if face.surface == leg.lands_on {
                landing = max(landing, depths_in(face, end, leg));
            } else if all(leg.skipped != vec4u(face.plane)) {
                obstruct(face, leg);
            }
        }
    }
    if leg.lands_on != NO_PLANE {
        possible = possible && landing.y > 0.0;
        flag_unless(landing.x > 0.0);
    }
}

fn obstruct(face: FaceRecord, leg: Leg) {
    let first = dot(face.normal, leg.start) - face.offset;
    let slope = dot(face.normal, leg.direction);
    let last = first + slope * leg.length;
    let straddle = min(max(first, last), -min(first, last));
    let error = error_along(leg, slope);
    if straddle > -error {
        let along = max(min(-first * finite_inverse(slope), leg.length), 0.0);
        let inside = depth_in(face, leg.start + leg.direction * along) * abs(slope);
        flag_unless(!(inside > -error));
        possible = possible && !(straddle > error && inside > error);
    }
}

@compute @workgroup_size(WORKGROUP)
fn check_kernel(@builtin(local_invocation_index) thread: u32) {
    let slot = thread_of(CHECK_KERNEL, thread);
    if slot >= extents(0u).slots {
        return;
    }
    let place = locate(slot);
    let members = families(place.family);
    let end = members.first + select(0u, members.count, place.is_kept);
    var choice = NO_CHOICE;
    var suspect = NO_CHOICE;
    var legs = 0u;
    for (var entry = members.first; entry < end && choice == NO_CHOICE && effort < MOST_EFFORT; entry++) {
        check(place.header, entries(entry), place.offset);
        if possible && uncertain_legs == 0u && effort < MOST_EFFORT {
            choice = entry;
        } else if possible || effort >= MOST_EFFORT {
            // With all legs in doubt, the host tries the rest of the family too.
            legs = select(ALL_LEGS, uncertain_legs, suspect == NO_CHOICE && effort < MOST_EFFORT);
            suspect = min(suspect, entry);
        }
    }
    choices[slot] = choice;
    if suspect != NO_CHOICE && choice == NO_CHOICE {
        let listed = HEADER_WORDS + UNCERTAIN_WORDS * atomicAdd(&status[UNCERTAIN], 1u);
        atomicStore(&status[listed], slot);
        atomicStore(&status[listed + 1u], point_of(slot, span_of(slot, BY_SLOT)));
        atomicStore(&status[listed + 2u], suspect);
        atomicStore(&status[listed + 3u], legs);
    }
    count_finished(CHECK_KERNEL);
}
