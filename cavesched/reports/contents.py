"""What a schedule's draws hold, and how high they reach: by slices, or else at mean grades."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from cavesched.common.measures import METAL_UNIT, NO_UNIT, metal_factor
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics
from cavesched.mine.makeup import MAIN, METAL, TONNES, Graded, grade_of, recovered_share, share_of
from cavesched.mine.money import column_values, slice_worth
from cavesched.mine.slices import Slices
from cavesched.scheduling.building import discount_factors
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario


class DrawnPlan(Protocol):
    """A schedule, or any other `tonnes` by drawpoint and period. `planned` has 0 for a history."""

    @property
    def columns(self) -> DrawColumns: ...
    @property
    def scenario(self) -> Scenario: ...
    @property
    def parts(self) -> Parts: ...
    @property
    def tonnes(self) -> np.ndarray: ...
    @property
    def planned(self) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class PlanTonnes:
    """A plan that a study values. `tonnes` is drawpoints × periods, with any history."""

    columns: DrawColumns
    scenario: Scenario
    tonnes: np.ndarray

    @cached_property
    def parts(self) -> Parts:
        return Parts(self.columns, self.scenario)

    @cached_property
    def is_planned(self) -> np.ndarray:
        """True for the periods after any history."""
        return np.arange(self.tonnes.shape[1]) >= self.columns.past

    @cached_property
    def planned(self) -> np.ndarray:
        return self.tonnes * self.is_planned

    @cached_property
    def discount(self) -> np.ndarray:
        return discount_factors(self.scenario, self.columns.past)


@dataclass(frozen=True, eq=False)
class Content:
    """Something that each tonne holds. `grade` is that by column, and `by_slice` by slice.

    `held` is each column's tonnes. What is drawn beyond those holds nothing.
    """

    grade: np.ndarray
    slices: Slices | None
    by_slice: np.ndarray | None
    held: np.ndarray

    @classmethod
    def of(cls, columns: DrawColumns, per_tonne: Callable[[Graded], np.ndarray]) -> "Content":
        slices = columns.slices
        by_slice = per_tonne(slices) if slices else None
        return cls(per_tonne(columns), slices, by_slice, columns.tonnes)

    def below(self, drawn: np.ndarray) -> np.ndarray:
        """Tonnes × grade in the lowest `drawn` tonnes; drawpoints × any."""
        drawn = np.minimum(drawn, self.held[:, None])
        if self.slices is None or self.by_slice is None:
            return self.grade[:, None] * drawn
        return self.slices.content(self.by_slice, drawn)

    def in_lowest(self, drawn: np.ndarray) -> np.ndarray:
        """The same for one figure for each drawpoint."""
        return self.below(drawn[:, None])[:, 0]

    def in_draws(self, tonnes: np.ndarray) -> np.ndarray:
        """Tonnes × grade by drawpoint and period."""
        return np.diff(self.below(tonnes.cumsum(axis=1)), prepend=0)

    def at(self, drawn: np.ndarray) -> np.ndarray:
        """The grade of the last slice that each drawpoint has drawn from; NaN for none."""
        assert self.slices is not None and self.by_slice is not None
        index = self.slices.index_at(drawn[:, None])
        return np.where(drawn > 0, np.take_along_axis(self.by_slice, index, 1)[:, 0], np.nan)


@dataclass(frozen=True, eq=False)
class ReportedMetal(Content):
    """`suffix` ends its keys in files, and `key` is its name in a makeup.

    `recovery` is its usual one, if it is sold.
    """

    suffix: str
    name: str
    unit: str
    key: str
    recovery: float | None

    def contained(self, columns: DrawColumns, sources: Collection[str]) -> Content:
        """What comes from these sources of the columns' makeup."""
        key = self.key
        return Content.of(columns, lambda e: grade_of(e, key) * share_of(e, sources, METAL, key))

    def recovered(self, columns: DrawColumns, sources: Collection[str]) -> Content:
        """What the plant recovers of that."""
        key, usual = self.key, self.recovery or 0.0
        return Content.of(
            columns, lambda rock: grade_of(rock, key) * recovered_share(rock, sources, key, usual)
        )

    @property
    def grade_title(self) -> str:
        return f"{self.name} grade ({self.unit})" if self.name else f"Grade ({self.unit})"

    @property
    def weight(self) -> tuple[float, str] | None:
        """What turns tonnes × grade into contained metal, and its unit. Unknown without a unit."""
        return None if self.unit == NO_UNIT else (metal_factor(self.unit), METAL_UNIT[self.unit])


def metals(schedule: DrawnPlan) -> list[ReportedMetal]:
    return metals_of(schedule.columns, schedule.scenario.economics)


def sold_first(schedule: DrawnPlan) -> list[ReportedMetal]:
    """As `metals`, with those that are sold before the others."""
    return sorted(metals(schedule), key=lambda each: each.recovery is None)


def metals_of(columns: DrawColumns, economics: Economics) -> list[ReportedMetal]:
    """The head metal, and then the others."""
    units = columns.by_product_units | {m.metal: m.grade_unit for m in economics.further}
    return [
        ReportedMetal(
            **vars(Content.of(columns, partial(grade_of, metal=key))),
            suffix=f"_{key}" * bool(key),
            name=key or economics.metal,
            unit=units.get(key, NO_UNIT) if key else economics.grade_unit,
            key=key,
            recovery=terms.recovery if (terms := economics.by_metal.get(key)) else None,
        )
        for key in (MAIN, *columns.by_products)
    ]


def tonnes_from(columns: DrawColumns, sources: Collection[str]) -> Content:
    """The rock that comes from these sources of the columns' makeup."""
    return Content.of(columns, lambda rock: share_of(rock, sources, TONNES))


def drawn_by(schedule: DrawnPlan, period: int | None = None) -> np.ndarray:
    """Each drawpoint's tonnes to the end of `period`, counted from 1, or of the plan.

    Any history counts, up to the top of the column.
    """
    return np.minimum(schedule.tonnes[:, :period].sum(axis=1), schedule.columns.tonnes)


def height_drawn(schedule: Schedule, period: int | None = None) -> np.ndarray:
    assert schedule.columns.slices is not None
    return schedule.columns.slices.height_at(drawn_by(schedule, period)[:, None])[:, 0]


def value_below(schedule: Schedule, drawn: np.ndarray) -> np.ndarray:
    """The undiscounted value of each drawpoint's lowest `drawn` tonnes."""
    columns = schedule.columns
    if columns.slices is None:
        return column_values(columns, schedule.scenario) * drawn / columns.tonnes
    return columns.slices.content(slice_worth(columns, schedule.scenario), drawn[:, None])[:, 0]
