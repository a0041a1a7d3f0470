"""How a solve came out, and what can be done next. The Schedule and Results pages share these."""

import streamlit as st

from cavesched.common.measures import counted
from cavesched.dashboard.state import results, runs
from cavesched.dashboard.state.actions import apply_remedy, count_metal
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import metal_views
from cavesched.dashboard.views.progress import HELPS
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.labels import on_page
from cavesched.mine.economics import Metal
from cavesched.reports.figures import (
    STATUS_TEXT,
    doubts,
    key_figures,
    status_text,
    unpriced,
    warnings,
)
from cavesched.reports.gains import control_cost_note, gain_note
from cavesched.reports.remedies import Offer, offers
from cavesched.reports.shortfalls import shortfalls
from cavesched.scheduling.endings import is_far_from_target
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.wording import changes_between
from cavesched.studies.compare import refinement_notes


def headline_keys(schedule: Schedule) -> tuple[str, ...]:
    """Those of the figures that stand in one line above a result."""
    if schedule.scenario.finance:
        return "finance_npv", "npv", "bound", "gap", "tonnes_mined", "tonnes_left", "life_years"
    return "npv", "bound", "gap", "tonnes_mined", "tonnes_left", "grade", "life_years"


def is_stale(work: Work, schedule: Schedule) -> bool:
    """Whether the settings have changed since this result of the same mine; if so, say how."""
    if schedule.key == work.key:
        return False
    then, now = schedule.scenario, work.scenario
    changes = changes_between(then, now, now.differences(then))
    if work.has_other_dates(schedule.columns):
        changes.insert(min(len(changes), 2), "The opening dates have changed.")
    if work.columns.rock_fingerprint != schedule.columns.rock_fingerprint:
        changes.insert(
            min(len(changes), 2), f"It is of another footprint: {display.mine(schedule.columns)}."
        )
    changes = changes or ["The drawpoints have other sectors or groups."]
    more = f" And {len(changes) - 3} more." if len(changes) > 3 else ""
    text = display.plain(f"{' '.join(changes[:3])}{more}")
    st.warning(
        f"**This result is stale.** Solve again to update it. {text}", icon=":material/history:"
    )
    return True


def whose(work: Work, run: Schedule) -> None:
    """Say that a kept run is on view, and of which mine."""
    text = f"This is the kept run **{display.plain(run.scenario.name)}**, with its own settings."
    if work.has_columns(run.columns.fingerprint):
        st.info(text)
    elif (
        work.is_mine(run.columns) and work.columns.rock_fingerprint == run.columns.rock_fingerprint
    ):
        st.info(f"{text} It has {'other' if run.columns.openings else 'no'} opening dates.")
    elif work.is_mine(run.columns):
        st.info(f"{text} It has another footprint, of {display.plain(display.mine(run.columns))}.")
    elif work.has_ground(run):
        past = run.columns.past
        own = (
            f"goes on from another history, of {counted(past, 'period')}"
            if past
            else "has no history"
        )
        st.info(f"{text} It {own}.")
    else:
        other = display.plain(display.mine(run.columns))
        st.warning(f"{text} **It is not of the present data**, but of {other}.")


def headline(work: Work, schedule: Schedule) -> None:
    """The figures, with all that is to be said of them in full."""
    _figures(schedule)
    text = display.plain(f"{_outcome(schedule)} {' '.join(_basis(schedule))}")
    if _is_within_gap(schedule):
        st.success(text, icon=":material/verified:")
    elif _needs_care(schedule):
        st.warning(text, icon=":material/warning:")
    else:
        st.info(text, icon=":material/check:")
    _warnings(work, schedule)
    if notes := _refinement(work, schedule):
        st.info(display.bullets(notes), icon=":material/compare_arrows:")


def short_headline(work: Work, schedule: Schedule) -> None:
    """The figures over one line, from which the warnings and the notes open."""
    _figures(schedule)
    text = display.plain(_outcome(schedule))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="outcome"):
        if _needs_care(schedule):
            st.warning(text, icon=":material/warning:")
        else:
            sign = ":green[:material/verified:]" if _is_within_gap(schedule) else ":material/info:"
            st.markdown(f"{sign} {text}", width="stretch")
        folded_warnings(work, schedule)
        refined = _refinement(work, schedule)
        with st.popover("Notes" + ", and what clustering cost" * bool(refined), type="tertiary"):
            st.markdown(display.bullets([*refined, *_basis(schedule)]))


