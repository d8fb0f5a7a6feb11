//! Elimination orders. Each lists every variable once, first eliminated first.

mod anneal;
mod candidates;
mod centre;
mod min_fill;
mod sweep;

pub use anneal::anneal;
pub use candidates::{Candidate, Orderer};
pub use centre::centre;
pub use min_fill::min_fill;
pub use sweep::sweep;
