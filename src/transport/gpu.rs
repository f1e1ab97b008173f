//! The GPU back end. `shaders/transport.wgsl` says how its threads share the rays.

use std::sync::OnceLock;

use bytemuck::cast_slice;

use super::Round;
use super::ball::{Ball, BallPoint, POINTS};
use super::emission::{DRAWS, SPECULAR_SCALE};
use super::harvest::{Catch, Harvest, Reaper};
use super::interaction::{HEAVIEST_BIRTH, SURVIVING_SHARE};
use super::profile::{DELAY_BINS, DELAYS};
use super::ray::{CROSSED_AMPLITUDE, HISTORIES, Ray};
use super::round::{
    COUNTS_A_SHARE, COUNTS_A_SQUARE, Cell, Draws, Gauge, MOST_COUNTS, RoundPlan, TALLIES,
    WallRecord, Window,
};
use crate::error::Result;
use crate::gpu::{Gpu, Lease, Program, Source, failure, shader_files};
use crate::physics::antenna::{PatternSample, Radiator, SHAPES};
use crate::physics::fresnel::{Layering, Medium};
use crate::progress::Cancel;
use crate::record::{Record, pool, record, shared_constants};
use crate::scene::tables::{BoxNode, NodeLinks, PlaneRecord};

shared_constants! {
    INDICES;
    /// Words of the status: threads that finished, and the transmitter's rays that have been
    /// taken, and followed to their ends.
    TRANSPORT_KERNEL = 0;
    HARVEST_KERNEL = 1;
    STARTED = 2;
    COMPLETED = 3;
    STATUS_WORDS = 4;
    CATCH_WORDS = size_of::<Catch>() as u32 / 4;
    /// Rays that a thread's stack holds.
    MOST_WAITING = 16;
    HISTORY_WORD = std::mem::offset_of!(Ray, history) as u32 / 4;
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
        /// Where the top ray had got to among the balls.
        ball_node: u32,
    }
}

pool! {
    /// What all the rounds of an estimate share.
    struct Site in job_pool {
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
        cells: Cell,
    }
}

pool! {
    struct Guides in round_pool {
        dispatches: Dispatch,
        plans: RoundPlan,
        gauges: Gauge,
        windows: Window,
        draws: Draws,
    }
}

const FIXED_SENDER: Program = Program {
    name: "transport",
    kernels: &["transport_kernel", "harvest_kernel"],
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
        .declare(&Site::wgsl())
        .declare(&Guides::wgsl())
        .declare(&Catch::declaration())
        .declare(&Catch::storer("deliver_catch", "harvest", "index * CATCH_WORDS", "1u"))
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
            "transport",
            "harvest"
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
    reap: &mut Reaper<'_>,
) -> Result<()> {
    let (sent, words, balls) = (round.sent(), 2 * round.tallies() as u64, round.balls.len() as u64);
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
        let site = site.get_or_init(|| gpu.upload("the table of receivers", &Site::new(round)));
        let guides = Guides::new(round, Dispatch { threads: threads as u32, sent });
        let (site, guides) =
            (site.as_ref().map_err(Clone::clone)?, gpu.upload("a round", &guides)?);
        let [header, catch_words, delay_words] =
            [STATUS_WORDS.into(), balls * u64::from(CATCH_WORDS), balls * u64::from(DELAY_BINS)];
        let [status, stacks, tallies, harvest] =
            [header, threads * thread_words, words, catch_words + delay_words]
                .map(|n| gpu.scratch(n));
        let bindings =
            gpu.bind(&kernels, &[&scene, site, &status, &stacks, &tallies, &guides, &harvest]);
        let mut work = gpu.submission();
        work.clear(&status, 0..header).clear(&tallies, 0..words);
        work.clear(&stacks, threads * STACK_WORDS as u64..threads * thread_words);
        // A harvest is large, so it is taken on trust only with a short round's first submission.
        let mut may_finish = u64::from(sent) <= 16 * threads;
        let (mut is_over, mut dispatches, mut harvests) = (false, 0, 0);
        loop {
            for _ in 0..if is_over { 0 } else { DISPATCHES_A_SUBMISSION } {
                work.dispatch((&kernels, TRANSPORT_KERNEL), &bindings, threads);
                dispatches += 1;
            }
            let (status, readings) = if may_finish {
                harvests += 1;
                work.dispatch((&kernels, HARVEST_KERNEL), &bindings, balls);
                let [status, readings @ ..] = work.submit_and_read([
                    (&status, 0..header),
                    (&tallies, 0..2 * u64::from(round.plan.first_ball)),
                    (&harvest, 0..catch_words + u64::from(round.wants_delays) * delay_words),
                ]);
                (status, Some(readings))
            } else {
                let [status] = work.submit_and_read([(&status, 0..header)]);
                (status, None)
            };
            let status = gpu.receive(status, <[u32]>::to_vec)?;
            kernels.verify(&status, TRANSPORT_KERNEL, (dispatches * threads) % (1 << 32))?;
            kernels.verify(&status, HARVEST_KERNEL, (harvests * balls) % (1 << 32))?;
            is_over = status[COMPLETED as usize] == sent || cancel.is_cancelled();
            may_finish = is_over;
            let Some([halves, words]) = readings else { continue };
            let whole = |&[low, high]: &[u32; 2]| u64::from(low) | u64::from(high) << 32;
            let counts =
                gpu.receive(halves, |halves| halves.as_chunks().0.iter().map(whole).collect())?;
            gpu.receive(words, |words| {
                let (catches, delays) = words.split_at(catch_words as usize);
                if is_over {
                    reap(Harvest {
                        counts,
                        catches: cast_slice(catches),
                        delays: cast_slice(delays),
                    });
                }
            })?;
            if is_over {
                return Ok(());
            }
        }
    })
}

impl Site {
    fn new(round: &Round<'_>) -> Self {
        let (problem, balls) = (round.problem, round.balls);
        Self {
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
            cells: round.cells.to_vec(),
        }
    }
}

impl Guides {
    fn new(round: &Round<'_>, dispatch: Dispatch) -> Self {
        Self {
            dispatches: vec![dispatch],
            plans: vec![round.plan],
            gauges: round.gauges.clone(),
            windows: round.windows.to_vec(),
            draws: round.draws.clone(),
        }
    }
}
