"""What a schedule's draws hold, and how high they reach: by slices, or else at mean grades."""

from dataclasses import dataclass

import numpy as np

from cavesched.common.measures import METAL_UNIT, NO_UNIT, metal_factor
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics
from cavesched.mine.money import column_values, slice_worth
from cavesched.mine.slices import Slices
from cavesched.scheduling.schedule import Schedule


@dataclass(frozen=True, eq=False)
class ReportedMetal:
    """`suffix` ends its keys in files. `grade` is by column, and `by_slice` by slice, if known.

    `held` is each column's tonnes. What is drawn beyond those holds no metal.
    """

    suffix: str
    name: str
    unit: str
    grade: np.ndarray
    slices: Slices | None
    by_slice: np.ndarray | None
    held: np.ndarray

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

    @property
    def grade_title(self) -> str:
        return f"{self.name} grade ({self.unit})" if self.name else f"Grade ({self.unit})"

    @property
    def weight(self) -> tuple[float, str] | None:
        """What turns tonnes × grade into contained metal, and its unit. Unknown without a unit."""
        return None if self.unit == NO_UNIT else (metal_factor(self.unit), METAL_UNIT[self.unit])


def metals(schedule: Schedule) -> list[ReportedMetal]:
    return metals_of(schedule.columns, schedule.scenario.economics)


def metals_of(columns: DrawColumns, economics: Economics) -> list[ReportedMetal]:
    """The head metal, and then the others."""
    units = columns.by_product_units | {m.metal: m.grade_unit for m in economics.by_products}
    slices = columns.slices
    head = slices.grade if slices else None
    return [
        ReportedMetal(
            "", economics.metal, economics.grade_unit, columns.grade, slices, head, columns.tonnes
        ),
        *(
            ReportedMetal(
                f"_{name}",
                name,
                units.get(name, NO_UNIT),
                grade,
                slices,
                slices.by_products[name] if slices else None,
                columns.tonnes,
            )
            for name, grade in columns.by_products.items()
        ),
    ]


def drawn_by(schedule: Schedule, period: int | None = None) -> np.ndarray:
    """Each drawpoint's tonnes to the end of `period`, counted from 1, or of the plan.

    Any history counts, up to the top of the column.
    """
    return np.minimum(schedule.tonnes[:, :period].sum(axis=1), schedule.columns.tonnes)


def height_drawn(schedule: Schedule, period: int | None = None) -> np.ndarray:
    assert schedule.columns.slices is not None
    return schedule.columns.slices.height_at(drawn_by(schedule, period)[:, None])[:, 0]


def value_below(schedule: Schedule, drawn: np.ndarray) -> np.ndarray:
    """The undiscounted value of each drawpoint's lowest `drawn` tonnes."""
    columns, economics = schedule.columns, schedule.scenario.economics
    if columns.slices is None:
        return column_values(columns, economics) * drawn / columns.tonnes
    return columns.slices.content(slice_worth(columns, economics), drawn[:, None])[:, 0]
