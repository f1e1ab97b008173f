// Twins of physics/double_diffraction.rs.

struct TwoEncounters { departures: vec2f, second_arrival: f32, lengths: vec3f, through: vec2u, lit: mat2x4f, share_a_face: bool }

fn joint_transition(x: f32, y: f32, rho: f32, apart: f32) -> vec2f {
    let squares = vec2f(x * x, y * y) * 0.5 + 1.0;
    let skewed = rho * y + x;
    let area = sqrt(apart * squares.y + skewed * skewed * 0.5);
    let wedge = atan2_turns(area, x * y * 0.5 - rho);
    var sum = vec2f();
    for (var index = 0; index < 4; index++) {
        let rule = ANGULAR[index];
        let ray = vec2f(sin_turns(wedge * (1.0 - rule.x)), sin_turns(wedge * rule.x)) / sqrt(squares);
        let lean = ray.x - rho * ray.y;
        let straight = x * ray.x + y * ray.y;
        let square = lean * lean + apart * ray.y * ray.y + TINY;
        let t = 2.0 / (straight / sqrt(square) * 0.5 + 1.0) - 1.0;
        let tail = RADIAL[4] + t * (RADIAL[5] + t * (RADIAL[6] + t * RADIAL[7]));
        let radial = RADIAL[0] + t * (RADIAL[1] + t * (RADIAL[2] + t * (RADIAL[3] + t * tail)));
        sum += over(ONE * rule.y, radial * (2.0 * square) + vec2f(0.0, 4.0 * straight * straight));
    }
    return sum * (sqrt(apart) * area / (squares.x * squares.y) * wedge * 8.0);
}

fn diffract_twice(wave: Wave, first: Edge, second: Edge, met: TwoEncounters) -> Wave {
    let incident = edge_fixed(wave, first);
    let alike = copysign(1.0, dot(first.axis, second.axis));
    var one = Passage(incident.cone, vec2f(arrival_angle(first, wave.direction), met.departures.x), met.through.x, vec2f());
    var other = Passage(incident.cone * vec2f(alike, 1.0), vec2f(met.second_arrival, met.departures.y), met.through.y, vec2f());
    let faces = vec2u(vec2f(met.departures.x, met.second_arrival) > vec2f(0.0));
    let shadows = vec2u(1u - faces.x, faces.y);
    let angles = mat2x4f(boundary_angles(one.angles.x, one.angles.y, first.opening), boundary_angles(other.angles.x, other.angles.y, second.opening));
    let bends = vec2f(pole(angles[0][shadows.x], 0.0, first.opening).half_sine, pole(angles[1][shadows.y], 0.0, second.opening).half_sine);
    if met.share_a_face {
        let sine = min(min(2.0 * min(bends.x, bends.y), 0.4 / met.lengths.y), 1.0);
        one.least_sines[faces.x] = sine;
        other.least_sines[faces.y] = sine;
    }

    let sums = met.lengths.xz + met.lengths.y;
    let rho = sqrt(met.lengths.x * met.lengths.z / (sums.x * sums.y));
    let apart = met.lengths.y * (sums.x + met.lengths.z) / (sums.x * sums.y);
    let sharpness = sqrt(4.0 * PI * met.lengths.y * met.lengths.xz / sums) * incident.cone.y;
    let first_share = (bends.x * bends.x + TINY) / (dot(bends, bends) + 2.0 * TINY);

    var terms: array<vec2f, 16>;
    for (var pair = 0u; pair < 16u; pair++) {
        let indices = vec2u(pair / 4u, pair % 4u);
        let kinds = max(indices, vec2u(1u)) - 1u;
        let is_grazing = vec2(met.share_a_face) & ((indices == shadows) | (indices == faces + 2u));
        let alone = (is_grazing & (indices < vec2u(2u))).yx;
        let taken = select(indices, shadows, is_grazing);
        let near = pole(angles[0][taken.x], met.lit[0][taken.x], first.opening);
        let far = pole(angles[1][taken.y], met.lit[1][taken.y], second.opening);
        let slopes = vec4f(-1.0, 1.0, -1.0, 1.0)[indices.x] * vec4f(1.0, -1.0, -1.0, 1.0)[indices.y];
        let coupling = -rho * near.side * far.side * slopes * alike;
        let term = joint_transition(sharpness.x * near.half_sine, sharpness.y * far.half_sine, coupling, apart) * (near.weight * far.weight);
        let shares = select(vec2f(1.0), vec2f(first_share, 1.0 - first_share), all(is_grazing)) * vec2f(alone);
        terms[4u * kinds.x + kinds.y] += term * select(select(1.0, 0.5, met.share_a_face), 0.0, any(is_grazing));
        terms[4u * kinds.x + 3u] += term * shares.x;
        terms[12u + kinds.y] += term * shares.y;
    }

    var middle = array(incident.field, incident.field, incident.field, incident.field);
    for (var kind = 0u; kind < 3u; kind++) {
        middle[kind] = boundary_field(kind, incident.field, first, one);
    }
    var field = Jones();
    for (var kind = 0u; kind < 4u; kind++) {
        var sum = Jones();
        for (var row = 0u; row < 4u; row++) {
            sum = plus_times(sum, middle[row], terms[4u * row + kind]);
        }
        if kind < 3u {
            sum = boundary_field(kind, sum, second, other);
        }
        field = plus_times(field, sum, ONE);
    }
    let onward = leave_edge(first, wave.direction, met.departures.x);
    return leaving_wave(field, first, leave_edge(second, onward, met.departures.y));
}
