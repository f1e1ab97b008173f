//! Which sequences of surfaces can carry a ray from a transmitter to the receivers. It knows
//! nothing of fields, so one search serves every frequency.

mod beam;
mod cone;
mod edge_source;
mod exact;
pub(crate) mod gpu;
mod grouping;
mod join;
pub(crate) mod launch;
mod lit_edges;
mod penumbra;
pub(crate) mod rules;
mod visibility;
mod window;

use std::ops::Range;

use glam::DVec3;

pub(crate) use self::beam::Beam;
pub(crate) use self::edge_source::{EarlierEdge, EdgeSource};
pub(crate) use self::launch::Saturation;
use self::launch::{Cast, Caster};
use self::rules::{Limits, Step};
use crate::error::{Error, Result};
use crate::progress::Watch;
use crate::scene::Scene;
use crate::scene::bvh::Bvh;
use crate::scene::geometry::Bounds;

/// How the sequences are found.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    serde::Deserialize,
    serde::Serialize,
    schemars::JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Method {
    /// Exact if that fits the budget, and otherwise by launching rays.
    #[default]
    Auto,
    /// A beam tree, which misses nothing.
    Exact,
    /// Launched rays, which can miss narrow sequences.
    Launch,
}

/// Everything besides the scene that decides a search's result.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Request {
    pub source: DVec3,
    /// Boxes that hold the receivers.
    pub targets: Vec<Bounds>,
    pub limits: Limits,
    /// The most reflections on a diffracted path, if there is diffraction.
    pub diffraction: Option<u32>,
    /// Whether a path may bend at two edges.
    pub two_edges: bool,
    pub method: Method,
    /// The most pieces of visible surface that a beam tree may find.
    pub budget: u64,
    pub rays: u32,
    /// What the search leaves out will be sampled, so it may stop short of the limits.
    pub rest_is_sampled: bool,
}

/// The result of a search.
#[derive(Debug)]
pub(crate) struct Found {
    pub source: DVec3,
    /// The first is the direct path.
    pub candidates: Vec<Candidate>,
    pub steps: Vec<Step>,
    /// Runs of candidates that are one path seen from either side of an edge or corner. A run
    /// gives a receiver at most one path.
    pub groups: Vec<Range<u32>>,
    /// Lower than the request's where the search has left more to the sampled rest.
    pub limits: Limits,
    /// Set if rays were launched.
    pub saturation: Option<Saturation>,
    /// Set if diffracted paths could be followed through only fewer than this many reflections.
    pub diffraction_stopped_at: Option<u32>,
}

/// A sequence of surfaces, and the region that it can reach.
#[derive(Debug)]
pub(crate) struct Candidate {
    pub beam: Beam,
    pub steps: Range<u32>,
    pub reflections: u32,
    pub group: u32,
}

impl Found {
    pub(crate) fn steps_of(&self, candidate: &Candidate) -> &[Step] {
        &self.steps[candidate.steps.start as usize..candidate.steps.end as usize]
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.saturation.is_none() && self.diffraction_stopped_at.is_none()
    }
}

/// What every part of a search needs at hand.
struct Context<'a> {
    scene: &'a Scene,
    request: &'a Request,
    targets: Bvh,
    target_order: Vec<u32>,
    watch: &'a Watch<'a>,
}

impl Context<'_> {
    fn reaches_receivers(&self, beam: &Beam) -> bool {
        let reaches = |bounds: &Bounds| beam.may_reach(bounds, self.scene);
        self.targets
            .any(reaches, |item| reaches(&self.request.targets[self.target_order[item] as usize]))
    }
}

pub(crate) fn search(
    scene: &Scene,
    request: &Request,
    caster: &Caster<'_>,
    watch: &Watch<'_>,
) -> Result<Found> {
    let (targets, target_order) = Bvh::build(&request.targets);
    let context = Context { scene, request, targets, target_order, watch };
    let over_budget = |order: u32| {
        Error::input(format!("the exact search would outgrow its budget of {} pieces of surface at {order} reflections", request.budget))
            .at("tracing.search")
    };

    let (mut saturation, mut limits) = (None, request.limits.clone());
    let tree = (request.method != Method::Launch)
        .then(|| exact::grow(&context, request.limits.clone(), false))
        .transpose()?;
    let mut nodes = match tree {
        Some(exact::Tree { nodes, stopped_at: None, .. }) => nodes,
        Some(exact::Tree { stopped_at: Some(order), .. }) if request.method == Method::Exact => {
            return Err(over_budget(order).remedy("Lower tracing.max_reflections, raise tracing.budget, or set tracing.search to \"auto\" or \"launch\"."));
        }
        Some(tree) if request.rest_is_sampled => {
            let nodes;
            (nodes, limits) = exact::retreat(&context, tree)?;
            nodes
        }
        _ => {
            drop(tree);
            let cast =
                Cast { source: request.source, limits: &request.limits, total: request.rays };
            let (nodes, reached) = launch::discover(&context, &cast, caster)?;
            saturation = Some(reached);
            nodes
        }
    };

    let mut diffraction_stopped_at = None;
    if let Some(reflections) = request.diffraction {
        let tree = exact::grow(&context, Limits { reflections, ..request.limits.clone() }, true)?;
        if let (Some(order), Method::Exact) = (tree.stopped_at, request.method) {
            return Err(over_budget(order).remedy("Lower tracing.max_diffraction_reflections, raise tracing.budget, or set tracing.search to \"auto\"."));
        }
        diffraction_stopped_at = tree.stopped_at;
        nodes.extend(tree.nodes);
    }
    Ok(Found { limits, saturation, diffraction_stopped_at, ..grouping::group(&context, nodes) })
}
