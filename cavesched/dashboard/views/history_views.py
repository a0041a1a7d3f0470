"""The History page's parts: where the cave stands, a run cut short, and actual against plan."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np
import streamlit as st

from cavesched.common.errors import InputError
from cavesched.common.measures import mass
from cavesched.common.period_lists import by_period
from cavesched.dashboard.state import draw_files
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import draw_file_views, frame
from cavesched.dashboard.widgets import display, maps, sliders
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import download
from cavesched.inputs.draws.loading import calendar_of
from cavesched.inputs.draws.matching import rows_near
from cavesched.reports import past
from cavesched.reports.csv_files import fields_csv
from cavesched.reports.plots.periods import lines_plot
from cavesched.reports.tables import Field
from cavesched.scheduling.draws import mine_life
from cavesched.settings.parts import Parts
from cavesched.studies import reconciliation
from cavesched.studies.plan_ground import widened
from cavesched.studies.reconciliation import Planned, Reconciliation
from cavesched.studies.site import Mine

T = TypeVar("T")

_HELPS = {
    "Open": "These may go on, and must where they are short of the minimum depletion.",
    "Spent": "Not closed, but with no life left, or with less ore than the minimum rate.",
    "Closed": "They did not draw in the last period, or have the status closed.",
    reconciliation.COMPLIANCE: "The share of the planned tonnes that came from the planned "
    "drawpoint in the planned period.",
}


def choose_run(runs: dict[str, T], label: str, key: str, text: str) -> T:
    names = list(runs)
    return runs[st.selectbox(label, names, len(names) - 1, key=key, help=text, width=300)]


def cutter(work: Work) -> None:
    own = work.project.runs.items()
    runs = {name: run for name, run in own if work.has_ground(run)}
    runs = {name: run for name, run in runs.items() if mine_life(run.tonnes) > 1}
    if not runs:
        st.caption("No run of this mine is kept yet. Solve, then choose 'Keep this run'.")
        return
    run = choose_run(runs, "Run to cut", "cut.run", "Its first periods become the history.")
    last = mine_life(run.tonnes) - 1
    period = st.number_input(
        "Last past period", 1, last, min(5, last), key=f"cut.period.{last}", width=300,
        help="To ask what happens if the price falls in period 6, cut after period 5.",
    )  # fmt: skip
    st.button(
        "Cut the run",
        on_click=attempt(work.do, draw_files.cut, run, period),
        icon=":material/content_cut:",
        help="The run's settings replace the present ones, at drawpoint level. The run stays.",
    )


def headline(work: Work) -> None:
    history = work.columns.history
    assert history is not None
    counts = np.bincount(past.states(work.columns, work.scenario), minlength=len(past.STATES))
    figures = {"Past periods": str(history.periods), "Drawn": mass(history.drawn.sum())}
    display.metrics(
        figures | {n: f"{c:,}" for n, c in zip(past.STATES, counts, strict=True)}, _HELPS
    )
    display.warnings(past.history_doubts(work.columns, work.scenario))


def _state(work: Work) -> None:
    columns, scenario, history = work.columns, work.scenario, work.columns.history
    assert history is not None
    left, right = st.columns([3, 2], gap="large")
    with left:
        tips = {
            "Status": np.array(past.STATES)[past.states(columns, scenario)].tolist(),
            "Drawn": maps.figures(history.drawn / 1e3, 1, "kt"),
            "Depletion": maps.figures(100 * history.drawn / columns.tonnes, 0, "%"),
            "Active for": maps.figures(history.lived, 0, "periods"),
        }
        colouring = past.state_colouring(columns, scenario)
        maps.plans([maps.footprint(columns, colouring, tips, work.parts)], 550, 400)
    with right:
        ore = Field("tonnes", "Ore", history.tonnes.sum(axis=0), "t")
        capacity = by_period(scenario.production.max_tonnes, np.nan, history.periods)
        lines = {"Capacity in the settings": Field("most", "Ore", capacity, "t"), "Actual": ore}
        display.chart(lines_plot(scenario, lines))
        frame.link("economics", f"Set the price from period {history.periods + 1} on")


def _plans(work: Work) -> dict[str, Planned]:
    """The kept runs that planned some of the past, and any such schedule under evaluation."""
    runs = ((name, run) for name, run in work.project.runs.items() if run.found)
    plans = {name: Planned(name, run.columns, run.scenario, run.tonnes) for name, run in runs}
    plans = {
        n: each for n, each in plans.items() if each.begins_within(work.columns, work.scenario)
    }
    with suppress(InputError):  # the Evaluate page says what is wrong with it
        given = draw_files.evaluation(work)
        if given and given.given[:, : work.columns.past].any():
            name, mine = f"{given.name}, as uploaded", given.columns.with_history(None)
            begins = calendar_of(work.columns, work.scenario)
            plans[name] = Planned(name, mine, given.scenario, given.given, begins)
    return plans


def _with_its_ground(work: Work, plan: Planned) -> Parts:
    """The mine, with any drawpoints that the plan drew from and this footprint has dropped."""
    places = plan.columns.xyz[plan.tonnes.any(axis=1)]
    places = places[rows_near(work.columns, places) < 0]
    if (site := work.site) is None or not len(places):
        return work.parts
    mine = Mine(work.columns, work.scenario)
    return work.remembered(
        "reconciled", (mine, plan.columns), lambda: Parts(*widened(mine, site, places)[0])
    )


def _against_a_plan(work: Work) -> None:
    if not (plans := _plans(work)):
        st.info(
            "To compare the draw with a plan, keep that plan as a run. If it was made elsewhere, "
            "upload it on the page 'Evaluate a schedule'."
        )
        return
    figures, (left, right) = st.container(), st.columns([3, 2], gap="large")
    with right:
        plan = choose_run(plans, "Plan", "reconcile.run", "A plan for the same drawpoints.")
        both = Reconciliation(_with_its_ground(work, plan), plan, draw_files.history_file(work))
        with figures:
            display.metrics(both.figures(), _HELPS)
        if both.scope:
            st.caption(both.scope)
        sector = reconciliation.WHOLE
        if len(both.sectors) > 1:
            sector = st.selectbox("Charts of", list(both.sectors), help="The table has them all.")
        tonnes, *others = both.charts(sector)
        display.chart(tonnes)
    with left:
        frame.apart(work, partial(_differences, work, both))
    display.charts(others)
    display.table(both.table())
    st.caption(reconciliation.NOTE)
    table = "reconciliation.csv", lambda: fields_csv(both.table())
    download("By period (CSV)", *table, "The table above.")


def _differences(work: Work, both: Reconciliation) -> None:
    first, last = span = int(both.periods[0]), int(both.periods[-1])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if last > first:
            text = "The map adds up the difference over these periods."
            first, last = sliders.between(
                "Periods on the map", f"reconcile.{span}", span, span, text
            )
        fields = both.drawpoint_table(first, last)
        table = "reconciliation_drawpoints.csv", partial(fields_csv, fields)
        download("By drawpoint (CSV)", *table, "For the periods on the map.")
    tips = {e.title: maps.figures(np.divide(e.values, 1e3), 1, "kt") for e in fields[1:4]}
    maps.plans([maps.footprint(both.columns, both.colouring(first, last), tips)], 550, 370)


def _as_read(work: Work) -> None:
    file = work.choices.history.kept
    assert file is not None
    if "history" in work.refusals:
        st.caption("Settle the file above first.")
        return
    try:
        with st.spinner("Reading the history"):
            notes = draw_files.notes_on(work, "history", file)
        st.markdown(display.bullets(notes))
    except InputError as error:
        display.faults(
            ["The history in use stays, but its file now reads otherwise.", *error.faults]
        )
    draw_file_views.options(work, "history", file)


TABS: dict[str, Callable[[Work], None]] = {
    "Where the cave stands": _state,
    "Against a plan": _against_a_plan,
    "How it was read": _as_read,
    "Cut a kept run": cutter,
}
