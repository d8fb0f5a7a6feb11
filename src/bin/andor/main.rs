//! The command line of andor.

mod cluster;
mod failure;
mod files;
mod flags;
mod input;
mod log;
mod outcome;
mod output;
mod progress;
mod session;
mod solve;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use failure::Failure;

/// Exact and anytime optimisation over graphical models, on one machine or a cluster
#[derive(Parser)]
#[command(name = "andor", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a model on this machine
    Solve(solve::Args),
    #[command(flatten)]
    Cluster(cluster::Command),
    #[command(flatten)]
    Files(files::Command),
}

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Solve(args) => solve::run(args),
        Command::Cluster(command) => cluster::run(command),
        Command::Files(command) => files::run(command),
    };
    result.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
