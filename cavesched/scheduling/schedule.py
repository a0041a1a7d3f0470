"""The outcome of a solve."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from cavesched.clustering.steps import Clusters
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.audit import FILE_TOLERANCE, TOLERANCE, Audit, audit
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.draws import spans
from cavesched.scheduling.finding import closes, disproves, relative_gap
from cavesched.scheduling.flow_study import FlowStudy
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.risk_study import RiskStudy, digest_of
from cavesched.scheduling.rules.shares import shared_out
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario

Status = Literal["within_gap", "feasible", "infeasible", "unknown"]
Ending = Literal["proof", "time", "cancelled", "failed"]

FALSE_BOUND = (
    "A schedule that passed the audit disproves the solver's bound, so no bound is given. This is "
    "a fault in the solver. The schedule is valid; for a bound, solve by another method."
)
_AS_IF_EMPTY = {
    "economics.royalty": 0,
    "economics.fixed_cost": 0,
    "production.days_per_year": 365,
    "solver.seed": 0,
}


@dataclass(frozen=True, eq=False)
class Schedule:
    """A schedule that has passed the audit, or the reason why there is none.

    `draw` holds tonnes by unit and period, any history among them. It is None without a schedule.
    `bound` is an NPV that no schedule of these units can exceed. `prices` estimates what easing
    each limit by one unit is worth.
    `first_seconds` is when the first schedule was known. `conventional` is the NPV of the
    audited conventional schedule: −∞ if its rules gave none, and None if they were not tried.
    `uncontrolled` is the NPV and the bound without draw control, where those were asked for.
    A draw that came `from_file` is audited with room for its rounding.
    `risk_study` is the latest that was made; `studied` gives it only while it is of this draw.
    `flow_study` and `replayed` are the same for gravity flow.
    """

    columns: DrawColumns
    scenario: Scenario
    clusters: Clusters | None = None
    draw: np.ndarray | None = None
    bound: float = np.inf
    ending: Ending = "proof"
    seconds: float = 0.0
    first_seconds: float | None = None
    message: str = ""
    diagnosis: tuple[Remedy, ...] = ()
    prices: np.ndarray | None = None
    conventional: float | None = None
    uncontrolled: tuple[float, float] | None = None
    from_file: bool = False
    risk_study: RiskStudy | None = None
    flow_study: FlowStudy | None = None

    @property
    def found(self) -> bool:
        return self.draw is not None

    def with_plan(self, draw: np.ndarray | None) -> "Schedule":
        """With the planned periods of this draw, after any history."""
        if draw is not None and (history := self.columns.history):
            draw = np.hstack([history.tonnes, draw[:, history.periods :]])
        return replace(self, draw=draw)

    @property
    def status(self) -> Status:
        if not self.found:
            return "infeasible" if self.bound == -np.inf else "unknown"
        return (
            "within_gap" if closes(self.npv, self.bound, self.scenario.solver.gap) else "feasible"
        )

    @property
    def npv(self) -> float:
        return self.audit.npv if self.found else np.nan

    @property
    def sure_npv(self) -> float:
        """Less what rounding may have added, so that no true bound lies below it."""
        rounding = 10 * FILE_TOLERANCE * np.abs(self.audit.cash).sum() if self.from_file else 0
        return self.npv - rounding

    @property
    def gap(self) -> float:
        return relative_gap(self.npv, self.bound)

    @cached_property
    def key(self) -> str:
        return run_key(self.columns, self.scenario)

    @cached_property
    def problem_key(self) -> str:
        return problem_key(self.columns, self.scenario)

    @property
    def unit_names(self) -> np.ndarray:
        assert self.clusters is not None
        return self.clusters.names if self.by_cluster else self.columns.ids

    @property
    def by_cluster(self) -> bool:
        return self.scenario.solver.level == "cluster"

    @cached_property
    def labels(self) -> np.ndarray:
        """Each drawpoint's row in `draw`."""
        assert self.clusters is not None
        return unit_labels(self.scenario, self.clusters)

    @cached_property
    def tonnes(self) -> np.ndarray:
        """Tonnes by drawpoint, in the order of the draw columns, and by period."""
        if self.draw is None:
            raise ValueError(f"There is no schedule. {self.message}")
        return shared_out(self.draw, self.labels, self.columns.tonnes)

    @property
    def planned(self) -> np.ndarray:
        """The same, with 0 in the periods of a history."""
        return self.tonnes * (np.arange(self.tonnes.shape[1]) >= self.columns.past)

    @cached_property
    def starts(self) -> np.ndarray:
        """Each drawpoint's first period, from 0; the number of periods if it never opens."""
        return spans(self.tonnes)[0]

    @cached_property
    def audit(self) -> Audit:
        tolerance = FILE_TOLERANCE if self.from_file else TOLERANCE
        return audit(self.columns, self.scenario, self.labels, self.tonnes, tolerance)

    @cached_property
    def parts(self) -> Parts:
        return Parts(self.columns, self.scenario)

    @cached_property
    def problem(self) -> Problem:
        return build_problem(self.columns, self.scenario, self.labels)

    @property
    def objection(self) -> str:
        """Why this schedule may not be shown, or nothing."""
        if not self.audit.passed:
            return f"it breaks {', '.join(self.audit.faults)}"
        if not self.npv <= self.bound + 1e-6 * max(abs(self.npv), 1.0):
            return "its NPV is above its bound"
        return ""

    @cached_property
    def studied(self) -> RiskStudy | None:
        study = self.risk_study
        if study is None or not self.found or study.digest != digest_of(self.tonnes):
            return None
        return study if np.isclose(study.planned.before[0], self.npv, 1e-9, 1e-3) else None

    @cached_property
    def replayed(self) -> FlowStudy | None:
        study = self.flow_study
        is_own = study and self.found and study.is_of(self.columns, self.tonnes, self.npv)
        return study if is_own else None

    def presented(self, changes: Mapping[str, Any]) -> "Schedule":
        """With settings that have no bearing on it, so that all that is known of it still holds."""
        other = replace(self, scenario=self.scenario.updated(changes))
        assert other.scenario.meaning() == self.scenario.meaning()
        known = ("key", "problem_key", "tonnes", "audit", "problem")
        vars(other).update({name: vars(self)[name] for name in known if name in vars(self)})
        return other

    def joined(self, later: "Schedule") -> "Schedule":
        """The better schedule of two solves of one problem, under the lower of their bounds."""
        best = self if self.found and not later.npv >= self.npv else later
        bound = min(self.bound, later.bound)
        if not best.found:
            if later.ending == "cancelled" and _tried(later) < _tried(self):
                return self
            return later if later.status == "infeasible" or self.status == "unknown" else self
        if later.message == FALSE_BOUND or disproves(
            best.sure_npv, bound, best.problem.typical_cash
        ):
            return replace(best, bound=np.inf, ending="failed", message=FALSE_BOUND)
        conventional = self.conventional if later.conventional is None else later.conventional
        best = replace(
            best,
            conventional=conventional,
            uncontrolled=later.uncontrolled or self.uncontrolled,
            risk_study=best.risk_study or self.risk_study,
            flow_study=best.flow_study or self.flow_study,
        )
        last = later if later.found and (self.ending != "proof" or not self.found) else self
        return replace(best, bound=max(bound, best.npv), ending=last.ending, message=last.message)


