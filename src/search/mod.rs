//! Which sequences of surfaces can carry a ray from a transmitter to the receivers. It knows
//! nothing of fields, so one search serves every frequency.

mod beam;
mod branches;
mod cone;
mod edge_source;
mod exact;
mod families;
pub(crate) mod gpu;
mod join;
pub(crate) mod launch;
mod lit_edges;
pub(crate) mod meeting;
mod moved;
mod occluders;
mod penumbra;
pub(crate) mod rules;
#[cfg(test)]
mod tests;
mod visibility;

use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use self::beam::Beam;
use self::beam::Node;
pub(crate) use self::edge_source::{EarlierEdge, EdgeSource};
use self::exact::{Tree, TreeBuilder, TreeKind};
pub(crate) use self::launch::Saturation;
use self::launch::{Cast, Caster};
pub(crate) use self::moved::SharedSearches;
use self::occluders::Occluders;
use self::rules::Rules;
use crate::error::{Error, Result};
use crate::physics::face::{Limits, THROUGH_CLUTTER};
use crate::physics::step::Step;
use crate::progress::Watch;
use crate::scene::Scene;
use crate::scene::bvh::Bvh;
use crate::scene::geometry::Bounds;

/// How the sequences are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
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
    /// Boxes that hold the receivers. Elsewhere the candidates may lack paths, or give false ones.
    pub targets: Vec<Bounds>,
    /// The receivers themselves, if diffracted paths should be sought from their end too.
    pub few_receivers: Vec<DVec3>,
    pub rules: Rules,
    /// The most reflections on a diffracted path, if there is diffraction.
    pub diffraction: Option<u32>,
    /// Whether a path may bend at two edges.
    pub two_edges: bool,
    pub method: Method,
    /// The most fragments of visible surface that a beam tree may find.
    pub budget: u64,
    pub rays: u32,
    /// What the search leaves out will be sampled, so it may stop short of the limits.
    pub rest_is_sampled: bool,
}

/// The result of a search.
#[derive(Debug, Default)]
pub(crate) struct Candidates {
    pub source: DVec3,
    /// The first is the direct path.
    pub all: Vec<Candidate>,
    pub steps: Vec<Step>,
    /// Runs of candidates that are one path seen from either side of an edge or corner. A run
    /// gives a receiver at most one path.
    pub families: Vec<Range<u32>>,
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
    pub beam: Arc<Beam>,
    pub steps: Range<u32>,
    pub reflections: u32,
    pub family: u32,
}

impl Candidates {
    pub(crate) fn steps_of(&self, candidate: &Candidate) -> &[Step] {
        &self.steps[candidate.steps.start as usize..candidate.steps.end as usize]
    }

    fn start_family(&mut self) {
        self.families.push(self.all.len() as u32..self.all.len() as u32);
    }

    /// Adds a candidate to the last family.
    fn push(&mut self, beam: Arc<Beam>, steps: &[Step], reflections: u32) {
        let (first, family) = (self.steps.len() as u32, self.families.len() as u32 - 1);
        self.steps.extend(steps);
        self.families[family as usize].end += 1;
        self.all.push(Candidate {
            beam,
            steps: first..self.steps.len() as u32,
            reflections,
            family,
        });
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
    watch: &'a Watch<'a>,
}

impl Context<'_> {
    fn reaches_receivers(&self, beam: &Beam) -> bool {
        self.targets.any(|bounds| beam.may_reach(bounds, self.scene), |_| true)
    }
}

pub(crate) fn search(
    scene: &Scene,
    request: &Request,
    caster: &Caster<'_>,
    watch: &Watch<'_>,
) -> Result<Candidates> {
    let context = Context { scene, request, targets: Bvh::build(&request.targets).0, watch };
    let (mut nodes, limits, saturation) = specular(&context, caster)?;
    let mut diffraction_stopped_at = None;
    if let Some(reflections) = request.diffraction {
        let tree = diffracted(&context, reflections)?;
        diffraction_stopped_at = tree.stopped_at;
        nodes.extend(tree.nodes);
    }
    let found = families::sort_into_families(&context, nodes);
    Ok(Candidates { limits, saturation, diffraction_stopped_at, ..found })
}

/// The beams, the limits that they are within, and how well any launch did.
fn specular(
    context: &Context<'_>,
    caster: &Caster<'_>,
) -> Result<(Vec<Node>, Limits, Option<Saturation>)> {
    let (request, mut rules) = (context.request, context.request.rules.clone());
    let mut tree = Tree { nodes: Vec::new(), stopped_at: Some(0) };
    if request.method != Method::Launch {
        let occluders = &Occluders::new(context.scene, &rules.limits);
        let grow = |rules: &Rules| {
            TreeBuilder { context, occluders, rules, kind: TreeKind::Specular }.grow()
        };
        tree = grow(&rules)?;
        let remedy = "Lower tracing.max_reflections, raise tracing.budget, or set tracing.search to \"auto\" or \"launch\".";
        refuse_if_stopped(request, &tree, remedy)?;
        while let Some(order) = tree.stopped_at.filter(|_| request.rest_is_sampled) {
            rules.limits.reflections = order.saturating_sub(1);
            tree.stopped_at = None;
            if order == 0 {
                rules.limits.transmissions /= 2;
                tree = grow(&rules)?;
            }
        }
    }
    let Some(order) = tree.stopped_at else { return Ok((tree.nodes, rules.limits, None)) };
    let cast = Cast { source: request.source, rules: &rules, total: request.rays };
    let (launched, saturation) = launch::discover(context, &cast, caster, order)?;
    tree.nodes.extend(launched);
    Ok((tree.nodes, rules.limits, Some(saturation)))
}

/// No diffracted path is in the sampled rest, so clutter and weak paths count here.
fn diffracted(context: &Context<'_>, reflections: u32) -> Result<Tree> {
    let Context { scene, request, .. } = *context;
    let limits =
        Limits { reflections, loss_db: u32::MAX, clutter: THROUGH_CLUTTER, ..request.rules.limits };
    let rules = &Rules { limits, walls: request.rules.walls.clone() };
    let occluders = &Occluders::new(scene, &Limits::default());
    let builder = TreeBuilder { context, occluders, rules, kind: TreeKind::Diffracted };
    let tree = match meeting::is_possible(scene, &request.few_receivers) {
        true => meeting::search(&builder, &request.few_receivers)?,
        false => builder.grow()?,
    };
    let remedy = "Lower tracing.max_diffraction_reflections, raise tracing.budget, or set tracing.search to \"auto\".";
    refuse_if_stopped(request, &tree, remedy)?;
    Ok(tree)
}

fn refuse_if_stopped(request: &Request, tree: &Tree, remedy: &str) -> Result<()> {
    if tree.stopped_at.is_none() || request.method != Method::Exact {
        return Ok(());
    }
    let fault = format!(
        "the exact search would outgrow its budget of {} pieces of surface",
        request.budget
    );
    Err(Error::input(fault).at("tracing.search").remedy(remedy))
}
