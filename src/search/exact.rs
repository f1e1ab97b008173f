//! The beam tree, grown one order of reflection at a time.

use rayon::prelude::*;

use super::beam::Node;
use super::edge_source::EdgeSource;
use super::rules::Limits;
use super::{Context, join, lit_edges, penumbra, visibility};
use crate::error::Result;

/// Beams are expanded this many at a time, between looks at the budget.
const BATCH: usize = 4096;
/// Beams of each generation that the forecast follows.
const SAMPLE: usize = 128;

pub(super) struct Tree {
    /// Those that may reach a receiver.
    pub nodes: Vec<Node>,
    /// The order at which the budget ran out. Lower orders are whole.
    pub stopped_at: Option<u32>,
    /// It was a forecast that stopped it, so lower orders are not whole either.
    foreseen: bool,
}

struct Grower<'a> {
    context: &'a Context<'a>,
    limits: Limits,
    diffracts: bool,
}

/// Boxed, since one thread sorts them into generations and a node is large to move.
type Open = Vec<Box<Node>>;

#[derive(Default)]
struct Growth {
    /// Children that can go further.
    open: Open,
    kept: Vec<Node>,
    cost: usize,
}

/// The specular beams within the highest limits that fit the budget, given a tree that did not.
pub(super) fn retreat(context: &Context<'_>, mut tree: Tree) -> Result<(Vec<Node>, Limits)> {
    let mut limits = context.request.limits.clone();
    while let Some(order) = tree.stopped_at {
        match order.checked_sub(1) {
            Some(reflections) => limits.reflections = reflections,
            None => (limits.reflections, limits.transmissions) = (0, limits.transmissions / 2),
        }
        if order == 0 || tree.foreseen {
            drop(tree);
            tree = grow(context, limits.clone(), false)?;
        } else {
            break;
        }
    }
    Ok((tree.nodes, limits))
}

/// The specular beams, or the diffracted ones.
pub(super) fn grow(context: &Context<'_>, limits: Limits, diffracts: bool) -> Result<Tree> {
    let (request, reflections) = (context.request, limits.reflections);
    let grower = Grower { context, limits, diffracts };
    let root = Node::root(request.source);
    let mut nodes = if grower.diffracts { Vec::new() } else { vec![root.clone()] };
    let mut waiting = if grower.goes_on(&root) { vec![Box::new(root)] } else { Vec::new() };
    let mut spent = 0;
    // Diffraction keeps the orders that it can finish, so it has no use for a forecast.
    let mut forecast_due = !grower.diffracts;

    for order in 0..=reflections {
        let mut higher = Vec::new();
        while !waiting.is_empty() {
            if forecast_due && waiting.len() > 16 * SAMPLE {
                forecast_due = false;
                // Half as much again, since the forecast is rough and giving up loses exactness.
                if let Some(order) =
                    grower.forecast(&waiting, 1.5 * request.budget as f64 - spent as f64)
                {
                    return Ok(Tree { nodes, stopped_at: Some(order), foreseen: true });
                }
            }
            let mut same = Vec::new();
            for batch in waiting.chunks(BATCH) {
                context.watch.searching(order, reflections)?;
                // One beam can cost a thousand times another.
                let growths = batch.par_iter().with_max_len(4).map(|node| grower.expand(node));
                for growth in growths.collect::<Vec<_>>() {
                    spent += growth.cost as u64;
                    nodes.extend(growth.kept);
                    for child in growth.open {
                        if child.tally.reflections == order {
                            same.push(child)
                        } else {
                            higher.push(child)
                        }
                    }
                }
                if spent > request.budget {
                    nodes.retain(|node| node.tally.reflections < order);
                    return Ok(Tree { nodes, stopped_at: Some(order), foreseen: false });
                }
            }
            waiting = same;
        }
        waiting = higher;
    }
    Ok(Tree { nodes, stopped_at: None, foreseen: false })
}

