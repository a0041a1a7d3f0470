"""The parts of the page for opening dates, and what other pages say of the dates."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from cavesched.common.errors import InputError
from cavesched.dashboard.state import opening_files
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import draw_file_views, frame
from cavesched.dashboard.widgets import display, maps
from cavesched.dashboard.widgets.controls import Controls, download
from cavesched.reports.colours import by_value
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.folder import FILES, SEQUENCE
from cavesched.reports.opening_dates import dated_periods, openings_table
from cavesched.reports.tables import Field, text_field

_TITLES = ("Earliest period", "Latest period")


def conflicts(work: Work, with_link: bool = True, most: int | None = None) -> bool:
    """Say why the dates cannot hold under the present settings. Returns whether that is so."""
    if found := work.date_conflicts:
        display.faults(["No schedule can keep the opening dates.", *found[:most]])
        if with_link:
            frame.link("openings", "See the opening dates")
    return bool(found)


def start_year(work: Work) -> None:
    with st.container(width=175):
        Controls(work.scenario, work.change).number("report.start_year", placeholder="none")


def template(work: Work) -> None:
    ids = work.columns.ids.tolist()
    table = {"id": ids, "earliest": [""] * len(ids), "latest": [""] * len(ids)}
    text = "A row for each of the present drawpoints, to fill in."
    download("Empty table (CSV)", "opening-dates.csv", partial(csv_bytes, table), text)


def own_sequence(work: Work) -> bool:
    """Returns whether there is one for the present data and settings."""
    if not ((result := work.result) and result.found):
        return False
    text = "The period in which the present schedule opens each drawpoint, as opening dates."
    download("Our opening sequence (CSV)", SEQUENCE, partial(FILES[SEQUENCE], result), text)
    return True


def in_use(work: Work) -> None:
    years = work.scenario.production.period_years
    text = "The dates in use, in the present periods and with the present ids."
    download(
        "Dates in use (CSV)",
        "openings.csv",
        lambda: csv_bytes(openings_table(work.columns, years), exact=True),
        text,
    )


def _periods(work: Work) -> tuple[np.ndarray, np.ndarray]:
    assert work.columns.openings is not None
    return dated_periods(work.columns.openings, work.scenario.production.period_years)


def counts(work: Work) -> None:
    dates, history, (earliest, latest) = work.columns.openings, work.columns.history, _periods(work)
    assert dates is not None
    masks = {
        "Held back": earliest > 1,
        "Due by a date": np.isfinite(latest),
        "Free of dates": ~(earliest > 1) & np.isnan(latest),
    }
    helps = {
        "Held back": "Drawpoints that may not open in period 1.",
        "Due by a date": "Drawpoints that must open, whether or not they pay.",
        "Free of dates": "Drawpoints with no date, or only an earliest one up to period 1.",
        "Past already": "The history has opened or closed these, so their dates do not bind.",
    }
    masks |= {"Past already": dates.is_dated & history.begun} if history else {}
    display.metrics({title: f"{mask.sum():,}" for title, mask in masks.items()}, helps)


def _written(work: Work, periods: np.ndarray) -> list[str]:
    """With their years, where the plan has those."""
    last = work.scenario.production.periods

    def text(period: float) -> str:
        if np.isnan(period):
            return "none"
        if 1 <= period <= last:
            return work.scenario.numbered(int(period))
        return "before the plan" if period < 1 else f"{period:.0f} (after the plan)"

    distinct, index = np.unique(periods, return_inverse=True)
    return np.array([text(each) for each in distinct])[index].tolist()


def _maps(work: Work) -> None:
    periods = dict(zip(_TITLES, _periods(work), strict=True))
    tips = {title: _written(work, each) for title, each in periods.items()}
    last = max(float(np.nan_to_num(each).max(initial=2)) for each in periods.values())
    span = (1, last + 1 - last % 2)  # so that the middle of the scale is a whole period
    panels = [
        maps.footprint(work.columns, by_value(each, title, "No date", span), tips, work.parts)
        for title, each in periods.items()
    ]
    maps.plans(panels, maps.WIDE, 340)


def _table(work: Work) -> None:
    periods = _periods(work)
    rows = np.flatnonzero(np.isfinite(periods).any(axis=0))
    fields = [Field(title, title, each[rows]) for title, each in zip(_TITLES, periods, strict=True)]
    with st.container(width=460):
        display.table(
            [text_field("id", "Drawpoint", work.columns.ids[rows].tolist()), *fields], 350
        )
    in_use(work)


def _as_read(work: Work) -> None:
    file = work.choices.openings.kept
    assert file is not None
    if "openings" in work.refusals:
        st.caption("Settle the file above first.")
        return
    try:
        st.markdown(display.bullets(opening_files.read(work, file)[1]))
    except InputError as error:
        display.faults(
            ["The dates in use stay, but their file now reads otherwise.", *error.faults]
        )
    draw_file_views.options(work, "openings", file)


TABS: dict[str, Callable[[Work], None]] = {
    "Map": _maps,
    "Table": _table,
    "How it was read": _as_read,
}
