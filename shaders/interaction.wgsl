// Twins of transport/interaction.rs. Each pair of fields is a ray's `field` and its `crossed`.

struct Outgoing { mirrored: mat2x4f, transmitted: mat2x4f, scattered: mat2x4f, powers: vec3f, delay: f32 }

fn upright_axes(direction: vec3f) -> mat2x3f {
    let x = direction.x + 1e-12;
    let phi = vec3f(-direction.y, x, 0.0) / sqrt(max(x * x + direction.y * direction.y, TINY));
    return mat2x3f(cross(phi, direction), phi);
}

fn weigh_both(ray: Ray, normal: vec3f, coefficients: Coefficients) -> mat2x4f {
    let first = dot(normal, ray.first);
    let second = dot(normal, ray.second);
    return mat2x4f(
        flattened(weigh(jones(ray.field), coefficients, first, second, 0.0)),
        flattened(weigh(jones(ray.crossed), coefficients, first, second, 0.0)),
    );
}

fn with_shares(ray: Ray, field: vec4f, axes: mat2x3f, wanted: f32) -> vec4f {
    let incident = Wave(ray.direction, ray.first, ray.second, jones(field));
    return vec4f(field_along(incident, axes[0]), field_along(incident, axes[1])) * sqrt(wanted / (dot(field, field) + TINY));
}

fn interact(ray: Ray, landing: Landing) -> Outgoing {
    let cosine = abs(dot(landing.normal, ray.direction));
    let slab_cosine = abs(dot(landing.slab_normal, ray.direction));
    var wall = smooth_wall(landing.layerings.x, cosine);
    if landing.layerings.y != NONE && (abs(slab_cosine - cosine) > 1e-6 || landing.layerings.x != landing.layerings.y) {
        wall[1] = transmission(landing.layerings.y, slab_cosine);
    }
    effort += 3u * layerings(landing.layerings.x).count;
    let echo = weigh_both(ray, landing.normal, wall[0]);
    let transmitted = weigh_both(ray, landing.slab_normal, wall[1]);
    let specular = specular_factor(landing.layerings.x, cosine);
    let diffuse = max(1.0 - specular * specular, 0.0);
    let axes = upright_axes(ray.direction);
    let reflected = vec2f(dot(echo[0], echo[0]), dot(echo[1], echo[1]));
    let passing = dot(transmitted[0], transmitted[0]) + dot(transmitted[1], transmitted[1]);
    return Outgoing(
        echo * specular,
        transmitted,
        mat2x4f(with_shares(ray, ray.field, axes, reflected.x * diffuse), with_shares(ray, ray.crossed, axes, reflected.y * diffuse)),
        vec3f((reflected.x + reflected.y) * specular * specular, select(passing, 0.0, landing.layerings.y == NONE), (reflected.x + reflected.y) * diffuse),
        delay(select(landing.layerings.y, landing.layerings.x, landing.layerings.y == NONE), slab_cosine),
    );
}

fn window_at(point: vec3f, normal: vec3f) -> u32 {
    let voxel = vec3u(clamp((point - plan.grid_low) * plan.grid_scale, vec3f(0.0), plan.grid_size - 0.5));
    let sides = vec3u(plan.grid_size);
    let sizes = abs(normal);
    let axis = select(select(2u, 1u, sizes.y >= sizes.z), 0u, sizes.x >= max(sizes.y, sizes.z));
    return 6u * (voxel.x + sides.x * (voxel.y + sides.y * voxel.z)) + 2u * axis + u32(normal[axis] < 0.0);
}

fn birth_weight(window: WeightWindow) -> f32 {
    let by_level = max(plan.scattered_scale * window.level, 1e-35);
    return by_level / (1.0 + by_level * window.importance * plan.births);
}

fn of_window(window: u32, tally: u32) -> u32 {
    return plan.first_window + WINDOW_TALLIES * window + tally;
}

fn expected_rays(ray: Ray, front: WeightWindow, back: WeightWindow, powers: vec3f) -> vec3f {
    let least = vec3f(ray.scale * front.level, ray.scale * back.level, born_with(ray, front));
    let most = select(vec3f(0.0, 1.0, 0.0), vec3f(1.0, 1.0, f32(MOST_COPIES)), ray.aimed_at == NONE);
    let expected = min(powers / max(least, vec3f(1e-35)), most);
    return expected * min(max(f32(MOST_POPULATION) / ray.population, 1.0) / max(siblings(ray, expected), TINY), 1.0);
}

fn born_with(ray: Ray, window: WeightWindow) -> f32 {
    return min(birth_weight(window), HEAVIEST_BIRTH * ray.scale * window.level);
}

fn siblings(ray: Ray, expected: vec3f) -> f32 {
    return expected.x + expected.y + expected.z * f32(ray.flags & SCATTERED);
}

