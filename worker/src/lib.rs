//! The search threads of andor, and their connection to a coordinator.
