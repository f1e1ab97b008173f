//! The GPU back end. `shaders/transport.wgsl` says how its threads share the rays.

use super::Round;
use super::ball::{Ball, BallPoint, POINTS};
use super::emission::{DRAWS, SPECULAR_SCALE};
use super::interaction::{HEAVIEST_BIRTH, SURVIVING_SHARE};
use super::profile::DELAYS;
use super::ray::{CROSSED_AMPLITUDE, HISTORIES, Ray};
use super::round::{
    COUNTS_A_SHARE, COUNTS_A_SQUARE, Cell, Gauge, MOST_COUNTS, RoundPlan, TALLIES, WallRecord,
    Window,
};
use crate::error::Result;
use crate::gpu::{Gpu, Program, Source, failure, shader_files};
use crate::physics::antenna::{PatternSample, Radiator, SHAPES};
use crate::physics::fresnel::{Layering, Medium};
use crate::progress::Cancel;
use crate::record::{pool, record, shared_constants};
use crate::scene::tables::{BoxNode, NodeLinks, PlaneRecord};

shared_constants! {
    INDICES;
    /// Words of the status: threads that finished, and the transmitter's rays that have been
    /// taken, and followed to their ends.
    TRANSPORT_KERNEL = 0;
    STARTED = 1;
    COMPLETED = 2;
    /// Rays that a thread's stack holds.
    MOST_WAITING = 16;
    HISTORY_WORD = std::mem::offset_of!(Ray, history) as u32 / 4;
}

/// Enough to fill a large card, in 80 MB of stacks.
const MOST_THREADS: u64 = 1 << 15;
/// Each is a few milliseconds of a real card's work at most.
const DISPATCHES_A_SUBMISSION: u64 = 4;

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
        /// Where the top ray had got to among the balls.
        ball_node: u32,
    }
}

pool! {
    struct Tables in job_pool {
        dispatches: Dispatch,
        plans: RoundPlan,
        layerings: Layering,
        media: Medium,
        samples: PatternSample,
        antennas: Radiator,
        slabs: WallRecord,
        balls: Ball,
        cuts: PlaneRecord,
        pattern: BallPoint,
        ball_nodes: BoxNode,
        ball_links: NodeLinks,
        gauges: Gauge,
        windows: Window,
        cells: Cell,
    }
}

const FIXED_SENDER: Program = Program {
    name: "transport",
    kernels: &["transport_kernel"],
    writes: &[false, false, true, true, true],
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
    Source::new()
        .constants(&[INDICES, SHAPES, HISTORIES, TALLIES, POINTS, DELAYS, DRAWS])
        .real("SPECULAR_SCALE", SPECULAR_SCALE)
        .real("SURVIVING_SHARE", SURVIVING_SHARE)
        .real("HEAVIEST_BIRTH", HEAVIEST_BIRTH)
        .real("CROSSED_AMPLITUDE", CROSSED_AMPLITUDE)
        .real("COUNTS_A_SHARE", COUNTS_A_SHARE)
        .real("COUNTS_A_SQUARE", COUNTS_A_SQUARE)
        .real("MOST_COUNTS", MOST_COUNTS)
        .declare(&format!("const SENDER_FOLLOWS = {sender_follows};\n"))
        .declare(&Tables::wgsl())
        .state::<Ray>("ray", 0, "(MOST_WAITING * threads)")
        .state::<ThreadState>("progress", STACK_WORDS, "threads")
        .with_files(&shader_files!(
            "fresnel",
            "antenna",
            "cast",
            "ray",
            "flight",
            "score",
            "interaction",
            "transport"
        ))
}

const STACK_WORDS: usize = MOST_WAITING as usize * size_of::<Ray>() / 4;

/// The twin of `cpu::sample`.
pub(crate) fn sample(gpu: &Gpu, round: &Round<'_>, cancel: &Cancel) -> Result<Vec<u64>> {
    let (sent, words) = (round.sent(), 2 * round.tallies() as u64);
    let thread_words = (STACK_WORDS + size_of::<ThreadState>() / 4) as u64;
    if 4 * words.max(thread_words) > gpu.most_bytes() {
        return Err(failure("the sampled rest's tallies do not fit in the GPU's buffers"));
    }
    let room = (gpu.most_bytes() / 4 / thread_words).min(gpu.most_threads());
    // Several rays a thread keep the lanes busy, although some rays live far longer than others.
    let threads = u64::from(sent.div_ceil(8)).min(MOST_THREADS).min(room);
    gpu.guard(|| {
        let (kernels, scene) =
            (gpu.kernels(program_for(round))?, gpu.scene(round.problem.geometry)?);
        let tables = Tables::new(round, Dispatch { threads: threads as u32, sent });
        let tables = gpu.upload("the table of receivers", &tables.words())?;
        let [status, stacks, tallies] = [3, threads * thread_words, words].map(|n| gpu.scratch(n));
        let bindings = gpu.bind(&kernels, &[&scene, &tables, &status, &stacks, &tallies]);
        let mut work = gpu.submission();
        work.clear(&status, 0..3).clear(&tallies, 0..words);
        work.clear(&stacks, threads * STACK_WORDS as u64..threads * thread_words);
        let mut advance = || {
            for _ in 0..DISPATCHES_A_SUBMISSION {
                work.dispatch((&kernels, TRANSPORT_KERNEL), &bindings, threads);
            }
            let [reading] = work.submit_and_read([(&status, 0..3)]);
            reading
        };
        // One submission runs while the host looks at the one before it.
        let mut reading = advance();
        for dispatches in (1_u64..).map(|submissions| submissions * DISPATCHES_A_SUBMISSION) {
            let status =
                gpu.receive(std::mem::replace(&mut reading, advance()), <[u32]>::to_vec)?;
            kernels.verify(&status, TRANSPORT_KERNEL, (dispatches * threads) % (1 << 32))?;
            if status[COMPLETED as usize] == sent || cancel.is_cancelled() {
                break;
            }
        }
        let [halves] = work.submit_and_read([(&tallies, 0..words)]);
        gpu.receive(reading, |_| ())?;
        let whole = |&[low, high]: &[u32; 2]| u64::from(low) | u64::from(high) << 32;
        gpu.receive(halves, |halves| halves.as_chunks().0.iter().map(whole).collect())
    })
}

impl Tables {
    fn new(round: &Round<'_>, dispatch: Dispatch) -> Self {
        let (problem, balls) = (round.problem, round.balls);
        Self {
            dispatches: vec![dispatch],
            plans: vec![round.plan],
            layerings: problem.walls.layerings.clone(),
            media: problem.walls.media.clone(),
            samples: problem.samples.to_vec(),
            antennas: problem.antennas.to_vec(),
            slabs: round.slabs.to_vec(),
            balls: balls.all.clone(),
            cuts: balls.cuts.clone(),
            pattern: balls.pattern.clone(),
            ball_nodes: balls.nodes.clone(),
            ball_links: NodeLinks::all(&balls.nodes),
            gauges: round.gauges.clone(),
            windows: round.windows.clone(),
            cells: round.cells.clone(),
        }
    }
}
