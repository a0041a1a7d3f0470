"""A set of variations on one scenario, and how each came out."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import counted
from cavesched.mine.columns import DrawColumns
from cavesched.reports.figures import STATUS_TEXT, finite, npv_title
from cavesched.reports.finance.appraisal import Appraisal
from cavesched.reports.finance.statement import AFTER, BEFORE, appraised
from cavesched.reports.provenance import Provenance
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.finding import relative_gap
from cavesched.scheduling.period_length import PERIOD_YEARS, retimed
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import CAPACITY, Scenario
from cavesched.settings.scenario_file import with_one_direction
from cavesched.settings.wording import in_sentence, plant_size, written
from cavesched.studies.site import mine_key

SWEEP, DIRECTION = "sweep", "direction"
NO_CAPITAL = "Capital is left out, so a larger mine or capacity costs nothing here."
_OF_A_CUT = (
    ("drawpoints", "drawpoints", "Drawpoints", ""),
    ("tonnes", "footprint_tonnes", "Ore in the footprint", "t"),
    ("undercut", "undercut", "Undercut", "m"),
)


@dataclass(frozen=True)
class Trial:
    """One variation. `status` is a schedule's, or 'error', or 'waiting' until it has run.

    `followed` holds the suggested limits that change with it. `flows` are its cash and its tonnes
    by period, to which any capital and tax can be applied. So many periods are `past`.
    A `reused` outcome is that of an earlier solve.

    A trial with a footprint of its own has a `cut`: the count of its `drawpoints`, their `tonnes`,
    their `undercut`, their `fingerprint` and a `note`. The settings `carried` changed with it.
    """

    changes: dict[str, Any]
    status: str = "waiting"
    npv: float | None = None
    bound: float | None = None
    tonnes: float | None = None
    seconds: float | None = None
    message: str = ""
    followed: dict[str, Any] = field(default_factory=dict)
    flows: list[list[float]] | None = None
    past: int = 0
    reused: bool = False
    cut: dict[str, Any] | None = None
    carried: dict[str, Any] = field(default_factory=dict)

    def anew(self, status: str = "waiting", **figures: Any) -> "Trial":
        """The same variation, with another outcome."""
        same = {name: getattr(self, name) for name in ("followed", "cut", "carried")}
        return Trial(self.changes, status, **same, **figures)

    def ended(self, outcome: Schedule | str) -> "Trial":
        """With a schedule, or with the message of a run that failed."""
        if isinstance(outcome, str):
            return self.anew("error", message=outcome)
        failed = outcome.ending == "failed" and not outcome.found
        return self.anew(
            "error" if failed else outcome.status,
            npv=finite(outcome.npv),
            bound=finite(outcome.bound),
            tonnes=float(outcome.planned.sum()) if outcome.found else None,
            seconds=outcome.seconds,
            message=outcome.diagnosis[0].message if outcome.diagnosis else outcome.message,
            flows=_flows(appraised(outcome)) if outcome.found else None,
            past=outcome.columns.past,
        )

    @property
    def gap(self) -> float | None:
        if self.npv is None or self.bound is None:
            return None
        return finite(relative_gap(self.npv, self.bound))


def _flows(appraisal: Appraisal) -> list[list[float]]:
    return [appraisal.cash.tolist(), appraisal.tonnes.tolist()]


@dataclass
class Study:
    """`fingerprint` is that of the draw columns, and `source` the name of their file.

    With `keeps_rates`, a trial with another period length has its rates and limits converted.
    The `kind` is SWEEP or DIRECTION. Once a direction search has screened every trial, its
    `finalists` are the numbers of those that it has yet to solve in full.

    If it `holds_footprint`, other prices and costs revalue the same columns. `mine` is the
    `mine_key` of the draw columns.
    """

    scenario: Scenario
    fingerprint: str
    trials: list[Trial] = field(default_factory=list)
    keeps_rates: bool = False
    source: str = ""
    provenance: Provenance | None = None
    kind: str = SWEEP
    name: str = ""
    finalists: tuple[int, ...] | None = None
    holds_footprint: bool = False
    mine: str = ""

    @property
    def sector(self) -> str:
        """The one that a direction search turns. It is empty for the whole mine."""
        return self.keys[0].rpartition(".")[0].partition(".")[2]

    def usual_name(self, number: int) -> str:
        """Such as 'Sweep 2: capacity, price', until the planner gives it another."""
        if self.kind == DIRECTION:
            return f"Search {number}" + f": sector {self.sector}" * bool(self.sector)
        labels = [in_sentence(self.scenario.label(key)) for key in self.keys]
        varied = ", ".join(labels) if len(labels) < 3 else counted(len(labels), "setting")
        return f"Sweep {number}: {varied or 'base case'}"

    def of(self, columns: DrawColumns) -> "Study":
        """With what its report says about the columns that it is run on."""
        known = Provenance.of(columns, self.scenario)
        return replace(self, source=columns.source, provenance=known, mine=mine_key(columns))

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(key for trial in self.trials for key in trial.changes))

    @property
    def done(self) -> int:
        """How many trials have run."""
        return sum(trial.status != "waiting" for trial in self.trials)

    @property
    def reused(self) -> int:
        return sum(trial.reused for trial in self.trials)

    @property
    def has_begun(self) -> bool:
        """Whether it is finished, or has solved anything itself."""
        return self.is_finished or self.done > self.reused

    @property
    def progress(self) -> str:
        if self.done == len(self.trials) and not self.is_finished:
            return "every direction screened, but not all the likeliest solved in full"
        return f"{self.done} of {counted(len(self.trials), 'run')} done"

    @property
    def is_finished(self) -> bool:
        return self.done == len(self.trials) and (self.kind == SWEEP or self.finalists == ())

    @property
    def followers_note(self) -> str:
        keys = dict.fromkeys(key for trial in self.trials for key in trial.followed)
        labels = ", ".join(in_sentence(self.scenario.label(key)) for key in keys)
        text = f"Where a varied setting affects them, these limits were suggested again: {labels}."
        return text if keys else ""

    def applied(self, trial: Trial) -> Scenario:
        changes = with_one_direction(trial.changes)
        years = changes.pop(PERIOD_YEARS, None) if self.keeps_rates else None
        scenario = self.scenario
        if self.holds_footprint and self._is_repriced(trial):
            scenario = scenario.updated(scenario.basis.held())
        scenario = scenario.updated(changes)
        scenario = scenario if years is None else retimed(scenario, years)
        later = trial.followed | trial.carried
        return scenario.updated(later) if later else scenario

    def _is_repriced(self, trial: Trial) -> bool:
        has_footprint = self.scenario.footprint is not None
        return has_footprint and any(key.startswith("economics.") for key in trial.changes)

    @property
    def footprint_note(self) -> str:
        """What the trials' footprints have in common with the base case's."""
        notes = []
        if any(trial.cut for trial in self.trials):
            keys = dict.fromkeys(key for trial in self.trials for key in trial.carried)
            labels = ", ".join(in_sentence(self.scenario.label(key)) for key in keys)
            notes.append(
                "Each run has the footprint that its settings cut. Its limits are those of the "
                "base case" + (f"; only these follow the footprint: {labels}." if keys else ".")
            )
        if any(key.startswith("footprint.layout.spacing") for key in self.keys):
            notes.append(
                "Rates and counts for each drawpoint stay as they are, so a wider layout draws "
                "each m² more slowly. A rate table in t/m²/day would hold the rate by area."
            )
        if self.holds_footprint and any(map(self._is_repriced, self.trials)):
            notes.append("The footprint stays cut at the base case's prices and costs.")
        return " ".join(notes)

    def appraisal(self, trial: Trial) -> Appraisal | None:
        """After capital and tax, where the trial has a schedule and there is any finance."""
        if trial.flows is None or not self.has_finance:
            return None
        cash, tonnes = np.array(trial.flows)
        return Appraisal(self.applied(trial), cash, tonnes, past=trial.past)

    @property
    def has_finance(self) -> bool:
        return bool(self.scenario.finance) or any(key.startswith("finance") for key in self.keys)

    def financed(self, scenario: Scenario) -> "Study":
        """Under that scenario's capital and tax, unless this study varies them itself."""
        varied = any(key.startswith("finance") for key in self.keys)
        if varied or self.scenario.finance == scenario.finance:
            return self
        return replace(self, scenario=self.scenario.updated(scenario.picked(["finance"])))

    def after_tax(self, trial: Trial) -> float | None:
        return appraisal.npv if (appraisal := self.appraisal(trial)) else None

    @property
    def has_capital(self) -> bool:
        return self.scenario.has_capital or "finance.capital" in self.keys

    @property
    def pays_for_size(self) -> bool:
        """Whether a larger capacity costs more capital."""
        return self.has_capital and bool(self.scenario.get("finance.capital_capacity"))

    @property
    def ranks_after_capital(self) -> bool:
        """Trials that an earlier release saved may lack the cash flows for that."""
        return self.has_capital and all(t.flows for t in self.trials if t.npv is not None)

    @property
    def merit_title(self) -> str:
        return AFTER if self.ranks_after_capital else npv_title(self.scenario)

    def merits(self) -> list[float | None]:
        """The NPV by which each trial is ranked: where there is capital, that after it and tax."""
        after = self.ranks_after_capital
        return [self.after_tax(trial) if after else trial.npv for trial in self.trials]

    @property
    def capital_note(self) -> str:
        """What a reader must know before comparing the trials."""
        finance = self.scenario.finance
        if not self.has_capital:
            return NO_CAPITAL
        if finance and not finance.capital_capacity and "production.max_tonnes" in self.keys:
            return "The capital does not scale with the capacity, so more of it costs nothing."
        return f"The bounds and gaps are for the {BEFORE}."

    @property
    def notes(self) -> list[str]:
        return list(filter(None, (self.capital_note, self.footprint_note, self.followers_note)))

    def copy(self) -> "Study":
        """One that does not change as this one's trials are filled in."""
        return replace(self, trials=list(self.trials))

    def written(self, trial: Trial, key: str, millions: bool = True) -> str:
        try:
            return written(self.applied(trial), key, millions)
        except InputError:
            return str(trial.changes.get(key, ""))

    def plant_size(self, trial: Trial) -> str:
        """Its full capacity, without the ramp-up."""
        try:
            return plant_size(self.applied(trial))
        except InputError:
            return self.written(trial, CAPACITY)

    def column(self, key: str) -> list[str]:
        """Every trial's value, in millions only where all of them are."""
        texts, unit = [self.written(each, key) for each in self.trials], self.scenario.unit(key)
        sizes = [self.plant_size(each) for each in self.trials] if key == CAPACITY else []
        if len(set(sizes)) == len(set(texts)):  # else the ramp-ups differ too
            return sizes
        if any(each.endswith(f" {unit}") for each in texts):
            return [self.written(each, key, millions=False) for each in self.trials]
        return texts

    def ranked(self) -> "Study":
        """The same study, with the highest NPV first."""
        order = np.argsort(-np.array(self.merits(), float), kind="stable")
        return replace(self, trials=[self.trials[number] for number in order])

    def table(self) -> list[Field]:
        trials, currency = self.trials, self.scenario.economics.currency

        def figures(name: str) -> np.ndarray:
            return np.array([getattr(trial, name) for trial in trials], float)

        after_tax = np.array([self.after_tax(trial) for trial in trials], float)
        after = [Field("finance_npv", AFTER, after_tax, currency)] * self.has_finance
        notes = [f"{t.message} {(t.cut or {}).get('note', '')}".strip() for t in trials]
        return [
            *(text_field(key, self.scenario.label(key), self.column(key)) for key in self.keys),
            *after * self.has_capital,
            Field("npv", npv_title(self.scenario), figures("npv"), currency),
            Field("bound", "Upper bound", figures("bound"), currency),
            gap_field(figures("gap")),
            *after * (not self.has_capital),
            Field("tonnes", "Ore mined", figures("tonnes"), "t"),
            *self.cut_fields(),
            text_field("status", "Outcome", [STATUS_TEXT.get(t.status, "Not run") for t in trials]),
            text_field("message", "Note", notes),
        ]

    def cut_fields(self) -> list[Field]:
        """Each trial's footprint, where the trials have their own."""
        cuts = [trial.cut or {} for trial in self.trials]
        return [
            Field(key, title, np.array([each.get(name) for each in cuts], float), unit)
            for name, key, title, unit in _OF_A_CUT
            if any(each.get(name) is not None for each in cuts)
        ]


def gap_field(gaps: np.ndarray) -> Field:
    """In per cent, rounded up so that it never claims more than the bounds show."""
    return Field("gap", "Gap", np.ceil(1e4 * gaps - 1e-3) / 100 + 0, "%", 2)
