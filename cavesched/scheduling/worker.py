"""The solver's process, which `processes.py` starts.

Each line on standard input names a folder that holds a task. The worker saves there what it
finds, as it finds it, so it can be killed at any moment. It ends when standard input closes.
"""

import io
import json
import os
import queue
import shutil
import signal
import sys
import threading
import time
import traceback
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numba.core import event

from cavesched.clustering.steps import cluster
from cavesched.common.errors import InputError
from cavesched.common.files import patiently, replace_file
from cavesched.scheduling import storage
from cavesched.scheduling.auto.method import solve_auto
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate
from cavesched.scheduling.auto.parameters import Parameters
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.checks import bottleneck, quick_checks
from cavesched.scheduling.diagnosis import diagnose
from cavesched.scheduling.finding import Finding
from cavesched.scheduling.printed import check_size
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.processes import IDLE_SECONDS, LOCK_SECONDS, MILP_GRACE, allowed_seconds
from cavesched.scheduling.schedule import unit_labels
from cavesched.scheduling.sequence.method import conventional
from cavesched.scheduling.witness import any_witness, best_witness, confronted
from cavesched.settings.scenario import Scenario


class _Outbox(event.Listener):
    """Saves the state of one task. It also hears from Numba, to report time spent compiling."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.state: dict[str, Any] = {"draws": 0, "compiling": False, "compile_seconds": 0.0}
        self._draw: np.ndarray | None = None
        self._lock = threading.Lock()
        self._depth, self._since = 0, 0.0

    def read(self, name: str) -> bytes:
        return patiently((self.folder / name).read_bytes, LOCK_SECONDS)

    def save(self, name: str, data: bytes) -> None:
        replace_file(self.folder / name, data, seconds=LOCK_SECONDS)

    def tell(self, **news: Any) -> None:
        with self._lock:
            if not self.state.get("done"):
                self.state.update(news)
                self.save("state.json", json.dumps(self.state).encode())

    def report(self, problem: Problem, finding: Finding) -> None:
        ceiling = problem.best_npv(np.zeros(len(problem.units), np.int64))
        news: dict[str, Any] = {"bound": min(finding.bound, ceiling)}
        if finding.draw is not None and not np.array_equal(finding.draw, self._draw):  # type: ignore[arg-type]
            self._draw = finding.draw
            self.save("draw.npz", storage.packed({"draw": finding.draw}))
            news["draws"] = self.state["draws"] + 1
        if finding.prices is not None:
            news["prices"] = (finding.prices / problem.rows.scale[:, None]).tolist()
        if finding.missed is not None:
            news["missed"] = finding.missed.tolist()
        if finding.statistics is not None:
            news["statistics"] = {k: asdict(v) for k, v in finding.statistics.accounts.items()}
        self.tell(**news)

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._since = time.monotonic()
            self.tell(compiling=True)

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            spent = self.state["compile_seconds"] + time.monotonic() - self._since
            self.tell(compiling=False, compile_seconds=spent)


def _work(outbox: _Outbox) -> None:
    task = json.loads(outbox.read("task.json"))
    arrays = storage.unpacked(io.BytesIO(outbox.read("task.npz")))
    columns, scenario = storage.columns_from(arrays), Scenario.from_dict(task["scenario"])
    outbox.tell(phase="Clustering")
    clusters = cluster(columns, scenario)
    outbox.save("clusters.npz", storage.packed(storage.clusters_arrays(clusters)))
    labels = unit_labels(scenario, clusters)
    problem = build_problem(columns, scenario, labels)
    outbox.tell(
        phase="Solving",
        clustered=True,
        cash=problem.typical_cash,
        warning=bottleneck(problem, scenario),
    )

    solver, proofs = scenario.solver, quick_checks(problem, scenario)
    witness = by_rules = Finding()

    def report(finding: Finding) -> None:
        # One that mines nothing would hide what the search is stuck on.
        if solver.method == "auto" and by_rules.npv > finding.npv and by_rules.npv != 0:
            finding = replace(finding, draw=by_rules.draw, npv=by_rules.npv)
        outbox.report(problem, confronted(problem, finding, witness))

    def rival(model: Model) -> Candidate | None:
        nonlocal by_rules
        if (best := conventional(model)) and best.valid:
            by_rules = Finding(model.draw(best.solution), best.npv)
        elif best:
            by_rules = Finding(missed=best.missed)
        outbox.save("conventional.npz", storage.packed({"draw": by_rules.draw}))
        outbox.tell(conventional=True)
        return best

    if proofs:
        finding = Finding(bound=-np.inf)
    elif solver.method == "sequence":
        rival(Model(problem))
        finding = by_rules
    elif solver.method == "milp":
        check_size(problem)
        rival(Model(problem))
        from cavesched.scheduling.milp import solve_milp  # MathOpt is slow to import

        witness = best_witness(problem, solver.gap, solver.time_limit, task["threads"])
        witness = max(witness, by_rules, key=lambda each: each.npv)
        allowed = allowed_seconds(solver.time_limit, outbox.state["compile_seconds"])
        deadline = time.monotonic() + task["started"] + allowed - MILP_GRACE - time.time()
        finding = solve_milp(
            problem, solver.gap, deadline, report, solver.milp_solver, outbox.folder, solver.seed
        )
    else:
        hint = arrays.get("starts")
        if hint is not None:
            hint = np.round(np.bincount(labels, hint) / np.bincount(labels)).astype(np.int64)
        finding = solve_auto(
            problem,
            solver.gap,
            np.inf,
            report,
            task["threads"],
            hint,
            rival=rival,
            given=arrays.get("given"),
            parameters=Parameters(seed=solver.seed or 0),
        )
    report(finding)
    if not finding.infeasible or witness.draw is not None:
        return
    outbox.tell(phase="Looking for the cause", diagnosis=[asdict(each) for each in proofs])
    witness = any_witness(problem)
    report(finding)
    if witness.draw is None and task["explain"]:
        for remedies in diagnose(columns, scenario, clusters, task["threads"]):
            found = len({repr(each.changes) for each in remedies if each.changes})
            phase = f"Looking for more remedies than the {found} so far"
            outbox.tell(phase=phase, diagnosis=[asdict(each) for each in remedies])


def _private_input() -> TextIO:
    """Standard input, under a descriptor that no library knows. They find an empty one instead.

    On Windows, OpenBLAS looks at standard input as it loads, and hangs while a thread waits there.
    """
    descriptor = os.dup(0)
    with open(os.devnull) as empty:
        os.dup2(empty.fileno(), 0)
    return open(descriptor)


def _listen(lines: TextIO, folders: "queue.Queue[Path]") -> None:
    """Pass on the tasks. When the parent is gone, leave no mine data behind."""
    folder = None
    for line in lines:
        folders.put(folder := Path(json.loads(line)))
    if folder is not None:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    sys.setswitchinterval(5e-4)  # the tasks hand the interpreter back and forth often
    folders: queue.Queue[Path] = queue.Queue()
    threading.Thread(target=_listen, args=(_private_input(), folders), daemon=True).start()
    while True:
        try:
            outbox = _Outbox(folders.get(timeout=2 * IDLE_SECONDS))
        except queue.Empty:
            os._exit(0)
        with event.install_listener("numba:compile", outbox):
            try:
                _work(outbox)
                outbox.tell(done=True)
            except InputError as error:
                outbox.tell(done=True, faults=error.faults)
            except Exception as error:
                traceback.print_exc()
                outbox.tell(done=True, failure=f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main()