impl Grower<'_> {
    /// Paths round two edges are many and weak. Over a face they may reflect once less than others,
    /// and through open air they meet nothing else.
    fn limits_after(&self, node: &Node) -> [u32; 2] {
        let Limits { reflections, transmissions, .. } = self.limits;
        match node.beam.edge_source.as_ref().and_then(|source| source.earlier) {
            None => [reflections, transmissions],
            Some(earlier) if earlier.shares_a_face => {
                [reflections - u32::from(reflections > 1), transmissions]
            }
            Some(_) => [0, 0],
        }
    }

    fn allows(&self, node: &Node) -> bool {
        let [reflections, transmissions] = self.limits_after(node);
        node.tally.reflections <= reflections && node.tally.transmissions <= transmissions
    }

    /// The one edge that the beam has come to straight from the transmitter, if it may meet another.
    fn lone_edge<'n>(&self, node: &'n Node) -> Option<&'n EdgeSource> {
        node.beam
            .edge_source
            .as_deref()
            .filter(|_| self.context.request.two_edges && node.steps.len() == 1)
    }

    fn goes_on(&self, node: &Node) -> bool {
        let ([reflections, transmissions], tally) = (self.limits_after(node), node.tally);
        tally.reflections < reflections
            || tally.transmissions < transmissions
            || tally.inside > 0
            || (self.diffracts && node.beam.edge_source.is_none())
            || self.lone_edge(node).is_some()
    }

    fn expand(&self, node: &Node) -> Growth {
        let scene = self.context.scene;
        let (windows, cost) = match &node.beam.edge_source {
            Some(edge_source) => penumbra::windows(scene, node, edge_source),
            None => {
                let pieces = visibility::visible(scene, node);
                let cost = pieces.len();
                (join::join(scene, node.beam.image, pieces), cost)
            }
        };
        let mut bent = match self.lone_edge(node) {
            Some(first) => lit_edges::across_gaps(scene, node, first, &windows),
            None if self.diffracts && node.beam.edge_source.is_none() => {
                lit_edges::at_lit_edges(scene, node, &windows)
            }
            None => Vec::new(),
        };
        if self.context.request.two_edges && node.beam.edge_source.is_none() {
            let firsts =
                bent.iter().filter_map(|node| Some((node, node.beam.edge_source.as_ref()?)));
            let seconds: Vec<_> = firsts
                .flat_map(|(node, first)| lit_edges::across_faces(scene, node, first))
                .collect();
            bent.extend(seconds);
        }
        let specular = windows.iter().flat_map(|window| {
            let options = self.limits.options(scene, node.tally, window.surface, window.back);
            options.into_iter().flatten().map(move |option| node.child(scene, window, option))
        });

        let mut growth = Growth { cost: cost + bent.len(), ..Growth::default() };
        for child in specular.chain(bent).filter(|child| self.allows(child)) {
            let wanted = child.beam.edge_source.is_some() == self.diffracts
                && self.context.reaches_receivers(&child.beam);
            match (wanted, self.goes_on(&child)) {
                (true, true) => {
                    growth.kept.push(child.clone());
                    growth.open.push(Box::new(child));
                }
                (true, false) => growth.kept.push(child),
                (false, true) => growth.open.push(Box::new(child)),
                (false, false) => {}
            }
        }
        growth
    }

    /// Follows an even sample of each generation to the end. Returns the order at which the
    /// whole tree would have cost more than `allowed`.
    fn forecast(&self, nodes: &[Box<Node>], allowed: f64) -> Option<u32> {
        let thin = |nodes: &[Box<Node>]| -> (Open, f64) {
            let sample: Vec<_> =
                nodes.iter().step_by(nodes.len().div_ceil(SAMPLE).max(1)).cloned().collect();
            let weight = nodes.len() as f64 / sample.len().max(1) as f64;
            (sample, weight)
        };
        let (mut sample, mut weight) = thin(nodes);
        let mut cost = 0.0;
        while let Some(highest) = sample.iter().map(|node| node.tally.reflections).max() {
            let growths: Vec<_> =
                sample.par_iter().with_max_len(4).map(|node| self.expand(node)).collect();
            cost += weight * growths.iter().map(|growth| growth.cost as f64).sum::<f64>();
            if cost > allowed {
                return Some(self.limits.reflections.min(highest + 1));
            }
            let (next, thinning) =
                thin(&growths.into_iter().flat_map(|growth| growth.open).collect::<Vec<_>>());
            (sample, weight) = (next, weight * thinning);
        }
        None
    }
}
