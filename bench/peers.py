#!/usr/bin/env python3
"""Runs HiGHS or toulbar2 on one thread, and prints one line of JSON.

    peers.py {highs,toulbar2} MODEL SECONDS SEED

MODEL is a plain .uai, .wcsp or .mps file, as `andor convert` writes them. The time leaves out
reading and encoding, which favours the peer.
"""

import itertools
import json
import math
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any


@dataclass
class Answer:
    proved: bool
    seconds: float
    values: list[int] | None
    bound: float | None


def encode_network(highs: Any, path: Path) -> list[range]:
    """Adds a network as a 0/1 program, and returns the columns of each variable's values.

    Each allowed tuple of a table has a column too. The tuples that agree on a value sum to that
    value's column, which makes the relaxation the local polytope.
    """
    words = iter(path.read_text().split()[1:])

    def counted() -> list[str]:
        return list(itertools.islice(words, int(next(words))))

    def add_column(gain: float) -> int:
        highs.addCol(gain, 0, 1, 0, [], [])
        return int(highs.getNumCol()) - 1

    import highspy

    choices = []
    for domain in map(int, counted()):
        columns = [add_column(0) for _ in range(domain)]
        highs.addRow(1, 1, domain, columns, [1] * domain)
        highs.changeColsIntegrality(domain, columns, [highspy.HighsVarType.kInteger] * domain)
        choices.append(range(columns[0], columns[-1] + 1))
    scopes = [[choices[int(var)] for var in counted()] for _ in range(int(next(words)))]
    for scope in scopes:
        agreeing: dict[int, list[int]] = {value: [] for values in scope for value in values}
        for values, entry in zip(itertools.product(*scope), map(float, counted()), strict=True):
            if entry > 0:
                column = add_column(math.log10(entry))
                for value in values:
                    agreeing[value].append(column)
        for value, tuples in agreeing.items():
            highs.addRow(0, 0, len(tuples) + 1, [value, *tuples], [-1] + [1] * len(tuples))
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return choices


def run_highs(path: Path, limit: float, seed: int) -> Answer:
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
    for name, value in {**options, "time_limit": limit, "random_seed": seed}.items():
        highs.setOptionValue(name, value)
    choices = None
    if path.suffix == ".uai":
        choices = encode_network(highs, path)
    else:
        highs.readModel(str(path))
    start = time.monotonic()
    highs.run()
    seconds = time.monotonic() - start

    solution, bound = highs.getSolution(), highs.getInfo().mip_dual_bound
    values = [round(x) for x in solution.col_value] if solution.value_valid else None
    if values and choices:
        values = [values[columns.start : columns.stop].index(1) for columns in choices]
    proved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Answer(proved, seconds, values, bound if math.isfinite(bound) else None)


def run_toulbar2(path: Path, limit: float, seed: int) -> Answer:
    import pytoulbar2

    is_network = path.suffix == ".uai"
    solver = pytoulbar2.CFN(resolution=7 if is_network else 0, seed=seed + 1)
    solver.Read(str(path))
    start = time.monotonic()
    found = solver.Solve(timeLimit=math.ceil(limit))
    seconds = time.monotonic() - start
    # A network's bound is in toulbar2's own scale of costs, which it does not give back.
    bound = None if is_network else solver.GetDDualBound()
    proved = solver.Limit is None and seconds < limit
    return Answer(proved, seconds, list(found[0]) if found else None, bound)


if __name__ == "__main__":
    peer, model, seconds, seed = sys.argv[1:]
    run = {"highs": run_highs, "toulbar2": run_toulbar2}[peer]
    print(json.dumps(asdict(run(Path(model), float(seconds), int(seed)))))
