//! The slots that f32 could not decide, which the host checks again in f64.

use rayon::prelude::*;

use super::batch::{Batch, ENTRY_BITS, Packed, RECHECKED};
use super::pass::RecheckedSlot;
use super::program::{HEADER_WORDS, UNCERTAIN_WORDS};
use crate::trace::Job;
use crate::trace::receivers::Receivers;
use crate::trace::recheck::recheck;
use crate::trace::tile::ALL_LEGS;

pub(super) type UncertainSlot = [u32; UNCERTAIN_WORDS as usize];

/// The length of a status that lists so many uncertain slots.
pub(super) fn uncertain_words(uncertain: u64) -> u64 {
    u64::from(HEADER_WORDS) + u64::from(UNCERTAIN_WORDS) * uncertain
}

/// The uncertain slots that do have a path, each with its choice.
pub(super) fn recheck_slots(
    job: &Job<'_>,
    packed: &Packed,
    receivers: &Receivers<'_>,
    uncertain: &[UncertainSlot],
) -> Vec<RecheckedSlot> {
    let Batch { families, entries, .. } = &packed.batch;
    let recheck_one = |&[slot, point, first, legs]: &UncertainSlot| {
        let end = match legs {
            ALL_LEGS => {
                let family = families[families.partition_point(|family| family.first <= first) - 1];
                family.first + family.count
            }
            _ => first + 1,
        };
        let receiver = packed.position(receivers, point);
        let rechecked = recheck(job, &entries[first as usize..end as usize], receiver, legs)?;
        let entry = first + rechecked.member as u32;
        Some(RecheckedSlot {
            slot,
            choice: RECHECKED | u32::from(rechecked.lit) << ENTRY_BITS | entry,
        })
    };
    uncertain.par_iter().with_min_len(2048).filter_map(recheck_one).collect()
}
