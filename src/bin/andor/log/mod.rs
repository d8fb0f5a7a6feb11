//! The log on standard error. Every event has a fixed message and named fields, which become a
//! line for people or a JSON object. Only andor's own events are written.

mod record;
mod text;

use std::io::{IsTerminal, Write};
use std::sync::{Mutex, OnceLock};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressDrawTarget};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use record::Record;
use text::Text;

/// The last line of a terminal, which is redrawn in place.
static LIVE_LINE: OnceLock<ProgressBar> = OnceLock::new();

/// The form of the log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum LogFormat {
    /// Lines for people
    #[default]
    Text,
    /// One JSON object on each line
    Json,
}

/// Sends all events to standard error.
pub fn init(format: LogFormat) {
    let is_set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let is_terminal =
        std::io::stderr().is_terminal() && is_set("TERM").is_some_and(|term| term != "dumb");
    let text = (format == LogFormat::Text).then(|| {
        if is_terminal {
            LIVE_LINE
                .get_or_init(|| ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden()));
        }
        Mutex::new(Text::new(is_terminal && is_set("NO_COLOR").is_none()))
    });
    let log = Log { started: Instant::now(), text };
    let own_events = Targets::new().with_target("andor", Level::INFO);
    tracing_subscriber::registry().with(log).with(own_events).init();
}

/// The live line, if the log is text on a terminal. It starts hidden.
pub fn live_line() -> Option<&'static ProgressBar> {
    LIVE_LINE.get()
}

struct Log {
    started: Instant,
    /// `None` for JSON.
    text: Option<Mutex<Text>>,
}

impl<S: Subscriber> Layer<S> for Log {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut text = self.text.as_ref().map(|text| text.lock().expect("no holder panics"));
        let record = Record::new(event, self.started.elapsed());
        let lines = text.as_mut().map_or_else(|| record.to_json(), |text| text.render(&record));
        // A log that cannot be written is no reason to end a search.
        let write = || drop(std::io::stderr().write_all(lines.as_bytes()));
        match live_line() {
            Some(live) if record.level == Level::ERROR => {
                live.finish_and_clear();
                write();
            }
            Some(live) => live.suspend(write),
            None => write(),
        }
    }
}
