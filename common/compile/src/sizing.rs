//! Choosing the size of the mini-buckets from a budget of work and memory.

use crate::{Factors, Limit, Partition};

/// Mini-buckets of one size, and their cost.
#[derive(Clone, Debug)]
pub struct Sizing {
    /// The most tuples in a mini-bucket.
    pub tuples: usize,
    /// The mini-buckets.
    pub partition: Partition,
    /// The most memory that compiling takes, the factors included.
    pub bytes: usize,
}

impl Sizing {
    /// Mini-buckets of at most `tuples`.
    pub fn new(factors: &Factors, tuples: usize) -> Self {
        let partition = Partition::new(factors, Limit::Tuples(tuples));
        Self { tuples, bytes: factors.peak_bytes(&partition), partition }
    }

    /// About the largest size that compiles within `ticks` and `bytes`, or else the smallest.
    pub fn within(factors: &Factors, ticks: u64, bytes: usize) -> Self {
        let excess = |sizing: &Self| {
            (sizing.partition.ticks() as f64 / ticks as f64).max(sizing.bytes as f64 / bytes as f64)
        };
        // Costs are nearly proportional to the size, so a few corrections get close.
        let guess = (ticks as usize).min(bytes) / factors.domains.len().max(1);
        let (mut tuples, mut best) = (guess.clamp(1, Limit::MOST_TUPLES), None::<Self>);
        for _ in 0..6 {
            let sizing = Self::new(factors, tuples);
            let (excess, is_exact) = (excess(&sizing), sizing.partition.is_exact());
            if excess <= 1.0 && best.as_ref().is_none_or(|best| best.tuples < tuples) {
                best = Some(sizing);
                if excess > 0.7 || is_exact {
                    break;
                }
            }
            tuples =
                ((tuples as f64 * 0.9 / excess.powf(1.2)) as usize).clamp(1, Limit::MOST_TUPLES);
        }
        best.unwrap_or_else(|| Self::new(factors, 1))
    }
}

impl Factors {
    /// The most memory that compiling `partition` takes, these factors included.
    pub fn peak_bytes(&self, partition: &Partition) -> usize {
        self.bytes() + partition.bytes() + partition.scratch_bytes(&self.domains)
    }
}
