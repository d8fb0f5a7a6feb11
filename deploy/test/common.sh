# shellcheck shell=bash
# What the container tests share. Sourcing this skips the test if no Docker engine answers, and
# otherwise builds an image from the static binary in ANDOR_BINARY, or from a new one.

deploy=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

if ! docker info >/dev/null 2>&1; then
    echo "skipped: no Docker engine answers"
    exit 0
fi

ANDOR_BINARY=${ANDOR_BINARY:-$("$deploy/static.sh")}
export ANDOR_BINARY ANDOR_IMAGE=andor-test-$$
scratch=$(mktemp -d)
model=$scratch/pedigree.uai
run=$scratch/run

compose() {
    local command=(docker-compose)
    ! docker compose version >/dev/null 2>&1 || command=(docker compose)
    (cd "$run" && "${command[@]}" "$@")
}

clean_up() {
    [[ ! -f $run/.env ]] || compose down --timeout 1 >/dev/null 2>&1 || true
    docker image rm "$ANDOR_IMAGE" >/dev/null 2>&1 || true
    rm -rf "$scratch"
}
trap clean_up EXIT

# Solves the model here as the reference. Sets i_bound to the highest with which that takes $1
# seconds of a core, so that the containers have a search to do however fast the solver is.
calibrate() {
    local TIMEFORMAT=%0U seconds
    for ((i_bound = 20; i_bound > 0; i_bound--)); do
        seconds=$({ time "$ANDOR_BINARY" solve "$model" --i-bound "$i_bound" --threads 1 --memory 256M --json \
            >"$scratch/reference.json" 2>/dev/null; } 2>&1) || continue # too large for the memory
        ((seconds < $1)) || return 0
    done
    echo "the pedigree has become too easy" >&2
    return 1
}

# Checks the result in file $1 and the JSON log in file $2 against the reference, and the solution.
check() {
    python3 "$deploy/test/check.py" "$scratch/reference.json" "$1" "$2" "$run/output/trace.jsonl"
    "$ANDOR_BINARY" verify "$model" "$run/output/solution.txt" >/dev/null
}

"$deploy/image.sh" "$ANDOR_IMAGE" 2>"$scratch/image.log" || { cat "$scratch/image.log" >&2; exit 1; }
"$ANDOR_BINARY" generate pedigree --people 25 --loci 5 --output "$model"
