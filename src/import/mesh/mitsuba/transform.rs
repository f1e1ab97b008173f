//! `<transform>`: a list of steps, each applied after the one above it.

use glam::{DAffine3, DMat3, DMat4, DVec3, DVec4};

use super::element::Element;
use crate::error::Result;

pub(super) fn read(transform: &Element) -> Result<DAffine3> {
    transform
        .children
        .iter()
        .try_fold(DAffine3::IDENTITY, |so_far, child| Ok(step(child)? * so_far))
}

fn step(step: &Element) -> Result<DAffine3> {
    let unit = |vector: DVec3| vector.try_normalize().ok_or_else(|| step.error("has no direction"));
    Ok(match step.tag.as_str() {
        "translate" => DAffine3::from_translation(components(step, 0.0)?),
        "scale" => DAffine3::from_scale(components(step, 1.0)?),
        "rotate" => DAffine3::from_axis_angle(
            unit(components(step, 0.0)?)?,
            step.number("angle")?.to_radians(),
        ),
        "matrix" => matrix(step)?,
        "lookat" | "lookAt" | "look_at" => {
            let origin = vector(step, "origin")?;
            let forward = unit(vector(step, "target")? - origin)?;
            let up = step.attribute("up").map_or(Ok(DVec3::ZERO), |_| vector(step, "up"))?;
            // Mitsuba then takes the same basis (Duff et al., 2017).
            let up = if up == DVec3::ZERO { forward.any_orthonormal_pair().0 } else { up };
            let left = unit(up.cross(forward))?;
            DAffine3::from_cols(left, forward.cross(left), forward, origin)
        }
        other => return Err(step.error(format_args!("<{other}> is not a transform"))),
    })
}

fn matrix(step: &Element) -> Result<DAffine3> {
    let rows = step.numbers("value")?;
    match rows.len() {
        9 => Ok(DAffine3::from_mat3(DMat3::from_cols_slice(&rows).transpose())),
        16 if DVec4::from_slice(&rows[12..]).abs_diff_eq(DVec4::W, 1e-6) => {
            Ok(DAffine3::from_mat4(DMat4::from_cols_slice(&rows).transpose()))
        }
        _ => Err(step.error("a matrix needs 9 numbers, or 16 that end in 0 0 0 1")),
    }
}

fn vector(step: &Element, attribute: &str) -> Result<DVec3> {
    match step.numbers(attribute)?[..] {
        [all] => Ok(DVec3::splat(all)),
        [x, y, z] => Ok(DVec3::new(x, y, z)),
        _ => Err(step.error(format_args!("{attribute} needs one number or three"))),
    }
}

/// A vector given as `value`, or as any of `x`, `y` and `z`.
fn components(step: &Element, default: f64) -> Result<DVec3> {
    if step.attribute("value").is_some() {
        return vector(step, "value");
    }
    let component = |axis| step.attribute(axis).map_or(Ok(default), |_| step.number(axis));
    Ok(DVec3::new(component("x")?, component("y")?, component("z")?))
}
