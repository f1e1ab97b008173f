//! The GPU back end. `shaders/transport.wgsl` says how its threads share the rays.

use std::sync::OnceLock;

use bytemuck::cast_slice;

use super::Round;
use super::ball::Ball;
use super::emission::{DRAWS, SPECULAR_SCALE};
use super::interaction::{HEAVIEST_BIRTH, SURVIVING_SHARE};
use super::profile::{DELAY_BINS, DELAYS};
use super::ray::{CROSSED_AMPLITUDE, RAY_FLAGS, Ray};
use super::round::{
    COUNTS_A_SHARE, COUNTS_A_SQUARE, Cell, Draws, MOST_COUNTS, RoundPlan, TALLIES, TallyScale,
    WallLayerings, WeightWindow,
};
use super::round_result::{ReceiverEstimate, RoundResult, TallyReader};
use super::stencil::{POINTS, Stencil};
use crate::error::Result;
use crate::gpu::{Gpu, Lease, Program, Reading, Source, failure, shader_files};
use crate::physics::antenna::{PatternSample, Radiator, SHAPES};
use crate::physics::face::WallRules;
use crate::physics::fresnel::{Layering, Medium};
use crate::progress::Cancel;
use crate::record::{Record, pool, record, shared_constants};
use crate::scene::tables::{BoxNode, NodeLinks, PlaneRecord, StencilPoint};

shared_constants! {
    INDICES;
    /// Words of the status: threads that finished, and the transmitter's rays that have been
    /// taken, and followed to their ends.
    TRANSPORT_KERNEL = 0;
    CONDENSE_KERNEL = 1;
    STARTED = 2;
    COMPLETED = 3;
    STATUS_WORDS = 4;
    ESTIMATE_WORDS = size_of::<ReceiverEstimate>() as u32 / 4;
    /// Rays that a thread's stack holds.
    MOST_WAITING = 16;
    FLAGS_WORD = std::mem::offset_of!(Ray, flags) as u32 / 4;
}

/// Enough to fill a large card, in 80 MB of stacks.
const MOST_THREADS: u64 = 1 << 15;
/// Each is a few milliseconds of a real card's work at most.
const DISPATCHES_A_SUBMISSION: u64 = 6;

record! {
    struct Dispatch {
        threads: u32,
        sent: u32,
    }
}

record! {
    /// A thread between dispatches.
    struct ThreadState {
        waiting: u32,
        /// Where the top ray had got to among the balls, and its shares and their squares so far.
        /// They are rounded to counts only when whole, so that it cannot matter where it stopped.
        ball_node: u32,
        shares: [f32; 2],
    }
}

pool! {
    /// What all the rounds of an estimate share.
    struct Site in job_pool {
        layerings: Layering,
        media: Medium,
        samples: PatternSample,
        antennas: Radiator,
        wall_rules: WallRules,
        wall_layerings: WallLayerings,
        balls: Ball,
        cuts: PlaneRecord,
        stencil: StencilPoint,
        ball_nodes: BoxNode,
        ball_links: NodeLinks,
        cells: Cell,
    }
}

pool! {
    struct RoundTables in round_pool {
        dispatches: Dispatch,
        plans: RoundPlan,
        tally_scales: TallyScale,
        windows: WeightWindow,
        draws: Draws,
    }
}

const FIXED_SENDER: Program = Program {
    name: "transport",
    kernels: &["transport_kernel", "condense_kernel"],
    writes: &[false, false, true, true, true, false, true],
    source: || source(false),
};

/// Unless the transmitter is aimed at each receiver in turn, the code for that is compiled out.
pub(crate) fn program(sender_follows: bool) -> &'static Program {
    const AIMED: Program =
        Program { name: "transport with aiming", source: || source(true), ..FIXED_SENDER };
    if sender_follows { &AIMED } else { &FIXED_SENDER }
}

