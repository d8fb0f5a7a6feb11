//! The start and the end that `solve`, `coordinator` and `simulate` have in common.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use andor_coordinator::{Limits, Run, Standing, Watcher};
use andor_model::{Instance, read_ordering};
use andor_plan::{Resources, Settings};
use signal_hook::consts::{SIGINT, SIGTERM};
use tracing::{info, warn};

use crate::failure::print;
use crate::flags::SearchFlags;
use crate::outcome::Outcome;
use crate::output::{SolutionFile, TraceFile};
use crate::progress::Progress;
use crate::{Failure, log};

/// A model that has been read, and all that the flags say about its search.
pub struct Session {
    pub instance: Arc<Instance>,
    pub settings: Settings,
    pub resources: Resources,
    pub limits: Limits,
    /// Those that the flags ask for. A command may add its own before it [begins](Self::begin).
    pub watchers: Vec<Box<dyn Watcher>>,
    is_json: bool,
}

impl Session {
    /// Starts the clock and the log, reads the input, and opens the output files.
    pub fn open(flags: SearchFlags) -> Result<Self, Failure> {
        let started = Instant::now();
        log::init(flags.log_format);
        let limits =
            Limits { started, time: flags.time_limit, gap: flags.gap, stop: stop_on_signals()? };
        let instance = Arc::new(flags.input.load()?);
        let model = instance.model();
        let functions = model.tables.len() + model.sparse.len() + model.rows.len();
        info!(file = %flags.input.model.display(), variables = model.domains.len(), functions, "read");
        instance.warnings().iter().for_each(|warning| warn!(cause = warning, "check the input"));

        let ordering =
            flags.ordering.map(|path| read_ordering(&path, model.domains.len())).transpose()?;
        let (memory, threads) = (within_container(flags.machine.memory()), flags.machine.threads());
        let resources =
            Resources { memory, threads, is_cluster: false, deadline: limits.deadline() };
        let mut watchers: Vec<Box<dyn Watcher>> = vec![Box::new(Progress::default())];
        if let Some(path) = &flags.output {
            watchers.push(Box::new(SolutionFile::new(path)?));
        }
        if let Some(path) = &flags.trace {
            watchers.push(Box::new(TraceFile::new(path)?));
        }
        let settings = Settings { ordering, ..flags.settings };
        Ok(Self { instance, settings, resources, limits, watchers, is_json: flags.json })
    }

    /// The run, with all watchers.
    pub fn begin(&mut self) -> Run<'static> {
        let watchers = std::mem::take(&mut self.watchers);
        Run::new(Arc::clone(&self.instance), self.settings.wanted(), self.limits.clone(), watchers)
    }

    /// Prints the result.
    pub fn close(&self, standing: &Standing, virtual_seconds: Option<f64>) -> Result<(), Failure> {
        let mut outcome = Outcome::new(standing, self.settings.solutions.is_some());
        outcome.virtual_seconds = virtual_seconds;
        match self.is_json {
            true => print(
                serde_json::to_string(&outcome)
                    .map_err(|error| Failure::Other(error.to_string()))?
                    + "\n",
            ),
            false => print(outcome),
        }
    }
}

/// `memory`, or less if the process would be killed for taking that much.
pub fn within_container(memory: usize) -> usize {
    let safe = andor_worker::safe_memory().filter(|&safe| safe < memory);
    let cause = "--memory is more than the container allows";
    safe.inspect(|memory| warn!(memory, cause, "less memory")).unwrap_or(memory)
}

/// A flag that SIGINT and SIGTERM set. A second SIGINT ends the process at once.
pub fn stop_on_signals() -> Result<Arc<AtomicBool>, Failure> {
    let stop = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register_conditional_default(SIGINT, Arc::clone(&stop))
        .and_then(|_| signal_hook::flag::register(SIGINT, Arc::clone(&stop)))
        .and_then(|_| signal_hook::flag::register(SIGTERM, Arc::clone(&stop)))
        .map_err(|error| Failure::Other(format!("cannot handle signals: {error}")))?;
    Ok(stop)
}
