//! File formats: one module for each, over a shared decoder ([`text`]) and [`scanner`].

mod ergo;
mod error;
mod evidence;
mod factor;
mod ordering;
mod scanner;
mod solution;
mod text;
mod uai;

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

pub use error::ReadError;
use error::{Fault, Parsed};
use factor::Entries;
pub use ordering::read_ordering;
use scanner::Scanner;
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
    /// A weighted constraint satisfaction problem.
    Wcsp,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Uai, Self::Lg, Self::Ergo, Self::Wcsp];

    /// Its name on the command line, which is also its file extension.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uai => "uai",
            Self::Lg => "lg",
            Self::Ergo => "erg",
            Self::Wcsp => "wcsp",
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
            Self::Wcsp => Err(Fault::new(0, "WCSP files are not read")),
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
        let name = if name.eq_ignore_ascii_case("ergo") { "erg" } else { name };
        let found = Self::ALL.iter().find(|format| format.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|format| format.name()).collect();
            format!("the formats are {}", names.join(", "))
        })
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
        let mut instance = Text::open(path)?.parse(|text| {
            let numeric = Scanner::new(text).next().is_some_and(|w| w.count("").is_ok());
            let guess = if numeric { Format::Ergo } else { Format::Uai };
            options.format.or(Format::of_path(path)).unwrap_or(guess).read(text)
        })?;
        if let Some(evidence) = &options.evidence {
            let observed =
                Text::open(evidence)?.parse(|t| evidence::read(t, &instance.model.domains))?;
            observed.into_iter().for_each(|(var, value)| instance.observe(var, value));
        } else if let Some(evidence) = evidence::beside(path) {
            let evidence = evidence.display();
            instance.warnings.push(format!(
                "{evidence} lies beside the model but is not applied: pass it with --evidence"
            ));
        }
        Ok(instance)
    }
}

fn without_compression(path: &Path) -> PathBuf {
    let is = |suffix| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(suffix));
    if is("gz") || is("xz") { path.with_extension("") } else { path.to_owned() }
}
