//! The CPU back end. Each thread takes a few hundred rays through one stage at a time, so that
//! the physics runs on full SIMD registers although every ray goes its own way.

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch};
use rayon::prelude::*;

use super::Round;
use super::emission::emit;
use super::flight::{Landing, fly, leave_clutter};
use super::interaction::{Offspring, Scattering, branch, interact, scatter};
use super::ray::{NONE, Packet, Ray, SCATTERED, gather_vector, in_lane};
use super::round::{COUNTS_A_WINDOW, ESCAPED, RAYS, REST_RAYS, SCATTERED_RAYS};
use super::round_result::{TallyReader, read_tallies};
use super::score::{Crossing, Tallies, credit, cross_balls, deposit, received};
use crate::error::Result;
use crate::physics::lane::Lane;
use crate::physics::wide::Wide;
use crate::progress::Cancel;
use crate::scene::wide_bvh::Waiting;

/// Rays that go through the stages together, and that one task sends.
const WAVE: usize = 512;
const MOST_SENT: u32 = 4096;

/// Memory that a thread reuses.
#[derive(Default)]
struct Workspace {
    /// Rays yet to fly. The newest go first, which keeps them few.
    pending: Vec<Ray>,
    wave: Vec<Ray>,
    landings: Vec<Landing>,
    /// The rays that meet a face, each after the layerings that it is sorted by.
    landed: Vec<(u64, u32)>,
    crossings: Vec<Crossing>,
    /// A ray, and those of its crossings that have the same antennas.
    receptions: Vec<(u32, Range<usize>)>,
    scatterings: Vec<Scattering>,
    waiting: Waiting,
}

/// Once `cancel` is set, the result means nothing.
pub(crate) fn sample(
    round: &Round<'_>,
    cancel: &Cancel,
    reader: &mut TallyReader<'_>,
) -> Result<()> {
    let (tallies, sent, level) = (Tallies::new(round.tallies()), round.sent(), Level::new());
    // It depends on the round alone, since neighbours in a register can affect the last bit.
    let a_task = (sent / 64).clamp(64, MOST_SENT);
    (0..sent.div_ceil(a_task)).into_par_iter().for_each_init(Workspace::default, |work, task| {
        let indices = task * a_task..sent.min((task + 1) * a_task);
        dispatch!(level, simd => work.follow(simd, round, &tallies, indices, cancel));
    });
    read_tallies(round, &tallies.into_counts(), reader);
    Ok(())
}

impl Workspace {
    #[inline(always)]
    fn follow<S: Simd>(
        &mut self,
        simd: S,
        round: &Round<'_>,
        tallies: &Tallies,
        mut indices: Range<u32>,
        cancel: &Cancel,
    ) {
        let like = Wide::zero(simd);
        while !cancel.is_cancelled() {
            while self.pending.len() < WAVE && !indices.is_empty() {
                let end = indices.end.min(indices.start + Wide::<S>::COUNT as u32);
                emit(like, round, indices.start..end, &mut self.pending);
                indices.start = end;
            }
            if self.pending.is_empty() {
                return;
            }
            self.wave.clear();
            self.wave.extend(self.pending.drain(self.pending.len().saturating_sub(WAVE)..));
            like.apart(
                #[inline(always)]
                || self.fly_all(simd, round, tallies),
            );
            like.apart(
                #[inline(always)]
                || self.score_all(like, round, tallies),
            );
            like.apart(
                #[inline(always)]
                || self.branch_all(like, round, tallies),
            );
        }
    }

    #[inline(always)]
    fn fly_all<S: Simd>(&mut self, simd: S, round: &Round<'_>, tallies: &Tallies) {
        let Self { wave, landings, landed, crossings, receptions, waiting, .. } = self;
        landings.clear();
        landed.clear();
        crossings.clear();
        receptions.clear();
        let follows = round.problem.antennas.iter().any(|antenna| antenna.follows != 0.0);
        let (mut rest_rays, mut escaped) = (0, 0.0);
        for (index, ray) in (0..).zip(&mut *wave) {
            let (landing, first) = (fly(simd, round, waiting, ray), crossings.len());
            leave_clutter(round, ray, &landing);
            let ended = cross_balls(simd, round, waiting, ray, landing.hit.reach, |one| {
                crossings.push(one)
            });
            if follows {
                receptions.extend((first..crossings.len()).map(|one| (index, one..one + 1)));
            } else if first < crossings.len() {
                receptions.push((index, first..crossings.len()));
            }
            rest_rays += u32::from(ray.is_rest(&round.plan));
            if !ended && landing.layerings[0] != NONE {
                landed.push((bytemuck::cast(landing.layerings), index));
            } else if landing.hit.face == NONE && ray.aimed_at == NONE {
                escaped += ray.carried();
            }
            landings.push(landing);
        }
        tallies.add(RAYS, wave.len() as f32);
        tallies
            .add(SCATTERED_RAYS, wave.iter().map(|ray| ray.flags & SCATTERED).sum::<u32>() as f32);
        tallies.add(REST_RAYS, rest_rays as f32);
        tallies.add(ESCAPED, escaped / round.plan.scattered_scale * COUNTS_A_WINDOW as f32);
    }

    #[inline(always)]
    fn score_all<L: Lane>(&self, like: L, round: &Round<'_>, tallies: &Tallies) {
        for receptions in self.receptions.chunks(L::COUNT) {
            let ray = |lane| &self.wave[in_lane(receptions, lane).0 as usize];
            let ball = |lane| self.crossings[in_lane(receptions, lane).1.start].ball as usize;
            let shares = received(
                round,
                &Packet::gather(like, ray),
                gather_vector(like, |lane| ray(lane).departure),
                gather_vector(like, |lane| round.balls.all[ball(lane)].centre),
            );
            for (lane, (_, crossings)) in receptions.iter().enumerate() {
                let (ray, mut sums) = (ray(lane), [0.0; 2]);
                for crossing in &self.crossings[crossings.clone()] {
                    let share = deposit(round, tallies, ray, crossing, shares.get(lane) as f32);
                    sums = [sums[0] + share, sums[1] + share * share];
                }
                credit(&round.plan, tallies, ray, sums);
            }
        }
    }

    #[inline(always)]
    fn branch_all<L: Lane>(&mut self, like: L, round: &Round<'_>, tallies: &Tallies) {
        let Self { pending, wave, landings, landed, scatterings, .. } = self;
        landed.sort_unstable_by_key(|landed| landed.0);
        for alike in landed.chunk_by(|a, b| a.0 == b.0).flat_map(|run| run.chunks(L::COUNT)) {
            let ray = |lane| &wave[in_lane(alike, lane).1 as usize];
            let landing = |lane| &landings[in_lane(alike, lane).1 as usize];
            let normals = [
                gather_vector(like, |lane| landing(lane).normals[0]),
                gather_vector(like, |lane| landing(lane).normals[1]),
            ];
            let packet = Packet::gather(like, ray);
            let outgoing = interact(&packet, normals, round.problem.walls, landing(0).layerings);
            for lane in 0..alike.len() {
                let offspring = Offspring { rays: pending, scatterings };
                branch(round, tallies, ray(lane), landing(lane), &outgoing, lane, offspring);
            }
        }
        for scatterings in scatterings.chunks(L::COUNT) {
            scatter(like, scatterings, pending);
        }
        scatterings.clear();
    }
}
