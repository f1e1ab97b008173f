//! Diffracted paths to a few receivers, found from both ends.
//!
//! A penumbra cannot tell what is hidden, so in a large scene it takes in most of the faces. A beam
//! from a point can. Each receiver grows a tree of its own, and wherever it sees a stretch of an
//! edge that the transmitter's tree lights, Keller's law says whether a ray joins the two.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use glam::DVec3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::beam::{Node, Portal};
use super::branches::Branches;
use super::edge_source::EdgeSource;
use super::exact::{self, Tree, TreeBuilder, TreeKind};
use super::lit_edges::{diffracted, lit_edges, second_edge};
use super::rules::Rules;
use crate::error::Result;
use crate::physics::step::REFLECT;
use crate::scene::Scene;
use crate::scene::bvh::Bvh;
use crate::scene::geometry::{ASKEW, Bounds, Plane, hull};
use crate::scene::review::{Placement, placement};

/// With fewer faces than this for each receiver, penumbras cost less.
const FACES_A_RECEIVER: usize = 4;
/// One receiver in so many shows which orders will fit the budget.
const PILOT_STRIDE: usize = 32;
/// Beams are this much wider than the rays that they were made for.
const MARGIN_M: f64 = 1e-3;

pub(crate) fn is_worth_it(scene: &Scene, receivers: usize) -> bool {
    receivers.saturating_mul(FACES_A_RECEIVER) < scene.faces.len()
}

/// A beam from a point on a surface would miss the bounce at that point.
pub(super) fn is_possible(scene: &Scene, receivers: &[DVec3]) -> bool {
    !receivers.is_empty()
        && receivers.par_iter().all(|&point| placement(scene, point) != Placement::OnSurface)
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Sequence {
    /// The transmitter's beam that has just left an edge, and any further edge across open air.
    lit: u32,
    second: Option<u32>,
    /// From there on: each surface, whether the ray arrives at its back, and whether it crosses.
    surfaces: SmallVec<[(u32, bool, bool); 3]>,
}

/// One receiver's ray along a sequence.
struct Meeting {
    sequence: Sequence,
    /// Where it leaves the last edge, and the image of the receiver that it then heads for.
    turning: f64,
    image: DVec3,
}

struct Matcher<'a> {
    builder: &'a TreeBuilder<'a>,
    scene: &'a Scene,
    /// By wedge, and then by reflections.
    lit: &'a [Node],
    /// Where each wedge's beams start in `lit`.
    firsts: Vec<usize>,
    /// Over the stretches that the transmitter lights with no reflection or transmission.
    direct: Branches,
    /// The beams in `lit` that may go on to a second edge.
    lone: Vec<u32>,
    /// How far a viewpoint is moved off a plane that it lies in.
    nudge: f64,
}

fn source_of(node: &Node) -> &EdgeSource {
    node.beam.edge_source.as_ref().expect("the beam has left an edge")
}

/// The diffracted beams that carry a path to one of the receivers.
pub(super) fn search(builder: &TreeBuilder<'_>, receivers: &[DVec3]) -> Result<Tree> {
    let Tree { nodes: mut lit, stopped_at } =
        TreeBuilder { kind: TreeKind::Edges, ..*builder }.grow()?;
    lit.par_sort_by_cached_key(|node| (source_of(node).wedge, node.history.reflections));
    let matcher = Matcher::new(builder, &lit);
    let (budget, wanted) = (builder.context.request.budget, builder.rules.limits.reflections + 1);

    let pilots: Vec<_> = receivers.iter().copied().step_by(PILOT_STRIDE).collect();
    let share = (budget as f64 * pilots.len() as f64 / receivers.len() as f64) as u64;
    let mut orders = stopped_at.unwrap_or(wanted);
    orders =
        (1..orders).find(|&order| matcher.meet(&pilots, order, share).is_none()).unwrap_or(orders);
    let meetings = loop {
        builder.context.watch.searching(orders.saturating_sub(1), wanted - 1)?;
        let Some(order) = orders.checked_sub(1) else { break Vec::new() };
        match matcher.meet(receivers, order, budget) {
            Some(meetings) => break meetings,
            None => orders = order,
        }
    };
    let alike = meetings.par_chunk_by(|a, b| a.sequence == b.sequence);
    let nodes = alike.filter_map(|meetings| matcher.beam(meetings)).collect();
    Ok(Tree { nodes, stopped_at: Some(orders).filter(|&orders| orders < wanted) })
}

