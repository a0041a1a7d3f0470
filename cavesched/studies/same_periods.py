"""A history in the periods of a plan, whose period 1 may begin in another month or year."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cavesched.common.errors import InputError
from cavesched.inputs.draws.loading import calendar_of, history_of
from cavesched.inputs.draws.rows import Draws
from cavesched.inputs.draws.timeline import month_at, months_of, period_months, timeline
from cavesched.inputs.draws.times import written
from cavesched.mine.columns import DrawColumns
from cavesched.mine.history import History
from cavesched.settings.draw_files import DrawOptions
from cavesched.settings.scenario import Scenario

HistoryFile = tuple[Draws, DrawOptions]


class Aligned(NamedTuple):
    """So many of the `history`'s periods are `earlier` than the plan's period 1.

    The `note` says so where the plan's periods are not the mine's own.
    """

    history: History
    earlier: int = 0
    note: str = ""


def aligned(
    columns: DrawColumns, scenario: Scenario, opens: str | None, file: HistoryFile | None
) -> Aligned:
    """For a plan whose period 1 `opens` in this month. Without dates, numbers decide."""
    history, own = columns.history, calendar_of(columns, scenario)
    assert history is not None
    length = period_months(history.years)
    file = file if file and file[0].has_dates else None
    if own and not opens and file and _was_counted_back(own, length, scenario, file[1]):
        opens = timeline(file[0].times, history.years, None, 0).begins
    if not (own and opens) or months_of(own) == months_of(opens):
        return Aligned(history)
    begin = months_of(opens)
    note = f"The draw is matched by date to the plan, whose period 1 begins on {written(begin)}."
    earlier = (begin - months_of(own)) / length
    if math.isclose(earlier, whole := round(earlier), abs_tol=1e-6):
        tonnes = np.pad(history.tonnes, [(0, 0), (max(-whole, 0), 0)])
        return Aligned(replace(history, tonnes=tonnes), max(whole, 0), note)
    whole = max(math.ceil(earlier), 0)
    if file is None or (again := _from(columns, file, month_at(begin - whole * length))) is None:
        raise InputError(
            f"The plan's periods begin on {written(begin)}, and the history's records do not end "
            "where those periods do. Give monthly or daily records, or choose another plan."
        )
    return Aligned(again, whole, note)


def _was_counted_back(own: str, length: float, scenario: Scenario, options: DrawOptions) -> bool:
    """Whether the periods only end with the records. A plan's begin with its first draw."""
    stated = options.start or scenario.get("report.start_year")
    return not stated and bool(months_of(own) % min(length, 12))


def _from(columns: DrawColumns, file: HistoryFile, start: str) -> History | None:
    """Summed into periods from this month on; None if a record would lie in two of them."""
    assert columns.history is not None
    (draws, options), years = file, columns.history.years
    try:
        if timeline(draws.times, years, start, None).astride:
            return None
    except InputError:
        return None
    return history_of(columns, draws, options.updated({"start": start}), years).history
