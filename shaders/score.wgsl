// Twins of transport/score.rs, ball.rs and profile.rs.

// Each is 64 bits, the low word first.
@group(0) @binding(4) var<storage, read_write> tallies: array<atomic<u32>>;

struct Crossing { ball: u32, fluence: f32, length: f32 }

fn add(tally: u32, counts: f32) {
    let whole = clamp(counts, 0.0, MOST_COUNTS) + 0.5;
    var high = u32(whole / 4294967296.0);
    let low = u32(whole - f32(high) * 4294967296.0);
    if low > 0u {
        high += u32(atomicAdd(&tallies[2u * tally], low) > ~low);
    }
    if high > 0u {
        atomicAdd(&tallies[2u * tally + 1u], high);
    }
}

fn delay_bin(excess: f32) -> u32 {
    let steps = (bitcast<u32>(1.0 + max(excess, 0.0)) - bitcast<u32>(1.0f)) / ((1u << 23u) / BINS_AN_OCTAVE);
    return min(steps, DELAY_BINS - 1u);
}

fn chord(ball: Ball, ray: Ray, reach: f32) -> vec2f {
    let to_centre = ball.centre - ray.origin;
    let middle = dot(to_centre, ray.direction);
    let closest = ray.direction * middle - to_centre;
    let half_squared = ball.radius * ball.radius - dot(closest, closest);
    if half_squared <= 0.0 {
        return vec2f(0.0, middle);
    }
    var low = max(ray.passed - middle, -sqrt(half_squared));
    var high = min(reach - middle, sqrt(half_squared));
    for (var index = ball.first_cut; index < ball.first_cut + ball.cuts; index++) {
        let cut = cuts(index);
        let slope = dot(cut.normal, ray.direction);
        let crossing = (cut.offset - dot(cut.normal, closest)) * finite_inverse(slope);
        if slope < 0.0 {
            high = min(high, crossing);
        } else {
            low = max(low, crossing);
        }
    }
    effort += ball.cuts;
    return vec2f(max(high - low, 0.0), middle);
}

// Scores the balls from the node `first` on, until the thread's effort runs out. Returns the node
// to go on from, or NONE.
fn cross_balls(ray: Ray, reach: f32, first: u32) -> u32 {
    let aimed = ray.aimed_at != NONE;
    if !is_rest(ray) || (!aimed && ray.history == STRAIGHT) {
        return NONE;
    }
    let most_effort = max(effort + 256u, MOST_EFFORT);
    var next = first;
    while next != NONE && effort < most_effort {
        effort++;
        var crossing = Crossing();
        if aimed {
            let apart = distance(ray.origin, balls(ray.aimed_at).centre);
            crossing = Crossing(ray.aimed_at, f32(apart <= reach), ray.length + apart);
            next = NONE;
        } else {
            let node = ball_nodes(next);
            let within = box_span(node, ray.origin, ray.direction, 0.0);
            let is_met = max(within.x, ray.passed) <= min(within.y, reach);
            next = select(skips(next).after, node.first, is_met && node.count == 0u);
            if is_met && node.count > 0u {
                let ball = balls(node.first);
                if (ray.history & STRAIGHT) == 0u || !is_connected(ball, ray.origin) {
                    let part = chord(ball, ray, reach);
                    crossing = Crossing(node.first, part.x * ball.density, ray.length + part.y);
                }
            }
        }
        if crossing.fluence > 0.0 {
            deposit(ray, crossing, received(ray, balls(crossing.ball).centre));
        }
    }
    return next;
}

fn project(field: Jones, unit: Jones) -> vec2f {
    let conjugate = vec2f(1.0, -1.0);
    return times(field.first, unit.first * conjugate) + times(field.second, unit.second * conjugate);
}

fn received(ray: Ray, position: vec3f) -> f32 {
    var arriving = Wave(ray.direction, ray.first, ray.second, jones(ray.field));
    let sender = antennas(0u);
    if sender.follows != 0.0 {
        let sent = radiate(sender, aim(sender, position * sender.follows + plan.transmitter_boresight), ray.departure);
        let nominal = nominal_wave(ray.departure);
        let wanted = Jones(field_along(sent, nominal.first), field_along(sent, nominal.second));
        let straight = plus_times(Jones(), arriving.field, project(wanted, nominal.field));
        arriving.field = plus_times(straight, jones(ray.crossed), project(wanted, orthogonal(nominal.field)) / CROSSED_AMPLITUDE);
    }
    let receiver = antennas(1u);
    let frame = aim(receiver, position * receiver.follows + plan.receiver_boresight);
    return power(couple(radiate(receiver, frame, -ray.direction), arriving));
}

fn deposit(ray: Ray, crossing: Crossing, share: f32) {
    let gauge = gauges(crossing.ball);
    let arrived = ray.weight * share * crossing.fluence * exp2(max(-2.0 * plan.absorption * crossing.length, -150.0));
    let excess = crossing.length - balls(crossing.ball).distance;
    let first = FIRST_BALL + crossing.ball * BALL_TALLIES;
    add(first + 2u * ray.batch + (ray.history & SCATTERED), arrived * gauge.counts);
    add(first + 2u * BATCHES + delay_bin(excess / plan.delay_unit), arrived * gauge.counts);
    if (ray.history & SCATTERED) == 0u {
        let part = min(arrived * gauge.attention, 1.0);
        add(plan.first_cell + ray.cell, part * part * COUNTS_A_SQUARE);
    }
}
