"""Parts of the pages for directions and sweeps."""

from dataclasses import replace

import streamlit as st

from cavesched.common.errors import InputError
from cavesched.common.measures import counted
from cavesched.dashboard.state import runs, studies
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display, kept
from cavesched.dashboard.widgets.binding import attempt, bound
from cavesched.dashboard.widgets.labels import on_page
from cavesched.dashboard.widgets.widths import column_width
from cavesched.settings.wording import in_sentence
from cavesched.studies.study import SWEEP, Study, Trial


def start(work: Work, study: Study, key: str | None = None, limits_follow: bool = True) -> None:
    """Run a new study, or resume the one with this `key`. The page shows it once it ends."""
    if study.kind == SWEEP:
        runs.start_sweep(work, study, key, limits_follow, st.session_state["page"])
    else:
        runs.start_directions(work, study, key)
    st.session_state[f"{study.kind}.chosen"] = key


def choose(work: Work, kind: str) -> str | None:
    """List the kept studies of this kind, to be renamed or deleted. Returns the chosen one's key.

    Until the planner chooses, that is the latest of this mine's that has solved anything.
    """
    listed, state, chosen = studies.of_kind(work.project, kind), st.session_state, f"{kind}.chosen"
    if not listed:
        return None
    own = [key for key, each in listed.items() if work.is_mine(each)]
    usual = ([key for key in own if listed[key].has_begun] or own or list(listed))[-1]
    key = state[chosen] if state.get(chosen) in listed else usual

    def label(key: str) -> str:
        notes = ["stopped"] * (not listed[key].is_finished) + ["other data"] * (key not in own)
        return listed[key].name + f" ({', '.join(notes)})" * bool(notes)

    def delete() -> None:
        work.space.record(studies.delete, key)
        state[chosen] = None

    with st.container():
        if own and own[-1] != key and not listed[own[-1]].has_begun:
            stopped(work, own[-1])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.selectbox,
            f"{kind}.study",
            key,
            lambda new: state.update({chosen: new}),
            label="Study",
            options=list(reversed(listed)),
            format_func=label,
            width=column_width(map(label, listed)) + 60,
            help="Every study is kept in the project until you delete it. The latest is on top.",
        )
        name = listed[key].name
        kept.rename_box(key, name, lambda new: work.space.record(studies.rename, key, new))
        kept.delete_button(name, delete)
    return key


def stopped(work: Work, key: str) -> None:
    """Say that a study is not finished, and offer to resume it."""
    study = work.project.studies[key]
    if study.is_finished:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        text = f"**{display.plain(study.name)} was stopped**, with {study.progress}."
        st.warning(text, icon=":material/pause_circle:")
        if work.has_columns(study.fingerprint):
            st.button(
                "Resume",
                key=f"resume.{key}",
                on_click=attempt(start, work, study, key),
                disabled=work.busy,
                icon=":material/resume:",
                help="Solve what is left, with the settings that the study started with.",
            )


def changed_since(work: Work, study: Study, ignored: tuple[str, ...] = ()) -> list[str]:
    """The keys of the settings that make a study stale."""
    keys = work.scenario.differences(study.scenario)
    return [key for key in keys if not key.startswith((*ignored, "solver.time_limit"))]


def to_show(work: Work, key: str, ignored: tuple[str, ...] = ()) -> Study | None:
    """A kept study, with what has changed since. Another mine's is shown only when asked for."""
    study = work.project.studies[key]
    stopped(work, key)
    if not work.is_mine(study):
        source = f", from {display.plain(study.source)}" if study.source else ""
        replans = work.columns.past or any(each.past for each in study.trials)
        past = ", or of another history" * bool(replans)
        past += ", or of other opening dates" * _is_dated(work, study)
        st.info(f"This study is of other draw columns than the present ones{source}{past}.")
        text = "Its figures do not apply to the present data."
        asked = st.toggle("Show that study", key=f"{key}.{study.fingerprint}", help=text)
        return study if asked else None
    labels = [in_sentence(work.scenario.label(key)) for key in changed_since(work, study, ignored)]
    dates = " or the opening dates" * _is_dated(work, study)
    if labels or not work.has_columns(study.fingerprint):
        text = display.plain(", ".join(labels[:6]) or f"the draw columns{dates}")
        st.warning(f"**This study is stale.** Changed since: {text}.", icon=":material/history:")
    is_renamed = study.source != work.columns.source and work.has_columns(study.fingerprint)
    return study.of(work.columns) if is_renamed else study


def _is_dated(work: Work, study: Study) -> bool:
    return bool(
        work.columns.openings or (study.provenance and "openings" in study.provenance.source)
    )


def trial_table(study: Study) -> None:
    """A stored note names settings by their keys, so a refused trial is worded anew."""

    def noted(trial: Trial) -> Trial:
        try:
            if trial.status == "error":
                study.applied(trial)
        except InputError as error:
            return replace(trial, message=" ".join(map(on_page, error.faults)))
        return replace(trial, message=on_page(trial.message))

    display.table(replace(study, trials=list(map(noted, study.trials))).table())
    if study.reused:
        st.caption(
            f"Known from earlier solves, and not solved again: {counted(study.reused, 'run')}."
        )
