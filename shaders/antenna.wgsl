// Twins of physics/antenna.rs and physics/array.rs. A frame's columns are the antenna's axes in the world.

const POLE: f32 = 1e-10;
const NEAR_SIDE: f32 = 0.3;
const PATCH_SIDE: f32 = 0.15;
const FEW_ELEMENTS: f32 = 64.0;
// In place of a range.
const FAR_FIELD: f32 = 0.0;

fn aim(antenna: Radiator, boresight: vec3f) -> mat3x3f {
    let x = boresight / sqrt(dot(boresight, boresight) + TINY);
    let level = dot(x.xy, x.xy);
    let y = select(vec3f(-x.y, x.x, 0.0) / sqrt(level + TINY), antenna.side, level < POLE);
    let upright = mat3x3f(x, y, cross(x, y));
    let turned_x = upright * antenna.turned_x;
    let turned_y = upright * antenna.turned_y;
    return mat3x3f(turned_x, turned_y, cross(turned_x, turned_y));
}

fn radiate(antenna: Radiator, frame: mat3x3f, direction: vec3f, range: f32) -> Wave {
    var local = direction * frame;
    if dot(local.xy, local.xy) < POLE {
        local = vec3f(1e-10, 0.0, local.z);
    }
    let level = sqrt(dot(local.xy, local.xy));
    let phi = (frame[1] * local.x - frame[0] * local.y) / level;
    let polarized = Jones(antenna.polarization.xy, antenna.polarization.zw);
    return Wave(direction, cross(phi, direction), phi, shaped(antenna, polarized, local, level, range));
}

fn shaped(antenna: Radiator, polarized: Jones, local: vec3f, level: f32, range: f32) -> Jones {
    var field = polarized;
    var amplitude = antenna.amplitude;
    if antenna.shape == DIPOLE {
        amplitude *= sin_turns(level * level * 0.25 / (abs(local.z) + 1.0)) / level;
    } else if antenna.shape != ISOTROPIC {
        let angles = vec2f(atan2_turns(local.y, local.x), atan2_turns(local.z, level));
        if antenna.shape == GAUSSIAN {
            amplitude *= exp2(-min(dot(angles * angles, antenna.falloff.xy), antenna.falloff.z));
        } else {
            let table = look_up(antenna, angles.x, angles.y);
            field = plus_times(Jones(times(polarized.first, table.first), times(polarized.second, table.first)), orthogonal(polarized), table.second);
        }
    }
    if any(antenna.elements != vec2f(1.0)) {
        let gain = array_gain(antenna, local.yz, range);
        field = Jones(times(field.first, gain), times(field.second, gain));
    }
    return Jones(field.first * amplitude, field.second * amplitude);
}

fn array_gain(antenna: Radiator, cosines: vec2f, range: f32) -> vec2f {
    if range == FAR_FIELD || all((antenna.elements - 1.0) * antenna.spacing <= vec2f(sqrt(range) * NEAR_SIDE)) {
        return vec2f(patch_factor(antenna, antenna.elements, cosines), 0.0);
    }
    let side = sqrt(range) * select(PATCH_SIDE, 0.0, antenna.elements.x * antenna.elements.y <= FEW_ELEMENTS);
    let most = max(round(side / antenna.spacing + 0.5), vec2f(1.0));
    var sum = vec2f(0.0);
    for (var column = 0.0; column < antenna.elements.x; column += most.x) {
        for (var row = 0.0; row < antenna.elements.y; row += most.y) {
            let first = vec2f(column, row);
            sum += patch_sum(antenna, first, min(antenna.elements - first, most), cosines, range);
        }
    }
    return sum;
}

fn patch_sum(antenna: Radiator, first: vec2f, held: vec2f, cosines: vec2f, range: f32) -> vec2f {
    let centre = (first + 0.5 * (held - antenna.elements)) * antenna.spacing;
    let squares = dot(centre, centre - 2.0 * range * cosines);
    let apart = sqrt(max(range * range + squares, 1e-6));
    let seen = (range * cosines - centre) / apart;
    let variance = (held * held - 1.0) * antenna.spacing * antenna.spacing / 12.0;
    let sag = dot(variance, 1.0 - seen * seen) / (2.0 * apart);
    return lag(squares / (apart + range) + dot(centre, antenna.steering) + sag) * (patch_factor(antenna, held, seen) * range / apart);
}

fn patch_factor(antenna: Radiator, held: vec2f, cosines: vec2f) -> f32 {
    let ahead = (cosines - antenna.steering) * antenna.spacing;
    return array_factor(held.x, ahead.x) * array_factor(held.y, ahead.y);
}

fn array_factor(elements: f32, ahead: f32) -> f32 {
    let lobe = round(ahead);
    let halved = max(abs(ahead - lobe) * 0.5, 1e-12);
    return sin_turns(halved * elements) / sin_turns(halved) * cos_turns(lobe * 0.5 * (elements - 1.0));
}

fn look_up(antenna: Radiator, azimuth: f32, elevation: f32) -> Jones {
    let last = vec2f(f32(antenna.rows - 1u), f32(antenna.columns - 1u));
    let place = vec2f(0.5 - 2.0 * elevation, azimuth + 0.5) * last;
    let corner = clamp(floor(place), vec2f(0.0), last - 1.0);
    let part = place - corner;
    let upper = antenna.first_sample + u32(corner.x) * antenna.columns + u32(corner.y);
    let lower = upper + antenna.columns;
    let value = mix(mix(samples(upper).field, samples(upper + 1u).field, part.y), mix(samples(lower).field, samples(lower + 1u).field, part.y), part.x);
    return Jones(value.xy, value.zw);
}

fn couple(sent: Wave, arriving: Wave) -> vec2f {
    let coupled = times(sent.field.first, field_along(arriving, sent.first)) + times(sent.field.second, field_along(arriving, sent.second));
    let matched = (size(sent.field.first) + size(sent.field.second)) * (size(arriving.field.first) + size(arriving.field.second));
    return select(vec2f(0.0), coupled, size(coupled) > matched * 2e-6);
}
