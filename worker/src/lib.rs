//! The search threads of andor, and their connection to a coordinator.

mod machine;
mod threads;

pub use machine::{default_memory, default_threads};
pub use threads::Threads;
