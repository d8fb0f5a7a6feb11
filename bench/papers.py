#!/usr/bin/env python3
"""Repeat the main comparison of each paper, and print the tables of docs/algorithms.md.

    papers.py CORPUS [--binary PATH] [--time-limit SECONDS] [--only NAME ...]

CORPUS is a folder that holds the UAI pedigree, promedas and type4 files, at any depth.
It needs Linux. Every run has one thread.
Seconds are CPU time, and `-` is a run that did not get there.
"""

from __future__ import annotations

import argparse
import json
import os
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Table = Iterator[list[str]]


@dataclass
class Run:
    """The result of one solve, and its CPU time."""

    result: dict[str, Any]
    seconds: float

    @property
    def is_proved(self) -> bool:
        ranks, proved = self.result.get("solutions", []), self.result.get("proved_solutions", 0)
        return bool(self.result["status"] == "optimal" and proved == len(ranks))

    def nodes(self) -> str:
        return f"{self.result['nodes']:,}" if self.is_proved else "-"

    def time(self) -> str:
        return f"{self.seconds:.2f}" if self.is_proved else "-"

    def number(self, key: str) -> str:
        return "-" if self.result[key] is None else f"{self.result[key]:.1f}"

    def first_solution(self) -> str:
        """The effort of a run that was to end at its first solution."""
        prefix = "none in " if self.result["objective"] is None else ""
        return f"{prefix}{self.result['nodes']:,} ({self.seconds:.2f} s)"


