//! File formats: one module for each, over a shared decoder ([`text`]) and [`scanner`].

mod bif;
mod cfn;
mod cfn_syntax;
mod convert;
mod decimal;
mod detect;
mod dimacs;
mod ergo;
mod error;
mod evidence;
mod factor;
mod functions;
mod lookup;
mod lp;
mod lp_lexer;
mod mps;
mod ordering;
mod page;
mod pgmpy;
mod program;
mod scanner;
mod solution;
#[cfg(test)]
mod tests;
mod text;
mod uai;
mod wcsp;

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

pub use convert::{ConvertError, Converted};
use error::Parsed;
pub use error::ReadError;
use factor::Entries;
pub use ordering::read_ordering;
use text::Text;

use crate::Instance;

/// A file format for models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A Bayesian or Markov network of the UAI competitions.
    Uai,
    /// UAI with natural logarithms for entries.
    Lg,
    /// A Bayesian network in Ergo's format.
    Ergo,
    /// A Bayesian network in the Bayesian Interchange Format.
    Bif,
    /// A weighted constraint satisfaction problem.
    Wcsp,
    /// A cost function network in toulbar2's JSON.
    Cfn,
    /// DIMACS clauses, of which the fewest are to be false.
    Cnf,
    /// DIMACS clauses with weights.
    Wcnf,
    /// A 0/1 linear program in fixed or free MPS.
    Mps,
    /// A 0/1 linear program in the LP format of CPLEX.
    Lp,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Uai,
        Self::Lg,
        Self::Ergo,
        Self::Bif,
        Self::Wcsp,
        Self::Cfn,
        Self::Cnf,
        Self::Wcnf,
        Self::Mps,
        Self::Lp,
    ];

    /// Its name on the command line, which is also its file extension.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uai => "uai",
            Self::Lg => "lg",
            Self::Ergo => "erg",
            Self::Bif => "bif",
            Self::Wcsp => "wcsp",
            Self::Cfn => "cfn",
            Self::Cnf => "cnf",
            Self::Wcnf => "wcnf",
            Self::Mps => "mps",
            Self::Lp => "lp",
        }
    }

    /// The format that a file's extension stands for, behind any `.gz` or `.xz`.
    pub fn of_path(path: &Path) -> Option<Self> {
        without_compression(path).extension()?.to_str()?.parse().ok()
    }

    fn read(self, text: &str) -> Parsed<Instance> {
        let instance = match self {
            Self::Uai => uai::read(text, Entries::Plain),
            Self::Lg => uai::read(text, Entries::NaturalLogs),
            Self::Ergo => ergo::read(text),
            Self::Bif => bif::read(text),
            Self::Wcsp => wcsp::read(text),
            Self::Cfn => cfn::read(text),
            Self::Cnf | Self::Wcnf => dimacs::read(text, self),
            Self::Mps => mps::read(text),
            Self::Lp => lp::read(text),
        }?;
        Ok(Instance { format: self, ..instance })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.iter().find(|format| format.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| format!("the formats are {}", format_names()))
    }
}

/// How to read a model.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// A file of observed values.
    pub evidence: Option<PathBuf>,
    /// The format, in place of the one that content and extension suggest.
    pub format: Option<Format>,
}

impl Instance {
    /// Reads a model from a file, or from standard input if `path` is `-`.
    pub fn load(path: &Path, options: &LoadOptions) -> Result<Self, ReadError> {
        let mut instance = Self::read(&Text::open(path)?, options.format)?;
        if let Some(evidence) = &options.evidence {
            instance.apply_evidence(&Text::open(evidence)?)?;
        } else if let Some(evidence) = evidence::beside(path) {
            let evidence = evidence.display();
            instance.warnings.push(format!(
                "{evidence} lies beside the model but is not applied: pass it with --evidence"
            ));
        }
        Ok(instance)
    }

    /// Reads a model from the bytes of a file. Its `name` serves for messages and as a hint to the
    /// format.
    pub fn from_bytes(
        name: &Path,
        bytes: Vec<u8>,
        format: Option<Format>,
    ) -> Result<Self, ReadError> {
        Self::read(&Text::decode(name, bytes)?, format)
    }

    fn read(text: &Text, format: Option<Format>) -> Result<Self, ReadError> {
        let unusable = |cause: String| ReadError::Unusable { path: text.path.to_owned(), cause };
        if text.content.trim_start().is_empty() {
            return Err(unusable("it is empty".into()));
        }
        let guess = || detect::candidates(&text.content, Format::of_path(text.path));
        let formats = format.map_or_else(guess, |format| vec![format]);
        let (first, others) = formats.split_first().ok_or_else(|| {
            unusable(format!(
                "its format is not recognised: name it with --format ({})",
                format_names()
            ))
        })?;
        text.parse(|text| {
            others.iter().fold(first.read(text), |outcome, other| {
                outcome.or_else(|fault| other.read(text).map_err(|again| fault.further(again)))
            })
        })
    }

    fn apply_evidence(&mut self, text: &Text) -> Result<(), ReadError> {
        let observed = text.parse(|text| evidence::read(text, self))?;
        if observed.is_empty() {
            self.warnings.push(format!("{} observes no variable", error::shown(text.path)));
        }
        observed.into_iter().for_each(|(var, value)| self.observe(var, value));
        Ok(())
    }
}

fn format_names() -> String {
    Format::ALL.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ")
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

fn without_compression(path: &Path) -> PathBuf {
    let packed = has_extension(path, "gz") || has_extension(path, "xz");
    if packed { path.with_extension("") } else { path.to_owned() }
}
