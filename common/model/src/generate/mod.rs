//! Seeded random instances of the families that the AND/OR papers measure.
//!
//! The same settings give the same instance, and every instance has a solution.

mod genotypes;
mod kinship;
mod pedigree;

pub use pedigree::Pedigree;

use crate::Instance;
use crate::names::Names;
use crate::network::Network;

/// The log10 of a probability in thousandths, which a file can spell briefly and exactly.
fn log_of_thousandths(thousandths: u32) -> f64 {
    (f64::from(thousandths) / 1000.0).log10()
}

fn bayesian(network: Network) -> Instance {
    Instance::from_network(Network { bayesian: true, ..network }, Names::default())
        .expect("probabilities of at least 0.001 fit 64-bit costs")
}
