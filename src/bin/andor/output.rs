//! The files that follow a run: the best solution, and the trace of its bounds.
//!
//! Both are tried before the search starts. A write that fails later only warns, so that the
//! result still reaches standard output, and is tried again at the next improvement.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use andor_coordinator::{Phase, Standing, TracePoint, Watcher};
use andor_model::Value;
use tracing::warn;

use crate::Failure;

/// Keeps the best solution in a file, which is replaced atomically.
pub struct SolutionFile {
    path: PathBuf,
    written: Option<Vec<Value>>,
}

impl SolutionFile {
    /// Fails if `path` could not be written.
    pub fn new(path: &Path) -> Result<Self, Failure> {
        let file = Self { path: path.to_owned(), written: None };
        let check = if path.is_dir() {
            Err(io::ErrorKind::IsADirectory.into())
        } else {
            file.draft().map(drop)
        };
        check.map_err(|error| unwritable(path, &error))?;
        Ok(file)
    }

    /// A new file in the same folder, with the permissions that any new file would get.
    fn draft(&self) -> io::Result<tempfile::NamedTempFile> {
        let folder = self.path.parent().filter(|folder| !folder.as_os_str().is_empty());
        tempfile::Builder::new()
            .prefix(".andor")
            .make_in(folder.unwrap_or(Path::new(".")), |path| File::create_new(path))
    }

    fn write(&self, standing: &Standing, values: &[Value]) -> io::Result<()> {
        let mut draft = BufWriter::new(self.draft()?);
        standing.instance.write_solution(values, &mut draft)?;
        draft.into_inner()?.persist(&self.path)?;
        Ok(())
    }
}

impl Watcher for SolutionFile {
    fn update(&mut self, standing: &Standing, has_improved: bool) {
        let best = (has_improved || standing.phase == Phase::Finished)
            .then(|| standing.solutions().next());
        if let Some((_, values)) =
            best.flatten().filter(|(_, values)| self.written.as_deref() != Some(values))
        {
            match self.write(standing, values) {
                Ok(()) => self.written = Some(values.to_vec()),
                Err(error) => {
                    warn!(file = %self.path.display(), cause = %error, "cannot write the solution")
                }
            }
        }
    }
}

/// Writes a line at each improvement, and one at the end.
pub struct TraceFile {
    path: PathBuf,
    file: File,
    has_begun: bool,
    has_failed: bool,
}

impl TraceFile {
    /// Fails if `path` could not be written. What it holds stays until there is a line to write,
    /// so that a run that is refused spoils nothing.
    pub fn new(path: &Path) -> Result<Self, Failure> {
        let file = File::options().append(true).create(true).open(path);
        let file = file.map_err(|error| unwritable(path, &error))?;
        Ok(Self { path: path.to_owned(), file, has_begun: false, has_failed: false })
    }

    fn write(&mut self, standing: &Standing) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_begun, true) && self.file.metadata()?.is_file() {
            self.file.set_len(0)?;
        }
        let point = TracePoint::from(standing);
        self.file.write_all((serde_json::to_string(&point)? + "\n").as_bytes())
    }
}

impl Watcher for TraceFile {
    fn update(&mut self, standing: &Standing, has_improved: bool) {
        if (has_improved || standing.phase == Phase::Finished)
            && let Err(error) = self.write(standing)
            && !std::mem::replace(&mut self.has_failed, true)
        {
            warn!(file = %self.path.display(), cause = %error, "cannot write the trace");
        }
    }
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::Usage(format!("cannot write {}: {}", path.display(), error.kind()))
}
