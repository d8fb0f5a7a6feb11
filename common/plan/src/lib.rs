//! The pilot that turns a model into the problem that andor's workers search.
