"""One finding, and what the findings' sentences share."""

from dataclasses import dataclass

import numpy as np

from cavesched.common.measures import counted, period_list
from cavesched.reports.minability.survey import highest
from cavesched.scheduling.rules.rule import periods_in


@dataclass(frozen=True)
class Observation:
    """`period`, counted from 1, is where it shows best on the map."""

    title: str
    text: str
    period: int | None = None
    warns: bool = False


def peak_of(values: np.ndarray) -> tuple[float, int] | None:
    """The largest figure and its period."""
    by_period = highest(values, 0)
    if np.isnan(by_period).all():
        return None
    return float(np.nanmax(by_period)), int(np.nanargmax(by_period)) + 1


def flagged(flags: np.ndarray) -> str:
    """How many drawpoints, and in which periods."""
    count = counted(int(flags.any(axis=1).sum()), "drawpoint")
    return f"{count}, in {period_list(periods_in(flags.sum(axis=0)))}"
