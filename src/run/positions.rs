//! Refuses transmitters and receivers that cannot be traced where they are.

use glam::DVec3;

use crate::error::{Error, Result};
use crate::limits;
use crate::scenario::antenna::Target;
use crate::scenario::radiator::End;
use crate::scenario::receivers::Layout;
use crate::scenario::spec::{Model, Spec};
use crate::scene::Scene;
use crate::scene::review::{Placement, placement};

const MOST_CHECKED: usize = 1000;

/// Those of a group whose place in the scene is looked at: evenly spread, with the first and the last.
pub(crate) fn checked_receivers(layout: &Layout) -> impl ExactSizeIterator<Item = usize> {
    let (count, last) = (layout.len().min(MOST_CHECKED), layout.len() as u64 - 1);
    (0..count).map(move |nth| (nth as u64 * last / (count as u64 - 1).max(1)) as usize)
}

pub(super) fn check(
    spec: &Spec,
    scene: &Scene,
    transmitters: &[End],
    groups: &[(Layout, End)],
) -> Result<()> {
    for (index, (transmitter, end)) in spec.transmitters.iter().zip(transmitters).enumerate() {
        let position = DVec3::from(transmitter.position_m);
        check_aim(end, [position])
            .and_then(|()| check_distance(scene, position))
            .and_then(|()| check_off_surfaces(spec, scene, position))
            .map_err(|error| error.under(format_args!("transmitters.{index}")))?;
    }
    for (index, (layout, end)) in groups.iter().enumerate() {
        check_aim(end, layout.some(0..layout.len()))
            .and_then(|()| {
                checked_receivers(layout).try_for_each(|nth| check_distance(scene, layout.at(nth)))
            })
            .map_err(|error| error.under(format_args!("receivers.{index}")))?;
    }
    Ok(())
}

fn check_aim(end: &End, positions: impl IntoIterator<Item = DVec3>) -> Result<()> {
    if matches!(end.target, Target::Point(point) if positions.into_iter().any(|one| one == point)) {
        return Err(Error::input("the antenna is aimed at its own position")
            .at("aim.at_m")
            .remedy("Aim it at another point, or give angles."));
    }
    Ok(())
}

fn check_distance(scene: &Scene, position: DVec3) -> Result<()> {
    let distance_m = position.distance(scene.origin);
    if distance_m > limits::EXTENT_M {
        return Err(Error::input(format!("{position} is {distance_m:.3e} m from the scene"))
            .remedy("Check the position's units and origin."));
    }
    Ok(())
}

fn check_off_surfaces(spec: &Spec, scene: &Scene, position: DVec3) -> Result<()> {
    if spec.tracing.model != Model::FreeSpace
        && placement(scene, position - scene.origin) == Placement::OnSurface
    {
        return Err(Error::input(
            "the transmitter lies on a surface, so it is on neither side of it",
        )
        .at("position_m")
        .remedy("Move it off the surface, by a centimetre or its real distance."));
    }
    Ok(())
}
