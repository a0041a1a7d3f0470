"""Parts of the pages for directions and sweeps."""

from dataclasses import replace

import streamlit as st

from cavesched.common.errors import InputError
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.labels import on_page
from cavesched.settings.wording import in_sentence
from cavesched.studies.study import Study, Trial


def to_show(work: Work, kind: str, ignored: tuple[str, ...] = ()) -> Study | None:
    """The latest study of this kind, with what has changed since. Another mine's is asked for."""
    study = work.project.studies.get(kind)
    if study is None:
        return None
    if not work.has_columns(study.fingerprint):
        source = f", from {display.plain(study.source)}" if study.source else ""
        replans = work.columns.past or any(each.past for each in study.trials)
        past = ", or of another history" * bool(replans)
        st.info(f"The latest study is of other draw columns than the present ones{source}{past}.")
        text = "Its figures do not apply to the present data."
        asked = st.toggle("Show that study", key=f"{kind}.{study.fingerprint}", help=text)
        return study if asked else None
    keys = [key for key in work.scenario.differences(study.scenario) if not key.startswith(ignored)]
    if keys:
        text = display.plain(", ".join(in_sentence(work.scenario.label(key)) for key in keys[:6]))
        st.warning(f"**This study is stale.** Changed since: {text}.", icon=":material/history:")
    return study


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
