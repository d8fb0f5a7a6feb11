//! Costs, tables and graphical models for andor, with their file formats and generators.

mod cost;
mod implicit;
mod model;
mod table;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
mod variable;

pub use cost::Cost;
pub use implicit::{Row, Sparse};
pub use model::{Model, Solution};
pub use table::{Table, strides, tuple_count, tuple_index};
pub use variable::{Value, Var};
