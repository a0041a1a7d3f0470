"""What the benchmarks share."""

import os
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

from cavesched.clustering.steps import cluster
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.schedule import unit_labels
from cavesched.settings.scenario import Scenario


def problem_of(columns: DrawColumns, scenario: Scenario) -> Problem:
    return build_problem(columns, scenario, unit_labels(scenario, cluster(columns, scenario)))


def peak_megabytes(pid: int) -> float:
    """The highest resident memory of a running process so far; 0 where Linux's /proc is absent."""
    try:
        status = Path(f"/proc/{pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 1024
    except (OSError, IndexError):
        return 0.0


def timed(command: Sequence[str | Path]) -> tuple[float, float]:
    """Run a command. Returns its seconds and its peak memory in MB."""
    start = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Failed: {' '.join(map(str, command))}")
    return time.monotonic() - start, usage.ru_maxrss / 1024


def heading(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: object) -> None:
    """A row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
