//! Numbers, times and foreign text, as the log and the status page show them to people.

use std::time::Duration;

use andor_model::Objective;
use tracing::Value;

/// A count with its thousands set apart, as in `1,234,567`.
pub fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// A count in two or three digits, as in `3.1M`.
pub fn abbreviated(count: u64) -> String {
    let power = count.max(1).ilog(1000) as usize;
    let amount = count as f64 / 1000f64.powi(power as i32);
    let decimals = usize::from(power > 0 && amount < 10.0);
    format!("{amount:.decimals$}{}", ["", "k", "M", "G", "T", "P", "E"][power])
}

/// A time in its two largest units, as in `0.52s`, `4m05s` or `2d07h`.
pub fn clock(time: Duration) -> String {
    match time.as_secs() {
        ..60 => format!("{:.2}s", time.as_secs_f64()),
        seconds @ ..3600 => format!("{}m{:02}s", seconds / 60, seconds % 60),
        seconds @ ..86_400 => format!("{}h{:02}m", seconds / 3600, seconds / 60 % 60),
        seconds => format!("{}d{:02}h", seconds / 86_400, seconds / 3600 % 24),
    }
}

/// `text` with escapes for line breaks, control codes and whatever else cannot be seen.
pub fn printable(text: &str) -> String {
    let show = |character: char| match character {
        '"' | '\'' | '\\' => character.to_string(),
        _ => character.escape_debug().to_string(),
    };
    text.chars().map(show).collect()
}

/// [Printable](printable) text for HTML or SVG.
pub(crate) fn markup(text: &str) -> String {
    let entities = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")];
    entities.iter().fold(printable(text), |text, (sign, entity)| text.replace(sign, entity))
}

/// An objective as the field of an event, in which integers stay exact.
pub fn logged(objective: Option<Objective>) -> Option<Box<dyn Value>> {
    objective.map(|objective| match objective {
        Objective::Integer(integer) => Box::new(integer) as Box<dyn Value>,
        Objective::Real(real) => Box::new(real),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_times_are_short() {
        assert_eq!([0, 999, 1_002_003].map(grouped), ["0", "999", "1,002,003"]);
        assert_eq!([7, 1250, 31_400_000, u64::MAX].map(abbreviated), ["7", "1.2k", "31M", "18E"]);
        let times = [520, 245_000, 3_660_000, 198_000_000].map(Duration::from_millis);
        assert_eq!(times.map(clock), ["0.52s", "4m05s", "1h01m", "2d07h"]);
    }
}
