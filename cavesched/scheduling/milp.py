"""Solve the printed model with HiGHS or SCIP, reporting each schedule as it is found."""

import os
import re
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt

from cavesched.scheduling.building import printed_model
from cavesched.scheduling.finding import Finding, Report
from cavesched.scheduling.linear import LinearModel
from cavesched.scheduling.printed import PrintedModel
from cavesched.scheduling.problem import Problem

# A row of HiGHS's node table: the share explored, then the bound.
_HIGHS_BOUND = re.compile(r"\d\.\d\d%\s+(-?\d[\d.]*(?:e[-+]?\d+)?)\s")
_LOG_ROUNDING = 1e-6


class _Progress:
    def __init__(self, model: PrintedModel, report: Report) -> None:
        self.model, self.report, self.finding = model, report, Finding()

    def solution(self, values: np.ndarray) -> None:
        """Keep the binaries, and clear the solver's tolerances from the rates by an LP."""
        exact = self.model.linear.solve(fixed=values).values
        if exact is not None:
            draw = self.model.draw(exact)
            if (npv := self.model.problem.npv(draw)) > self.finding.npv:
                self._tell(replace(self.finding, draw=draw, npv=npv))

    def bound(self, value: float) -> None:
        if np.isfinite(value) and value * self.model.scale < self.finding.bound:
            self._tell(replace(self.finding, bound=value * self.model.scale))

    def _tell(self, finding: Finding) -> None:
        self.finding = finding
        self.report(self.finding)


def solve_milp(
    problem: Problem,
    gap: float,
    deadline: float,
    report: Report = lambda finding: None,
    solver: str = "highs",
    folder: Path | None = None,
    seed: int | None = None,
) -> Finding:
    """Work until `gap` or until `time.monotonic()` reaches `deadline`, which HiGHS can overrun."""
    printed = printed_model(problem)
    progress = _Progress(printed, report)
    model = mathopt.Model.from_model_proto(_proto(printed.linear))
    variables = list(model.variables())
    params = mathopt.SolveParameters(
        # The solvers divide the difference by the NPV, not the bound, so theirs is the wider gap.
        relative_gap_tolerance=gap / (1 + gap),
        absolute_gap_tolerance=0,
        random_seed=seed or None,
        time_limit=timedelta(seconds=min(max(deadline - time.monotonic(), 0.01), 1e8)),
    )
    if solver == "highs":
        with _in_scratch_folder(folder):
            result = _highs(model, params, progress, Path("improving.txt"))
    else:
        result = _scip(model, params, progress, variables)
    reason = result.termination.reason
    if reason in (
        mathopt.TerminationReason.INFEASIBLE,
        mathopt.TerminationReason.INFEASIBLE_OR_UNBOUNDED,
    ):
        return replace(progress.finding, bound=-np.inf)
    if result.has_primal_feasible_solution():
        progress.solution(np.array(result.variable_values(variables)))
    progress.bound(result.termination.objective_bounds.dual_bound)
    return progress.finding


@contextmanager
def _in_scratch_folder(parent: Path | None) -> Iterator[None]:
    """Work in a temporary folder, so that HiGHS can be given a file name without a path.

    On Windows it cannot open a path with accents, and a user's temporary folder may have them.
    """
    with tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as scratch:
        try:
            before = os.getcwd()
        except FileNotFoundError:  # a worker can outlive the folder in which it was started
            before = Path(scratch).anchor
        os.chdir(scratch)
        try:
            yield
        finally:
            os.chdir(before)


def _highs(
    model: mathopt.Model, params: mathopt.SolveParameters, progress: _Progress, path: Path
) -> mathopt.SolveResult:
    """OR-Tools has no callbacks for HiGHS, so read its log and its file of solutions."""
    if progress.model.is_tight:
        params.presolve = mathopt.Emphasis.OFF  # it has called such models infeasible
    params.highs.bool_options["mip_improving_solution_save"] = True
    params.highs.string_options["mip_improving_solution_file"] = str(path)
    width, seen = progress.model.linear.width, 0

    def on_log(lines: Sequence[str]) -> None:
        nonlocal seen
        if path.exists() and path.stat().st_size > seen:
            text = path.read_bytes()  # read as text, Windows' line ends would shorten it
            rows = text.rpartition(b"# Columns")[2].split(b"\n")[1:-1]
            if len(rows) >= width:
                seen = len(text)
                progress.solution(np.array([float(row.split()[-1]) for row in rows[:width]]))
        for line in lines:
            if match := _HIGHS_BOUND.search(line):
                progress.bound(float(match[1]) + _LOG_ROUNDING * max(abs(float(match[1])), 1))

    return mathopt.solve(model, mathopt.SolverType.HIGHS, params=params, msg_cb=on_log)


def _scip(
    model: mathopt.Model,
    params: mathopt.SolveParameters,
    progress: _Progress,
    variables: list[Any],
) -> mathopt.SolveResult:
    def on_event(data: mathopt.CallbackData) -> mathopt.CallbackResult:
        if data.event == mathopt.Event.MIP_SOLUTION and data.solution:
            progress.solution(np.array([data.solution.get(each, 0.0) for each in variables]))
        return mathopt.CallbackResult()

    def on_log(lines: Sequence[str]) -> None:
        for line in lines:
            cells = line.split("|")
            if len(cells) > 10 and re.fullmatch(r"\s*-?\d\.\d+e[-+]\d+\s*", cells[-4]):
                progress.bound(float(cells[-4]) + _LOG_ROUNDING * abs(float(cells[-4])))

    # These reductions drop optimal schedules where R12 leaves a unit only one way to draw.
    params.gscip.bool_params["misc/allowstrongdualreds"] = False
    events = mathopt.CallbackRegistration(events={mathopt.Event.MIP_SOLUTION})
    return mathopt.solve(
        model,
        mathopt.SolverType.GSCIP,
        params=params,
        callback_reg=events,
        cb=on_event,
        msg_cb=on_log,
    )


def _proto(linear: LinearModel) -> model_pb2.ModelProto:
    (least, most, gain, whole), bounds, matrix = linear.arrays()
    matrix.sort_indices()
    entries = matrix.tocoo()
    proto = model_pb2.ModelProto()
    proto.variables.ids.extend(range(linear.width))
    proto.variables.lower_bounds.extend(least.tolist())
    proto.variables.upper_bounds.extend(most.tolist())
    proto.variables.integers.extend((whole > 0).tolist())
    proto.objective.maximize = True
    proto.objective.linear_coefficients.ids.extend(np.flatnonzero(gain).tolist())
    proto.objective.linear_coefficients.values.extend(gain[gain != 0].tolist())
    proto.linear_constraints.ids.extend(range(linear.height))
    proto.linear_constraints.lower_bounds.extend(bounds[0].tolist())
    proto.linear_constraints.upper_bounds.extend(bounds[1].tolist())
    proto.linear_constraint_matrix.row_ids.extend(entries.row.tolist())
    proto.linear_constraint_matrix.column_ids.extend(entries.col.tolist())
    proto.linear_constraint_matrix.coefficients.extend(entries.data.tolist())
    return proto