fn branch(ray: Ray, landing: Landing, outgoing: Outgoing) {
    let reach = landing.hit.reach;
    let facet = faces(landing.hit.face).normal;
    let normal = facet * copysign(1.0, -dot(facet, ray.direction));
    let window = window_at(ray.origin + ray.direction * reach, normal);
    let front = windows(window);
    let back = windows(window ^ 1u);
    let air = through_air(ray.length + reach);
    let powers = outgoing.powers * ray.weight * air;
    let counts = f32(COUNTS_A_WINDOW) / plan.scattered_scale;
    if ray.batch < plan.learning_batches && ray.aimed_at == NONE {
        add(of_window(window, INCIDENT), carried(ray) * air / front.level * counts);
        add(of_window(window ^ 1u, INCIDENT), powers.y / back.level * counts);
        add(of_window(window, DIFFUSE), powers.z / front.level * counts);
    }
    if (ray.flags & SCATTERED) != 0u && ray.aimed_at == NONE {
        add(of_window(ray.birth, CREDIT), powers.z * front.importance * COUNTS_A_SHARE);
    }
    if ray.history.reflections + ray.history.transmissions >= plan.most_steps {
        add(CUT_SHORT, carried(ray) * air * counts);
        return;
    }

    var expected = expected_rays(ray, front, back, powers);
    if is_crowded() && ray.aimed_at == NONE {
        expected /= max(1.0001 * (expected.x + expected.y + expected.z), 1.0);
    }
    let total = expected.x + expected.y + expected.z;
    let ends = vec3u(uniform_of(derive(ray.seed, 0u)) + vec3f(expected.x, expected.x + expected.y, total));
    // A driver may regroup those sums, and so round the last end below the one before it.
    let copies = select(0u, ends.z - ends.y, ends.z > ends.y && expected.z > 0.0);
    if copies > 0u {
        add(of_window(window, BORN), powers.z / expected.z / birth_weight(front) * f32(copies) * f32(COUNTS_A_WINDOW));
    }
    let size_of_origin = max(abs(ray.origin.x), max(abs(ray.origin.y), abs(ray.origin.z)));
    let clearance = min(8.0 * ROUNDING * (size_of_origin + reach + 1.0), 0.5 * (reach - landing.passed));
    // The mirrored, the transmitted and the scattered wave. Following the weaker first keeps the stack low.
    var left = vec3(ends.x > 0u, ends.y > ends.x, copies > 0u);
    let crosses_last = powers.y * front.level > powers.x * back.level;
    loop {
        let crosses = left.y && (crosses_last || !left.x);
        let mirrors = left.x && !crosses;
        var child = ray;
        child.population = max(ray.population * siblings(ray, expected), 1.0);
        child.face = landing.hit.face;
        if crosses {
            child.weight /= expected.y;
            child.length += outgoing.delay * plan.wavelength;
            child.passed = reach;
            child.ahead = landing.ahead;
            child.history = after_crossing(landing.met, landing.history);
            child.seed = derive(ray.seed, 1u);
            child.field = outgoing.transmitted[0];
            child.crossed = outgoing.transmitted[1];
        } else {
            child.origin += ray.direction * (reach - clearance) + normal * (0.125 * clearance);
            child.length += reach;
            child.passed = 0.0;
            child.ahead = UNSEEN;
            child.history = after_reflection(landing.met, landing.history);
            if mirrors {
                child.weight /= expected.x;
                child.flags = ray.flags & ~STRAIGHT;
                child.seed = derive(ray.seed, 2u);
                child.direction = reflect(ray.direction, landing.normal);
                child.first = reflect(ray.first, landing.normal);
                child.second = reflect(ray.second, landing.normal);
                child.field = outgoing.mirrored[0];
                child.crossed = outgoing.mirrored[1];
            } else {
                child.weight /= expected.z;
                child.scale = SURVIVING_SHARE * born_with(ray, front) / front.level;
                child.birth = window;
                child.population = max(ray.population * total, 1.0);
                child.flags = SCATTERED | STRAIGHT | (2u * copies * UNBORN);
                child.direction = normal;
                child.field = outgoing.scattered[0];
                child.crossed = outgoing.scattered[1];
            }
        }
        if any(left) {
            push(child);
        }
        left &= vec3(!mirrors, !crosses, mirrors || crosses);
        continuing {
            break if !any(left);
        }
    }
}

fn is_connected(ball: Ball, origin: vec3f) -> bool {
    let apart = ball.centre - origin;
    return dot(apart, apart) > f32(balls_count()) * ball.radius * ball.radius;
}

fn connect(ray: ptr<function, Ray>, normal: vec3f) -> bool {
    ray.aimed_at = derive(ray.seed, 20u) % balls_count();
    let ball = balls(ray.aimed_at);
    let apart = ball.centre - ray.origin;
    let squared = dot(apart, apart) + TINY;
    ray.direction = apart / sqrt(squared);
    let factor = f32(balls_count()) / PI * dot(normal, ray.direction) / squared;
    ray.weight *= factor;
    ray.scale *= factor;
    ray.range = sqrt(squared);
    ray.seed = derive(ray.seed, 21u);
    return factor > 0.0 && is_connected(ball, ray.origin);
}

fn lambertian(normal: vec3f, height: f32, turns: f32) -> vec3f {
    let z = height * 2.0 - 1.0;
    return normalize(normal * 1.00001 + vec3f(vec2f(cos_turns(turns), sin_turns(turns)) * sqrt(1.0 - z * z), z));
}

fn scatter(incident: Ray, normal: vec3f) -> Ray {
    var ray = incident;
    if ray.aimed_at == NONE {
        ray.direction = lambertian(normal, uniform_of(derive(ray.seed, 22u)), uniform_of(derive(ray.seed, 23u)));
    }
    let axes = upright_axes(ray.direction);
    let phase = lag(uniform_of(derive(ray.seed, 24u)));
    ray.first = axes[0];
    ray.second = axes[1];
    ray.field = vec4f(ray.field.xy, times(ray.field.zw, phase));
    ray.crossed = vec4f(ray.crossed.xy, times(ray.crossed.zw, phase));
    return ray;
}
