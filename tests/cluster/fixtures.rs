//! Checkpoints that an earlier build wrote in the middle of a search, one for each kind of problem.
//! Users have such folders, so a change that breaks these needs a new version of the format.
//!
//! `cargo test --test cluster -- --ignored regenerate` writes them anew.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use andor_coordinator::{Arrival, Limits, Link, Policy, Run, State, WorkerId};
use andor_model::{Instance, LoadOptions};
use andor_plan::{Resources, Runner, Settings};
use andor_search::{Ceiling, Order, Report};
use clap::{Args, FromArgMatches};
use crossbeam_channel::Sender;

use crate::process::{Start, andor};

const FILES: [&str; 2] = ["andor.checkpoint", "andor.problem"];

/// The jobs that are given before a fixture is taken.
const JOBS: u64 = 16;

struct Kind {
    name: &'static str,
    model: &'static str,
    /// In the order of their names.
    flags: &'static [&'static str],
}

const KINDS: &[Kind] = &[
    Kind { name: "default", model: "pedigree.uai.gz", flags: &["--i-bound 3"] },
    Kind { name: "edac", model: "auction.lp.gz", flags: &["--heuristic edac"] },
    Kind { name: "lp", model: "auction.lp.gz", flags: &["--heuristic lp"] },
    Kind { name: "solutions", model: "pedigree.uai.gz", flags: &["--i-bound 3", "--solutions 3"] },
];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cluster/fixtures").join(name)
}

impl Kind {
    fn words(&self) -> impl Iterator<Item = &'static str> {
        self.flags.iter().flat_map(|flag| flag.split(' '))
    }
}

#[test]
fn stored_checkpoints_resume_to_the_optimum() {
    for kind in KINDS {
        let folder = tempfile::tempdir().unwrap();
        for file in FILES {
            fs::copy(fixture(kind.name).join(file), folder.path().join(file)).unwrap();
        }
        let solve = || {
            let mut command = andor(&["solve", "--json", "--threads", "1", "--memory", "128M"]);
            command.arg(fixture(kind.model)).args(kind.words());
            command
        };
        let fresh = solve().start().end(0).result;
        let resumed = solve().arg("--state").arg(folder.path()).start().end(0);
        assert_eq!(resumed.events("resumed")[0]["compiled"], true, "{}", kind.name);
        assert_eq!(resumed.result["status"], "optimal", "{}", kind.name);
        let objectives = |result: &serde_json::Value| -> Vec<f64> {
            let ranked = result["solutions"].as_array().into_iter().flatten();
            [result].into_iter().chain(ranked).map(|it| it["objective"].as_f64().unwrap()).collect()
        };
        let (found, expected) = (objectives(&resumed.result), objectives(&fresh));
        assert_eq!(found.len(), expected.len(), "{}", kind.name);
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-4), "{}", kind.name);
    }
}

/// Runs each job as it is given, and stops the run after a few.
struct Inline {
    runner: Runner,
    reports: Sender<Arrival>,
    stop: Arc<AtomicBool>,
}

impl Link for Inline {
    fn send(&mut self, order: Order) {
        if let Order::Run { id, job, .. } = order {
            let report = Report { id, reply: self.runner.run(&job, &Ceiling::new()) };
            self.reports.send(Arrival::Reported(WorkerId(0), report)).unwrap();
            self.stop.store(id.0 >= JOBS, Ordering::Relaxed);
        }
    }
}

#[test]
#[ignore = "it replaces the fixtures"]
fn regenerate() {
    for kind in KINDS {
        let parser = Settings::augment_args(clap::Command::new("andor").no_binary_name(true));
        let settings = Settings::from_arg_matches(&parser.get_matches_from(kind.words())).unwrap();
        let instance =
            Arc::new(Instance::load(&fixture(kind.model), &LoadOptions::default()).unwrap());
        let resources =
            Resources { memory: 64 << 20, threads: 1, is_cluster: true, deadline: None };
        let folder = tempfile::tempdir().unwrap();
        let choices = kind.flags.iter().map(|flag| flag.to_string()).collect();
        let state = State::open(folder.path(), instance.model(), choices, resources).unwrap();

        let limits =
            Limits { started: Instant::now(), time: None, gap: None, stop: Arc::default() };
        let stop = Arc::clone(&limits.stop);
        let mut run = Run::new(instance, settings.wanted(), limits, Vec::new());
        run.keep(state);
        let plan = run.plan(&settings, resources).unwrap().expect("the model is too easy");
        let policy = Policy { shortest_slice: 2000, longest_slice: 8000, ..Policy::default() };
        let knowledge = run.knowledge(&plan, 0);
        let mut scheduler = run.scheduler(&plan, knowledge, policy);
        let (sender, arrivals) = crossbeam_channel::unbounded();
        let runner = plan.problem.runners(1, resources.memory).remove(0);
        let link = Box::new(Inline { runner, reports: sender.clone(), stop });
        let name = "inline".to_owned();
        sender.send(Arrival::Joined { worker: WorkerId(0), name, threads: 4, link }).unwrap();
        run.search(&mut scheduler, &plan.trail, &arrivals);
        assert!(!scheduler.is_finished(), "the model of {} is too easy", kind.name);
        assert!(run.finish().open_subproblems > 1, "the search of {} has not split", kind.name);

        fs::create_dir_all(fixture(kind.name)).unwrap();
        for file in FILES {
            fs::copy(folder.path().join(file), fixture(kind.name).join(file)).unwrap();
        }
    }
}
