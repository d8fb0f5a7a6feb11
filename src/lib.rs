//! Exact and anytime optimisation over graphical models, by AND/OR search.
