//! What the channel between ports may lack.

use crate::channel::mimo::{Mimo, meets_surface};
use crate::run::ArraySearch;
use crate::scene::Scene;

pub(crate) fn of_ports(mimo: &Mimo<'_>) -> Vec<String> {
    let mut warnings = Vec::new();
    for (sides, rest) in &mimo.rough_rests {
        let [sending, receiving] = sides.map(|side| ["first", "second"][side]);
        warnings.push(format!("From the {sending} polarisation to the {receiving}, the channel's rest is rougher than the run's: {rest}. A lower tracing.accuracy_db gives it more rays too."));
    }
    for (transmitter, search) in mimo.links.searches.iter().enumerate() {
        warnings.extend(buried(mimo.links.simulation.scene(), transmitter, search));
        warnings.extend(lacking_paths(transmitter, search));
    }
    if mimo.buried > 0 {
        warnings.push(format!("At {} of {} receivers the array reaches a surface or through it, so some of its ports are on the far side.", mimo.buried, mimo.shape[0]));
    }
    warnings
}

fn buried(scene: &Scene, transmitter: usize, search: &ArraySearch) -> Option<String> {
    let (elements, centre) = (search.offsets.len(), search.centre.source);
    let buried = search
        .offsets
        .iter()
        .filter(|&&offset| meets_surface(scene, centre, centre + offset))
        .count();
    (buried > 0).then(|| format!("{buried} of the {elements} elements of transmitter {transmitter} lie on a surface or beyond it, seen from their centre. Move or turn the array."))
}

fn lacking_paths(transmitter: usize, search: &ArraySearch) -> Option<String> {
    let elements = search.offsets.len();
    (elements > 1 && !search.is_complete()).then(|| match search.is_shared {
        true => format!("The {elements} elements of transmitter {transmitter} share the searches from their centre and corners. Each path in the channel is exact, but one by surfaces that none of those lights may be missing. With fewer elements or reflections, each has its own search."),
        false => format!("The searches of transmitter {transmitter}'s elements did not all fit tracing.budget, so the channel may lack paths."),
    })
}
