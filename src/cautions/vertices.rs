//! Whether the file's numbers are too coarse for the wavelength.

use super::caution::Caution;
use crate::run::Simulation;

pub(crate) fn coarse_vertices(simulation: &Simulation<'_>) -> Option<Caution> {
    let (scene, wavelength_m) = (simulation.scene(), simulation.spec().shortest_wavelength_m());
    // A scene that is only large, such as flat ground, can be stored no better.
    let is_far_off =
        scene.rounding_m > 2.0 * f64::from(f32::EPSILON) * scene.bounds.size().max_element();
    let causes = [
        (scene.quantisation_m, "quantised in steps of", "Export it without compression."),
        (
            if is_far_off { scene.rounding_m } else { 0.0 },
            "stored as float32 far from their origin, and so moved by up to",
            "Export it about a local origin, with the map coordinates in the node's translation.",
        ),
    ];
    let (step_m, how, remedy) = causes.into_iter().find(|cause| cause.0 > wavelength_m / 32.0)?;
    let message = format!(
        "The scene's positions are {how} {:.2} mm, which is coarse beside a wavelength of {:.2} mm: phases and coherent powers are not to be trusted. {remedy}",
        step_m * 1e3,
        wavelength_m * 1e3
    );
    Some(Caution { code: "coarse-vertices", message })
}
