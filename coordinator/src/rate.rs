//! How fast a count grows.

use std::time::Duration;

/// Jobs report in bursts up to half a second apart, so a shorter window would flicker.
const WINDOW: Duration = Duration::from_secs(2);

/// The growth of a count, over the last one to two windows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rate {
    /// Two earlier readings, the older one first.
    marks: Option<[(Duration, u64); 2]>,
}

impl Rate {
    /// Takes a reading, and returns the growth in a second. What the first reading holds is no growth.
    pub fn measure(&mut self, now: Duration, count: u64) -> u64 {
        let [older, newer] = self.marks.get_or_insert([(now, count); 2]);
        if now >= newer.0 + WINDOW {
            *older = std::mem::replace(newer, (now, count));
        }
        let seconds = now.saturating_sub(older.0).as_secs_f64();
        if seconds > 0.0 { (count.saturating_sub(older.1) as f64 / seconds) as u64 } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_the_recent_past_only() {
        let mut rate = Rate::default();
        let mut at =
            |second: u64| rate.measure(Duration::from_secs(second), 5000 + 10 * second.min(9));
        let rates: Vec<u64> = (0..15).map(&mut at).collect();
        assert_eq!((rates[0], rates[1], rates[9], rates[14]), (0, 10, 10, 0));
    }
}