pub(crate) fn program_for(round: &Round<'_>) -> &'static Program {
    program(round.problem.sender_follows())
}

fn source(sender_follows: bool) -> String {
    let estimate = "index * ESTIMATE_WORDS";
    Source::new()
        .constants(&[INDICES, SHAPES, RAY_FLAGS, TALLIES, POINTS, DELAYS, DRAWS])
        .real("SPECULAR_SCALE", SPECULAR_SCALE)
        .real("SURVIVING_SHARE", SURVIVING_SHARE)
        .real("HEAVIEST_BIRTH", HEAVIEST_BIRTH)
        .real("CROSSED_AMPLITUDE", CROSSED_AMPLITUDE)
        .real("COUNTS_A_SHARE", COUNTS_A_SHARE)
        .real("COUNTS_A_SQUARE", COUNTS_A_SQUARE)
        .real("MOST_COUNTS", MOST_COUNTS)
        .declare(&format!("const SENDER_FOLLOWS = {sender_follows};\n"))
        .declare(&Site::wgsl())
        .declare(&RoundTables::wgsl())
        .declare(&ReceiverEstimate::declaration())
        .declare(&ReceiverEstimate::storer("deliver_estimate", "result", estimate, "1u"))
        .state::<Ray>("ray", 0, "(MOST_WAITING * threads)")
        .state::<ThreadState>("progress", STACK_WORDS, "threads")
        .with_files(&shader_files!(
            "fresnel",
            "antenna",
            "face",
            "cast",
            "ray",
            "flight",
            "score",
            "interaction",
            "transport",
            "round_result"
        ))
}

const STACK_WORDS: usize = MOST_WAITING as usize * size_of::<Ray>() / 4;

/// The device's copy of what the rounds of one estimate share.
pub(crate) type ResidentSite = OnceLock<Result<Lease>>;

/// The twin of `cpu::sample`.
pub(crate) fn sample(
    gpu: &Gpu,
    round: &Round<'_>,
    site: &ResidentSite,
    cancel: &Cancel,
    reader: &mut TallyReader<'_>,
) -> Result<()> {
    let (counts, result) = gpu.guard(|| run(gpu, round, site, cancel))?;
    gpu.receive(result, |words| {
        let (estimates, delays) = words.split_at(round.balls.len() * ESTIMATE_WORDS as usize);
        let (receiver_estimates, delays) = (cast_slice(estimates), cast_slice(delays));
        reader(RoundResult { counts, receiver_estimates, delays });
    })
}

/// Returns the tallies before the first ball's, and the result on its way back.
fn run(
    gpu: &Gpu,
    round: &Round<'_>,
    site: &ResidentSite,
    cancel: &Cancel,
) -> Result<(Vec<u64>, Reading)> {
    let (sent, words) = (round.sent(), 2 * round.tallies() as u64);
    let thread_words = (STACK_WORDS + size_of::<ThreadState>() / 4) as u64;
    if 4 * words.max(thread_words) > gpu.most_bytes() {
        return Err(failure("the sampled rest's tallies do not fit in the GPU's buffers"));
    }
    let room = (gpu.most_bytes() / 4 / thread_words).min(gpu.most_threads());
    // Several rays a thread keep the lanes busy, although some live far longer than others.
    let threads = u64::from(sent.div_ceil(8)).min(MOST_THREADS).min(room);
    let (kernels, scene) = (gpu.kernels(program_for(round))?, gpu.scene(round.problem.geometry)?);
    let site = site.get_or_init(|| gpu.upload("the table of receivers", &Site::new(round)));
    let tables = RoundTables {
        dispatches: vec![Dispatch { threads: threads as u32, sent }],
        plans: vec![round.plan],
        tally_scales: round.tally_scales.clone(),
        windows: round.windows.to_vec(),
        draws: round.draws.clone(),
    };
    let (site, tables) = (site.as_ref().map_err(Clone::clone)?, gpu.upload("a round", &tables)?);
    let [status, stacks, tallies, result] =
        [STATUS_WORDS.into(), threads * thread_words, words, result_words(round, true)]
            .map(|words| gpu.scratch(words));
    let bindings =
        gpu.bind(&kernels, &[&scene, site, &status, &stacks, &tallies, &tables, &result]);
    let mut work = gpu.submission();
    work.clear(&status, 0..STATUS_WORDS.into()).clear(&tallies, 0..words);
    work.clear(&stacks, threads * STACK_WORDS as u64..threads * thread_words);

    // By kernel, the threads dispatched so far.
    let mut dispatched = [0; 2];
    let is_over = |status: Reading, dispatched: [u64; 2]| -> Result<bool> {
        let status = gpu.receive(status, <[u32]>::to_vec)?;
        for (kernel, threads) in (0..).zip(dispatched) {
            kernels.verify(&status, kernel, threads % (1 << 32))?;
        }
        Ok(status[COMPLETED as usize] == sent || cancel.is_cancelled())
    };
    // A result is large, so only a short round asks for it before it is known to be over.
    let mut asks_early = u64::from(sent) <= 16 * threads;
    loop {
        for _ in 0..DISPATCHES_A_SUBMISSION {
            work.dispatch(&bindings, TRANSPORT_KERNEL, threads);
            dispatched[TRANSPORT_KERNEL as usize] += threads;
        }
        if !std::mem::take(&mut asks_early) {
            let [progress] = work.submit_and_read([(&status, 0..STATUS_WORDS.into())]);
            if !is_over(progress, dispatched)? {
                continue;
            }
        }
        work.dispatch(&bindings, CONDENSE_KERNEL, round.balls.len() as u64);
        dispatched[CONDENSE_KERNEL as usize] += round.balls.len() as u64;
        let [progress, halves, estimates] = work.submit_and_read([
            (&status, 0..STATUS_WORDS.into()),
            (&tallies, 0..2 * u64::from(round.plan.first_ball)),
            (&result, 0..result_words(round, round.wants_delays)),
        ]);
        let whole = |&[low, high]: &[u32; 2]| u64::from(low) | u64::from(high) << 32;
        let counts =
            gpu.receive(halves, |halves| halves.as_chunks().0.iter().map(whole).collect())?;
        if is_over(progress, dispatched)? {
            return Ok((counts, estimates));
        }
        gpu.receive(estimates, |_| ())?;
    }
}

fn result_words(round: &Round<'_>, with_delays: bool) -> u64 {
    round.balls.len() as u64 * u64::from(ESTIMATE_WORDS + u32::from(with_delays) * DELAY_BINS)
}

impl Site {
    fn new(round: &Round<'_>) -> Self {
        let (problem, balls, nodes) = (round.problem, round.balls, BoxNode::all(&round.balls.bvh));
        Self {
            layerings: problem.walls.layerings.clone(),
            media: problem.walls.media.clone(),
            samples: problem.samples.to_vec(),
            antennas: problem.antennas.to_vec(),
            wall_rules: problem.wall_rules.clone(),
            wall_layerings: round.wall_layerings.to_vec(),
            balls: balls.all.clone(),
            cuts: balls.cuts.clone(),
            stencil: Stencil::Full.points().to_vec(),
            ball_links: NodeLinks::all(&nodes),
            ball_nodes: nodes,
            cells: round.cells.to_vec(),
        }
    }
}
