//! The candidates of a few searches, for any source among theirs: the elements of an array.
//!
//! Images and edges are exact for the new source, and every path is checked along its whole length.
//! What can be missing is a sequence of surfaces that none of the searched sources could light.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::lit_edges::{first_edge, second_edge};
use super::{Beam, Candidate, Candidates, EdgeSource};
use crate::physics::step::{DIFFRACT, REFLECT};
use crate::scene::Scene;
use crate::scene::geometry::Bounds;

/// Each sequence once.
pub(crate) struct SharedSearches<'a> {
    first: &'a Candidates,
    families: Vec<Vec<(&'a Candidates, &'a Candidate)>>,
}

impl<'a> SharedSearches<'a> {
    /// Those that may reach a box from within `reach_m` of their own source.
    pub(crate) fn new(
        scene: &Scene,
        searches: &'a [Arc<Candidates>],
        reach_m: f64,
        boxes: &[Bounds],
    ) -> Self {
        let may_reach = |candidate: &&Candidate| {
            // Moving the source turns a side as rounding the scene by as much would.
            let blur = candidate.beam.blur * (1.0 + 2.0 * reach_m / scene.corner_tolerance);
            let loose = Beam { blur, ..Beam::clone(&candidate.beam) };
            boxes.iter().any(|bounds| loose.may_reach(&bounds.padded(2.0 * reach_m), scene))
        };
        let (mut families, mut known) = (Vec::<Vec<_>>::new(), FxHashMap::default());
        for found in searches.iter().map(Arc::as_ref) {
            let key = |candidate: &Candidate| {
                let earlier = candidate.beam.earlier_edge();
                // Two edges of a sheet are joined by both of its sides.
                let face = earlier.filter(|edge| edge.shares_a_face).map(|edge| edge.angles[0]);
                (bytemuck::cast_slice::<_, u32>(found.steps_of(candidate)), face.map(f64::to_bits))
            };
            let near: Vec<_> = found.all.par_iter().filter(may_reach).collect();
            for members in near.chunk_by(|a, b| a.family == b.family) {
                let joined = members.iter().find_map(|member| known.get(&key(member)).copied());
                let family = joined.unwrap_or(families.len());
                families.resize_with(families.len().max(family + 1), Vec::new);
                for &member in members {
                    if let Entry::Vacant(new) = known.entry(key(member)) {
                        families[*new.insert(family)].push((found, member));
                    }
                }
            }
        }
        Self { first: &searches[0], families }
    }

    pub(crate) fn seen_from(&self, scene: &Scene, source: DVec3) -> Candidates {
        let (all, steps, families) = Default::default();
        let mut moved = Candidates { source, all, steps, families, ..*self.first };
        for members in &self.families {
            moved.start_family();
            for (found, member) in members {
                let Some(beam) = found.beam_from(scene, member, source) else { continue };
                moved.push(beam.into(), found.steps_of(member), member.reflections);
            }
        }
        moved
    }
}

impl Candidates {
    fn beam_from(&self, scene: &Scene, candidate: &Candidate, source: DVec3) -> Option<Beam> {
        let (old, mut image, mut edge) = (&candidate.beam, source, None::<EdgeSource>);
        for step in self.steps_of(candidate) {
            if step.kind == REFLECT {
                image = scene.surface_plane(step.element).mirror(image);
            } else if let Some(was) = old.edge_source.as_ref().filter(|_| step.kind == DIFFRACT) {
                let along_face = (was.earlier.filter(|earlier| earlier.shares_a_face))
                    .map(|earlier| [earlier.angles[0], was.source_angle]);
                let whole = [0.0, scene.wedge(step.element).length];
                edge = Some(match &edge {
                    None => first_edge(scene, step.element, image, whole),
                    Some(first) => second_edge(scene, first, step.element, along_face),
                }?);
            }
        }
        let mirrored = |(new, was): (EdgeSource, &EdgeSource)| {
            Box::new(EdgeSource { start: was.start, axis: was.axis, ..new })
        };
        let edge_source = edge.zip(old.edge_source.as_deref()).map(mirrored);
        Some(Beam { image, edge_source, ..Beam::default() })
    }
}