@dataclass
class Bench:
    """Runs the solver."""

    binary: Path
    corpus: Path
    time_limit: float
    scratch: Path

    def find(self, name: str) -> Path:
        paths = [*self.scratch.glob(f"{name}.*"), *sorted(self.corpus.rglob(f"{name}.*"))]
        for path in paths:
            if path.name.removesuffix(".gz").endswith((".uai", ".erg")):
                return path
        raise SystemExit(f"{self.corpus} has no model named {name}")

    def copies(self, name: str, count: int) -> str:
        """Makes a model of joined copies, and returns its name."""
        joined = f"{name}x{count}"
        output = self.scratch / f"{joined}.uai"
        command = [str(self.binary), "generate", "copies", str(self.find(name))]
        subprocess.run([*command, "--copies", str(count), "--output", str(output)], check=True)
        return joined

    def solve(self, name: str, flags: str) -> Run:
        model = self.find(name)
        result, log = self.scratch / "result", self.scratch / "log"
        evidence = model.with_name(model.name.removesuffix(".gz") + ".evid")
        command = [str(self.binary), "solve", str(model), "--json"]
        command += ["--threads", "1", "--memory", "4G", *flags.split()]
        command += ["--evidence", str(evidence)] if evidence.exists() else []
        before = cpu_seconds()
        with result.open("w") as stdout, log.open("w") as stderr:
            status = self.supervise(subprocess.Popen(command, stdout=stdout, stderr=stderr))
        if status != 0:
            raise SystemExit(f"{name} {flags}: {log.read_text().strip()}")
        return Run(json.loads(result.read_text()), cpu_seconds() - before)

    def supervise(self, process: subprocess.Popen[bytes]) -> int:
        """Stops a run at the limit in CPU time, so that a busy machine gives the same tables."""
        while process.poll() is None:
            fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
            if (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK") >= self.time_limit:
                process.terminate()
                break
            time.sleep(0.05)
        return process.wait()


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def and_or(bench: Bench) -> Table:
    """AND/OR against OR: nodes to a proof"""
    variants = {
        "OR": "bb --heuristic mbe",
        "AND/OR tree": "aobb --heuristic mbe --no-cache",
        "with unit propagation": "aobb --heuristic mbe --no-cache --unit-propagation",
        "with dynamic-mbe": "aobb --heuristic dynamic-mbe --no-cache",
        "AND/OR graph": "aobb --heuristic mbe --subproblem-order increasing",
    }
    yield ["model", "i", *variants]
    for name, i_bound in [("pedigree1", 6), ("pedigree23", 10), ("pedigree37", 10)]:
        runs = [
            bench.solve(name, f"--i-bound {i_bound} --algorithm {v}") for v in variants.values()
        ]
        yield [name, str(i_bound), *(run.nodes() for run in runs)]


def rotation(bench: Bench) -> Table:
    """BRAOBB against AOBB on three copies: nodes and time to a first solution"""
    variants = {"AOBB": "aobb", "with dive": "aobb --dive", "BRAOBB": "braobb"}
    yield ["model", *variants]
    for name in ["pedigree9", "pedigree41", "pedigree51"]:
        joined = bench.copies(name, 3)
        # So wide a gap ends the run at its first solution.
        flags = "--heuristic mbe --i-bound 10 --subproblem-order increasing --gap 1e6"
        runs = [bench.solve(joined, f"{flags} --algorithm {v}") for v in variants.values()]
        yield [joined, *(run.first_solution() for run in runs)]


def tip_order(bench: Bench) -> Table:
    """AOBF under each tip order: nodes to a proof"""
    orders = ["heuristic", "const-abs", "const-rel", "scope-abs", "scope-rel"]
    yield ["model", "i", *orders]
    for name, i_bound in [("pedigree9", 12), ("pedigree20", 10), ("or_chain_80", 16)]:
        flags = f"--algorithm aobf --heuristic mbe-mm --i-bound {i_bound}"
        runs = [bench.solve(name, f"{flags} --tip-order {order}") for order in orders]
        yield [name, str(i_bound), *(run.nodes() for run in runs)]


def weighted(bench: Bench) -> Table:
    """Weighted search against BRAOBB: objective and bound at the time limit"""
    variants = ["braobb --rotation 1000", "waobf", "wraobf", "waobb", "wbraobb"]
    yield ["model", "i", *(variant.split()[0] for variant in variants)]
    for name, i_bound in [("type4_first1200", 10), ("type4_100_15", 16)]:
        flags = f"--heuristic mbe-mm --i-bound {i_bound}"
        runs = [bench.solve(name, f"{flags} --algorithm {variant}") for variant in variants]
        yield [
            name,
            str(i_bound),
            *(f"{r.number('objective')} / {r.number('bound')}" for r in runs),
        ]


def bounds(bench: Bench) -> Table:
    """Upper bounds without search, at i = 10"""
    variants = {
        "MBE": "mbe --i-bound 10",
        "by content": "mbe --i-bound 10 --partitioning content",
        "MBE-MM": "mbe-mm --i-bound 10",
        "MBE-MM by content": "mbe-mm --i-bound 10 --partitioning content",
        "FGLP": "fglp --i-bound 1",
        "JGLP": "jglp --i-bound 10",
    }
    yield ["model", *variants]
    for name in ["pedigree13", "pedigree41", "pedigree51", "type4_first1200"]:
        runs = [bench.solve(name, f"--algorithm mbe --heuristic {v}") for v in variants.values()]
        yield [name, *(run.number("bound") for run in runs)]


def m_best(bench: Bench) -> Table:
    """The cost of growing m: seconds to a proof"""
    counts = [1, 10, 100]
    searches = [f"{name} --heuristic mbe-mm --i-bound 14" for name in ["astar", "bb", "aobf"]]
    searches.append("aobb --heuristic mbe-mm --i-bound 14 --subproblem-order increasing")
    rows = [("pedigree9", "auto"), ("pedigree41", "auto"), ("pedigree1", "be")]
    rows += [("pedigree23", algorithm) for algorithm in ["be-bf", *searches]]
    yield ["model", "algorithm", *(f"m = {count}" for count in counts)]
    for name, algorithm in rows:
        runs = [bench.solve(name, f"--algorithm {algorithm} --solutions {m}") for m in counts]
        yield [name, algorithm.split()[0], *(run.time() for run in runs)]


COMPARISONS: list[Callable[[Bench], Table]] = [
    and_or,
    rotation,
    tip_order,
    weighted,
    bounds,
    m_best,
]


def main() -> None:
    names = [comparison.__name__ for comparison in COMPARISONS]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpus", type=Path)
    built = Path(__file__).resolve().parent.parent / "target/release/andor"
    parser.add_argument("--binary", type=Path, default=built)
    parser.add_argument("--time-limit", type=float, default=5, help="CPU seconds for each run")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    args = parser.parse_args()
    if not args.binary.is_file():
        parser.error(f"there is no {args.binary}: run `cargo build --release`")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.binary.resolve(), args.corpus, args.time_limit, Path(scratch))
        for comparison in (each for each in COMPARISONS if each.__name__ in args.only):
            print(f"\n{comparison.__doc__}\n")
            for number, row in enumerate(comparison(bench)):
                print(f"| {' | '.join(row)} |", flush=True)
                if number == 0:
                    print("| --- " * len(row) + "|")


if __name__ == "__main__":
    main()