def folded_warnings(work: Work, schedule: Schedule) -> None:
    display.folded_warnings(len(warnings(schedule)), lambda: _warnings(work, schedule))


def _figures(schedule: Schedule) -> None:
    figures = key_figures(schedule)
    shown = (figures[key] for key in headline_keys(schedule))
    display.metrics({each.title: each.text for each in shown}, HELPS)


def _is_within_gap(schedule: Schedule) -> bool:
    return schedule.status == "within_gap" and not schedule.message


def _needs_care(schedule: Schedule) -> bool:
    return schedule.ending == "failed" or is_far_from_target(schedule)


def _outcome(schedule: Schedule) -> str:
    past = f" The NPV is at the end of period {schedule.columns.past}, the last of the history."
    return (
        f"{status_text(schedule)}, in {schedule.seconds:.1f} s. {on_page(schedule.message)} "
        f"Audit passed: all {len(schedule.audit.breaches)} rules hold."
    ) + past * bool(schedule.columns.history)


def _basis(schedule: Schedule) -> list[str]:
    slices = schedule.columns.slices
    grades = "Grades follow the height of draw." if slices else "Mean grades are used."
    short = (each.note for each in shortfalls(schedule))
    return [grades, *filter(None, [gain_note(schedule)]), *short]


def _refinement(work: Work, schedule: Schedule) -> list[str]:
    origin = results.find(work.project, work.project.origins.get(schedule.key))
    return refinement_notes(origin, schedule) if origin else []


def _warnings(work: Work, schedule: Schedule) -> None:
    display.warnings(doubts(schedule))

    def count(terms: Metal) -> None:
        work.do(count_metal, terms)
        runs.start_solve(work.space)

    present = work.choices.settled and schedule.key == work.key and not work.busy
    large = [each for each in unpriced(schedule) if each.is_large]
    economics = schedule.scenario.economics
    metal_views.offers(large, economics, count if present else None, "Count {} and solve")


def actions(work: Work, schedule: Schedule, stale: bool) -> None:
    """Keep the run under a name, or refine it. Call this within a horizontal container."""
    project = work.project
    kept = results.kept_as(project, schedule)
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
            first = results.free_name(project, f"Run {len(project.runs) + 1}")
            key = f"keep.{schedule.key}"
            st.text_input(
                "Name", first, key=key, max_chars=200, help="Shown in comparisons and reports."
            )
            save = attempt(lambda: work.space.record(results.keep, schedule, st.session_state[key]))
            st.form_submit_button("Keep", on_click=save, type="primary")
    if schedule.by_cluster and not stale:
        text = "Schedule every drawpoint on its own curve, starting from this result."
        if st.button(
            "Refine to drawpoints", help=text, icon=":material/grain:", disabled=work.busy
        ):
            runs.start_refinement(work, schedule)
            st.switch_page("pages/schedule.py")


def control_cost(work: Work, schedule: Schedule) -> None:
    """What it costs, or the button that finds out."""
    if cost := control_cost_note(schedule):
        st.info(display.plain(cost), icon=":material/balance:")
    elif schedule.scenario.has_draw_control:
        st.button(
            "What draw control costs",
            on_click=attempt(runs.start_control_cost, work, schedule),
            help="Solves once more without it. Your settings stay as they are.",
            icon=":material/balance:",
            disabled=work.busy,
        )


def failure(work: Work, schedule: Schedule) -> None:
    """A result without a schedule, for the present settings."""
    if schedule.status != "infeasible":
        display.warnings([schedule.message])
        return
    display.faults([f"{STATUS_TEXT['infeasible']}. {schedule.message}"])

    def apply(remedy: Remedy) -> None:
        work.do(apply_remedy, schedule, remedy)
        runs.start_solve(work.space)

    for number, offer in enumerate(offers(schedule)):
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(_card(offer), width="stretch")
            if offer.remedy.changes:
                st.button(
                    "Apply and solve",
                    key=f"remedy.{number}",
                    on_click=attempt(apply, offer.remedy),
                    disabled=work.busy,
                    help="Changes what is listed and nothing else. That has given a schedule.",
                )


def _card(offer: Offer) -> str:
    if not offer.remedy.changes:
        return display.bullets(offer.causes)
    changes = "\n".join(f"- {display.plain(each)}" for each in offer.words)
    causes = "  \n".join(display.plain(on_page(each)) for each in offer.causes)
    heading = f"**{display.plain(offer.worth)}** {display.plain(offer.caveat)}"
    parts = heading, causes, "**What changes**", changes
    return "\n\n".join(filter(None, parts))
