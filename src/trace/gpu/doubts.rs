//! The slots that f32 could not decide, and the host's rulings on them.

use rayon::prelude::*;

use super::batch::{Batch, ENTRY_BITS, Packed, SETTLED};
use super::pass::Ruling;
use super::program::{DOUBT_WORDS, HEADER_WORDS};
use crate::trace::Job;
use crate::trace::receivers::Receivers;
use crate::trace::settle::settle;
use crate::trace::tile::ALL_LEGS;

pub(super) type Doubt = [u32; DOUBT_WORDS as usize];

/// Of a status that lists so many doubts.
pub(super) fn doubt_words(doubts: u64) -> u64 {
    u64::from(HEADER_WORDS) + u64::from(DOUBT_WORDS) * doubts
}

/// The doubtful slots that do have a path, each with its choice.
pub(super) fn settle_doubts(
    job: &Job<'_>,
    (packed, receivers): (&Packed, &Receivers<'_>),
    doubts: &[Doubt],
) -> Vec<Ruling> {
    let Batch { groups, entries, .. } = &packed.batch;
    let settle_one = |&[slot, point, first, legs]: &Doubt| {
        let end = match legs {
            ALL_LEGS => {
                let group = groups[groups.partition_point(|group| group.first <= first) - 1];
                group.first + group.count
            }
            _ => first + 1,
        };
        let receiver = packed.position(receivers, point);
        let settled = settle(job, &entries[first as usize..end as usize], receiver, legs)?;
        let lit: u32 = (0..).zip(settled.lit).map(|(bit, lit)| u32::from(lit) << bit).sum();
        Some(Ruling { slot, choice: SETTLED | lit << ENTRY_BITS | (first + settled.member as u32) })
    };
    doubts.par_iter().with_min_len(2048).filter_map(settle_one).collect()
}
