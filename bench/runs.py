"""The record of one solver's run on one model."""

from dataclasses import dataclass


@dataclass
class Run:
    model: str
    solver: str
    seed: int
    proved: bool
    seconds: float
    objective: float | None
    bound: float | None
    memory: float  # at its peak, in MiB

    def charged(self, limit: float) -> float:
        """The seconds that count: an unproved run counts as the limit."""
        return max(self.seconds, 1e-3) if self.proved else limit


def median_run(runs: list[Run], model: str, solver: str, limit: float) -> Run:
    own = [run for run in runs if (run.model, run.solver) == (model, solver)]
    return sorted(own, key=lambda run: run.charged(limit))[len(own) // 2]
