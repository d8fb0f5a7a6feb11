//! The context cache: what is known about subproblems, in fixed memory, shared by all threads.
//!
//! It keeps lower bounds as well as exact values, since most subproblems fail to meet their
//! threshold. An entry holds the whole context, not a hash of it, so a hit is always the same
//! subproblem. Anything may be forgotten at any time; the cheapest entries go first.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, fence};

use andor_compile::Arena;
use andor_model::Cost;
use bytemuck::Zeroable;

const WAYS: usize = 3;
/// A cache starts with about this many lines in use, which the processor's own cache can hold.
const FIRST_LINES: usize = 1 << 12;

/// What is known of a subproblem's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Outcome {
    /// The value is no less than this.
    pub lower: Cost,
    /// Whether it is equal.
    pub is_exact: bool,
}

/// Identifies a subproblem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key {
    /// Tells the variable: from one to [`Key::LAST_TAG`]. Zero marks a subproblem that is not cached.
    pub tag: u32,
    /// The values of its context, packed one to one.
    pub context: u64,
}

impl Key {
    pub const LAST_TAG: u32 = (1 << 26) - 1;

    #[inline(always)]
    fn hash(self) -> u64 {
        let mixed = (self.context ^ u64::from(self.tag) << 38).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed ^ mixed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93)
    }
}

#[derive(Clone, Copy, Default)]
struct Entry {
    /// From the top: five bits of effort, one for exactness, and the tag. Zero if unused.
    label: u32,
    context: u64,
    lower: u64,
}

impl Entry {
    const EXACT: u32 = Key::LAST_TAG + 1;
    const EFFORT: u32 = !(Self::EXACT | Key::LAST_TAG);

    #[inline(always)]
    fn key(self) -> Key {
        Key { tag: self.label & Key::LAST_TAG, context: self.context }
    }

    #[inline(always)]
    fn outcome(self) -> Outcome {
        Outcome { lower: Cost(self.lower), is_exact: self.label & Self::EXACT != 0 }
    }
}

/// Three entries under a sequence lock, in one line of the processor's cache.
#[derive(Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Line {
    /// Odd while a writer is at work. Neither readers nor other writers wait for it.
    version: AtomicU32,
    labels: [AtomicU32; WAYS],
    contexts: [AtomicU64; WAYS],
    lowers: [AtomicU64; WAYS],
}

impl Line {
    #[inline(always)]
    fn read(&self, way: usize) -> Entry {
        let (label, context) = (self.labels[way].load(Relaxed), self.contexts[way].load(Relaxed));
        Entry { label, context, lower: self.lowers[way].load(Relaxed) }
    }

    #[inline(always)]
    fn write(&self, way: usize, entry: Entry) {
        self.labels[way].store(entry.label, Relaxed);
        self.contexts[way].store(entry.context, Relaxed);
        self.lowers[way].store(entry.lower, Relaxed);
    }

    /// Runs `change` unless another writer is at work.
    #[inline(always)]
    fn locked<R>(&self, change: impl FnOnce() -> R) -> Option<R> {
        let version = self.version.load(Relaxed) & !1;
        self.version.compare_exchange(version, version + 1, Acquire, Relaxed).ok()?;
        fence(Release);
        let result = change();
        self.version.store(version.wrapping_add(2), Release);
        Some(result)
    }

    /// What the line knows of `key`.
    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<Outcome> {
        let version = self.version.load(Acquire) & !1;
        let entry = (0..WAYS).map(|way| self.read(way)).find(|entry| entry.key() == key)?;
        fence(Acquire);
        (self.version.load(Relaxed) == version).then(|| entry.outcome())
    }

    #[inline(always)]
    fn put(&self, mut entry: Entry) {
        self.locked(|| {
            let Some(way) = (0..WAYS).find(|&way| self.read(way).key() == entry.key()) else {
                let cheapest = (0..WAYS).min_by_key(|&way| self.labels[way].load(Relaxed));
                return self.write(cheapest.unwrap_or(0), entry);
            };
            let old = self.read(way);
            if !old.outcome().is_exact && entry.lower >= old.lower {
                entry.label =
                    entry.label.max(old.label & Entry::EFFORT | entry.label & !Entry::EFFORT);
                self.write(way, entry);
            }
        });
    }

