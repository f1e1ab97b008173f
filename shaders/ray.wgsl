// Twins of transport/ray.rs, random.rs and emission.rs.

var<private> plan: RoundPlan;
var<private> sender: Radiator;
var<private> receiver: Radiator;

fn hash(value: u32) -> u32 {
    let once = (value ^ (value >> 16u)) * 0x7feb352du;
    let twice = (once ^ (once >> 15u)) * 0x846ca68bu;
    return twice ^ (twice >> 16u);
}

fn derive(seed: u32, nth: u32) -> u32 {
    return hash(seed + (nth + 1u) * 0x9e3779b9u);
}

fn uniform_of(bits: u32) -> f32 {
    return (f32(bits >> 9u) + 0.5) / 8388608.0;
}

fn is_rest(ray: Ray) -> bool {
    return (ray.flags & SCATTERED) != 0u || !is_exact(plan.limits, ray.history);
}

fn carried(ray: Ray) -> f32 {
    return ray.weight * (dot(ray.field, ray.field) + dot(ray.crossed, ray.crossed));
}

fn jones(field: vec4f) -> Jones {
    return Jones(field.xy, field.zw);
}

fn flattened(field: Jones) -> vec4f {
    return vec4f(field.first, field.second);
}

fn span(cell: u32) -> vec2u {
    return vec2u(select(draws(max(cell, 1u) - 1u).end, 0u, cell == 0u), draws(cell).end);
}

fn direction_at(place: vec2f, rows: u32) -> vec3f {
    let z = 1.0 - place.x * (2.0 / f32(rows));
    let turns = place.y * (0.5 / f32(rows));
    return vec3f(vec2f(cos_turns(turns), sin_turns(turns)) * sqrt(max(1.0 - z * z, 0.0)), z);
}

fn nominal_wave(direction: vec3f) -> Wave {
    var wave = radiate(sender, aim(sender, plan.nominal_boresight), direction, FAR_FIELD);
    if SENDER_FOLLOWS {
        let field = flattened(wave.field) + vec4f(1e-12, 0.0, 0.0, 0.0);
        wave.field = jones(field / sqrt(dot(field, field) + TINY));
    }
    return wave;
}

fn primary(index: u32) -> Ray {
    var ray = Ray();
    ray.origin = plan.source;
    ray.population = 1.0;
    ray.face = NONE;
    ray.ahead = UNSEEN;
    ray.flags = STRAIGHT;
    ray.aimed_at = NONE;
    ray.seed = derive(plan.seed, 2u * BATCHES + index);
    if plan.primaries == 0u {
        let ball = balls(index / BALL_POINTS);
        let offset = stencil(index % BALL_POINTS).offset * ball.spread;
        let apart = ball.centre + offset - plan.source;
        let squared = max(dot(apart, apart), 1e-12);
        ray.direction = apart / sqrt(squared);
        ray.weight = f32((ball.uncut >> (index % BALL_POINTS)) & 1u) / (f32(countOneBits(ball.uncut)) * squared);
        ray.aimed_at = index / BALL_POINTS;
        ray.range = sqrt(squared);
        return ray;
    }
    ray.batch = index / plan.primaries;
    let nth = index % plan.primaries;
    let draw = (nth * (ALL_DRAWS / plan.primaries) + derive(plan.seed, 2u * ray.batch)) % ALL_DRAWS;
    for (var step = 1u << firstLeadingBit(cells_count()); step > 0u; step /= 2u) {
        ray.cell += select(0u, step, draws(min(ray.cell + step, cells_count()) - 1u).end <= draw);
        effort++;
    }
    let ends = span(ray.cell);
    let width = f32(ends.y - ends.x);
    let cell = cells(ray.cell);
    let across = uniform_of(nth * 0x9e3779b9u + derive(plan.seed, 2u * ray.batch + 1u));
    let place = cell.corner + cell.size * vec2f((f32(draw - ends.x) + 0.5) / width, across);
    ray.direction = direction_at(place, plan.emission_rows);
    let solid_angle = 2.0 * PI * cell.size.x * cell.size.y / f32(plan.emission_rows * plan.emission_rows);
    ray.weight = solid_angle * (f32(ALL_DRAWS) / width) / f32(plan.primaries);
    return ray;
}

fn emit(index: u32) -> Ray {
    var ray = primary(index);
    let wave = nominal_wave(ray.direction);
    ray.first = wave.first;
    ray.second = wave.second;
    ray.field = flattened(wave.field);
    if SENDER_FOLLOWS {
        ray.crossed = flattened(orthogonal(wave.field)) * CROSSED_AMPLITUDE;
    }
    ray.departure = ray.direction;
    if ray.aimed_at == NONE {
        ray.scale = SPECULAR_SCALE * carried(ray);
    }
    return ray;
}
