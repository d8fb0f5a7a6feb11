#!/usr/bin/env bash
# Builds a statically linked andor on Linux, and prints its path.
set -euo pipefail
cd "$(dirname "$0")/.."

# Only the link needs the flag, so the libraries of an ordinary release build serve as they are.
folder=${CARGO_TARGET_DIR:-target}
cargo rustc --release --locked --bin andor --target-dir "$folder" \
    -- -C target-feature=+crt-static -C strip=symbols >&2
# The next ordinary build replaces release/andor.
install -D "$folder/release/andor" "$folder/static/andor"
realpath "$folder/static/andor"
