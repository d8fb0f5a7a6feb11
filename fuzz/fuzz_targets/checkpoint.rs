//! No bytes make the checkpoint loader panic, or take much memory.

#![no_main]

use andor_coordinator::State;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Most inputs are refused, and that is fine: the faults sought are crashes.
    let _ = State::check(bytes);
    // A checkpoint ends with its hash. Mending that lets the changes reach the decoder.
    let covered = &bytes[..bytes.len().saturating_sub(blake3::OUT_LEN)];
    let _ = State::check(&[covered, blake3::hash(covered).as_bytes()].concat());
});
