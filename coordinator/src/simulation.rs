//! A cluster on a virtual clock.
