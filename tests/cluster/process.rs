//! A running `andor`, whose JSON log a test can wait on.

use std::io::{BufRead, BufReader, Read, Seek, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use serde_json::Value;

/// Only a test that has failed waits this long.
const PATIENCE: Duration = Duration::from_secs(180);

/// The binary, with no token from the test's own environment.
pub fn andor(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_andor"));
    command.args(args).env_remove("ANDOR_TOKEN").stdin(Stdio::null());
    command
}

/// A worker with one thread.
pub fn worker(address: &str, name: &str) -> Command {
    andor(&["worker", "--connect", address, "--name", name, "--threads", "1", "--memory", "128M"])
}

/// An address on which nothing listens, for workers that start before their coordinator.
pub fn free_address() -> String {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string()
}

/// Killed when dropped.
pub struct Process {
    child: Child,
    stdout: std::fs::File,
    lines: Receiver<String>,
    log: Vec<Value>,
}

pub trait Start {
    fn start(&mut self) -> Process;
}

impl Start for Command {
    fn start(&mut self) -> Process {
        let stdout = tempfile::tempfile().unwrap();
        self.args(["--log-format", "json"]).stderr(Stdio::piped());
        let mut child = self.stdout(stdout.try_clone().unwrap()).spawn().unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            stderr.lines().try_for_each(|line| sender.send(line.ok()?).ok())
        });
        Process { child, stdout, lines, log: Vec::new() }
    }
}

impl Process {
    /// The next event, or `None` once the process has ended.
    fn next(&mut self, deadline: Instant) -> Option<Value> {
        match self.lines.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
            Ok(line) => {
                self.log.push(serde_json::from_str(&line).expect(&line));
                self.log.last().cloned()
            }
            Err(RecvTimeoutError::Disconnected) => None,
            Err(RecvTimeoutError::Timeout) => panic!("it hangs: {}", listed(&self.log)),
        }
    }

    /// The next event with this message that passes `test`.
    pub fn expect_that(&mut self, message: &str, test: impl Fn(&Value) -> bool) -> Value {
        let deadline = Instant::now() + PATIENCE;
        let found = std::iter::from_fn(|| self.next(deadline))
            .find(|event| event["message"] == message && test(event));
        found.unwrap_or_else(|| panic!("it ended without {message:?}: {}", listed(&self.log)))
    }

    /// The next event with this message.
    pub fn expect(&mut self, message: &str) -> Value {
        self.expect_that(message, |_| true)
    }

    /// Where a coordinator listens.
    pub fn address(&mut self) -> String {
        self.expect("listening")["address"].as_str().unwrap().to_owned()
    }

    pub fn status_page(&mut self) -> StatusPage {
        let url = self.expect("status page")["url"].as_str().unwrap().to_owned();
        StatusPage(url.trim_start_matches("http://").trim_end_matches('/').to_owned())
    }

    pub fn signal(&self, name: &str) {
        let script = format!("kill -s {name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    /// Waits for it to exit with `code`.
    pub fn end(mut self, code: i32) -> Ended {
        let deadline = Instant::now() + PATIENCE;
        while self.next(deadline).is_some() {}
        assert_eq!(self.child.wait().unwrap().code(), Some(code), "{}", listed(&self.log));
        self.stdout.rewind().unwrap();
        let result = serde_json::from_reader(&self.stdout).unwrap_or_default();
        Ended { result, log: std::mem::take(&mut self.log) }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        drop(self.child.kill());
        drop(self.child.wait());
    }
}

fn listed(log: &[Value]) -> String {
    log.iter().fold(String::new(), |text, event| format!("{text}\n{event}"))
}

pub struct Ended {
    /// What it printed, or null.
    pub result: Value,
    pub log: Vec<Value>,
}

impl Ended {
    pub fn events(&self, message: &str) -> Vec<&Value> {
        self.log.iter().filter(|event| event["message"] == message).collect()
    }

    #[track_caller]
    pub fn assert_failed_for(&self, words: &str) {
        let cause = self.events("failed")[0]["cause"].as_str().unwrap();
        assert!(cause.contains(words), "{cause}");
    }
}

/// The address of a status page.
pub struct StatusPage(pub String);

impl StatusPage {
    /// The whole response.
    pub fn request(&self, method: &str, path: &str) -> String {
        let mut stream = TcpStream::connect(&self.0).unwrap();
        stream.write_all(format!("{method} {path} HTTP/1.0\r\n\r\n").as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    /// The first `/status` that passes `test`.
    pub fn expect(&self, test: impl Fn(&Value) -> bool) -> Value {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let response = self.request("GET", "/status");
            let status = serde_json::from_str(response.split_once("\r\n\r\n").unwrap().1).unwrap();
            if test(&status) {
                return status;
            }
            assert!(Instant::now() < deadline, "{status}");
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}
