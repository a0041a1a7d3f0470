"""Opening dates stay with their ground in another footprint, and with their day on the calendar."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from cavesched.common.measures import counted
from cavesched.inputs.draws.loading import calendar_of
from cavesched.inputs.draws.matching import listing
from cavesched.inputs.draws.timeline import months_of
from cavesched.inputs.openings.timing import in_years
from cavesched.mine.columns import DrawColumns
from cavesched.mine.opening_dates import OpeningDates, StatedDates
from cavesched.settings.scenario import Scenario

_UNMOVED = 0.5  # metres
_WITHIN_A_CELL = 0.75  # of the spacing; the corner of a square cell is 0.71 away
_BETWEEN = 0.6  # of the distance to the nearest drawpoint


def places_in(columns: DrawColumns) -> np.ndarray:
    return np.c_[columns.xy, columns.layer]


def placed(stated: StatedDates, columns: DrawColumns, source: str) -> OpeningDates:
    rows, doubts = _entries(stated, columns)
    not_before, by = np.c_[stated.times, [np.nan, np.nan]][:, rows]
    lost = np.isfinite(stated.times).any(axis=0) & ~np.isin(np.arange(len(stated.ids)), rows)
    if lost.any():
        doubts.append(
            f"This footprint lacks {counted(int(lost.sum()), 'drawpoint')} of the opening dates: "
            f"{listing(stated.ids[lost].tolist())}. Those dates do not apply here."
        )
    not_before, by = np.where(not_before > 0, not_before, 0.0), np.where(by == by, by, np.inf)
    return OpeningDates(not_before, by, source, (*stated.doubts, *doubts), stated)


def _entries(stated: StatedDates, columns: DrawColumns) -> tuple[np.ndarray, list[str]]:
    """Each drawpoint's entry, or −1. In another layout, it is that in whose cell it stands."""
    own = places_in(columns)
    if np.array_equal(own, stated.places[: len(own)]):
        return np.arange(len(own)), []
    apart = [1, 1, 1e6]  # no drawpoint takes the dates of another lift
    tree = KDTree(stated.places * apart)
    distance, rows = tree.query(own * apart)
    step = np.median(tree.query(tree.data, k=2)[0][:, 1])
    unmoved, reach = distance <= _UNMOVED, _WITHIN_A_CELL * stated.spacing
    if unmoved.sum() > (~unmoved & (distance <= _BETWEEN * step)).sum() or distance.min() > reach:
        return np.where(unmoved, rows, -1), []
    return np.where(distance <= reach, rows, -1), [
        "The opening dates were given for another layout. Each drawpoint takes those of the "
        f"nearest in that layout, within {reach:.3g} m."
    ]


def with_dates_of(before: DrawColumns, columns: DrawColumns) -> DrawColumns:
    """The columns with the opening dates, or the lack of them, that their ground had `before`."""
    if (dates := before.openings) is None:
        return columns.with_openings(None) if columns.openings else columns
    stated = dates.stated
    if stated is None:
        times = np.array([dates.not_before, dates.by])
        times[(times == [[0], [np.inf]])] = np.nan
        never = np.zeros(times.shape, bool)
        stated = StatedDates(before.ids, places_in(before), times, never, before.spacing)
    return columns.with_openings(placed(stated, columns, dates.source))


def moved_dates(before: DrawColumns, columns: DrawColumns) -> list[str]:
    """The warnings that the dates have gained on the way from one footprint to the other."""
    known, dates = before.openings.doubts if before.openings else (), columns.openings
    return [each for each in dates.doubts if each not in known] if dates else []


def on_calendar_of(columns: DrawColumns, scenario: Scenario) -> DrawColumns:
    """With their dates counted from the plan's present beginning, if it has one."""
    dates, month = columns.openings, calendar_of(columns, scenario)
    if dates is None or dates.begins is None or month is None or month == dates.begins:
        return columns
    assert dates.stated is not None
    later = in_years(months_of(month) - months_of(dates.begins), scenario.production.period_years)
    times = (dates.stated.times - later * dates.stated.on_calendar).round(12)
    stated = replace(dates.stated, times=times, begins=month)
    return columns.with_openings(placed(stated, columns, dates.source))
