#!/usr/bin/env python3
"""Times one search on more and more threads, worker processes and simulated workers.

    bench/scaling.py --threads 1 2 --workers 1 2 --simulated 1 16 64 -- MODEL --i-bound 12

Speed-up and nodes are given against the first count of each kind. Real runs count the whole
process; simulated ones count the search alone.
"""

import argparse
import json
import socket
import subprocess
from collections.abc import Callable
from pathlib import Path

from process import ANDOR, measure

# Seconds, nodes, and a remark.
Row = tuple[float, int, str]


def on_threads(andor: Path, search: list[str], count: int) -> Row:
    ran = measure([andor, "solve", *search, "--json", f"--threads={count}"])
    return ran.seconds, ran.result["nodes"], ran.result["status"]


def on_workers(andor: Path, search: list[str], count: int) -> Row:
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    work = [str(andor), "worker", f"--connect={address}", "--threads=1", "--wait=10"]
    workers = [subprocess.Popen(work, stderr=subprocess.DEVNULL) for _ in range(count)]
    cluster = [f"--listen={address}", f"--min-workers={count}", "--threads=1"]
    ran = measure([andor, "coordinator", *search, "--json", *cluster])
    for worker in workers:
        worker.wait()
    return ran.seconds, ran.result["nodes"], ran.result["status"]


def simulated(andor: Path, search: list[str], count: int) -> Row:
    flags = ["--json", "--log-format=json", "--threads=1", f"--workers={count}"]
    ran = measure([andor, "simulate", *search, *flags])
    events = map(json.loads, ran.log.splitlines())
    timing = next((event for event in events if event["message"] == "simulated"), None)
    if timing is None:
        raise SystemExit("the pilot finished the model: lower --i-bound")
    busy = (
        f"workers {timing['workers_busy']:.0%} busy, coordinator {timing['coordinator_busy']:.0%}"
    )
    remark = f"{ran.result['status']}; {busy}; broadcast {timing['broadcast_seconds']:.2f} s"
    return timing["search_seconds"], ran.result["nodes"], remark


KINDS: dict[str, Callable[[Path, list[str], int], Row]] = {
    "threads": on_threads,
    "workers": on_workers,
    "simulated": simulated,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for kind in KINDS:
        parser.add_argument(f"--{kind}", type=int, nargs="+", default=[], metavar="N")
    parser.add_argument("--andor", type=Path, default=ANDOR)
    parser.add_argument("search", nargs="+", help="after --, the model and its flags")
    args = parser.parse_args()

    print("| run | seconds | speed-up | nodes | times the first | |\n|" + " --- |" * 6)
    for kind, run in KINDS.items():
        first = None
        for count in getattr(args, kind):
            seconds, nodes, remark = row = run(args.andor, args.search, count)
            first = first or row
            cells = f"{seconds:.2f} | {first[0] / seconds:.2f} | {nodes:,} | {nodes / first[1]:.2f}"
            print(f"| {count} {kind} | {cells} | {remark} |", flush=True)


if __name__ == "__main__":
    main()
