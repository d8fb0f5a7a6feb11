#!/usr/bin/env python3
"""Runs andor beside HiGHS and toulbar2 on a folder of models, one thread each and one at a time.

    pip install -r bench/requirements.txt
    bench/compare.py MODELS --match 'pedigree' --out results

It prints a table, and leaves it with all runs, a cactus plot and anytime plots in the output
folder. Evidence for `a.uai.gz` is taken from `a.uai.evid` or `a.uai.evid.gz`.
"""

import argparse
import json
import re
import statistics
import subprocess
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

from process import ANDOR, measure
from runs import Run, median_run

HERE = Path(__file__).resolve().parent
MODEL = re.compile(r"\.(uai|erg|bif|lg|wcsp|cfn|cnf|wcnf|mps|lp)(\.gz|\.xz)?$", re.IGNORECASE)
# The form in which a model of each format goes to the peers, and the peers that take that form.
FORMS = {"wcsp": "wcsp", "cfn": "wcsp", "cnf": "wcsp", "wcnf": "wcsp", "mps": "mps", "lp": "mps"}
PEERS = {"uai": ["highs", "toulbar2"], "wcsp": ["toulbar2"], "mps": ["highs"]}


def run_andor(args: argparse.Namespace, name: str, model: list[str | Path], seed: int) -> Run:
    trace = args.out / f"{name}.{seed}.jsonl"
    flags = [f"--seed={seed}", f"--time-limit={args.time_limit}", f"--trace={trace}"]
    ran = measure([args.andor, "solve", *model, "--json", "--threads=1", *flags])
    proved = ran.result["status"] in ("optimal", "infeasible")
    objective, bound = ran.result["objective"], ran.result["bound"]
    return Run(name, "andor", seed, proved, ran.seconds, objective, bound, ran.memory)


def run_peer(args: argparse.Namespace, name: str, peer: str, plain: Path, seed: int) -> Run:
    script, limit = HERE / "peers.py", str(args.time_limit)
    ran = measure([sys.executable, script, peer, plain, limit, str(seed)])
    answer, objective = ran.result, None
    if answer["values"]:
        solution = plain.with_name("solution.json")
        solution.write_text(json.dumps({"assignment": answer["values"]}))
        # At its time limit a peer may give values that are no solution. They have no objective.
        verify = [args.andor, "verify", plain, solution, "--json"]
        objective = json.loads(subprocess.run(verify, capture_output=True).stdout)["objective"]
    proved, seconds, bound = answer["proved"], answer["seconds"], answer["bound"]
    return Run(name, peer, seed, proved, seconds, objective, bound, ran.memory)


def run_model(args: argparse.Namespace, path: Path, kind: str) -> list[Run]:
    name, stem = MODEL.sub("", path.name), re.sub(r"\.(gz|xz)$", "", path.name)
    evidence = [
        found for end in ("", ".gz") if (found := path.with_name(f"{stem}.evid{end}")).exists()
    ]
    model: list[str | Path] = [path, *(f"--evidence={found}" for found in evidence[:1])]
    runs = [run_andor(args, name, model, seed) for seed in range(args.seeds)]
    form = FORMS.get(kind, "uai")
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, f"model.{form}")
        subprocess.run([args.andor, "convert", *model, plain], check=True, capture_output=True)
        # toulbar2 would normalise the tables of a Bayesian network, and solve another model.
        plain.write_text(re.sub(r"\ABAYES", "MARKOV", plain.read_text()))
        for peer in PEERS[form]:
            runs += [run_peer(args, name, peer, plain, seed) for seed in range(args.peer_seeds)]
    return runs


def table(runs: list[Run], limit: float) -> str:
    """The median run of each solver on each model, and how many times faster andor is."""

    def show(value: float | None) -> str:
        return "-" if value is None else f"{value:.8g}"

    rows = ["| model | solver | seconds | objective | bound | MiB | ratio |", "|" + " --- |" * 7]
    ratios = []
    for model in dict.fromkeys(run.model for run in runs):
        solvers = dict.fromkeys(run.solver for run in runs if run.model == model)
        ours, *peers = (median_run(runs, model, solver, limit) for solver in solvers)
        for run in [ours, *peers]:
            seconds = f"{run.seconds:.2f}" if run.proved else "unproved"
            ratio = f"{run.charged(limit) / ours.charged(limit):.1f}"
            cells = [model, run.solver, seconds, show(run.objective), show(run.bound)]
            rows.append(f"| {' | '.join(cells)} | {run.memory:.0f} | {ratio} |")
        ratios += [min(run.charged(limit) for run in peers) / ours.charged(limit)] if peers else []
    if ratios:
        mean = statistics.geometric_mean(ratios)
        rows += ["", f"Against the better peer, in geometric mean: {mean:.1f} times as fast."]
    return "\n".join(rows) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", type=Path, help="a folder, searched at any depth")
    parser.add_argument("--match", default="", help="only paths that match this expression")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each run")
    parser.add_argument("--seeds", type=int, default=5, help="runs of andor on each model")
    parser.add_argument("--peer-seeds", type=int, default=3, help="runs of each peer")
    parser.add_argument("--andor", type=Path, default=ANDOR)
    parser.add_argument("--out", type=Path, default=HERE.parent / "target/compare")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)

    runs: list[Run] = []
    for path in sorted(args.models.rglob("*")):
        if (kind := MODEL.search(path.name)) and re.search(args.match, str(path)):
            print(path, file=sys.stderr)
            runs += run_model(args, path, kind[1].lower())
            (args.out / "runs.json").write_text(json.dumps([asdict(run) for run in runs]))
    if not runs:
        sys.exit(f"no model in {args.models} matches")
    report = table(runs, args.time_limit)
    print(report, end="")
    (args.out / "table.md").write_text(report)
    # Only now, since a child's peak memory counts from that of this process.
    from plots import draw_anytime, draw_cactus

    draw_cactus(runs, args.time_limit, args.out / "cactus.svg")
    for model in {run.model for run in runs}:
        draw_anytime(runs, model, args.time_limit, args.out)


if __name__ == "__main__":
    main()
