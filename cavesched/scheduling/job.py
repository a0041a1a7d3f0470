"""Run one solve in a worker process: hold it to its time limit, and audit what it finds."""

import json
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.files import patiently, reason
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import check_grades
from cavesched.scheduling import endings, storage
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.failures import cause_of_death, failure_message
from cavesched.scheduling.finding import disproves, relative_gap
from cavesched.scheduling.processes import LOCK_SECONDS, MILP_GRACE, Process, allowed_seconds, cores
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules import allowances_of, limits_of
from cavesched.scheduling.schedule import FALSE_BOUND, Ending, Schedule
from cavesched.scheduling.statistics import LOG, Account, Statistics
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario
from cavesched.settings.sizes import check_solve_size
from cavesched.settings.wording import in_sentence

_POLL_SECONDS = 0.03


@dataclass(frozen=True)
class Progress:
    """`npv` is that of the best audited schedule. It and `bound` are None until they are known.

    `warning` names a setting that will probably hold the schedule back.
    """

    phase: str
    seconds: float
    npv: float | None = None
    bound: float | None = None
    warning: str = ""

    @property
    def gap(self) -> float | None:
        if self.npv is None or self.bound is None:
            return None
        return relative_gap(self.npv, self.bound)


class Job:
    """`started` is the `time.monotonic()` from which the time limit counts, if not from `run`.

    The search begins with a schedule to `improve`, and returns no less than a valid one is worth.
    By default it has as many `threads` as there are cores.
    """

    def __init__(
        self,
        columns: DrawColumns,
        scenario: Scenario,
        start_from: Schedule | None = None,
        threads: int | None = None,
        explain: bool = True,
        started: float | None = None,
        improve: Evaluation | None = None,
    ) -> None:
        if start_from is not None and start_from.columns.fingerprint != columns.fingerprint:
            raise InputError("The schedule to start from is of other draw columns. Solve anew.")
        check_solve_size(columns, scenario)
        check_grades(columns, scenario.economics)
        Parts(columns, scenario).check()
        self.process: Process | None = None
        self._starts = start_from.starts if start_from is not None and start_from.found else None
        self._options = {"threads": threads or cores(), "explain": explain}
        self._started, self._improve = started, improve
        self._best = Schedule(columns, scenario)
        self._state: dict[str, Any] = {}
        self._draws_seen = 0
        self._mines = False  # whether the best schedule draws anything
        self._objection = ""
        self._unread = ""  # why the worker's latest files could not be read
        self._highest = -np.inf  # the highest NPV that has passed the audit
        self._disproved = False

    def run(
        self,
        on_progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> Schedule:
        self._started = self._started or time.monotonic()
        with self._posted() as folder:
            self.process, ending = (process := Process.take()), None
            try:
                process.start(folder)
                while ending is None:
                    time.sleep(_POLL_SECONDS)
                    died = process.exit_code is not None
                    self._collect(folder)
                    if on_progress:
                        on_progress(self._progress())
                    ending = self._ending(died, cancel is not None and cancel.is_set())
            finally:
                if ending == "proof":
                    process.release()
                else:
                    process.kill()
            self._collect(folder, LOCK_SECONDS)
        if faults := self._state.get("faults"):
            raise InputError(faults)
        outcome = self._outcome(ending)
        self._log_end(outcome)
        cause = self._failure(process) if ending == "failed" else ""
        cause = cause or endings.why_it_ended(outcome, self._state)
        cause = " ".join([cause, *self._amiss()]).strip()
        if not self._disproved:
            outcome = replace(outcome, message=endings.message(outcome, cause, self._state))
        return self._improve.or_better(outcome, cause) if self._improve else outcome

    @property
    def so_far(self) -> Schedule:
        """What a running solve would leave if the machine stopped now."""
        message = "The solve was interrupted. This is the best schedule found until then."
        return replace(
            self._interim,
            bound=self._bound,
            seconds=self._seconds,
            ending="cancelled",
            message=message,
        )

    @property
    def _interim(self) -> Schedule:
        """The best schedule, unless it mines nothing, which is a result only once it is proven.

        It is often the first that a MILP solver tries, whatever the ore is worth.
        """
        if self._best.found and not self._mines:
            return replace(self._best, draw=None, first_seconds=None)
        return self._best

    @property
    def _seconds(self) -> float:
        return time.monotonic() - (self._started or 0.0)

    @contextmanager
    def _posted(self) -> Iterator[Path]:
        """A temporary folder that holds the task."""
        started = time.time() - self._seconds
        task = {"scenario": self._best.scenario.to_dict(), "started": started, **self._options}
        arrays = {**storage.columns_arrays(self._best.columns), "starts": self._starts}
        arrays["given"] = self._improve and self._improve.draw
        with ExitStack() as stack:
            try:
                made = tempfile.TemporaryDirectory(prefix="cavesched-", ignore_cleanup_errors=True)
                folder = Path(stack.enter_context(made))
                (folder / "task.json").write_text(json.dumps(task))
                (folder / "task.npz").write_bytes(storage.packed(arrays))
            except OSError as error:
                raise InputError(
                    f"The solver cannot write its temporary files: {reason(error)}. Free some disk "
                    "space, or set the variable TMPDIR to another folder."
                ) from None
            yield folder

    def _collect(self, folder: Path, patience: float = 0.0) -> None:
        """Take in what the worker has saved. A file that is locked now is read next time."""
        try:
            patiently(lambda: self._read(folder), patience)
            self._unread = ""
        except OSError as error:
            self._unread = reason(error)
        bound, cash = self._state.get("bound", np.inf), self._state.get("cash", 0.0)
        self._disproved |= disproves(self._highest, bound, cash)

    def _read(self, folder: Path) -> None:
        with suppress(FileNotFoundError):
            self._state = json.loads((folder / "state.json").read_bytes())
        if self._state.get("clustered") and self._best.clusters is None:
            with (folder / "clusters.npz").open("rb") as file:
                clusters = storage.clusters_from(storage.unpacked(file))
            self._best = replace(self._best, clusters=clusters)
        if self._state.get("conventional") and self._best.conventional is None:
            with (folder / "conventional.npz").open("rb") as file:
                rival = self._best.with_plan(storage.unpacked(file).get("draw"))
            npv = rival.npv if rival.found and not rival.objection else -np.inf
            self._best = replace(self._best, conventional=npv)
        if self._state.get("draws", 0) > self._draws_seen:
            with (folder / "draw.npz").open("rb") as file:
                draw = storage.unpacked(file)["draw"]
            self._draws_seen = self._state["draws"]
            first = self._interim.first_seconds or self._seconds
            found = replace(self._best.with_plan(draw), first_seconds=first)
            if found.objection:
                self._objection = found.objection
            else:
                self._best, self._highest = found, max(self._highest, found.npv)
                self._mines = bool(found.planned.any())
                LOG.info("%.1f s: NPV %.0f, bound %.0f", self._seconds, found.npv, self._bound)

    @property
    def _bound(self) -> float:
        """The worker's bound, unless an audited schedule has disproved it."""
        bound = self._state.get("bound", np.inf)
        if self._disproved or (self._by_rules and bound > -np.inf):
            return np.inf
        return max(bound, self._highest)

    @property
    def _by_rules(self) -> bool:
        return self._best.scenario.solver.method == "sequence"

    def _progress(self) -> Progress:
        phase = self._state.get("phase", "Starting")
        if self._state.get("compiling"):
            phase = "Compiling the solver (first run only)"
        npv, bound = self._best.npv if self._mines else None, self._bound
        return Progress(
            phase,
            self._seconds,
            npv,
            bound if np.isfinite(bound) else None,
            self._state.get("warning", ""),
        )

    def _ending(self, died: bool, cancelled: bool) -> Ending | None:
        if self._state.get("done"):
            return "failed" if "failure" in self._state else "proof"
        if cancelled:
            return "cancelled"
        if died:
            return "failed"
        return "time" if self._seconds_left <= 0 and not self._state.get("compiling") else None

    @property
    def _seconds_left(self) -> float:
        limit = self._best.scenario.solver.time_limit
        return allowed_seconds(limit, self._state.get("compile_seconds", 0)) - self._seconds

    def _outcome(self, ending: Ending) -> Schedule:
        if self._disproved:
            return replace(self._best, seconds=self._seconds, ending="failed", message=FALSE_BOUND)
        prices = self._state.get("prices")
        schedule = replace(
            self._best,
            bound=self._bound,
            seconds=self._seconds,
            diagnosis=tuple(Remedy(**each) for each in self._state.get("diagnosis", ())),
            prices=None if prices is None else np.array(prices),
        )
        if schedule.status == "infeasible" and not schedule.diagnosis:
            schedule = replace(schedule, diagnosis=(_unexplained(schedule.parts),))
        if ending == "proof" and schedule.status in ("feasible", "unknown"):
            if self._amiss():
                ending = "failed"
            elif not self._by_rules and self._seconds_left < 2 * MILP_GRACE:
                ending = "time"  # a MILP solver has stopped by its own clock
        if ending != "proof" and schedule.status == "feasible" and not self._mines:
            schedule = replace(schedule, draw=None, first_seconds=None)
        return replace(schedule, ending=ending)

    def _log_end(self, outcome: Schedule) -> None:
        figures = outcome.seconds, outcome.status, outcome.npv, outcome.bound
        LOG.info("%.1f s: ended as %s, with NPV %.0f and bound %.0f", *figures)
        if accounts := self._state.get("statistics"):
            statistics = Statistics({name: Account(**each) for name, each in accounts.items()})
            currency = outcome.scenario.economics.currency
            LOG.info("Where the time went, over all threads:\n%s", statistics.table(currency))

    def _failure(self, process: Process) -> str:
        """What went wrong in the worker, and what to do about it."""
        if os.environ.get("CAVESCHED_DEBUG"):
            print(process.errors, file=sys.stderr)
        cause = self._state.get("failure") or cause_of_death(process.errors, process.exit_code)
        return failure_message(cause, process.exit_code, had_started="phase" in self._state)

    def _amiss(self) -> list[str]:
        """What became of any result that the worker saved and the job could not use."""
        unread = f"The solver's last result could not be read ({self._unread}). Solve again."
        refused = f"A result failed the audit: {self._objection}."
        return [unread] * bool(self._unread) + [refused] * bool(self._objection)


def _unexplained(parts: Parts) -> Remedy:
    """For a proof that came without the time to trace its cause."""
    scenario = parts.scenario
    keys = dict.fromkeys(limit.key(scenario) for limit in limits_of(parts))
    given = [key for key in keys if scenario.get(key) is not None]
    given = given + [each.key for each in allowances_of(parts)] or ["production.periods"]
    key = next((key for key in given if ".min_" in key), given[0])
    return Remedy(
        key,
        list(range(parts.columns.past + 1, scenario.production.periods + 1)),
        "These limits cannot all hold: "
        + ", ".join(in_sentence(scenario.label(each)) for each in given)
        + ". Ease the minimum limits first, or allow more time to have a working value found.",
    )
