"""A chart by period or by year, apart from what draws it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from cavesched.settings.scenario import Scenario

Mark = Literal["bar", "points", "line", "limit", "band"]
NO_CAPITAL_OR_TAX = "Before capital and tax"  # the note on a chart of money that leaves them out
PALE = 0.45  # the opacity of a history's bars


@dataclass(frozen=True, eq=False)
class Series:
    """NaN is a gap. 'points' are joined by a line, and a 'limit' is a dashed step.

    A 'band' reaches from `low` up to its values.
    """

    name: str
    values: np.ndarray
    colour: str
    mark: Mark = "points"
    width: float = 2
    low: np.ndarray | None = None


class Periods(NamedTuple):
    """The horizontal axis. So many of its `labels` are `past`."""

    title: str
    labels: Sequence[str]
    past: int = 0

    @classmethod
    def of(cls, scenario: Scenario, past: int = 0) -> "Periods":
        """With a start year, the periods are labelled by the calendar."""
        if years := scenario.calendar():
            return cls("Year", years, past)
        return cls.numbered("Period", scenario.production.periods, past)

    @classmethod
    def numbered(cls, title: str, count: int, past: int = 0) -> "Periods":
        return cls(title, [str(each) for each in range(1, count + 1)], past)


@dataclass(frozen=True, eq=False)
class Plot:
    """Bars lie over one another, unless they are `stacked`. Counts are `whole`.

    The `note` stands under the title.
    """

    title: str
    quantity: str
    unit: str
    periods: Periods
    series: Sequence[Series]
    stacked: bool = False
    from_zero: bool = True
    whole: bool = False
    note: str = ""

    @property
    def axis(self) -> str:
        return f"{self.quantity} ({self.unit})"

    def spans(self) -> list[np.ndarray]:
        """For each series, where its marks begin and end, as 2 × periods."""
        spans, piles = [], np.zeros((2, len(self.periods.labels)))
        for each in self.series:
            start = np.zeros(len(each.values)) if each.mark == "bar" else each.values
            if each.mark == "bar" and self.stacked:
                start = np.where(each.values < 0, piles[0], piles[1])
                amount = np.nan_to_num(each.values)
                piles += np.minimum(amount, 0), np.maximum(amount, 0)
            end = start * (each.mark == "bar") + each.values
            spans.append(np.array([start if each.low is None else each.low, end]))
        return spans

    def up_to(self, count: int) -> "Plot":
        """Its first so many periods."""
        series = [
            replace(e, values=e.values[:count], low=None if e.low is None else e.low[:count])
            for e in self.series
        ]
        periods = self.periods._replace(labels=self.periods.labels[:count])
        return replace(self, periods=periods, series=series)

    def shortened(self) -> "Plot":
        """Tonnes or money in millions or thousands, as suits all but the limits."""
        own = [s for s, e in zip(self.spans(), self.series, strict=True) if e.mark != "limit"]
        divisor, unit = scaled(np.nan_to_num(np.abs(own)).max(), self.unit)
        series = [
            replace(e, values=e.values / divisor, low=None if e.low is None else e.low / divisor)
            for e in self.series
        ]
        return replace(self, unit=unit, series=series)


def scaled(largest: float, unit: str) -> tuple[float, str]:
    """A divisor that keeps an axis short, and the unit that results."""
    if largest >= 1e6:
        return 1e6, f"M{unit}"
    return (1e3, f"k{unit}") if largest >= 1e4 else (1.0, unit)
