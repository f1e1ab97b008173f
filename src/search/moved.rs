//! One search's candidates, for a source a little way off: another element of its array.
//!
//! Images and edges are exact for the new source, and every path is checked along its whole length.
//! What can be missing is a sequence of surfaces that the first source could not light.

use glam::DVec3;
use rayon::prelude::*;

use super::lit_edges::{first_edge, second_edge};
use super::rules::{DIFFRACT, REFLECT};
use super::{Beam, Candidate, EdgeSource, Found};
use crate::scene::Scene;
use crate::scene::geometry::Bounds;

impl Found {
    /// The candidates that may reach a box from within `reach_m` of the source.
    pub(crate) fn near(&self, scene: &Scene, reach_m: f64, boxes: &[Bounds]) -> Vec<&Candidate> {
        let may_reach = |candidate: &&Candidate| {
            // Moving the source turns a side as rounding the scene by as much would.
            let blur = candidate.beam.blur * (1.0 + 2.0 * reach_m / scene.corner_slack);
            let loose = Beam { blur, ..candidate.beam.clone() };
            boxes.iter().any(|bounds| loose.may_reach(&bounds.padded(2.0 * reach_m), scene))
        };
        self.candidates.par_iter().filter(may_reach).collect()
    }

    /// Some of the candidates, in their order, as another source has them.
    pub(crate) fn moved(&self, scene: &Scene, chosen: &[&Candidate], source: DVec3) -> Self {
        let (mut candidates, mut steps) = (Vec::with_capacity(chosen.len()), Vec::new());
        let mut groups = Vec::new();
        for members in chosen.chunk_by(|a, b| a.group == b.group) {
            let first = candidates.len() as u32;
            for member in members {
                let Some(beam) = self.beam_from(scene, member, source) else { continue };
                let start = steps.len() as u32;
                steps.extend(self.steps_of(member));
                let (steps, group) = (start..steps.len() as u32, groups.len() as u32);
                candidates.push(Candidate { beam, steps, reflections: member.reflections, group });
            }
            groups.push(first..candidates.len() as u32);
        }
        Self { source, candidates, steps, groups, limits: self.limits.clone(), ..*self }
    }

    fn beam_from(&self, scene: &Scene, candidate: &Candidate, source: DVec3) -> Option<Beam> {
        let (old, mut image, mut edge) = (&candidate.beam, source, None::<EdgeSource>);
        for step in self.steps_of(candidate) {
            if step.kind == REFLECT {
                image = scene.surface_plane(step.element).mirror(image);
            } else if let Some(was) = old.edge_source.as_ref().filter(|_| step.kind == DIFFRACT) {
                let along_face = (was.earlier.filter(|earlier| earlier.shares_a_face))
                    .map(|earlier| [earlier.angles[0], was.source_angle]);
                let whole = [0.0, scene.wedges().all[step.element as usize].length];
                edge = Some(match &edge {
                    None => first_edge(scene, step.element, image, whole),
                    Some(first) => second_edge(scene, first, step.element, along_face),
                }?);
            }
        }
        let mirrored = |(new, was): (EdgeSource, &EdgeSource)| {
            Box::new(EdgeSource { start: was.start, axis: was.axis, ..new })
        };
        Some(Beam {
            image,
            window: Default::default(),
            sides: Default::default(),
            exact: false,
            blur: 0.0,
            edge_source: edge.zip(old.edge_source.as_deref()).map(mirrored),
        })
    }
}
