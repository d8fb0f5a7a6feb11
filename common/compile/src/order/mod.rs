//! Elimination orders. Each lists every variable once, first eliminated first.

mod anneal;
mod min_fill;

pub use anneal::{Annealing, anneal};
pub use min_fill::min_fill;
