//! The rows of some receivers of a link.

use rayon::prelude::*;

use super::delays::Threshold;
use super::doppler;
use super::row::Row;
use crate::run::{Link, PreparedLink, Traced};

/// Rows of one link, in the order of the receivers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Block {
    /// What the rows have in common.
    pub link: Link,
    /// One for each receiver.
    pub rows: Vec<Row>,
}

impl Block {
    pub(crate) fn new(link: &PreparedLink<'_>, traced: Traced<'_>) -> Self {
        let threshold = Threshold::new(link.simulation.spec());
        let row = |(index, sums)| {
            Row::new(link, traced.first + index, sums, traced.rests.get(index), threshold)
        };
        let mut rows: Vec<_> =
            traced.sums.par_iter().enumerate().with_min_len(1024).map(row).collect();
        doppler::add_spreads(&mut rows, link);
        Self { link: link.link.clone(), rows }
    }
}