def _tried(schedule: Schedule) -> int:
    return sum(remedy.verified for remedy in schedule.diagnosis)


def run_key(columns: DrawColumns, scenario: Scenario) -> str:
    """Equal for two runs of the same data and settings, whatever their names."""
    settings = scenario.meaning() + Parts(columns, scenario).fingerprint
    return hashlib.sha256((columns.fingerprint + settings).encode()).hexdigest()


def problem_key(columns: DrawColumns, scenario: Scenario) -> str:
    """Equal for two runs of which either answers the other.

    They may differ in the time limit, in a solver's setting that is not used, and in whether a
    setting is left empty or set to what that means. Only the `run_key` is ever stored.
    """
    changes: dict[str, Any] = {"solver.time_limit": None}
    if scenario.solver.method != "milp":
        changes["solver.milp_solver"] = None
    if scenario.solver.method == "sequence":
        changes["solver.seed"] = None
    changes |= {key: None for key, value in _AS_IF_EMPTY.items() if scenario.get(key) == value}
    return run_key(columns, scenario.updated(changes))


def proofs_in_doubt(scenario: Scenario, made_with: str) -> bool:
    """Whether a stored bound came from SCIP with the settings under which it could be false."""
    solver = scenario.solver
    return made_with == "0.1.0" and (solver.method, solver.milp_solver) == ("milp", "scip")


def unit_labels(scenario: Scenario, clusters: Clusters) -> np.ndarray:
    by_cluster = scenario.solver.level == "cluster"
    return clusters.labels if by_cluster else np.arange(len(clusters.labels))
