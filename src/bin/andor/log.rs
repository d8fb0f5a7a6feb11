//! The log on standard error.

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
    let builder =
        tracing_subscriber::fmt().with_writer(std::io::stderr).with_target(false).with_ansi(false);
    match format {
        LogFormat::Text => builder.with_timer(tracing_subscriber::fmt::time::uptime()).init(),
        LogFormat::Json => builder.json().flatten_event(true).init(),
    }
}
