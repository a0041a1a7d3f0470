"""Parts of the page that compares kept runs."""


import streamlit as st

from cavesched.dashboard.state import actions, results
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display, maps
from cavesched.dashboard.widgets.binding import attempt
from cavesched.reports.charts.periods import overlay_chart
from cavesched.reports.colours import by_value
from cavesched.reports.plan_maps import start_periods
from cavesched.scheduling.schedule import Schedule


def manage_runs(work: Work) -> None:
    project = work.project
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(
            "Run", list(project.runs), width=260, help="The run that the buttons act on."
        )
        run, key = project.runs[name], f"rename.{name}"

        def use_settings() -> None:
            work.do(actions.adopt, run.scenario)
            st.toast(f"The settings of {display.plain(name)} now apply.")

        rename = attempt(lambda: work.space.record(results.rename, name, st.session_state[key]))
        st.text_input(
            "New name",
            name,
            key=key,
            on_change=rename,
            width=260,
            max_chars=200,
            help="Press Enter to rename it.",
        )
        text = "See its results and download its reports. The present settings stay as they are."
        if st.button("View", icon=":material/open_in_new:", help=text):
            st.session_state["viewing"] = name
            st.switch_page("pages/results.py")
        text = "Replace the present settings with this run's, to carry on from it."
        st.button(
            "Use its settings", on_click=attempt(use_settings), icon=":material/tune:", help=text
        )
        copy = attempt(
            work.space.record, results.keep, run, results.free_name(project, f"{name} copy")
        )
        st.button(
            "Copy",
            on_click=copy,
            icon=":material/content_copy:",
            help="Keep it again under a new name.",
        )
        with st.popover(
            "Delete",
            icon=":material/delete:",
            key=f"delete.{name}",
            help="Remove it from the project.",
        ):
            st.button(
                f"Delete {display.plain(name)}",
                on_click=attempt(work.space.record, results.delete, name),
                type="primary",
            )


def overlays(chosen: dict[str, Schedule]) -> None:
    units = {
        (run.scenario.economics.currency, run.scenario.economics.grade_unit)
        for run in chosen.values()
    }
    keys = ("tonnes", "grade", "cash_flow", "cumulative_npv") if len(units) == 1 else ("tonnes",)
    display.charts(overlay_chart(chosen, key) for key in keys)


def start_maps(chosen: dict[str, Schedule]) -> None:
    """Start periods, all on one scale of colours."""
    starts = {name: start_periods(run) for name, run in chosen.items()}
    last = max(float(each[each == each].max(initial=1)) for each in starts.values())
    panels = []
    for name, run in chosen.items():
        title, span = f"{name}: start period", (1, last + 1 - last % 2)
        colouring = by_value(starts[name], title, "Never opened", span)
        tips = {"Start period": maps.figures(starts[name])}
        panels.append(maps.footprint(run.columns, colouring, tips, run.parts))
    across = min(len(panels), 3)
    for first in range(0, len(panels), across):
        maps.plans(panels[first : first + across], maps.WIDE, 400, across, name=f"from{first}.")
