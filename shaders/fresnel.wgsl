// Twins of physics/fresnel.rs.

struct Coefficients { te: vec2f, tm: vec2f }
struct Behind { admittance: vec2f, reflected: vec2f, transmitted: vec2f }

fn wavenumber_squares(medium: Medium, cosine: f32) -> vec2f {
    let square = vec2f((medium.permittivity.x - 1.0) + cosine * cosine, medium.permittivity.y);
    let size = sqrt(power(square));
    return vec2f(size, 0.5 * (size + square.x) + TINY);
}

fn normal_wavenumber(medium: Medium, cosine: f32) -> vec2f {
    let re = sqrt(wavenumber_squares(medium, cosine).y);
    return vec2f(re, 0.5 * medium.permittivity.y / re);
}

fn from_air(cosine: f32, size: f32, scaled: vec2f, factor: f32) -> vec2f {
    let above = vec2f((cosine * cosine - size) * factor, -2.0 * cosine * scaled.y);
    return above / ((cosine * cosine + size) * factor + 2.0 * cosine * scaled.x + TINY);
}

fn half_space(medium: Medium, cosine: f32) -> Coefficients {
    let squares = wavenumber_squares(medium, cosine);
    let scaled = vec2f(squares.y, 0.5 * medium.permittivity.y);
    let re = sqrt(squares.y);
    return Coefficients(from_air(cosine, squares.x, scaled, re), -from_air(cosine, squares.x * power(medium.inverse), times(scaled, medium.inverse), re));
}

fn add_in_front(behind: Behind, admittance: vec2f, crossing: vec2f) -> Behind {
    let boundary = over(admittance - behind.admittance, admittance + behind.admittance);
    let echoes = over(crossing, ONE + times(boundary, behind.reflected));
    let reflected = times(times(boundary + behind.reflected, echoes), crossing);
    return Behind(admittance, reflected, times(times(ONE + boundary, echoes), behind.transmitted));
}

fn layered(layering: Layering, cosine: f32) -> array<Coefficients, 2> {
    let air = vec2f(cosine, 0.0);
    var te = Behind(air, vec2f(0.0), ONE);
    var tm = te;
    var thickness = 0.0;
    for (var layer = layering.count; layer > 0u; layer--) {
        let medium = media(layering.first + layer - 1u);
        let wavenumber = normal_wavenumber(medium, cosine);
        let decay = exp2(max(wavenumber.y * medium.thickness * (2.0 * PI * LOG2_E), -150.0));
        let crossing = lag(wavenumber.x * medium.thickness) * select(0.0, decay, medium.thickness > 0.0);
        thickness += medium.thickness;
        te = add_in_front(te, wavenumber, crossing);
        tm = add_in_front(tm, times(wavenumber, medium.inverse), crossing);
    }
    te = add_in_front(te, air, ONE);
    tm = add_in_front(tm, air, ONE);
    let as_air = lag(-cosine * thickness);
    return array(Coefficients(te.reflected, -tm.reflected), Coefficients(times(te.transmitted, as_air), times(tm.transmitted, as_air)));
}

fn smooth_wall(index: u32, cosine: f32) -> array<Coefficients, 2> {
    let layering = layerings(index);
    let outer = media(layering.first);
    if outer.thickness > 0.0 {
        return layered(layering, cosine);
    }
    return array(half_space(outer, cosine), Coefficients());
}

fn specular_factor(index: u32, cosine: f32) -> f32 {
    let layering = layerings(index);
    return exp2(max(cosine * cosine * layering.roughness, -150.0)) * layering.specular;
}

fn reflection(index: u32, cosine: f32) -> Coefficients {
    let flat_wall = smooth_wall(index, cosine)[0];
    let factor = specular_factor(index, cosine);
    return Coefficients(flat_wall.te * factor, flat_wall.tm * factor);
}

fn transmission(index: u32, cosine: f32) -> Coefficients {
    return layered(layerings(index), cosine)[1];
}

fn delay(index: u32, cosine: f32) -> f32 {
    let layering = layerings(index);
    var turns = 0.0;
    for (var layer = layering.first; layer < layering.first + layering.count; layer++) {
        let medium = media(layer);
        let wavenumber = normal_wavenumber(medium, cosine);
        turns += select(0.0, (wavenumber.x - cosine) * medium.thickness, wavenumber.y * medium.thickness > -OPAQUE_TURNS);
    }
    return turns;
}

fn weigh(field: Jones, coefficients: Coefficients, first: f32, second: f32, bias: f32) -> Jones {
    let difference = (coefficients.tm - coefficients.te) / (first * first + second * second + bias + TINY);
    let in_plane = times(component(field, first, second), difference);
    return Jones(
        in_plane * first + times(field.first, coefficients.te),
        in_plane * second + times(field.second, difference * bias + coefficients.te),
    );
}

fn bounce(wave: Wave, normal: vec3f, layering: u32) -> Wave {
    let along = dot(normal, wave.direction);
    let first = dot(normal, wave.first);
    let second = dot(normal, wave.second);
    let field = weigh(wave.field, reflection(layering, abs(along)), first, second, 0.0);
    let fold = -2.0 * normal;
    return Wave(wave.direction + fold * along, wave.first + fold * first, wave.second + fold * second, field);
}

fn penetrate(wave: Wave, normal: vec3f, layering: u32) -> Wave {
    let coefficients = transmission(layering, abs(dot(normal, wave.direction)));
    let field = weigh(wave.field, coefficients, dot(normal, wave.first), dot(normal, wave.second), 0.0);
    return Wave(wave.direction, wave.first, wave.second, field);
}
