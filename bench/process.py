"""Running a solver, and what it took."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ANDOR = Path(__file__).resolve().parent.parent / "target/release/andor"


@dataclass
class Measured:
    result: Any
    seconds: float  # of wall time
    memory: float  # at its peak, in MiB
    log: str


def measure(command: Sequence[str | Path]) -> Measured:
    """Runs a command that prints JSON on its last line."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        start = time.monotonic()
        process = subprocess.Popen(command, stdout=output, stderr=log)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - start
        output.seek(0)
        log.seek(0)
        if process.returncode != 0:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read()[-2000:]}")
        result = json.loads(output.readlines()[-1])
        return Measured(result, seconds, usage.ru_maxrss / 1024, log.read())
