//! Where a search stopped short of what was asked.

use crate::run::{Launch, Simulation};
use crate::scenario::spec::Model;
use crate::search::Candidates;

pub(super) fn shortfalls(
    simulation: &Simulation<'_>,
    transmitter: usize,
    candidates: &Candidates,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some((reached, launch)) = candidates.saturation.zip(Launch::of(transmitter, candidates))
    {
        let missing = match reached.first_order {
            0 => String::new(),
            order => format!(" with {order} or more reflections"),
        };
        warnings.push(format!(
                "Transmitter {transmitter} was searched by launching {} rays, so paths{missing} may be missing. More than one ray found {:.1}% of its {} sequences; raise tracing.rays to bring that nearer to 100%.",
                launch.rays,
                100.0 * launch.saturation,
                launch.sequences
            ));
    }
    let (tracing, limits) = (&simulation.spec().tracing, &candidates.limits);
    if tracing.model == Model::Full
        && (limits.reflections, limits.transmissions)
            != (tracing.max_reflections, tracing.max_transmissions)
    {
        warnings.push(format!(
                "The exact paths of transmitter {transmitter} end at {} reflections and {} transmissions, as those that were asked for would outgrow tracing.budget. The other reflected and transmitted paths are in the sampled rest.",
                limits.reflections, limits.transmissions
            ));
    }
    if let Some(order) = candidates.diffraction_stopped_at {
        warnings.push(match order {
                0 => format!("Transmitter {transmitter} has no diffracted paths, as they would outgrow tracing.budget, so its shadows are too deep. Raise the budget."),
                _ => format!("Transmitter {transmitter} has no diffracted paths with {order} or more reflections, as they would outgrow tracing.budget. Raise it, or lower tracing.max_diffraction_reflections."),
            });
    }
    warnings
}
