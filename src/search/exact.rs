//! The beam tree, grown one order of reflection at a time.
//!
//! Each order expands only the beams that its own paths need, so it costs what a search with that
//! limit would, and a tree that stops has every lower order whole.

use rayon::prelude::*;

use super::beam::{Node, Portal};
use super::lit_edges::{across_faces, across_gaps, diffracted, lit_edges};
use super::occluders::Occluders;
use super::rules::Rules;
use super::{Context, join, penumbra, visibility};
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::geometry::Bounds;

/// Beams are expanded this many at a time, between looks at the budget.
const BATCH: usize = 4096;
/// Beams of each generation that a forecast follows.
const SAMPLE: usize = 128;
/// A forecast is rough, and giving up loses exactness.
const BENEFIT_OF_DOUBT: f64 = 1.5;
/// A tree that cannot be finished, and whose other paths will be launched or sampled, takes this
/// part of the budget for its lower orders.
const HOPELESS_SHARE: f64 = 0.1;

/// The beams that a tree keeps.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TreeKind {
    /// Those that may reach a receiver.
    Specular,
    Diffracted,
    /// Those that have just left an edge, which go no further.
    Edges,
}

pub(super) struct Tree {
    pub nodes: Vec<Node>,
    /// The order at which the budget ran out. Lower orders are whole.
    pub stopped_at: Option<u32>,
}

pub(super) struct TreeBuilder<'a> {
    pub context: &'a Context<'a>,
    pub occluders: &'a Occluders,
    pub rules: &'a Rules,
    pub kind: TreeKind,
}

/// Each with the lowest order that needs it expanded.
type Open = Vec<(u32, Node)>;

#[derive(Default)]
struct Growth {
    open: Open,
    kept: Vec<Node>,
    cost: usize,
}

/// The beams that go on from these portals.
pub(super) fn children<'a>(
    scene: &'a Scene,
    rules: &'a Rules,
    node: &'a Node,
    portals: &'a [Portal],
) -> impl Iterator<Item = Node> + 'a {
    portals.iter().flat_map(move |portal| {
        let moves = rules.moves(scene, node.history, portal.surface, portal.back);
        moves.into_iter().flatten().map(move |next| node.child(scene, portal, next))
    })
}

