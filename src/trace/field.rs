//! The field that one path brings to each receiver.

use super::job::{FIVE_RAY, Job, TWO_RAY};
use super::tile::{SHARED_FACE, TileEntry, TileHeader};
use crate::physics::algebra::{Complex, Vector, Wave};
use crate::physics::antenna::{Frame, aim, couple, radiate};
use crate::physics::diffraction::{Encounter, diffract};
use crate::physics::double_diffraction::{TwoEncounters, diffract_twice};
use crate::physics::fresnel::{Reflections, bounce, penetrate};
use crate::physics::lane::{Lane, TINY};
use crate::physics::step::{DIFFRACT, REFLECT, Step, TRANSMIT};
use crate::record::shared_constants;

shared_constants! {
    TAGS;
    ABSENT = 0;
    DIRECT = 1;
    ORDINARY = 2;
    /// Has as many reflections as are allowed.
    HIGHEST = 3;
    /// The bounces of the reduced models: floor, ceiling, left wall and right wall.
    FLOOR = 4;
}

/// A path at a receiver. The amplitude leaves out λ/4π and the transmitter's power.
#[derive(Clone, Copy)]
pub(super) struct Contribution<L> {
    pub amplitude: Complex<L>,
    /// The path's delay as a length, less a length that all paths to the receiver share.
    pub excess: L,
    pub tag: L,
}

impl<L: Lane> Contribution<L> {
    #[inline(always)]
    pub(super) fn absent(like: L) -> Self {
        Self {
            amplitude: Complex::splat(like, [0.0; 2]),
            excess: like.splat(0.0),
            tag: like.splat(ABSENT as f32),
        }
    }

    #[inline(always)]
    pub(super) fn is(&self, tag: u32) -> L::Mask {
        (self.tag - tag as f32).abs().below(self.tag.splat(0.5))
    }

    #[inline(always)]
    pub(super) fn select(mask: L::Mask, a: Self, b: Self) -> Self {
        Self {
            amplitude: Complex::select(mask, a.amplitude, b.amplitude),
            excess: L::select(mask, a.excess, b.excess),
            tag: L::select(mask, a.tag, b.tag),
        }
    }
}

/// What a listing tells of a path, beyond its contribution.
#[derive(Clone, Copy)]
pub(super) struct PathDetails<L> {
    /// Where it leaves the transmitter for, and where it reaches the receiver from.
    pub departure: Vector<L>,
    pub arrival: Vector<L>,
    /// What the walls that it crosses add to its time of flight, in periods.
    pub late: L,
}

impl<L: Lane> PathDetails<L> {
    #[inline(always)]
    pub(super) fn select(mask: L::Mask, a: Self, b: Self) -> Self {
        Self {
            departure: Vector::select(mask, a.departure, b.departure),
            arrival: Vector::select(mask, a.arrival, b.arrival),
            late: L::select(mask, a.late, b.late),
        }
    }
}

/// The receivers in a register.
pub(super) struct LinkEnds<L> {
    pub offset: Vector<L>,
    link: Vector<L>,
    transmitter: Frame<L>,
    receiver: Frame<L>,
}

#[inline(always)]
pub(super) fn link_ends<L: Lane>(
    job: &Job<'_>,
    header: &TileHeader,
    offset: Vector<L>,
) -> LinkEnds<L> {
    let like = offset.x;
    let [sender, receiver] = &job.antennas;
    let outward = Vector::splat(like, header.transmitter_boresight);
    let inward = Vector::splat(like, header.receiver_boresight);
    LinkEnds {
        offset,
        link: Vector::splat(like, header.link) + offset,
        transmitter: aim(sender, offset.mul_add(like.splat(sender.follows), outward)),
        receiver: aim(receiver, offset.mul_add(like.splat(receiver.follows), inward)),
    }
}

