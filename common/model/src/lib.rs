//! Costs, tables and graphical models for andor, with their file formats and generators.
//!
//! A file becomes an [`Instance`]: a [`Model`] of integer costs to minimise, and the way back from
//! those costs to the file's own [`Objective`].

mod cost;
mod format;
pub mod generate;
mod implicit;
mod instance;
mod model;
mod names;
mod network;
mod objective;
mod quantise;
mod table;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
mod variable;

pub use cost::Cost;
pub use format::{ConvertError, Converted, Format, LoadOptions, ReadError, read_ordering};
pub use implicit::{Row, Sparse};
pub use instance::Instance;
pub use model::{Model, Solution};
pub use objective::{Objective, Sense};
pub use table::{Table, strides, tuple_count, tuple_index};
pub use variable::{Value, Var};
