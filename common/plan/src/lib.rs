//! The pilot that turns a model into the problem that andor's workers search.

mod bytes;
pub mod codec;
pub mod dynamic;
mod error;
pub mod family;
mod memory;
mod pilot;
mod plan;
mod problem;
mod settings;

pub use bytes::Bytes;
pub use error::PlanError;
pub use plan::{Listener, Plan, Resources, Strategy, plan};
pub use problem::{Problem, Runner};
pub use settings::{Algorithm, HeuristicKind, Settings};
