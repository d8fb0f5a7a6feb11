//! The commands that read and write files, and do no search.

mod convert;
mod generate;
mod info;
mod plot;
mod verify;

use std::fmt::Display;
use std::io::Write;

use andor_model::Instance;

use crate::Failure;
use crate::input::Input;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show a model's size, induced width and heuristic memory
    Info(info::Args),
    /// Check a solution against a model, and print its objective
    Verify(verify::Args),
    /// Write a random model
    Generate(generate::Args),
    /// Write a model in another format, if nothing is lost
    Convert(convert::Args),
    /// Draw the bounds of one or more traces against time, as SVG
    Plot(plot::Args),
}

pub fn run(command: Command) -> Result<(), Failure> {
    match command {
        Command::Info(args) => info::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Generate(args) => generate::run(args),
        Command::Convert(args) => convert::run(args),
        Command::Plot(args) => plot::run(args),
    }
}

/// Reads the model and shows its warnings.
fn load(input: &Input) -> Result<Instance, Failure> {
    let instance = input.load()?;
    instance.warnings().iter().for_each(warn);
    Ok(instance)
}

fn warn(message: impl Display) {
    // A warning that cannot be shown does not stop the work.
    let _ = writeln!(std::io::stderr(), "warning: {message}");
}
