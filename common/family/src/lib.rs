//! The published family of AND/OR algorithms for andor: best-first, weighted and m-best.
