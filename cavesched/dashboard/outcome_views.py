"""How a solve came out, and what can be done next. The Schedule and Results pages share these."""

import streamlit as st

from cavesched.dashboard import display
from cavesched.dashboard.controls import attempt
from cavesched.dashboard.progress import HELPS
from cavesched.dashboard.state import runs
from cavesched.dashboard.state.workspace import Workspace
from cavesched.reports.figures import STATUS_TEXT, key_figures
from cavesched.scheduling.schedule import Remedy, Schedule, run_key
from cavesched.studies.compare import refinement_notes


def is_stale(work: Workspace, schedule: Schedule) -> bool:
    """Whether the data or the settings have changed since this result; if so, say how."""
    if schedule.key == run_key(work.columns, work.scenario):
        return False
    then, now = schedule.scenario, work.scenario
    changes = [
        f"{now.label(key)}: {then.written(key)}, now {now.written(key)}"
        for key in now.differences(then)
    ]
    if schedule.columns.fingerprint != work.columns.fingerprint:
        changes = ["The draw columns have changed"]
    more = f"; and {len(changes) - 3} more" if len(changes) > 3 else ""
    text = display.plain(f"{'. '.join(changes[:3])}{more}.")
    st.warning(
        f"**This result is stale.** Solve again to update it. {text}", icon=":material/history:"
    )
    return True


def headline(work: Workspace, schedule: Schedule) -> None:
    figures = key_figures(schedule)
    keys = ("npv", "bound", "gap", "tonnes_mined", "tonnes_left", "grade", "life_years")
    display.metrics({figures[key].title: figures[key].text for key in keys}, HELPS)
    text = display.plain(
        f"{STATUS_TEXT[schedule.status]}, in {schedule.seconds:.1f} s. {schedule.message} "
        f"Audit passed: all {len(schedule.audit.breaches)} rules hold."
    )
    if schedule.status == "within_gap" and not schedule.message:
        st.success(text, icon=":material/verified:")
    else:
        st.info(text, icon=":material/check:")
    if not schedule.tonnes.any():
        display.warnings(["This schedule mines nothing. Check the values, costs and limits."])
    if origin := runs.find(work.project, work.project.origins.get(schedule.key)):
        st.info(
            display.bullets(refinement_notes(origin, schedule)), icon=":material/compare_arrows:"
        )


def actions(work: Workspace, schedule: Schedule, stale: bool) -> None:
    """Keep the run under a name, or refine it. Call this within a horizontal container."""
    project = work.project
    kept = runs.kept_as(project, schedule)
    if kept in project.runs.values():
        st.button(
            f"Kept as {display.plain(kept.scenario.name[:40])}",
            disabled=True,
            icon=":material/bookmark:",
        )
    else:
        with (
            st.popover(
                "Keep this run",
                icon=":material/bookmark_add:",
                help="Name it, to compare it later.",
            ),
            st.form("keep", border=False),
        ):
            first = runs.free_name(project, f"Run {len(project.runs) + 1}")
            key = f"keep.{schedule.key}"
            st.text_input(
                "Name", first, key=key, max_chars=200, help="Shown in comparisons and reports."
            )
            save = attempt(lambda: runs.keep(project, schedule, st.session_state[key]))
            st.form_submit_button("Keep", on_click=save, type="primary")
    if schedule.by_cluster and not stale:
        text = "Schedule every drawpoint on its own curve, starting from this result."
        if st.button(
            "Refine to drawpoints", help=text, icon=":material/grain:", disabled=work.busy
        ):
            runs.start_refinement(work, schedule)
            st.switch_page("pages/schedule.py")


def failure(work: Workspace, schedule: Schedule) -> None:
    """A result without a schedule, for the present settings."""
    if schedule.status != "infeasible":
        display.warnings([schedule.message])
        return
    display.faults([f"{STATUS_TEXT['infeasible']}. {schedule.message}"])

    def apply(remedy: Remedy) -> None:
        work.change(remedy.changes)
        runs.start_solve(work)

    groups: dict[str, list[Remedy]] = {}
    for remedy in schedule.diagnosis:
        groups.setdefault(repr(remedy.changes or remedy.setting), []).append(remedy)
    for number, remedies in enumerate(groups.values()):
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(display.bullets(each.message for each in remedies), width="stretch")
            if remedies[0].changes:
                st.button(
                    "Apply and solve",
                    key=f"remedy.{number}",
                    on_click=attempt(apply, remedies[0]),
                    disabled=work.busy,
                    help="This change has been tried, and gave a schedule.",
                )
