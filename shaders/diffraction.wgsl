// Twins of physics/diffraction.rs. A cone is the cosine and the sine of its angle to the edge.

struct Encounter { departure: f32, reduced_length: f32, through: u32, lit: vec4f }
struct Pole { weight: f32, half_sine: f32, side: f32 }
struct Passage { cone: vec2f, angles: vec2f, through: u32, least_sines: vec2f }
struct EdgeFixed { cone: vec2f, field: Jones }

fn arrival_angle(edge: Edge, direction: vec3f) -> f32 {
    let angle = atan2_turns(-dot(direction, cross(edge.axis, edge.tangent)), -dot(direction, edge.tangent));
    return select(angle, angle + 1.0, angle < 0.5 * edge.opening - 0.5);
}

fn leave_edge(edge: Edge, direction: vec3f, departure: f32) -> vec3f {
    let outward = edge.tangent * cos_turns(departure) + cross(edge.axis, edge.tangent) * sin_turns(departure);
    return edge.axis * dot(edge.axis, direction) + outward * length(cross(edge.axis, direction));
}

fn boundary_angles(arrival: f32, departure: f32, opening: f32) -> vec4f {
    let angles = 0.5 + vec4f(arrival - departure, departure - arrival, -(arrival + departure), arrival + departure);
    return angles - round(angles / (2.0 * opening)) * (2.0 * opening);
}

fn transition(u: f32) -> vec2f {
    let t = 1.0 / (0.5 * u + 1.0);
    var sum = vec2f(0.0);
    for (var index = 9; index >= 0; index--) {
        sum = sum * (2.0 * t - 1.0) + TRANSITION[index];
    }
    return sum * t;
}

fn pole(angle: f32, lit: f32, opening: f32) -> Pole {
    let width = max(abs(angle), 1e-9);
    let side = copysign(1.0, lit + 0.5 * angle);
    let half_sine = sin_turns(0.5 * width);
    let share = width * 0.25 / opening;
    return Pole(side * half_sine * cos_turns(share) / sin_turns(share) * (-0.25 / opening), half_sine, side);
}

fn face_reflection(field: Jones, layering: u32, cone: vec2f, angles: vec2f, turn: f32, least_sine: f32) -> Jones {
    let sine = max(cone.y * abs(sin_turns(min(angles.x, angles.y))), least_sine);
    let conducts = media(layerings(layering).first).permittivity.y < -CONDUCTOR;
    let coefficients = reflection(layering, max(sine, select(0.0, CONDUCTORS_SINE, conducts)));
    let half_difference = 0.5 * (angles.x - angles.y);
    let off_boundary = cos_turns(0.5 * (angles.x + angles.y));
    let mirrored = weigh(field, coefficients, cone.x * cos_turns(half_difference), sin_turns(half_difference) * turn, off_boundary * off_boundary);
    return Jones(mirrored.first, -mirrored.second);
}

fn face_transmission(field: Jones, layering: u32, cone: vec2f, angles: vec2f, turn: f32) -> Jones {
    let coefficients = transmission(layering, cone.y * 0.5 * (abs(sin_turns(angles.x)) + abs(sin_turns(angles.y))));
    let half_sum = 0.5 * (angles.x + angles.y);
    let off_boundary = cos_turns(0.5 * (angles.x - angles.y));
    return weigh(field, coefficients, cone.x * cos_turns(half_sum), sin_turns(half_sum) * turn, off_boundary * off_boundary);
}

fn boundary_field(kind: u32, field: Jones, edge: Edge, passage: Passage) -> Jones {
    if kind > 0u {
        let first = kind == 1u;
        let angles = select(edge.opening - passage.angles, passage.angles, first);
        return face_reflection(field, select(edge.second_layering, edge.first_layering, first), passage.cone, angles, select(-1.0, 1.0, first), passage.least_sines[kind - 1u]);
    }
    if passage.through == 0u {
        return field;
    }
    var passed = field;
    for (var nth = 0u; nth < 2u; nth++) {
        // The faces in the order that a ray through the wedge meets them.
        let face = select(1u - nth, nth, passage.angles.x < passage.angles.y);
        if ((passage.through >> face) & 1u) == 1u {
            let angles = select(edge.opening - passage.angles, passage.angles, face == 0u);
            passed = face_transmission(passed, select(edge.second_layering, edge.first_layering, face == 0u), passage.cone, angles, 1.0 - 2.0 * f32(face));
        }
    }
    return plus_times(field, passed, -ONE);
}

fn edge_fixed(wave: Wave, edge: Edge) -> EdgeFixed {
    let across = cross(edge.axis, wave.direction);
    let cone = vec2f(dot(edge.axis, wave.direction), sqrt(dot(across, across) + TINY));
    let around = across / cone.y;
    return EdgeFixed(cone, Jones(field_along(wave, cross(wave.direction, around)), field_along(wave, around)));
}

fn leaving_wave(field: Jones, edge: Edge, direction: vec3f) -> Wave {
    let across = cross(edge.axis, direction);
    let around = across / sqrt(dot(across, across) + TINY);
    return Wave(direction, cross(direction, around), around, field);
}

fn diffract(wave: Wave, edge: Edge, encounter: Encounter) -> Wave {
    let incident = edge_fixed(wave, edge);
    let passage = Passage(incident.cone, vec2f(arrival_angle(edge, wave.direction), encounter.departure), encounter.through, vec2f());
    let angles = boundary_angles(passage.angles.x, passage.angles.y, edge.opening);
    let sharpness = sqrt(4.0 * PI * encounter.reduced_length) * incident.cone.y;
    var terms = mat3x2f();
    for (var index = 0; index < 4; index++) {
        let term = pole(angles[index], encounter.lit[index], edge.opening);
        terms[max(index - 1, 0)] += transition(sharpness * term.half_sine) * term.weight;
    }
    var field = Jones();
    for (var kind = 0u; kind < 3u; kind++) {
        field = plus_times(field, boundary_field(kind, incident.field, edge, passage), terms[kind]);
    }
    return leaving_wave(field, edge, leave_edge(edge, wave.direction, encounter.departure));
}
