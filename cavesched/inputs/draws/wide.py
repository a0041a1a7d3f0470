"""Checks on a file with a column for each period, in which a wrong header loses or doubles ore."""

import re
from itertools import pairwise

import numpy as np

from cavesched.inputs import numbers
from cavesched.inputs.draws.headers import TableLayout
from cavesched.inputs.draws.times import Time, whole_months
from cavesched.inputs.failed_cells import failed_among, has_failed, what_to_do
from cavesched.inputs.names import folded, understand
from cavesched.inputs.records import SUMMARY
from cavesched.inputs.table import Table


def by_days(headers: list[str]) -> list[Time]:
    """Periods headed by their lengths in days, or by the days up to their ends; else nothing."""
    if not all(re.fullmatch(r"[0-9]{1,5}(?:[.,]0)?", each) for each in headers):
        return []
    days = np.array([int(re.split("[.,]", each)[0]) for each in headers])
    counting = (np.diff(days) == 1).all() and days[0] < 360
    for lengths in (days, np.diff(days, prepend=0)):
        months = [whole_months(each) for each in lengths.tolist()]
        if not counting and set(months) <= {1, 3, 6, 12}:
            starts = np.cumsum([0, *months[:-1]]).tolist()
            return [Time(months=at, span=n) for at, n in zip(starts, months, strict=True)]
    return []


def overlaps(table: Table, layout: TableLayout, times: list[Time]) -> list[str]:
    """As with subtotals by year, plan beside actual, or the lower of two header rows."""
    spans = sorted(
        (each.period + each.months, each.span, at)
        for each, at in zip(times, layout.wide, strict=True)
    )
    for (begin, span, one), (later, _, other) in pairwise(spans):
        if later < begin + max(span, 1e-6) - 1e-9:
            a, b = sorted((one, other))
            return [
                f"Columns {a + 1} and {b + 1}, '{table.names[a]}' and '{table.names[b]}', cover "
                "the same time. Keep one column of tonnes for each period, without subtotals, and "
                "name each in full in one header row, as in '2026 Q1'."
            ]
    return []


def without_header(table: Table) -> list[str]:
    return [f"The cells in {name} are not read, as it has no header." for name in table.unread]


def unread(table: Table, layout: TableLayout, rows: np.ndarray) -> tuple[list[str], list[str]]:
    """The faults and the warnings for columns of figures among or beside the periods."""
    used, first = {*layout.columns.values(), *layout.wide}, layout.wide[0]
    while first and first - 1 not in used and re.search(r"\d|^#.", table.names[first - 1]):
        first -= 1
    faults, warnings = [], without_header(table)
    for at in (at for at in range(first, len(table.names)) if at not in used):
        name = table.names[at]
        if SUMMARY.search(folded(name)) or understand(name).role:
            continue
        cells = table.spare_column(at).take(rows)
        figures = (np.nansum(numbers.parse(cells, mark)[0]) for mark in ("point", "comma"))
        if not (any(figures) or failed_among(cells).any()):
            continue
        if has_failed(name):
            faults.append(f"In the header of column {at + 1}, {what_to_do(name)}")
        elif re.search(r"\d", name) or at < layout.wide[-1]:
            faults.append(
                f"The column '{name}' holds figures beside the periods, but its header is no one "
                "period or date. Name its period, or remove the column."
            )
        else:
            warnings.append(f"The figures under '{name}' are not read, as that is no period.")
    return faults[:10], warnings[:10]
