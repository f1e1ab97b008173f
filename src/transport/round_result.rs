//! What a round returns. A ball's tallies are condensed where they are, so that few leave a GPU.

use rayon::prelude::*;

use super::Round;
use super::profile::DELAY_BINS;
use super::round::{BALL_TALLIES, BATCHES};
use crate::record::record;

record! {
    /// Of one ball over the batches, in the counts of its tally scale.
    struct ReceiverEstimate {
        mean: f32,
        scattered: f32,
        /// Of the mean, over its square.
        variance: f32,
    }
}

/// One ball's counts by delay, summed over the batches.
pub(super) type DelayCounts = [f32; DELAY_BINS as usize];

/// The larger parts are lent where the back end has them.
pub(crate) struct RoundResult<'a> {
    /// The tallies before the first ball's.
    pub(super) counts: Vec<u64>,
    pub(super) receiver_estimates: &'a [ReceiverEstimate],
    /// Empty unless the round wants them.
    pub(super) delays: &'a [DelayCounts],
}

/// Takes the result of a round that is over.
pub(crate) type TallyReader<'a> = dyn FnMut(RoundResult<'_>) + 'a;

/// From all of a round's tallies.
pub(super) fn read_tallies(round: &Round<'_>, counts: &[u64], reader: &mut TallyReader<'_>) {
    let (counts, of_balls) = counts.split_at(round.plan.first_ball as usize);
    let balls = || of_balls.par_chunks(BALL_TALLIES as usize).with_min_len(256);
    let batches = 2 * BATCHES as usize;
    let receiver_estimates: Vec<_> = balls().map(|ball| condense(&ball[..batches])).collect();
    let delays = |ball: &[u64]| std::array::from_fn(|bin| ball[batches + bin] as f32);
    let delays = if round.wants_delays { balls().map(delays).collect() } else { Vec::new() };
    reader(RoundResult {
        counts: counts.to_vec(),
        receiver_estimates: &receiver_estimates,
        delays: &delays,
    });
}

/// From the specular and the scattered counts of each batch.
fn condense(batches: &[u64]) -> ReceiverEstimate {
    let count = BATCHES as f32;
    let powers = || batches.chunks(2).map(|pair| pair[0] as f32 + pair[1] as f32);
    let mean = powers().sum::<f32>() / count;
    let squares: f32 = powers().map(|power| ((power - mean) / mean.max(1e-3)).powi(2)).sum();
    ReceiverEstimate {
        mean,
        scattered: batches.chunks(2).map(|pair| pair[1] as f32).sum::<f32>() / count,
        variance: squares / (count * (count - 1.0)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_batch_with_all_the_power_has_an_error_as_large_as_the_mean() {
        let mut batches = [0; 2 * BATCHES as usize];
        assert_eq!(condense(&batches), ReceiverEstimate::default());
        // Their squares are beyond f32.
        (batches[4], batches[5]) = (3 << 62, 1 << 62);
        let mean = 2_f32.powi(60);
        assert_eq!(
            condense(&batches),
            ReceiverEstimate { mean, scattered: mean / 4.0, variance: 1.0 }
        );
    }
}
