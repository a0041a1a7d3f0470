"""A set of variations on one scenario, and how each came out."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cavesched.common.errors import InputError
from cavesched.reports.figures import STATUS_TEXT, finite
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.finding import relative_gap
from cavesched.scheduling.period_length import PERIOD_YEARS, retimed
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario
from cavesched.settings.scenario_file import with_one_direction


@dataclass(frozen=True)
class Trial:
    """One variation. `status` is a schedule's, or 'error', or 'waiting' until it has run.

    `followed` holds the suggested limits that change with it.
    """

    changes: dict[str, Any]
    status: str = "waiting"
    npv: float | None = None
    bound: float | None = None
    tonnes: float | None = None
    seconds: float | None = None
    message: str = ""
    followed: dict[str, Any] = field(default_factory=dict)

    def ended(self, outcome: Schedule | str) -> "Trial":
        """With a schedule, or with the message of a run that failed."""
        if isinstance(outcome, str):
            return Trial(self.changes, "error", message=outcome, followed=self.followed)
        failed = outcome.ending == "failed" and not outcome.found
        return Trial(
            self.changes,
            "error" if failed else outcome.status,
            finite(outcome.npv),
            finite(outcome.bound),
            float(outcome.tonnes.sum()) if outcome.found else None,
            outcome.seconds,
            outcome.diagnosis[0].message if outcome.diagnosis else outcome.message,
            self.followed,
        )

    @property
    def gap(self) -> float | None:
        if self.npv is None or self.bound is None:
            return None
        return finite(relative_gap(self.npv, self.bound))


@dataclass
class Study:
    """`fingerprint` is that of the draw columns, and `source` the name of their file.

    With `keeps_rates`, a trial with another period length has its rates and limits converted.
    """

    scenario: Scenario
    fingerprint: str
    trials: list[Trial] = field(default_factory=list)
    keeps_rates: bool = False
    source: str = ""

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(key for trial in self.trials for key in trial.changes))

    @property
    def done(self) -> int:
        """How many trials have run."""
        return sum(trial.status != "waiting" for trial in self.trials)

    @property
    def followers_note(self) -> str:
        keys = dict.fromkeys(key for trial in self.trials for key in trial.followed)
        labels = ", ".join(self.scenario.label(key).lower() for key in keys)
        return f"These suggested limits follow what is varied: {labels}." if keys else ""

    def applied(self, trial: Trial) -> Scenario:
        changes = with_one_direction(trial.changes)
        years = changes.pop(PERIOD_YEARS, None) if self.keeps_rates else None
        scenario = self.scenario.updated(changes)
        scenario = scenario if years is None else retimed(scenario, years)
        return scenario.updated(trial.followed) if trial.followed else scenario

    def copy(self) -> "Study":
        """One that does not change as this one's trials are filled in."""
        return replace(self, trials=list(self.trials))

    def written(self, trial: Trial, key: str) -> str:
        try:
            return self.applied(trial).written(key)
        except InputError:
            return str(trial.changes.get(key, ""))

    def ranked(self) -> "Study":
        """The same study, with the highest NPV first."""
        order = sorted(self.trials, key=lambda trial: np.inf if trial.npv is None else -trial.npv)
        return replace(self, trials=order)

    def table(self) -> list[Field]:
        trials, currency = self.trials, self.scenario.economics.currency

        def figures(name: str) -> np.ndarray:
            return np.array([getattr(trial, name) for trial in trials], float)

        return [
            *(
                text_field(key, self.scenario.label(key), [self.written(t, key) for t in trials])
                for key in self.keys
            ),
            Field("npv", "NPV", figures("npv"), currency),
            Field("bound", "Bound", figures("bound"), currency),
            Field("gap", "Gap", np.ceil(1e4 * figures("gap") - 1e-3) / 100 + 0, "%", 2),
            Field("tonnes", "Ore mined", figures("tonnes"), "t"),
            text_field("status", "Outcome", [STATUS_TEXT.get(t.status, "Not run") for t in trials]),
            text_field("message", "Note", [t.message for t in trials]),
        ]
