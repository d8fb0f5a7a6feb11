//! What can go wrong.

use crate::ReadError;

/// Why a model could not be made or solved. Each message says the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read, or is malformed.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// A variable or a table does not fit the model that is being built.
    #[error("{0}")]
    Invalid(String),
    /// The solver's options do not suit the model, or its memory is too small.
    #[error("{0}")]
    Options(String),
}
