"""Where a schedule with dates stands against a history that has none.

It may go on from the history, or be a plan that covers the past too. Only the draws can tell.
"""

from collections.abc import Callable

import numpy as np

from cavesched.common.errors import Question
from cavesched.mine.columns import DrawColumns

# Shares of the tonnes by which a schedule and a history differ over the same periods.
_SAME, _CLOSE, _ALIKE = 0.05, 0.1, 0.5


def first_period(columns: DrawColumns, tonnes: np.ndarray, start_for: Callable[[int], str]) -> int:
    """The period, from 0, in which a schedule of these `tonnes` begins.

    `start_for` gives the month in which period 1 begins, if the schedule does in that period.
    """
    history = columns.history
    assert history is not None
    past, padded = history.periods, np.pad(tonnes, [(0, 0), (0, history.periods)])
    if history.to_date:
        return past

    def difference(first: int) -> float:
        drawn, planned = history.tonnes[:, first:], padded[:, : past - first]
        return float(np.abs(drawn - planned).sum() / max((drawn + planned).sum(), 1e-9))

    differences = [difference(first) for first in range(past)]
    best = int(np.argmin(differences))
    if differences[best] < _SAME and differences[-1] > 3 * _SAME:
        return best
    # A schedule that goes on from the history is like the last period of it, but fits what is left.
    left = np.maximum(columns.tonnes - history.drawn, 0) * (history.is_open | ~history.begun)
    excess = np.maximum(tonnes.sum(axis=1) - left, 0)[history.begun].sum()
    repeats = differences[best] < (_CLOSE if best < past - 1 else _SAME / 5 * (past == 1))
    if repeats or (differences[best] < _ALIKE and excess > 0.2 * history.drawn.sum()):
        answers = {f"It begins with period {at + 1}": start_for(at) for at in (0, best)}
        answers[f"It goes on from the history, in period {past + 1}"] = start_for(past)
        raise Question(
            [
                "The schedule has dates, but the history has only numbered periods, which the "
                "schedule seems to cover too. Say where the schedule begins.",
                *(f"{label} (--start={start})." for label, start in answers.items()),
            ],
            {label: {"start": start} for label, start in answers.items()},
        )
    return past
