"""What the Gravity flow page asks: which plan, and how its rock flows."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import streamlit as st

from cavesched.common.errors import InputError
from cavesched.dashboard.state import draw_files, flow_runs, results
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import frame, outcome_views
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import Controls
from cavesched.reports.flow.report import FlowReport
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.flow import FlowSettings

SPREAD = (
    "The spread is your own figure: about one to three fragment diameters. A draw zone 100 m high "
    "is 17 m wide at a spread of 0.25 m, 24 m wide at 0.5 m, and 34 m wide at 1 m."
)


def chosen_plan(work: Work) -> Schedule | Evaluation:
    """Our schedule, or the one on the Evaluate page. Without either, the page ends."""
    shown, given = work.shown, None
    with suppress(InputError):  # that page says why it no longer suits
        given = draw_files.evaluation(work)
    if shown is None or not shown.found or shown.columns.slices is None:
        if given is None:
            text = "A replay needs a plan. Solve first, or load your own under Evaluate a schedule."
            frame.need(text, "schedule")
        assert given is not None
        st.caption(f"The plan is your own: {display.plain(given.label)}")
        return given
    if given and st.radio(
        "Plan",
        [False, True],
        format_func=lambda is_given: (
            display.plain(given.label) if is_given else "The solved schedule"
        ),
        horizontal=True,
        key="flow.plan",
        persist_state="session",
        help="The second is the one under Evaluate a schedule. Each keeps its own replay.",
    ):
        return given
    outcome_views.is_stale(work, schedule := results.kept_as(work.project, shown))
    return schedule


def why_stale(work: Work, plan: Schedule | Evaluation, report: FlowReport | None) -> str:
    if report is None:
        earlier = plan.flow_study if isinstance(plan, Schedule) else work.project.foreign_flow
        return "The plan or its prices have changed since the last one." * bool(earlier)
    is_same = report.study.facts.settings == (work.scenario.flow or FlowSettings())
    return "The settings of the flow have changed." * (not is_same)


def settings(work: Work, plan: Schedule | Evaluation, report: FlowReport | None) -> None:
    """Before the first replay they are in sight, and after it behind a button."""

    def apply(changes: Mapping[str, Any]) -> None:
        work.change({f"flow.{key}": value for key, value in changes.items()})

    with frame.corner():
        place = st.popover("Settings", icon=":material/tune:") if report else None
        st.button(
            "Replay again" if report else "Replay the plan",
            type="primary" if not report or why_stale(work, plan, report) else "secondary",
            icon=":material/play_arrow:",
            on_click=attempt(flow_runs.start_replay, work, plan),
            disabled=work.busy,
            help="The plan stays as it is." + " This replaces its last replay." * bool(report),
        )
    controls = Controls(work.scenario.flow or FlowSettings(), apply)
    with place or st.container(), st.container(horizontal=not report):
        controls.number("spread", 0.1, width=240)
        controls.number("opening", 1, width=240)
        controls.number("cell_size", 0.25, width=240)
