#!/usr/bin/env bash
# Usage: deploy/image.sh [TAG]
#
# Builds the container image, by default as `andor`. Its binary is the static one that ANDOR_BINARY
# names. Without that it is compiled: here on Linux with Rust, and otherwise inside Docker.
set -euo pipefail
deploy=$(cd "$(dirname "$0")" && pwd)
tag=${1:-andor}

if [[ -z ${ANDOR_BINARY:-} ]] && ! { [[ $(uname) == Linux ]] && command -v cargo >/dev/null; }; then
    exec docker build --file "$deploy/Dockerfile" --target source --tag "$tag" "$deploy/.." >&2
fi

binary=${ANDOR_BINARY:-$("$deploy/static.sh")}
if [[ $(ldd "$binary" 2>/dev/null) == *'=>'* ]]; then
    echo "error: $binary needs shared libraries; deploy/static.sh builds one that does not" >&2
    exit 2
fi
context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT
install -m 755 "$binary" "$context/andor"
cp "$deploy/Dockerfile" "$context"
docker build --quiet --target prebuilt --tag "$tag" "$context" >&2