    /// Starts loading the line, so that the wait overlaps with other work.
    #[inline(always)]
    pub fn prefetch(&self) {
        #[cfg(target_arch = "x86_64")]
        #[allow(unsafe_code, reason = "stable Rust has no safe prefetch")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch has no effect on the program.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(self).cast());
        }
    }
}

/// A table of lines, of which only as many are touched as the search has needed so far.
pub(crate) struct Cache {
    lines: Arena<Line>,
    /// The table in use is the whole, halved this many times.
    halvings: AtomicUsize,
    stores: AtomicUsize,
}

impl Cache {
    /// A cache of at most `bytes`, but at least one line.
    pub fn new(bytes: usize) -> Self {
        let lines = (bytes / size_of::<Line>()).max(1);
        let halvings = (lines / FIRST_LINES).max(1).ilog2() as usize;
        Self { lines: Arena::zeroed(lines), halvings: halvings.into(), stores: 0.into() }
    }

    /// The lines in use. They stay correct after the cache has grown, but miss more.
    pub fn lines(&self) -> Lines<'_> {
        Lines(&self.lines[..self.lines.len() >> self.halvings.load(Relaxed)])
    }

    /// Counts stores, and doubles the table when they begin to crowd it.
    pub fn note_stores(&self, count: usize) {
        let stores = self.stores.fetch_add(count, Relaxed) + count;
        let halvings = self.halvings.load(Relaxed);
        let old = &self.lines[..self.lines.len() >> halvings];
        let grow =
            || self.halvings.compare_exchange(halvings, halvings - 1, Relaxed, Relaxed).is_ok();
        if halvings > 0 && stores > 2 * old.len() && grow() {
            // Entries move to about twice their place, so going down meets each only once.
            let lines = self.lines();
            for line in old.iter().rev() {
                let take = |way| {
                    let entry = line.read(way);
                    line.write(way, Entry::default());
                    entry
                };
                let entries = line.locked(|| std::array::from_fn::<_, WAYS, _>(take));
                for entry in entries.into_iter().flatten().filter(|entry| entry.label != 0) {
                    lines.line(entry.key()).put(entry);
                }
            }
        }
    }
}

/// The part of a [`Cache`] that is in use.
#[derive(Clone, Copy)]
pub(crate) struct Lines<'a>(&'a [Line]);

impl<'a> Lines<'a> {
    /// Where `key` belongs.
    #[inline(always)]
    pub fn line(self, key: Key) -> &'a Line {
        &self.0[((u128::from(key.hash()) * self.0.len() as u128) >> 64) as usize]
    }

    /// Remembers an outcome that took `nodes` nodes to find.
    #[inline(always)]
    pub fn store(self, key: Key, outcome: Outcome, nodes: u64) {
        let effort = (nodes | 1).ilog2().min(31) << Entry::EFFORT.trailing_zeros();
        let label = effort | if outcome.is_exact { Entry::EXACT } else { 0 } | key.tag;
        self.line(key).put(Entry { label, context: key.context, lower: outcome.lower.0 });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fact(context: u64) -> (Key, Outcome) {
        let key = Key { tag: 1 + context as u32 % 5, context };
        (key, Outcome { lower: Cost(key.hash()), is_exact: context.is_multiple_of(3) })
    }

    #[test]
    fn racing_threads_never_read_a_mixed_entry() {
        let cache = Cache::new(0);
        let race = |seed| {
            let (rng, mut hits) = (&mut fastrand::Rng::with_seed(seed), 0);
            for _ in 0..500_000 {
                let (key, outcome) = fact(rng.u64(..8));
                match cache.lines().line(key).get(key) {
                    Some(found) => (hits += 1, assert_eq!(found, outcome)).0,
                    None => cache.lines().store(key, outcome, 1),
                }
            }
            assert!(hits > 0);
        };
        std::thread::scope(|scope| (0..3).for_each(|seed| drop(scope.spawn(move || race(seed)))));
    }

    #[test]
    fn growing_keeps_most_entries() {
        let (cache, count) = (Cache::new(50 << 20), 200_000);
        for (key, outcome) in (0..count).map(fact) {
            cache.lines().store(key, outcome, 1);
            cache.note_stores(1);
        }
        let kept = (0..count)
            .map(fact)
            .filter(|&(key, outcome)| cache.lines().line(key).get(key) == Some(outcome));
        assert!(kept.count() as u64 > count * 3 / 4);
    }
}
