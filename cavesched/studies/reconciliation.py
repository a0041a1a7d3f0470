"""What was drawn, against what a plan had for the same periods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass, period_list
from cavesched.inputs.draws.loading import calendar_of
from cavesched.inputs.draws.matching import SAME_PLACE
from cavesched.inputs.draws.timeline import months_of, period_months
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.reports import colours
from cavesched.reports.charts.style import Chart
from cavesched.reports.contents import metals_of
from cavesched.reports.plots.periods import lines_plot
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.draws import openings
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario
from cavesched.studies.same_periods import Aligned, HistoryFile, aligned

WHOLE = "Whole mine"
NOTE = (
    "Both grades come from the model, not from assays: the actual one is that of the present "
    "columns at the tonnes drawn, and the planned one that of the run's own."
)
COMPLIANCE = "Drawn as planned"


class Planned(NamedTuple):
    """A plan's `tonnes` by drawpoint and period, and what it was made for. It need not be valid.

    Its period 1 `begins` in this month, where its columns and its scenario do not say so.
    """

    name: str
    columns: DrawColumns
    scenario: Scenario
    tonnes: np.ndarray
    begins: str | None = None

    @property
    def opens(self) -> str | None:
        return self.begins or calendar_of(self.columns, self.scenario)

    def begins_within(self, columns: DrawColumns, scenario: Scenario) -> bool:
        """Whether it plans any of the time that the history of these columns covers."""
        own, length = (
            calendar_of(columns, scenario),
            period_months(scenario.production.period_years),
        )
        later = (months_of(self.opens) - months_of(own)) / length if own and self.opens else 0
        return self.columns.past + later < columns.past


@dataclass(frozen=True, eq=False)
class Reconciliation:
    """The `mine` has the history. The `plan` may be of another model of the same drawpoints.

    The periods are the plan's. Where those begin in other months, the history's `file` is summed
    into them anew.
    """

    mine: Parts
    plan: Planned
    file: HistoryFile | None = None

    def __post_init__(self) -> None:
        own, theirs, name = self.mine.scenario, self.plan.scenario, self.plan.name
        if own.production.period_years != theirs.production.period_years:
            raise InputError(f"'{name}' has periods of another length. Choose another run.")
        if own.economics.grade_unit != theirs.economics.grade_unit:
            raise InputError(f"'{name}' has its grades in another unit. Choose another run.")
        if self.plan.columns.past >= self._past:
            raise InputError(f"'{name}' begins after the history ends. Choose an earlier plan.")
        if lost := int(((self._rows < 0) & self._planned.any(axis=1)).sum()):
            raise InputError(
                f"'{name}' draws from {counted(lost, 'drawpoint')} that the present columns do not "
                "have. Choose a run of the same layout."
            )

    @property
    def columns(self) -> DrawColumns:
        return self.mine.columns

    @cached_property
    def _aligned(self) -> Aligned:
        return aligned(self.columns, self.mine.scenario, self.plan.opens, self.file)

    @property
    def _past(self) -> int:
        """The plan's periods that the history reaches."""
        return self._aligned.history.periods - self._aligned.earlier

    @cached_property
    def _calendar(self) -> Scenario:
        """The settings whose periods and years are those compared."""
        if not self._aligned.note:
            return self.mine.scenario
        year, _, month = (self.plan.opens or "").partition("-")
        periods = max(self._past, self.mine.scenario.production.periods)
        return self.mine.scenario.updated(
            {
                "report.start_year": int(year) if month == "01" else None,
                "production.periods": periods,
            }
        )

    @property
    def periods(self) -> range:
        """Those that are compared, from 1. A replan has no plan for its own history."""
        first = self._past if self._aligned.history.to_date else self.plan.columns.past + 1
        return range(first, self._past + 1)

    @property
    def scope(self) -> str:
        """What is compared, where that is not simply every past period."""
        (history, _, matched), own = self._aligned, self.plan.columns.past
        if history.to_date:
            return "The history gives tonnes to date, so only the totals are compared."
        notes = {
            matched: bool(matched),
            f"This plan is a replan, so the comparison begins with period {own + 1}.": own > 0,
            f"The last period's planned tonnes count at {100 * history.recorded:.0f} %, as its "
            "records do.": history.recorded < 1,
        }
        return " ".join(note for note, holds in notes.items() if holds)

    @cached_property
    def _rows(self) -> np.ndarray:
        """For each drawpoint of the plan, ours of that id and place, or else of that place."""
        own, theirs, reach = self.columns, self.plan.columns, SAME_PLACE * self.columns.spacing
        known = {name: at for at, name in enumerate(own.ids.tolist())}
        rows = np.array([known.get(name, -1) for name in theirs.ids.tolist()])
        same = (rows >= 0) & (np.hypot(*(own.xy[rows] - theirs.xy).T) <= reach)
        distance, nearest = KDTree(own.xy).query(theirs.xy, [1, 2])
        alone = (distance[:, 0] <= reach) & (distance[:, 1] > reach)
        return np.where(same, rows, np.where(alone, nearest[:, 0], -1))

    @cached_property
    def _planned(self) -> np.ndarray:
        history, past = self._aligned.history, self._past
        planned = np.pad(self.plan.tonnes, [(0, 0), (0, past)])[:, :past]
        planned[:, -1] *= history.recorded
        return planned

    @cached_property
    def _amounts(self) -> np.ndarray:
        """Plan and actual × tonnes, metal and openings × our drawpoints × periods."""
        history, earlier, _ = self._aligned

        def amounts(owner: Parts | Planned, tonnes: np.ndarray) -> np.ndarray:
            metal = metals_of(owner.columns, owner.scenario.economics)[0].in_draws(tonnes)
            return np.array([tonnes, metal, openings(tonnes)])

        actual, known = amounts(self.mine, history.tonnes)[..., earlier:], self._rows >= 0
        planned = np.zeros(actual.shape)
        for ours, theirs in zip(planned, amounts(self.plan, self._planned), strict=True):
            np.add.at(ours, self._rows[known], theirs[known])
        both = np.array([planned, actual]).round(3)  # so that equal draws show no difference
        if history.to_date:
            both[..., -1] = both.sum(axis=3)
        both[..., : self.periods[0] - 1] = 0
        return both

    @cached_property
    def sectors(self) -> dict[str, np.ndarray]:
        """The whole mine and, if the data has several, each sector: which drawpoints it holds."""
        named = self.mine.labels.get(SECTOR, np.zeros(0))
        names = np.unique(named).tolist()
        own = {f"Sector {name or 'none'}": named == name for name in names if len(names) > 1}
        return {WHOLE: np.ones(len(self.columns), bool), **own}

    def _sums(self, sector: str) -> np.ndarray:
        return self._amounts[:, :, self.sectors[sector]].sum(axis=2)

    def _fields(self, sums: np.ndarray) -> list[Field]:
        """`sums` is plan and actual × tonnes, metal and openings × rows."""
        tonnes, opened, unit = (
            sums[:, 0],
            sums[:, 2].astype(int),
            self.mine.scenario.economics.grade_unit,
        )
        grade = sums[:, 1] / np.where(tonnes > 0, tonnes, np.nan)
        share = 100 * (tonnes[1] - tonnes[0]) / np.where(tonnes[0] > 0, tonnes[0], np.nan)
        return [
            Field("tonnes_planned", "Planned", tonnes[0], "t"),
            Field("tonnes_actual", "Actual", tonnes[1], "t"),
            Field("difference_percent", "Difference", share.round(6) + 0, "%", 1),
            Field("grade_planned", "Planned grade", grade[0], unit, 3),
            Field("grade_actual", "Actual grade", grade[1], unit, 3),
            Field("opened_planned", "Planned openings", opened[0]),
            Field("opened_actual", "Actual openings", opened[1]),
        ]

    def table(self) -> list[Field]:
        """By sector, each period and then all of them."""
        sums = [self._sums(name) for name in self.sectors]
        rows = np.dstack(
            [np.dstack([each[..., self.periods[0] - 1 :], each.sum(axis=2)]) for each in sums]
        )
        periods = [*map(self._calendar.numbered, self.periods), "all"]
        return [
            text_field("sector", "Part", np.repeat(list(self.sectors), len(periods))),
            text_field("period", "Period", periods * len(sums)),
            *self._fields(rows),
        ]

    def drawpoint_table(self, first: int = 1, last: int | None = None) -> list[Field]:
        """From period `first` to `last`."""
        sums = self._amounts[..., first - 1 : last].sum(axis=3)
        over = Field("over", "Over (+) or under (−)", sums[1, 0] - sums[0, 0], "t")
        return [text_field("id", "Drawpoint", self.columns.ids), over, *self._fields(sums)[:5]]

    def colouring(self, first: int, last: int) -> colours.Colouring:
        planned, actual = self._amounts[:, 0, :, first - 1 : last].sum(axis=2)
        over = np.where((planned > 0) | (actual > 0), (actual - planned).round() / 1e3, np.nan)
        when = period_list(list(range(first, last + 1)))
        title = f"Underdraw (−) and overdraw (+) in {when} (kt)"
        return colours.by_sign(over, title, "No draw, planned or actual")

    def charts(self, sector: str) -> list[Chart]:
        fields = {each.key: each for each in self._fields(self._sums(sector))}

        shown = np.where(np.arange(1, self._past + 1) < self.periods[0], np.nan, 1)

        def chart(key: str, title: str) -> Chart:
            own = {name: fields[f"{key}_{name.lower()}"] for name in ("Planned", "Actual")}
            named = {
                n: replace(e, title=title, unit=e.unit or "drawpoints", values=e.values * shown)
                for n, e in own.items()
            }
            return lines_plot(self._calendar, named)

        return [chart("tonnes", "Ore"), chart("grade", "Head grade"), chart("opened", "Openings")]

    def figures(self) -> dict[str, str]:
        planned, actual = self._amounts[:, 0]
        _, _, share, *grades, wished, opened = (
            each.texts[0] for each in self._fields(self._sums(WHOLE).sum(axis=2, keepdims=True))
        )
        unit, kept = self.mine.scenario.economics.grade_unit, np.minimum(planned, actual).sum()
        figures = {
            "Ore, actual of planned": f"{mass(actual.sum())} of {mass(planned.sum())}",
            "Difference": f"{share} %" if share else "none planned",
            "Grade, actual and planned": f"{grades[1] or 'none'} and {grades[0] or 'none'} {unit}",
            "Openings, actual of planned": f"{opened} of {wished}",
        }
        return figures | {
            COMPLIANCE: f"{100 * kept / planned.sum():.1f} %" if planned.any() else "none"
        }
