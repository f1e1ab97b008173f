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

// Scores the balls from where `progress` stands, until the thread's effort runs out. Returns
// whether it has got through them all.
fn cross_balls(ray: Ray, reach: f32) -> bool {
    let aimed = ray.aimed_at != NONE;
    if !is_rest(ray) || (!aimed && ray.flags == STRAIGHT) {
        return true;
    }
    let most_effort = max(effort + 256u, MOST_EFFORT);
    var next = select(progress.ball_node, NONE, aimed);
    loop {
        var index = ray.aimed_at;
        loop {
            if next != NONE {
                let node = ball_nodes(next);
                let within = box_span(node, ray.origin, ray.direction, 0.0);
                let is_met = max(within.x, ray.passed) <= min(within.y, reach);
                next = select(ball_links(next).after, node.first, is_met && node.count == 0u);
                index = select(NONE, node.first, is_met && node.count > 0u);
            }
            effort++;
            continuing {
                break if index != NONE || next == NONE || effort >= most_effort;
            }
        }
        if index != NONE {
            let ball = balls(index);
            var crossing = Crossing(index, f32(ray.passed <= ray.range && ray.range <= reach), ray.length + ray.range);
            if !aimed {
                let part = chord(ball, ray, reach);
                let counts = (ray.flags & STRAIGHT) == 0u || !is_connected(ball, ray.origin);
                crossing = Crossing(index, select(0.0, part.x * ball.density, counts), ray.length + part.y);
            }
            if crossing.fluence > 0.0 {
                let share = deposit(ray, crossing, received(ray, ball.centre));
                progress.shares += vec2f(share, share * share);
            }
        }
        continuing {
            break if next == NONE || effort >= most_effort;
        }
    }
    progress.ball_node = next;
    if next == NONE {
        credit(ray, progress.shares);
        progress = ThreadState(progress.waiting, 0u, vec2f());
    }
    return next == NONE;
}

fn project(field: Jones, unit: Jones) -> vec2f {
    let conjugate = vec2f(1.0, -1.0);
    return times(field.first, unit.first * conjugate) + times(field.second, unit.second * conjugate);
}

fn received(ray: Ray, position: vec3f) -> f32 {
    var arriving = Wave(ray.direction, ray.first, ray.second, jones(ray.field));
    if SENDER_FOLLOWS {
        let sent = radiate(sender, aim(sender, position * sender.follows + plan.transmitter_boresight), ray.departure, FAR_FIELD);
        let nominal = nominal_wave(ray.departure);
        let wanted = Jones(field_along(sent, nominal.first), field_along(sent, nominal.second));
        let straight = plus_times(Jones(), arriving.field, project(wanted, nominal.field));
        arriving.field = plus_times(straight, jones(ray.crossed), project(wanted, orthogonal(nominal.field)) / CROSSED_AMPLITUDE);
    }
    let frame = aim(receiver, position * receiver.follows + plan.receiver_boresight);
    return power(couple(radiate(receiver, frame, -ray.direction, FAR_FIELD), arriving));
}

fn credit(ray: Ray, sums: vec2f) {
    add(FIRST_CELL + ray.cell, sums.y * COUNTS_A_SQUARE);
    if (ray.flags & SCATTERED) != 0u {
        add(SCATTERED_SQUARES, sums.y * COUNTS_A_SQUARE);
        add(of_window(ray.birth, CREDIT), sums.x * COUNTS_A_SHARE);
    }
}

fn through_air(metres: f32) -> f32 {
    return exp2(max(-2.0 * plan.absorption * metres, -150.0));
}

fn deposit(ray: Ray, crossing: Crossing, share: f32) -> f32 {
    let tally_scale = tally_scales(crossing.ball);
    let arrived = ray.weight * share * crossing.fluence * through_air(crossing.length);
    let excess = crossing.length - balls(crossing.ball).distance;
    let first = plan.first_ball + crossing.ball * BALL_TALLIES;
    add(first + 2u * ray.batch + (ray.flags & SCATTERED), arrived * tally_scale.counts);
    add(first + 2u * BATCHES + delay_bin(excess / plan.delay_unit), arrived * tally_scale.counts);
    return min(arrived * tally_scale.attention, 1.0);
}
