//! How a command fails, and with which exit status.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use andor_model::ReadError;
use andor_plan::PlanError;

/// The end of a command that did not do its job.
#[derive(Debug)]
pub enum Failure {
    /// Bad usage or bad input: exit status 2.
    Usage(String),
    /// Anything else: exit status 1.
    Other(String),
}

impl Failure {
    /// A file that could not be written.
    pub fn cannot_write(path: &Path, cause: impl Display) -> Self {
        Self::Other(format!("cannot write {}: {cause}", path.display()))
    }

    /// Tells the user, and returns the exit status.
    pub fn report(self) -> ExitCode {
        let (message, status) = match self {
            Self::Usage(message) => (message, 2),
            Self::Other(message) => (message, 1),
        };
        if tracing::dispatcher::has_been_set() {
            tracing::error!(cause = message, "failed");
        } else {
            // With standard error gone, the exit status is all that can be said.
            let _ = writeln!(std::io::stderr(), "error: {message}");
        }
        ExitCode::from(status)
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self::Usage(error.to_string())
    }
}

impl From<PlanError> for Failure {
    fn from(error: PlanError) -> Self {
        Self::Usage(error.to_string())
    }
}

/// Writes a command's result to standard output. A reader that has had enough is no failure.
pub fn print(text: impl Display) -> Result<(), Failure> {
    match write!(std::io::stdout().lock(), "{text}").and_then(|()| std::io::stdout().flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Failure::Other(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
