//! An event with its fields in hand, and its form as JSON.

use std::fmt::{self, Write};
use std::time::Duration;

use serde::Serialize;
use tracing::field::{Field, Visit};
use tracing::{Event, Level};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::time::{FormatTime, SystemTime};

/// The value of a field.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Datum {
    Flag(bool),
    Integer(i128),
    Real(f64),
    Text(String),
}

pub struct Record {
    /// Since the process began.
    pub elapsed: Duration,
    pub level: Level,
    pub message: String,
    /// In the event's order. A field without a value is not among them.
    pub fields: Vec<(&'static str, Datum)>,
}

impl Record {
    pub fn new(event: &Event<'_>, elapsed: Duration) -> Self {
        let level = *event.metadata().level();
        let mut record = Self { elapsed, level, message: String::new(), fields: Vec::new() };
        event.record(&mut record);
        record
    }

    pub fn get(&self, name: &str) -> Option<&Datum> {
        self.fields.iter().find(|(field, _)| *field == name).map(|(_, datum)| datum)
    }

    /// One line, with the four fields that every event has in front.
    pub fn to_json(&self) -> String {
        let mut time = String::new();
        SystemTime.format_time(&mut Writer::new(&mut time)).expect("a string takes any text");
        let common = [
            ("time", Datum::Text(time)),
            ("elapsed", Datum::Real(self.elapsed.as_micros() as f64 / 1e6)),
            ("level", Datum::Text(self.level.as_str().to_lowercase())),
            ("message", Datum::Text(self.message.clone())),
        ];
        let mut line = String::new();
        for (name, datum) in common.iter().chain(&self.fields) {
            let value = serde_json::to_string(datum).expect("plain data is always JSON");
            let before = if line.is_empty() { '{' } else { ',' };
            write!(line, "{before}\"{name}\":{value}").expect("a string takes any text");
        }
        line + "}\n"
    }
}

impl Visit for Record {
    fn record_bool(&mut self, field: &Field, value: bool) {
        self.fields.push((field.name(), Datum::Flag(value)));
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.record_i128(field, value.into());
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.record_i128(field, value.into());
    }

    fn record_i128(&mut self, field: &Field, value: i128) {
        self.fields.push((field.name(), Datum::Integer(value)));
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.fields.push((field.name(), Datum::Real(value)));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        match field.name() {
            "message" => value.clone_into(&mut self.message),
            name => self.fields.push((name, Datum::Text(value.to_owned()))),
        }
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.record_str(field, &format!("{value:?}"));
    }
}
