"""Live views of a running task. Each reruns the whole page once, when its task ends."""

import streamlit as st

from cavesched.common.measures import counted, money
from cavesched.dashboard.state.runs import SOLVING
from cavesched.dashboard.state.tasks import BackgroundTask
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.reports.charts.progress import progress_chart
from cavesched.reports.figures import percent_up
from cavesched.reports.finance.statement import AFTER, BEFORE

HELPS = {
    "NPV": "Discounted cash flow of the best schedule found, which has passed the audit.",
    BEFORE: "What the schedule is optimised for, discounted to the start of period 1.",
    AFTER: "Discounted to the start of construction. It has no bound. See the Finance page.",
    "Upper bound": "No schedule that obeys these settings can have a higher NPV before "
    "capital and tax.",
    "Gap": "The most by which this schedule can fall short of the best, as a share of the bound.",
    "Ore left": "Tonnes in the draw columns that the schedule never draws.",
}


def _state(task: BackgroundTask) -> str:
    if task.done:
        st.rerun()
    if task.cancel.is_set():
        return "Stopping"
    if task.ahead:
        return f"Waiting for {counted(task.ahead, 'other task')} to finish"
    return task.history[-1].phase if task.history else task.doing


@st.fragment(run_every=1.0)
def brief(task: BackgroundTask, of_this_mine: bool) -> None:
    state, gap = _state(task), task.history[-1].gap if task.history else None
    text = f"gap {percent_up(gap)}" if gap is not None else state
    text = text if of_this_mine else "other draw columns"
    st.page_link(f"pages/{task.page}.py", label=f"{task.title}: {text}", icon="spinner")


@st.fragment(run_every=0.5)
def _solving(task: BackgroundTask, with_figures: bool) -> None:
    state, history = _state(task), list(task.history)
    currency, time_limit = task.scenario.economics.currency, task.scenario.solver.time_limit
    seconds = history[-1].seconds if history else 0.0
    st.progress(min(seconds / time_limit, 1.0), state)
    st.button(
        "Cancel",
        on_click=task.cancel.set,
        icon=":material/stop:",
        help="Keeps the best schedule so far.",
    )
    if history and with_figures:
        now = history[-1]
        figures = {
            "NPV": "none yet" if now.npv is None else money(now.npv, currency),
            "Upper bound": "none yet" if now.bound is None else money(now.bound, currency),
            "Gap": "none yet" if now.gap is None else percent_up(now.gap),
            "Time": f"{seconds:.0f} s",
        }
        display.metrics(figures, HELPS)
        if now.npv is not None:
            display.chart(progress_chart(history, currency))


@st.fragment(run_every=0.5)
def _studying(task: BackgroundTask) -> None:
    st.progress(task.share, _state(task))
    st.button(
        "Cancel",
        on_click=task.cancel.set,
        icon=":material/stop:",
        help="What has finished is kept.",
    )


def of_page(work: Work, page: str) -> bool:
    """Show this page's task, or why it failed. Returns whether it is still running."""
    task = work.running or work.space.task
    if task is None or task.page != page:
        return False
    same_mine = work.has_columns(task.columns.fingerprint) or work.is_judged_on(task.columns)
    same_settings = not work.scenario.differences(task.scenario)
    if work.running is None:
        display.faults(task.faults if same_mine and same_settings else [])
        return False
    with st.container():
        if not same_mine:
            other = display.plain(display.mine(task.columns))
            st.info(f"This task is for other draw columns than the present ones: {other}.")
        elif not same_settings:
            st.info("This task has the settings that it started with, which have changed since.")
    if task.title == SOLVING:
        _solving(task, same_mine)
    else:
        _studying(task)
    return True