/// A path as its receiver sees it.
#[derive(Clone, Copy)]
pub(super) struct UnfoldedPath<L> {
    /// Where it comes from.
    pub direction: Vector<L>,
    pub length: L,
    /// How much longer it is than the path to the tile's centre. As a difference of squares over
    /// a sum, this keeps its digits however long the path is.
    beyond: L,
    /// The distance from the diffracting edge: straight to its line, and along the path.
    pub radius: L,
    pub to_edge: L,
}

#[inline(always)]
pub(super) fn unfold<L: Lane>(entry: &TileEntry, offset: Vector<L>) -> UnfoldedPath<L> {
    let like = offset.x;
    let centre = Vector::splat(like, entry.offset);
    if entry.source_radius == 0.0 {
        let whole = centre + offset;
        let length = whole.dot(whole).at_least(1e-18).sqrt();
        let beyond = offset.dot(centre + whole) / (length + entry.length);
        return UnfoldedPath {
            direction: whole * -length.recip(),
            length,
            beyond,
            radius: length,
            to_edge: length,
        };
    }
    let axis = Vector::splat(like, entry.axis);
    let shift = axis.dot(offset);
    let sideways = axis.mul_add(-shift, offset);
    let outward = centre + sideways;
    let radius = outward.dot(outward).at_least(1e-18).sqrt();
    let widening = sideways.dot(centre + outward) / (radius + entry.radius);
    let (across, along) = (radius + entry.source_radius, shift + entry.along);
    let length = across.mul_add(across, along * along).sqrt();
    let beyond = (widening * (across + (entry.radius + entry.source_radius))
        + shift * (along + entry.along))
        / (length + entry.length);
    UnfoldedPath {
        direction: outward.mul_add(across / radius, axis * along) * -length.recip(),
        length,
        beyond,
        radius,
        to_edge: length * radius / across,
    }
}

/// Follows the path backwards, which by reciprocity gives the same coupling.
#[inline(always)]
pub(super) fn field<L: Lane>(
    job: &Job<'_>,
    entry: &TileEntry,
    ends: &LinkEnds<L>,
    lit: &[L; 4],
    reflections: &mut Reflections<L>,
) -> (Contribution<L>, PathDetails<L>) {
    let like = ends.offset.x;
    let settings = &job.settings;
    let path = unfold(entry, ends.offset);
    let range = Some(path.length * settings.turns_per_m);
    let mut wave = radiate(&job.antennas[1], &job.samples, &ends.receiver, path.direction, range);
    let (steps, mut delay) = (entry.steps_in(job), like.splat(0.0));
    let mut backwards = steps.iter().rev();
    while let Some(step) = backwards.next() {
        if step.kind == DIFFRACT {
            let earlier = if entry.gap > 0.0 { backwards.next() } else { None };
            wave = like.apart(
                #[inline(always)]
                || round_edges(job, entry, &path, step, earlier, wave, lit),
            );
            continue;
        }
        let surface = &job.geometry.surfaces[step.element as usize];
        let (normal, layering) =
            (Vector::splat(like, surface.normal), surface.layering ^ step.side);
        if step.kind == REFLECT {
            wave = bounce(wave, normal, &job.walls, reflections, layering);
        } else if step.kind == TRANSMIT {
            delay = delay + job.walls.delay(layering, normal.dot(wave.direction).abs());
            wave = penetrate(wave, normal, &job.walls, layering);
        }
    }
    let sent = radiate(&job.antennas[0], &job.samples, &ends.transmitter, -wave.direction, range);
    let mut spreading = path.length.recip();
    if settings.absorption > 0.0 {
        spreading = spreading * (path.length * -settings.absorption).exp2();
    }
    let travel = Complex::lag(
        path.beyond.mul_add(like.splat(settings.turns_per_m), like.splat(entry.turns)),
    )
    .scale(spreading);

    let tag = match steps {
        [] => like.splat(DIRECT as f32),
        [step] if settings.model >= TWO_RAY => {
            let normal = Vector::splat(like, job.geometry.surfaces[step.element as usize].normal);
            bounce_tag(normal * like.splat(1.0 - 2.0 * step.side as f32), ends.link, settings.model)
        }
        _ => like.splat(
            if entry.reflections == settings.highest_order { HIGHEST } else { ORDINARY } as f32,
        ),
    };
    let mut found = Contribution {
        amplitude: couple(&sent, &wave).times(travel),
        excess: path.beyond + entry.excess + delay * settings.turns_per_m.recip(),
        tag,
    };
    if steps.is_empty() {
        let coincident = path.length.below(like.splat(coincident_within(entry.length)));
        found = Contribution::select(coincident, Contribution::absent(like), found);
    }
    (found, PathDetails { departure: -wave.direction, arrival: path.direction, late: delay })
}

