"""Usage: check.py REFERENCE RESULT LOG...

Fails unless RESULT proves the optimum of REFERENCE, and no JSON line of any LOG has an objective
above that optimum or a bound below it. The model is one that is maximised.
"""

import json
import sys
from pathlib import Path

# What `optimal` means for a network.
TOLERANCE = 1e-4


def main(reference: str, result: str, *logs: str) -> None:
    optimum = json.loads(Path(reference).read_text())["objective"]
    found = json.loads(Path(result).read_text())
    if found["status"] != "optimal" or abs(found["objective"] - optimum) > TOLERANCE:
        sys.exit(f"{found['status']} at {found['objective']}, but the optimum is {optimum}")
    lines = [line for log in logs for line in Path(log).read_text().splitlines()]
    points = [found, *(json.loads(line) for line in lines if line.startswith("{"))]
    bounds = [point["bound"] for point in points if point.get("bound") is not None]
    objectives = [point["objective"] for point in points if point.get("objective") is not None]
    if len(bounds) < 2:
        sys.exit("the logs have no bound")
    if min(bounds) < optimum or max(objectives) > optimum + TOLERANCE:
        sys.exit(
            f"bound {min(bounds)} and objective {max(objectives)}, but the optimum is {optimum}"
        )
    nodes = ", ".join(str(worker["nodes"]) for worker in found["workers"])
    print(f"optimal at {optimum:.5f}, {len(bounds)} bounds right, nodes by worker {nodes}")


if __name__ == "__main__":
    main(*sys.argv[1:])
