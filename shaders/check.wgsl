// Twins of trace/check.rs.

struct Leg { start: vec3f, direction: vec3f, length: f32, margin: f32, blur: f32, skipped: vec4u, lands_on: u32 }

var<private> possible: bool;
var<private> certain: bool;
// Turns of any loop. A thread that has had its share leaves the slot to the host.
var<private> effort: u32;

fn demand(value: f32, margin: f32) {
    possible = possible && value > -margin;
    certain = certain && value > margin;
}

fn check(header: TileHeader, entry: Entry, offset: vec3f) {
    possible = true;
    certain = true;
    effort += 1u + entry.sides;
    for (var index = 0u; index < entry.sides && effort < MOST_EFFORT; index++) {
        let side = sides(entry.first_side + index);
        demand(dot(side.normal, offset) - side.offset, entry.side_margin);
    }
    if entry.certainty != CLEAR && possible {
        walk(entry, header.centre + offset, unfold(entry, offset));
    }
}

fn walk(entry: Entry, start: vec3f, seen: UnfoldedPath) {
    let margin = entry.margin;
    var leg = Leg(start, seen.direction, margin, margin, margin, vec4u(NO_PLANE), NO_PLANE);
    var walked = 0.0;
    var is_earlier = false;
    for (var left = entry.steps; possible && effort < MOST_EFFORT; left--) {
        var direction = leg.direction;
        var blur = 0.0;
        leg.lands_on = NO_PLANE;
        if left == 0u {
            leg.length = seen.length - walked;
        } else {
            let taken = steps(entry.first_step + left - 1u);
            if DIFFRACTION && taken.kind == DIFFRACT {
                let edge = edges(taken.element);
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
                demand(height, leg.blur);
                let steepness = max(-slope * facing, 1e-9);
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

fn meet_edge(edge: Edge, entry: Entry, leg: Leg, radius: f32, is_earlier: bool) {
    let along = dot(leg.start + leg.direction * leg.length - edge.start, edge.axis);
    demand(min(along, edge.length - along), leg.blur);
    if is_earlier {
        return;
    }
    demand(leg.length, leg.blur);

    let arrival = arrival_angle(edge, leg.direction);
    let wobble = leg.margin / radius + leg.margin / entry.source_radius + 2e-6;
    demand(min(arrival, edge.opening - arrival), wobble);
    certain = certain && all(abs(boundary_angles(arrival, entry.source_turns, edge.opening)) > vec4f(wobble));
}

fn touches_box(node: BoxNode, leg: Leg) -> bool {
    let span = box_span(node, leg.start, leg.direction, leg.margin);
    return max(span.x, -leg.blur) <= min(span.y, leg.length + leg.blur);
}

fn traverse(leg: Leg) {
    let end = leg.start + leg.direction * leg.length;
    var landing = -1e30;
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
                landing = max(landing, depth_in(face, end));
            } else if all(leg.skipped != vec4u(face.plane)) {
                obstruct(face, leg);
            }
        }
    }
    if leg.lands_on != NO_PLANE {
        demand(landing, leg.blur);
    }
}

fn obstruct(face: FaceRecord, leg: Leg) {
    let first = dot(face.normal, leg.start) - face.offset;
    let slope = dot(face.normal, leg.direction);
    let last = first + slope * leg.length;
    let straddle = min(max(first, last), -min(first, last));
    if straddle > -leg.blur {
        let along = max(min(-first * finite_inverse(slope), leg.length), 0.0);
        let inside = depth_in(face, leg.start + leg.direction * along) * abs(slope);
        certain = certain && !(inside > -leg.blur);
        possible = possible && !(straddle > leg.blur && inside > leg.blur);
    }
}

@compute @workgroup_size(WORKGROUP)
fn check_kernel(@builtin(global_invocation_id) id: vec3u) {
    let slot = thread_of(id);
    if slot >= extents(0u).slots {
        return;
    }
    let place = locate(slot);
    let members = groups(place.group);
    var choice = NO_CHOICE;
    var doubtful = false;
    for (var member = 0u; member < members.count && choice == NO_CHOICE && effort < MOST_EFFORT; member++) {
        check(place.header, entries(members.first + member), place.offset);
        doubtful = doubtful || possible || effort >= MOST_EFFORT;
        if possible && certain && effort < MOST_EFFORT {
            choice = members.first + member;
        }
    }
    choices[slot] = choice;
    if doubtful && choice == NO_CHOICE {
        let listed = HEADER_WORDS + 2u * atomicAdd(&status[DOUBTS], 1u);
        atomicStore(&status[listed], slot);
        atomicStore(&status[listed + 1u], place.group);
    }
    count_finished(CHECK_KERNEL);
}
