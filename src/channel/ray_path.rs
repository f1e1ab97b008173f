//! Single paths, for those who ask for them.

use glam::DVec3;
use rayon::prelude::*;

use super::row::decibels;
use crate::error::{Error, Result};
use crate::physics::LIGHT_M_PER_NS;
use crate::physics::step::{DIFFRACT, PASS, REFLECT};
use crate::run::PreparedLink;
use crate::trace::{Listed, Wanted};

/// One path from a transmitter to a receiver.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayPath {
    /// In order from the transmitter; none for the direct path.
    pub interactions: Vec<Interaction>,
    /// Along the path.
    pub length_m: f64,
    /// The time of flight, which is longer within a wall.
    pub delay_ns: f64,
    /// What the path alone would deliver; `None` if that is nothing at all.
    pub power_dbm: Option<f64>,
    /// At the carrier, with the phase of propagation.
    pub phase_deg: Option<f64>,
    /// The azimuth and elevation in which it leaves the transmitter.
    pub departure_deg: [f64; 2],
    /// The azimuth and elevation from which it reaches the receiver.
    pub arrival_deg: [f64; 2],
}

/// What happens to a path at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interaction {
    /// What happens.
    pub kind: InteractionKind,
    /// The scene's name for the material; at an edge, that of its first face.
    pub material: String,
    /// x, y and z.
    pub position_m: [f64; 3],
}

/// The kinds of [`Interaction`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InteractionKind {
    /// A specular bounce.
    Reflection,
    /// Through a slab.
    Transmission,
    /// Round an edge.
    Diffraction,
}

/// The paths with up to so many reflections to each of some receivers, the earliest first.
pub(crate) fn ray_paths(
    link: &PreparedLink<'_>,
    reflections: u32,
    receivers: &[usize],
) -> Result<Vec<Vec<RayPath>>> {
    let count = link.layout().len();
    if let Some(receiver) = receivers.iter().find(|&&receiver| receiver >= count) {
        return Err(Error::input(format!("there is no receiver {receiver}"))
            .remedy(format!("The group has {count}, counted from 0.")));
    }
    let points: Vec<_> = receivers.iter().map(|&receiver| link.point(receiver)).collect();
    let job = link.job.at_carrier(Wanted { reflections: [0, reflections], ..Wanted::ALL });
    let listed = link.tracer().list(&job, &points);
    job.cancel.check()?;
    let describe_all = |(listed, point): (&Vec<Listed>, &DVec3)| {
        let is_aimed = !link.budget.has_no_aim(point.distance(job.candidates.source));
        let mut paths: Vec<_> =
            listed.iter().filter(|_| is_aimed).map(|path| describe(link, path)).collect();
        paths.sort_by(|a, b| a.delay_ns.total_cmp(&b.delay_ns));
        paths
    };
    Ok(listed.par_iter().zip(&points).map(describe_all).collect())
}

fn describe(link: &PreparedLink<'_>, path: &Listed) -> RayPath {
    let (scene, materials) = (link.job.scene, &link.simulation.materials);
    let steps = link.job.steps_of(path.arrival.candidate).iter().zip(&path.points[1..]);
    let interactions = steps.filter(|(step, _)| step.kind != PASS).map(|(step, point)| {
        let (kind, surface) = match step.kind {
            REFLECT => (InteractionKind::Reflection, step.element),
            DIFFRACT => (
                InteractionKind::Diffraction,
                scene.wedges().all[step.element as usize].surfaces[0],
            ),
            _ => (InteractionKind::Transmission, step.element),
        };
        Interaction {
            kind,
            material: materials[scene.wall_of(surface).material as usize].name.clone(),
            position_m: (point + scene.origin).to_array(),
        }
    });
    let power_dbm = decibels(path.arrival.power()).map(|db| db + link.budget.unit_dbm);
    let length_m = path.points.windows(2).map(|leg| leg[0].distance(leg[1])).sum();
    RayPath {
        interactions: interactions.collect(),
        length_m,
        delay_ns: path.arrival.flight_m / LIGHT_M_PER_NS,
        power_dbm,
        phase_deg: power_dbm.map(|_| f64::from(path.arrival.amplitude.arg()).to_degrees()),
        departure_deg: bearing(path.points[1] - path.points[0]),
        arrival_deg: bearing(path.approach),
    }
}

fn bearing(direction: DVec3) -> [f64; 2] {
    [direction.y.atan2(direction.x), direction.z.atan2(direction.truncate().length())]
        .map(f64::to_degrees)
}
