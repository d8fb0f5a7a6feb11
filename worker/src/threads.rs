//! A worker's search threads. They take orders and send reports, and know nothing of the transport.

use std::sync::Arc;
use std::thread::JoinHandle;

use andor_model::Cost;
use andor_plan::Runner;
use andor_search::{Ceiling, Job, JobId, Order, Report};
use crossbeam_channel::Sender;

/// One thread for each runner. Dropping them cancels their jobs and waits for them to end.
pub struct Threads {
    threads: Vec<Thread>,
}

struct Thread {
    jobs: Sender<(JobId, Job, Arc<Ceiling>)>,
    /// The job that was given last.
    latest: Option<(JobId, Arc<Ceiling>)>,
    handle: JoinHandle<()>,
}

impl Threads {
    /// Starts the threads. Each calls `report` when it has finished a job.
    pub fn start(runners: Vec<Runner>, report: impl Fn(Report) + Clone + Send + 'static) -> Self {
        let start = |mut runner: Runner| {
            let (jobs, queue) = crossbeam_channel::unbounded::<(JobId, Job, Arc<Ceiling>)>();
            let report = report.clone();
            let handle = std::thread::spawn(move || {
                for (id, job, ceiling) in queue {
                    report(Report { id, reply: runner.run(&job, &ceiling) });
                }
            });
            Thread { jobs, latest: None, handle }
        };
        Self { threads: runners.into_iter().map(start).collect() }
    }

    /// Carries out an order. A thread that gets a new job cancels its old one, which the scheduler
    /// has given up. An order for a thread that does not exist is ignored.
    pub fn obey(&mut self, order: Order) {
        match order {
            Order::Run { id, thread, job } => {
                let Some(thread) = self.threads.get_mut(thread as usize) else { return };
                let ceiling = Arc::new(Ceiling::new());
                thread.cancel();
                thread.latest = Some((id, Arc::clone(&ceiling)));
                thread.jobs.send((id, job, ceiling)).expect("a search thread has panicked");
            }
            Order::Tighten { id, threshold } => {
                let running = self.threads.iter().filter_map(|thread| thread.latest.as_ref());
                running
                    .filter(|(latest, _)| *latest == id)
                    .for_each(|(_, ceiling)| ceiling.lower_to(threshold));
            }
        }
    }

    /// Cancels every job.
    pub fn cancel(&self) {
        self.threads.iter().for_each(Thread::cancel);
    }
}

impl Thread {
    fn cancel(&self) {
        self.latest.iter().for_each(|(_, ceiling)| ceiling.lower_to(Cost::ZERO));
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.cancel();
        for Thread { jobs, handle, .. } in self.threads.drain(..) {
            drop(jobs);
            if let (Err(panic), false) = (handle.join(), std::thread::panicking()) {
                std::panic::resume_unwind(panic);
            }
        }
    }
}