impl<'a> Matcher<'a> {
    fn new(builder: &'a TreeBuilder<'a>, lit: &'a [Node]) -> Self {
        let scene = builder.context.scene;
        let nudge = (8.0 * scene.corner_tolerance).max(1e-6);
        let first = |wedge: u32| lit.partition_point(|node| source_of(node).wedge < wedge);
        let direct = (0..)
            .zip(lit)
            .filter(|(_, node)| node.history.reflections + node.history.transmissions == 0);
        let around =
            |node: &Node| Bounds::around(source_of(node).ends()).padded(MARGIN_M + 4.0 * nudge);
        let two_edges = builder.context.request.two_edges;
        let lone = direct.clone().filter(|(_, node)| two_edges && node.lone_edge().is_some());
        Self {
            builder,
            scene,
            lit,
            firsts: (0..=scene.wedges().all.len() as u32).map(first).collect(),
            lone: lone.map(|(index, _)| index).collect(),
            direct: Branches::new(&Bvh::over(direct.map(|(index, node)| (index, around(node))))),
            nudge,
        }
    }

    fn margin(&self) -> f64 {
        MARGIN_M + 4.0 * self.nudge
    }

    /// The rays of up to so many reflections, by sequence; or none, if they cost over `budget`.
    fn meet(&self, receivers: &[DVec3], reflections: u32, budget: u64) -> Option<Vec<Meeting>> {
        let (scene, spent) = (self.scene, AtomicU64::new(0));
        let rules = self.builder.rules.with_reflections(reflections);
        let of_receiver = |&receiver: &DVec3| {
            // From within a face's plane, the face and so its edges cannot be seen.
            let holds = |plane: &Plane| plane.height(receiver).abs() <= scene.corner_tolerance;
            let sides: &[f64] = if scene.planes.iter().any(holds) { &[-1.0, 1.0] } else { &[0.0] };
            let viewpoint = |side: &f64| Node::root(receiver + side * self.nudge * ASKEW);
            let (mut open, mut meetings): (Vec<_>, _) =
                (sides.iter().map(viewpoint).collect(), Vec::new());
            while let Some(node) = open.pop() {
                let cost = self.look(&rules, receiver, &node, &mut open, &mut meetings) as u64;
                let is_over = spent.fetch_add(cost, Ordering::Relaxed) + cost > budget;
                if is_over || self.builder.context.watch.cancel.is_cancelled() {
                    return None;
                }
            }
            Some(meetings)
        };
        let each: Option<Vec<_>> = receivers.par_iter().with_max_len(1).map(of_receiver).collect();
        let mut meetings: Vec<_> = each?.into_iter().flatten().collect();
        meetings.par_sort_by(|a, b| a.sequence.cmp(&b.sequence));
        Some(meetings)
    }

    /// Adds the children and the meetings of one of a receiver's beams. Returns what that cost.
    fn look(
        &self,
        rules @ Rules { limits, .. }: &Rules,
        receiver: DVec3,
        node: &Node,
        open: &mut Vec<Node>,
        meetings: &mut Vec<Meeting>,
    ) -> usize {
        let (scene, history, before) = (self.scene, node.history, meetings.len());
        let mirrors = node.steps.iter().filter(|step| step.kind == REFLECT);
        let image =
            mirrors.fold(receiver, |image, step| scene.surface_plane(step.element).mirror(image));
        let mut add = |lit: usize, second: Option<u32>, turning: f64| {
            let surfaces = node.steps.iter().rev().map(|step| {
                let crosses = step.kind != REFLECT;
                (step.element, (step.side == 1) != crosses, crosses)
            });
            let sequence = Sequence { lit: lit as u32, second, surfaces: surfaces.collect() };
            meetings.push(Meeting { sequence, turning, image });
        };
        let fits = |lit: &Node| {
            let [reflections, transmissions] = lit.allowance(&self.builder.rules.limits);
            lit.history.reflections + history.reflections <= reflections.min(limits.reflections)
                && lit.history.transmissions + history.transmissions <= transmissions
        };

        // With nothing left to spend, testing the few directly lit edges costs less than seeing.
        let is_spent = [history.reflections, history.transmissions, history.inside]
            == [limits.reflections, limits.transmissions, 0];
        if let Some(front) = node.beam.sides.first().filter(|_| is_spent) {
            let mut cost = 0;
            for index in self.direct.within(&node.beam, self.margin()) {
                let (lit, source) =
                    (&self.lit[index as usize], source_of(&self.lit[index as usize]));
                let Some(turning) = self.turning(source, image, source.span) else { continue };
                let point = source.start + turning * source.axis;
                if fits(lit) && self.lights(node, source.wedge, point) {
                    cost += 1;
                    if !scene.surely_blocks(front.crossing(point, image), point) {
                        add(index as usize, None, turning);
                    }
                }
            }
            return cost;
        }

        let (portals, mut cost) = self.builder.portals(node, None);
        open.extend(exact::children(scene, rules, node, &portals));
        for seen in lit_edges(scene, node, &portals) {
            let of_wedge = self.firsts[seen.wedge as usize]..self.firsts[seen.wedge as usize + 1];
            let within = |&index: &usize| {
                self.lit[index].history.reflections + history.reflections <= limits.reflections
            };
            for index in of_wedge.take_while(within).filter(|&index| fits(&self.lit[index])) {
                if let Some(turning) = self.turning(source_of(&self.lit[index]), image, seen.span) {
                    add(index, None, turning);
                }
            }
            for &index in self.lone.iter().filter(|_| node.steps.is_empty()) {
                let first = source_of(&self.lit[index as usize]);
                let Some(second) = second_edge(scene, first, seen.wedge, None) else { continue };
                let Some(turning) = self.turning(&second, image, seen.span) else { continue };
                cost += 1;
                if !self.gap_is_blocked(&second, turning) {
                    add(index as usize, Some(seen.wedge), turning);
                }
            }
        }
        cost + meetings.len() - before
    }

