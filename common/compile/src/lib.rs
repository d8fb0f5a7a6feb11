//! Simplification, orderings, cost shifting and mini-bucket heuristics for andor.