/// A receiver so near is at the transmitter, to within rounding, and has only echoes.
fn coincident_within(to_centre: f32) -> f32 {
    1e-6 + 3e-7 * to_centre
}

/// Round the path's last edge, and the one before it if it has two.
#[inline(always)]
fn round_edges<L: Lane>(
    job: &Job<'_>,
    entry: &TileEntry,
    path: &UnfoldedPath<L>,
    step: &Step,
    earlier: Option<&Step>,
    wave: Wave<L>,
    lit: &[L; 4],
) -> Wave<L> {
    let (like, edges, turns_per_m) = (path.length, &job.geometry.edges, job.settings.turns_per_m);
    let (edge, before) = (&edges[step.element as usize], path.to_edge * turns_per_m);
    // The path's length in wavelengths, for each metre that it goes across the edges.
    let stretch = before / path.radius;
    let Some(earlier) = earlier else {
        let reduced_length = before * entry.source_radius / (path.radius + entry.source_radius);
        let encounter = Encounter {
            departure: entry.source_turns,
            reduced_length,
            through: step.side,
            lit: *lit,
        };
        return diffract(wave, edge, &encounter, &job.walls);
    };
    let encounters = TwoEncounters {
        departures: [entry.source_turns, entry.earlier_turns[1]],
        second_arrival: entry.earlier_turns[0],
        lengths: [
            before,
            stretch * entry.gap,
            stretch * (entry.source_radius - entry.gap).max(1e-9),
        ],
        through: [step.side, earlier.side],
        lit: [*lit, lit_signs(like, entry.earlier_sides)],
        share_a_face: entry.earlier_sides & SHARED_FACE != 0,
    };
    like.apart(
        #[inline(always)]
        || diffract_twice(wave, [edge, &edges[earlier.element as usize]], &encounters, &job.walls),
    )
}

/// 1 for each boundary whose bit says that its side is lit, and otherwise -1.
#[inline(always)]
pub(super) fn lit_signs<L: Lane>(like: L, bits: u32) -> [L; 4] {
    let [a, b, c, d] = [1, 2, 4, 8].map(|bit| if bits & bit != 0 { 1.0 } else { -1.0 });
    [like.splat(a), like.splat(b), like.splat(c), like.splat(d)]
}

/// Floor, ceiling, left or right, by which way a surface faces to within 45°. An end wall is none.
#[inline(always)]
fn bounce_tag<L: Lane>(normal: Vector<L>, link: Vector<L>, model: u32) -> L {
    let like = normal.x;
    let level = (normal.z * normal.z).below(like.splat(0.5));
    let floor = !level & normal.z.above(like.splat(0.0));
    if model != FIVE_RAY {
        return like.splat(FLOOR as f32).only(floor);
    }
    // A vertical link is taken to run along x.
    let ahead = link.x + link.z.abs() * 1e-5 + TINY;
    let (along, leftward) =
        (normal.x * ahead + normal.y * link.y, normal.y * ahead - normal.x * link.y);
    let wall = L::select(leftward.below(like.splat(0.0)), like.splat(2.0), like.splat(3.0));
    let which = L::select(level, wall, like.splat(1.0).only(!floor));
    (which + FLOOR as f32).only(!level | leftward.abs().above(along.abs()))
}
