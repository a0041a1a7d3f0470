import streamlit as st

from cavesched.dashboard.state import runs
from cavesched.dashboard.views import frame, limit_views, outcome_views, progress
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import Controls
from cavesched.dashboard.widgets.labels import PUBLICATION
from cavesched.settings.wording import CHOICES

_METHOD_HELP = (
    "*Fast* suits any size, and gives an upper bound. *Conventional* follows fixed rules, with no "
    "search and no bound. *Published MILP*, for small cases, is the model as printed in "
    f"{PUBLICATION}"
)

with frame.page("schedule", "Find the schedule with the highest NPV.") as work:
    frame.need_columns(work)
    scenario = work.scenario
    controls = Controls(scenario, work.change, scenario.economics)
    level, gap, time_limit, method = st.columns([4, 3, 3, 3], gap="medium")
    with level:
        levels = CHOICES["solver.level"]
        levels = {"drawpoint": levels["drawpoint"]} if work.columns.history else levels
        controls.choice("solver.level", levels, radio=True)
    with gap:
        controls.number("solver.gap", 0.5)
    with time_limit:
        controls.number("solver.time_limit", 30)
    with method:
        controls.choice("solver.method", help=_METHOD_HELP)
        if scenario.solver.method == "milp":
            controls.choice("solver.milp_solver")
        # It is of use only once there is a result to improve on.
        if scenario.solver.method != "sequence" and (work.shown or scenario.solver.seed):
            controls.number("solver.seed", placeholder="0")

    if progress.of_page(work, "schedule"):
        st.stop()
    limit_views.premises(work)
    result = work.result
    # A schedule brings its own warnings.
    impossible = limit_views.checks(work, with_doubts=not (result and result.found))
    if (result is None or result.ending != "proof") and not work.date_conflicts:
        st.button(
            "Solve again" if result else "Find what to change" if impossible else "Solve",
            type="secondary" if result and result.found else "primary",
            icon=":material/play_arrow:",
            on_click=attempt(runs.start_solve, work.space),
            disabled=work.busy,
            help="Runs in the background: you can change page or reload meanwhile.",
        )
    if work.busy:
        st.caption("Another task is running. Solving can start once it ends.")
    shown = work.shown
    if result and not result.found:
        outcome_views.failure(work, result)
    if shown and shown.found:
        stale = outcome_views.is_stale(work, shown)
        outcome_views.headline(work, shown)
        with frame.corner():
            outcome_views.actions(work, shown, stale)
            if not stale:
                frame.go("results")
        outcome_views.control_cost(work, shown)
