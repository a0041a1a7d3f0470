"""Each realisation solved on its own, to see what knowing the grades would be worth."""

import threading
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cavesched.common.errors import InputError
from cavesched.footprint.deposit import BlockDeposit
from cavesched.inputs.options import OnProgress
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.audit import FILE_TOLERANCE, audit
from cavesched.scheduling.finding import disproves
from cavesched.scheduling.risk_study import Resolves
from cavesched.studies.risk.valuing import realised_columns
from cavesched.studies.risk.yields import FixedPlan
from cavesched.studies.runner import solve_all


def resolves(
    plan: FixedPlan,
    model: BlockDeposit,
    known: Resolves | None,
    cancel: threading.Event,
    progress: OnProgress,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Resolves]:
    """What is known after each solve. Those that are `known` already are not solved again."""
    assert model.model.realisations is not None
    count = len(names := model.model.realisations.names)
    found = known or Resolves(*np.full((3, count), np.nan))
    scenario = plan.scenario.updated({"clustering.use_file": True})
    if scenario.solver.method == "sequence":  # it has no bound
        scenario = scenario.updated({"solver.method": "auto"})
    own = {}
    for number, columns in enumerate(realised_columns(plan, model)):
        if cancel.is_set():
            return
        progress(0, f"Slicing and mixing realisation {number + 1} of {count}")
        if np.isnan(found.bound[number]):
            own[number] = _in_its_clusters(plan, columns)
    progress(1 - len(own) / count, f"{count - len(own)} of {count} realisations solved")
    runs = solve_all(plan.columns, dict.fromkeys(own, scenario), cancel, workers, scheduler, own)
    for number, outcome in runs:
        if isinstance(outcome, str):
            raise InputError(f"Realisation {names[number]} could not be solved. {outcome}")
        kept = audit(own[number], scenario, plan.labels, plan.tonnes, FILE_TOLERANCE)
        rounding = 10 * FILE_TOLERANCE * np.abs(kept.cash).sum()
        is_false = kept.passed and disproves(kept.npv - rounding, outcome.bound, 0)
        bound, npv = np.inf if is_false else outcome.bound, outcome.npv
        if kept.passed:  # the plan is a schedule for this realisation too
            bound, npv = max(bound, kept.npv), np.fmax(npv, kept.npv)
        is_own = np.arange(count) == number
        found = Resolves(
            np.where(is_own, bound, found.bound),
            np.where(is_own, npv, found.npv),
            np.where(is_own, kept.passed, found.holds),
        )
        yield found
        done = int((~np.isnan(found.bound)).sum())
        progress(done / count, f"{done} of {count} realisations solved")


def _in_its_clusters(plan: FixedPlan, columns: DrawColumns) -> DrawColumns:
    """Other grades would give other clusters, and then a bound for another problem."""
    if plan.scenario.solver.level != "cluster":
        return columns
    named = {} if columns.cluster is None else {"cluster": columns.cluster}  # groups may use it
    return replace(columns, cluster=plan.labels.astype(str), labels=named | columns.labels)
