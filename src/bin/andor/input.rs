//! The model that a command works on.

use std::path::PathBuf;

use andor_model::{Format, Instance, LoadOptions};

use crate::Failure;

/// A model file, and how to read it.
#[derive(Debug, clap::Args)]
pub struct Input {
    /// The model file, plain or compressed, or - for standard input
    pub model: PathBuf,
    /// Observed values
    #[arg(long, value_name = "FILE")]
    pub evidence: Option<PathBuf>,
    /// The model's format, if it should not be detected
    #[arg(long)]
    pub format: Option<Format>,
}

impl Input {
    /// Reads the model. The caller shows its warnings.
    pub fn load(&self) -> Result<Instance, Failure> {
        let options = LoadOptions { evidence: self.evidence.clone(), format: self.format };
        Ok(Instance::load(&self.model, &options)?)
    }
}