impl TreeBuilder<'_> {
    pub(super) fn grow(&self) -> Result<Tree> {
        let (request, last) = (self.context.request, self.rules.limits.reflections);
        let root = Node::root(request.source);
        let mut nodes =
            if self.kind == TreeKind::Specular { vec![root.clone()] } else { Vec::new() };
        let mut open = Open::from_iter(self.next_order(&root, true).map(|at| (at, root)));
        let (mut spent, mut budget) = (0.0, request.budget as f64);
        // Nothing stands in for diffracted paths, so each of their orders is tried.
        let mut will_fit = (self.kind != TreeKind::Specular).then_some(false);

        for order in 0..=last {
            let mut is_forecast = false;
            loop {
                let due: Open = open.extract_if(.., |waiting| waiting.0 <= order).collect();
                if due.is_empty() {
                    break;
                }
                let mut fits = true;
                if due.len() > 16 * SAMPLE && spent > 0.01 * budget && !is_forecast {
                    is_forecast = true;
                    if will_fit.is_none() {
                        will_fit = Some(self.forecast(&due, last, budget - spent));
                        budget *= if will_fit == Some(true) { 1.0 } else { HOPELESS_SHARE };
                    }
                    fits = will_fit == Some(true) || self.forecast(&due, order, budget - spent);
                }
                for batch in due.chunks(BATCH) {
                    self.context.watch.searching(order, last)?;
                    for growth in if fits { self.expand_all(batch) } else { Vec::new() } {
                        spent += growth.cost as f64;
                        nodes.extend(growth.kept);
                        open.extend(growth.open);
                    }
                    if !fits || spent > budget {
                        nodes.retain(|node| node.history.reflections < order);
                        return Ok(Tree { nodes, stopped_at: Some(order) });
                    }
                }
            }
        }
        Ok(Tree { nodes, stopped_at: None })
    }

    /// The lowest order of any path that expanding the beam can give.
    fn next_order(&self, node: &Node, reaches_receivers: bool) -> Option<u32> {
        let ([reflections, transmissions], history) =
            (node.allowance(&self.rules.limits), node.history);
        let bends = match (self.kind, &node.beam.edge_source) {
            (TreeKind::Specular, _) => false,
            (_, None) => true,
            (TreeKind::Edges, Some(_)) => return None,
            (TreeKind::Diffracted, Some(_)) => {
                self.context.request.two_edges && node.lone_edge().is_some()
            }
        };
        // Crossing a wall brings a beam to no receiver that it does not point at already.
        let crosses =
            reaches_receivers && (history.transmissions < transmissions || history.inside > 0);
        match bends || crosses {
            true => Some(history.reflections),
            false => (history.reflections < reflections).then_some(history.reflections + 1),
        }
    }

    /// What a beam lights, and what that costs of the budget. With a `goal`, only what the beam
    /// may cross on its straight way to that box.
    pub(super) fn portals(&self, node: &Node, goal: Option<Bounds>) -> (Vec<Portal>, usize) {
        let scene = self.context.scene;
        if let Some(edge_source) = &node.beam.edge_source {
            return penumbra::portals(scene, node, edge_source);
        }
        let mut fragments = visibility::visible(scene, self.occluders, node, goal);
        let cost = fragments.all.len();
        if goal.is_some() {
            fragments.all.retain(|fragment| self.rules.passes(scene, fragment.surface));
        }
        let mut portals = join::join(scene, node.beam.image, fragments);
        for portal in portals.iter_mut().filter(|portal| portal.exact && node.beam.exact) {
            portal.exact = !self.occluders.may_clutter(scene, &node.beam, portal);
        }
        (portals, cost)
    }

    fn expand_all(&self, batch: &[(u32, Node)]) -> Vec<Growth> {
        // One beam can cost a thousand times another.
        batch.par_iter().with_max_len(4).map(|waiting| self.expand(&waiting.1)).collect()
    }

    fn expand(&self, node: &Node) -> Growth {
        let scene = self.context.scene;
        let turns_no_more = self.kind == TreeKind::Specular
            && node.history.reflections == self.rules.limits.reflections;
        let goal = self.context.targets.nodes.first().filter(|_| turns_no_more);
        let (portals, cost) = self.portals(node, goal.map(|root| root.bounds));
        let bent = self.bent(node, &portals);
        let mut growth = Growth { cost: cost + bent.len(), ..Growth::default() };
        for child in children(scene, self.rules, node, &portals).chain(bent) {
            let [reflections, transmissions] = child.allowance(&self.rules.limits);
            if child.history.reflections > reflections
                || child.history.transmissions > transmissions
            {
                continue;
            }
            let is_wanted = child.beam.edge_source.is_some() == (self.kind != TreeKind::Specular)
                && (self.kind == TreeKind::Edges || self.context.reaches_receivers(&child.beam));
            match self.next_order(&child, is_wanted) {
                Some(order) => {
                    growth.kept.extend(is_wanted.then(|| child.clone()));
                    growth.open.push((order, child));
                }
                None if is_wanted => growth.kept.push(child),
                None => {}
            }
        }
        growth
    }

    /// The beams from the edges that a beam lights.
    fn bent(&self, node: &Node, portals: &[Portal]) -> Vec<Node> {
        let (scene, two_edges) = (self.context.scene, self.context.request.two_edges);
        let mut bent = Vec::new();
        if let Some(first) = node.lone_edge().filter(|_| two_edges) {
            let seconds = across_gaps(scene, first, portals).into_iter();
            bent.extend(seconds.map(|second| diffracted(node, second)));
        } else if self.kind != TreeKind::Specular && node.beam.edge_source.is_none() {
            for first in lit_edges(scene, node, portals) {
                let beyond = diffracted(node, first);
                let seconds = two_edges.then(|| across_faces(scene, &first)).into_iter().flatten();
                bent.extend(seconds.map(|second| diffracted(&beyond, second)));
                bent.push(beyond);
            }
        }
        bent
    }

    /// Whether the orders up to `last` will fit `budget`, by an even sample of each generation.
    fn forecast(&self, nodes: &[(u32, Node)], last: u32, budget: f64) -> bool {
        let thin = |nodes: &[(u32, Node)]| -> (Open, f64) {
            let sample: Vec<_> =
                nodes.iter().step_by(nodes.len().div_ceil(SAMPLE).max(1)).cloned().collect();
            let weight = nodes.len() as f64 / sample.len().max(1) as f64;
            (sample, weight)
        };
        let ((mut sample, mut weight), mut cost) = (thin(nodes), 0.0);
        while !sample.is_empty() && cost <= BENEFIT_OF_DOUBT * budget {
            let growths = self.expand_all(&sample);
            cost += weight * growths.iter().map(|growth| growth.cost as f64).sum::<f64>();
            let open = growths.into_iter().flat_map(|growth| growth.open);
            let (next, thinning) = thin(&Open::from_iter(open.filter(|waiting| waiting.0 <= last)));
            (sample, weight) = (next, weight * thinning);
        }
        cost <= BENEFIT_OF_DOUBT * budget
    }
}
