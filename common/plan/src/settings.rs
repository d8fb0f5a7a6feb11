//! What the user may choose about the search. The doc comments here are the command line's help.

use andor_model::Var;
use clap::{Args, ValueEnum};

use crate::{dynamic, family};

/// The choices that shape the problem and its search.
#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Search")]
pub struct Settings {
    /// Find the M best solutions
    #[arg(long, value_name = "M", value_parser = clap::value_parser!(u32).range(1..))]
    pub solutions: Option<u32>,
    /// With one thread and no time limit, the same seed gives the same result and node count
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The search algorithm
    #[arg(long, value_enum, default_value_t)]
    pub algorithm: Algorithm,
    /// The source of lower bounds
    #[arg(long, value_enum, default_value_t)]
    pub heuristic: HeuristicKind,
    /// Fix the heuristic: at most N variables in a mini-bucket, and no pilot search
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub i_bound: Option<u32>,
    /// An elimination order of the file's variables, first eliminated first.
    #[arg(skip)]
    pub ordering: Option<Vec<Var>>,
    /// The options of the published algorithms.
    #[command(flatten)]
    pub family: family::Options,
    /// The options of the searches that maintain a bound at every node.
    #[command(flatten)]
    pub dynamic: dynamic::Options,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            solutions: None,
            seed: 0,
            algorithm: Algorithm::Auto,
            heuristic: HeuristicKind::Auto,
            i_bound: None,
            ordering: None,
            family: family::Options::default(),
            dynamic: dynamic::Options::default(),
        }
    }
}

impl Settings {
    /// How many solutions are asked for.
    pub fn wanted(&self) -> usize {
        self.solutions.map_or(1, |count| count as usize)
    }
}

/// A search algorithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Algorithm {
    /// Rising thresholds for the bound, neighbourhood search for solutions
    #[default]
    Auto,
    /// OR branch and bound
    Bb,
    /// AND/OR branch and bound
    Aobb,
    /// AND/OR branch and bound with breadth rotation
    Braobb,
    /// AND/OR best-first search
    Aobf,
    /// OR best-first search (A*)
    Astar,
    /// Weighted best-first search
    Waobf,
    /// Weighted best-first search that repairs its graph
    Wraobf,
    /// Weighted AND/OR branch and bound
    Waobb,
    /// Weighted branch and bound with breadth rotation
    Wbraobb,
    /// Bucket elimination
    Be,
    /// Bucket elimination, then A* for the best solutions
    BeBf,
    /// Mini-bucket elimination: bounds without search
    Mbe,
    /// Guided local search: solutions without proof
    Sls,
}

/// A source of lower bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum HeuristicKind {
    /// Chosen from the model and the pilot
    #[default]
    Auto,
    /// Plain mini-buckets
    Mbe,
    /// Mini-buckets with moment matching
    MbeMm,
    /// Mini-buckets after cost shifting on the factor graph
    Fglp,
    /// Mini-buckets after cost shifting on a join graph
    Jglp,
    /// Mini-buckets compiled again at every node
    DynamicMbe,
    /// Soft arc consistency
    Edac,
    /// The linear relaxation
    Lp,
}
