"""Scenario files on the Project page: saving one, and opening one with the files that it names."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import streamlit as st

from cavesched.common.errors import InputError
from cavesched.common.measures import counted
from cavesched.dashboard.state import scenario_files
from cavesched.dashboard.state.scenario_files import IDS, LAYOUT, MODEL, OfferedScenario
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import opening_views
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import Controls, download, upload
from cavesched.footprint.register import FIRST_BODY, LOWER_LIFT
from cavesched.reports.csv_files import ids_csv
from cavesched.settings.data import Data
from cavesched.settings.scenario_file import model_scenario_text, scenario_text
from cavesched.studies.choices import Source
from cavesched.studies.site import UNDERCUT

T = TypeVar("T")

_WAITING, _IDS_FILE = "scenario.waiting", "drawpoint_ids.csv"
_ROLES = {MODEL: "The block model", LAYOUT: "The drawpoint file", IDS: "The file of ids"}


def saving(work: Work) -> None:
    Controls(work.scenario, work.change).text("name")
    ground, scenario = work.choices.ground, work.scenario
    history = "history.csv" if work.columns.history else None
    openings = "openings.csv" if work.columns.openings else None
    if work.footprint is None or ground.source is None or ground.mean_grades:
        slices = "slices.csv" if work.columns.slices else None
        text = "The present settings, as cavesched run reads them."
        content = partial(
            scenario_text, scenario, slices=slices, history=history, openings=openings
        )
        with st.container(horizontal=True):
            download("Scenario file", "scenario.toml", lambda: content().encode(), text)
            if openings:
                opening_views.in_use(work)
        return
    data = Data(
        block_model=ground.source.name,
        drawpoints=ground.drawpoint_file.name if ground.drawpoint_file else None,
        ids=_IDS_FILE if _needs_ids(work) else None,
        history=history,
        openings=openings,
    )
    undercut, layout = scenario.get(UNDERCUT), ground.drawpoint_file
    # A history holds the elevation, and an earlier project may pass over that of its layout.
    if undercut is None and (history or (layout and layout.options.map)):
        undercut = work.footprint.undercut
    content = partial(
        model_scenario_text,
        scenario.updated({UNDERCUT: undercut}),
        data,
        ground.source.options,
    )
    with st.container(horizontal=True):
        text = "All settings, from reading the block model to the finance, for cavesched run."
        download("Scenario file", "scenario.toml", lambda: content().encode(), text)
        if data.ids:
            text = "With it, a command gives the ground the ids and sectors that it has here."
            download("Drawpoint ids", _IDS_FILE, partial(ids_csv, work.footprint.columns), text)
        if openings:
            opening_views.in_use(work)
    files = ", ".join(data.to_dict().values())
    st.caption(display.plain(f"To run it, put these beside it: {files}."))


def _needs_ids(work: Work) -> bool:
    """Whether a first footprint would have other ids, or other names for its caves."""
    assert work.footprint is not None
    bodies = [name for name in work.footprint.caves if not name.endswith(LOWER_LIFT)]
    usual = [f"Body {number}" for number in range(2, len(bodies) + 1)]
    return work.has_earlier_ids or bodies[0] not in FIRST_BODY or bodies[1:] != usual


def opening(work: Work) -> None:
    def receive(name: str, data: bytes) -> None:
        _apply(work, _as_in_files(partial(OfferedScenario.of, name, data)))

    if (offer := st.session_state.get(_WAITING)) is None:
        text = "It applies to the present data. If it names a block model, you are asked for that."
        upload("A scenario file (.toml)", "scenario", receive, help=text)
        return
    st.info(display.plain(f"{offer.name} names files that a browser cannot fetch. Add them here."))
    for role in offer.missing(work):

        def add(name: str, data: bytes, role: str = role) -> None:
            _apply(work, offer.with_file(role, Source(name, data)))

        upload(display.plain(f"{_ROLES[role]}, {offer.named(role)}"), f"scenario.{role}", add)
    with st.container(horizontal=True):
        if MODEL in offer.missing(work) and work.model and (source := work.choices.ground.source):
            st.button(
                f"Use {display.plain(source.name[:40])} instead",
                on_click=attempt(_apply, work, offer.with_file(MODEL, source)),
                help="The block model that is open now.",
            )
        st.button("Cancel", on_click=lambda: st.session_state.pop(_WAITING))


def _as_in_files(action: Callable[[], T]) -> T:
    """It is the file that must change, so errors name its keys."""
    try:
        return action()
    except InputError as error:
        raise InputError(map(str, error.faults)) from None


def _apply(work: Work, offer: OfferedScenario) -> None:
    st.session_state.pop(_WAITING, None)
    if offer.missing(work):
        st.session_state[_WAITING] = offer
        return
    before = work.choices.settled
    if before is None and offer.named(MODEL) is None:
        raise InputError(
            f"{offer.name} names no block model. First upload its draw columns on the Data page."
        )
    is_solved = bool(before) and work.space.has_solved(work.columns)
    _as_in_files(partial(work.do, scenario_files.take, offer, is_solved))
    st.session_state["news"] = _news(offer, work, work.space.now())


def _news(offer: OfferedScenario, before: Work, now: Work) -> str:
    data, source = offer.sources.data, now.choices.ground.source
    news = [f"The settings of {offer.name} now apply to {source.name if source else 'the data'}."]
    if now.choices.settled is None:
        return news[0]
    if data.block_model:
        news.append(f"The footprint has {counted(len(now.columns), 'drawpoint')}.")
        if data.suggest is not False:
            news.append("What the file leaves out is suggested.")
        if (layout := before.choices.ground.drawpoint_file) and not data.drawpoints:
            news.append(f"It has a regular layout, so {layout.name} is no longer used.")
        if before.choices.settled and before.is_mine(now.columns) and _is_renumbered(before, now):
            news.append("The drawpoints are numbered anew, as a command does for this file.")
    elif now.deposit:
        news.append("The footprint keeps its settings, and is cut at these prices and costs.")
    if data.slices and now.columns.slices is None:
        news.append("They were made for slices, but mean grades are in use. See the Data page.")
    if data.history and now.columns.history is None:
        news.append(f"They go on from {data.history}; add it on the History page.")
    if data.openings and now.columns.openings is None:
        news.append(f"They have the dates in {data.openings}; add it on the page 'Opening dates'.")
    return " ".join(news)


def _is_renumbered(before: Work, now: Work) -> bool:
    known = before.choices.register.places()
    places = zip(now.columns.ids.tolist(), now.columns.xy.tolist(), strict=True)
    return any(known.get(name, xy) != xy for name, xy in places)