    /// Where a ray from an edge to `image` bends, if that is both lit and seen.
    fn turning(&self, source: &EdgeSource, image: DVec3, seen: [f64; 2]) -> Option<f64> {
        let (along, offset) = source.cylindrical(image);
        let turning = source.turning_point(along, offset.length());
        let [low, high] = [source.span[0].max(seen[0]), source.span[1].min(seen[1])];
        (low - self.margin()..=high + self.margin()).contains(&turning).then_some(turning)
    }

    /// Whether a point of a wedge is within a beam that has not just left one of its faces.
    fn lights(&self, node: &Node, wedge: u32, point: DVec3) -> bool {
        let (scene, leaving) = (self.scene, node.leaving(self.scene)[0]);
        let allowance = node.beam.allowance(&Bounds::around([point]), scene) + self.margin();
        node.beam.sides.iter().all(|side| side.height(point) >= -allowance)
            && !scene.wedge_planes(wedge).contains(&leaving)
    }

    fn gap_is_blocked(&self, second: &EdgeSource, turning: f64) -> bool {
        let wedge = self.scene.wedge(second.wedge);
        let back = wedge.outward(second.source_angle)
            + (second.source_along - turning) / second.source_radius * wedge.axis;
        let (point, gap) = (wedge.at(turning), second.earlier.map_or(0.0, |first| first.gap));
        // Edges that are not quite parallel leave the far end a little off its own.
        self.scene.surely_blocks(point, point + 0.98 * gap * back)
    }

    /// A narrow beam about the rays of one sequence.
    fn beam(&self, meetings: &[Meeting]) -> Option<Node> {
        let (scene, sequence, margin) = (self.scene, &meetings[0].sequence, self.margin());
        let mut node = self.lit[sequence.lit as usize].clone();
        if let Some(wedge) = sequence.second {
            node = diffracted(&node, second_edge(scene, source_of(&node), wedge, None)?);
        }
        let source = Arc::make_mut(&mut node.beam).edge_source.as_mut()?;
        let turnings = || meetings.iter().map(|meeting| meeting.turning);
        source.span =
            [turnings().reduce(f64::min)? - margin, turnings().reduce(f64::max)? + margin];
        let leaving =
            |meeting: &Meeting| [source.start + meeting.turning * source.axis, meeting.image];
        let mut rays: Vec<_> = meetings.iter().map(leaving).collect();
        for &(surface, back, crosses) in &sequence.surfaces {
            let plane = scene.surface_plane(surface);
            for [point, image] in &mut rays {
                *point = plane.crossing(*point, *image);
                *image = if crosses { *image } else { plane.mirror(*image) };
            }
            rays.retain(|ray| ray[0].is_finite());
            let [u, v] = plane.axes().map(|axis| margin * axis);
            let around =
                rays.iter().flat_map(|ray| [u + v, u - v, -u - v, v - u].map(|step| ray[0] + step));
            let corners =
                Some(hull(&Vec::from_iter(around), plane)).filter(|hull| hull.len() > 2)?;
            let option =
                self.builder.rules.moves(scene, node.history, surface, back)[usize::from(crosses)]?;
            node = node.child(scene, &Portal { surface, back, corners, exact: false }, option);
        }
        Some(node)
    }
}
