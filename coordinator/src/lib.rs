//! The scheduler of andor, with its gRPC server, checkpoints and status page.

mod frontier;
mod run;
mod scheduler;
pub mod simulation;
mod standing;

pub use run::{Arrival, Limits, Link, Run};
pub use scheduler::{Command, Event, Knowledge, Policy, Scheduler, Tally, WorkerId};
pub use standing::{Phase, Standing, Status, Watcher};
