"""Parts of the page that compares kept runs."""

import streamlit as st

from cavesched.common.measures import counted
from cavesched.dashboard.state import actions, results
from cavesched.dashboard.state.opening_files import take_dates_of
from cavesched.dashboard.state.run_actions import adopt_with_history
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display, kept, maps
from cavesched.dashboard.widgets.binding import attempt
from cavesched.reports.charts.periods import overlay_chart
from cavesched.reports.colours import by_value
from cavesched.reports.plan_maps import start_periods
from cavesched.scheduling.schedule import Schedule
from cavesched.studies.compare import has_capital

_COMPARED, _MANAGED = "compare.runs", "compare.run"


def runs_to_compare(work: Work) -> list[str]:
    names, state = list(work.project.runs), st.session_state
    state[_COMPARED] = [each for each in state.get(_COMPARED, names[-4:]) if each in names]
    text = "Up to eight of the kept runs."
    return st.multiselect("Runs to compare", names, key=_COMPARED, max_selections=8, help=text)


def with_capital(work: Work, runs: dict[str, Schedule]) -> tuple[dict[str, Schedule], str]:
    """Runs of this mine that were kept without capital are shown with the present one."""
    bare = [name for name, run in runs.items() if not has_capital(run) and work.has_ground(run)]
    if not (bare and work.choices.settled and work.scenario.has_capital):
        return runs, ""
    shown = {name: runs[name].presented(work.scenario.picked(["finance"])) for name in bare}
    named = ", ".join(f"'{name}'" for name in bare)
    return (
        runs | shown,
        f"Kept without capital, and shown with the present capital and tax: {named}.",
    )


def manage_runs(work: Work) -> None:
    """If the chosen run has gone, none is chosen, so that no button acts on another."""
    project, state = work.project, st.session_state
    chosen = state.get(_MANAGED, next(iter(project.runs)))
    state[_MANAGED] = chosen if chosen in project.runs else None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = "The run that the buttons act on."
        name = st.selectbox("Run", list(project.runs), None, key=_MANAGED, width=260, help=text)
        if name is None:
            return
        run = project.runs[name]

        def rename(typed: str) -> None:
            work.space.record(results.rename, name, typed)
            state[_MANAGED] = new = results.tidied(typed)
            state[_COMPARED] = [new if each == name else each for each in state[_COMPARED]]

        kept.rename_box(name, name, rename)
        text = "See its results and download its reports. The present settings stay as they are."
        if st.button("View", icon=":material/open_in_new:", help=text):
            state["viewing"] = name
            st.switch_page("pages/results.py")
        _use_settings(work, run)
        copy = results.free_name(project, f"{name} copy")
        st.button(
            "Copy",
            on_click=attempt(work.space.record, results.keep, run, copy),
            icon=":material/content_copy:",
            help="Keep it again under a new name.",
        )
        kept.delete_button(name, lambda: work.space.record(results.delete, name))
    _other_history(work, run)
    _other_dates(work, run)


def _has_other_history(work: Work, run: Schedule) -> bool:
    """Whether the run is of the present ground, but after another draw or none."""
    if not work.has_ground(run):
        return False
    return (
        len({each.history and each.history.signature for each in (work.columns, run.columns)}) > 1
    )


def _brings_its_dates(work: Work, run: Schedule) -> bool:
    """They come along, unless they would replace others."""
    return bool(run.columns.openings and work.has_ground(run) and not work.choices.openings.kept)


def _use(work: Work, run: Schedule, with_history: bool) -> None:
    text = f"The settings of {display.plain(run.scenario.name)} now apply"
    if with_history:
        work.do(adopt_with_history, run)
        text += ", with its history" if run.columns.history else ", and the history is removed"
    else:
        work.do(actions.adopt, run.scenario, run.columns)
    if _brings_its_dates(work, run):
        work.do(take_dates_of, run)
        text += ". So do its opening dates"
    st.toast(f"{text}.")


def _use_settings(work: Work, run: Schedule) -> None:
    """A replan's history comes along, unless it would replace another."""
    with_history = _has_other_history(work, run) and not work.choices.history.kept
    st.button(
        "Use its settings",
        on_click=attempt(_use, work, run, with_history),
        icon=":material/tune:",
        help="Replace the present settings and footprint with this run's, to carry on from it.",
    )


def _other_history(work: Work, run: Schedule) -> None:
    """Say what Use its settings does about a history, and offer to replace the present one."""
    own = f"This run goes on from a history of {counted(run.columns.past, 'period')}"
    if not _has_other_history(work, run):
        if run.columns.history and not work.is_mine(run.columns):
            st.info(f"{own}, for other draw columns. *Use its settings* leaves that history out.")
    elif (file := work.choices.history.kept) is None:
        st.info(f"{own}. *Use its settings* brings that history back too.")
    else:
        own, label = (
            (own, "Use its settings and its history")
            if run.columns.history
            else ("This run has no history", "Use its settings and remove the history")
        )
        st.info(f"{own}. *Use its settings* keeps the present one, {display.plain(file.name)}.")
        text = "To get the present history back, upload its file again."
        st.button(label, on_click=attempt(_use, work, run, True), help=text)


def _other_dates(work: Work, run: Schedule) -> None:
    """The same for opening dates."""
    if _brings_its_dates(work, run):
        st.info("This run has opening dates. *Use its settings* brings them back too.")
    elif work.has_ground(run) and work.has_other_dates(run.columns):
        own, label = (
            ("other", "Use its opening dates")
            if run.columns.openings
            else ("no", "Remove the opening dates")
        )
        st.info(f"This run has {own} opening dates. *Use its settings* keeps the present ones.")
        text = "To get the present dates back, upload their file again."
        st.button(label, on_click=attempt(work.do, take_dates_of, run), help=text)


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
