//! What `solve` and `coordinator` offer a long run: checkpoints and a status page.

use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;

use andor_coordinator::{Monitor, Run, State};
use andor_plan::Settings;
use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use tracing::info;

use crate::Failure;
use crate::flags::SearchFlags;
use crate::session::Session;

/// The flags of a search that runs for real.
#[derive(Debug, Args)]
pub struct RunFlags {
    // First, because parsing the settings takes their values away.
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    search: SearchFlags,
    /// Keep checkpoints in this folder, and resume from the one that is there
    #[arg(long, value_name = "DIR", help_heading = "Long runs")]
    state: Option<PathBuf>,
    /// Serve a read-only status page, /status, /metrics and /healthz
    #[arg(long, value_name = "HOST:PORT", value_parser = address, help_heading = "Long runs")]
    http: Option<SocketAddr>,
}

impl RunFlags {
    /// Opens a session and begins its run, from a checkpoint if there is one.
    pub fn begin(self, is_cluster: bool) -> Result<(Session, Run<'static>), Failure> {
        let name = self.search.input.model.file_name().unwrap_or_default().display().to_string();
        let mut session = Session::open(self.search)?;
        session.resources.is_cluster = is_cluster;
        let mut run = session.begin();
        if let Some(address) = self.http {
            let listener = listen(address)?;
            let cannot_serve = |error| Failure::Other(format!("cannot serve {address}: {error}"));
            let address = listener.local_addr().map_err(cannot_serve)?;
            let monitor = Monitor::start(listener, name, run.standing());
            run.watch(Box::new(monitor.map_err(cannot_serve)?));
            info!(url = format!("http://{address}/"), "status page");
        }
        if let Some(folder) = &self.state {
            let Choices(mut choices) = self.choices;
            choices.extend(session.settings.ordering.as_ref().map(|order| {
                let bytes: Vec<u8> = order.iter().flat_map(|var| var.0.to_le_bytes()).collect();
                format!("--ordering (hash {:.16})", blake3::hash(&bytes).to_hex())
            }));
            let state = State::open(folder, session.instance.model(), choices, session.resources);
            run.keep(state.map_err(|error| Failure::Usage(error.to_string()))?);
        }
        Ok((session, run))
    }
}

/// The flags of [`Settings`] that are not at their defaults, in the order of their names. They are
/// read off the command line, so that a checkpoint also knows flags that are added later.
#[derive(Debug)]
struct Choices(Vec<String>);

impl FromArgMatches for Choices {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let settings = Settings::augment_args(Command::new("settings"));
        let chosen = |flag: &clap::Arg| {
            let values: Vec<_> = matches.get_raw(flag.get_id().as_str())?.collect();
            let is_typed =
                matches.value_source(flag.get_id().as_str())? != ValueSource::DefaultValue;
            let words: Vec<_> = values.iter().map(|value| value.to_string_lossy()).collect();
            (is_typed && flag.get_default_values() != values)
                .then(|| Some(format!("--{} {}", flag.get_long()?, words.join(" "))))?
        };
        let mut choices: Vec<String> = settings.get_arguments().filter_map(chosen).collect();
        choices.sort();
        Ok(Self(choices))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|choices| *self = choices)
    }
}

/// It adds no flag of its own.
impl Args for Choices {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}

/// Reads `HOST:PORT`. Of a host's addresses, one of IPv4 comes first.
pub fn address(text: &str) -> Result<SocketAddr, String> {
    let found = text.to_socket_addrs().map_err(|error| format!("expected HOST:PORT: {error}"))?;
    found.min().ok_or_else(|| "the host has no address".to_owned())
}

/// A socket that listens on `address`.
pub fn listen(address: SocketAddr) -> Result<TcpListener, Failure> {
    TcpListener::bind(address)
        .map_err(|error| Failure::Other(format!("cannot listen on {address}: {error}")))
}
