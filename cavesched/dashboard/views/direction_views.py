"""What a direction search found, beside the present direction."""

import streamlit as st

from cavesched.common.measures import money
from cavesched.dashboard.state import part_actions
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import study_views
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.studies import direction
from cavesched.studies.charts import compass_chart
from cavesched.studies.compare import merit
from cavesched.studies.study import Study


def findings(work: Work, key: str) -> None:
    varied = direction.varied_keys(work.project.studies[key])
    if (study := study_views.to_show(work, key, varied)) is None:
        return
    if (best := direction.winner(study)) is not None:
        left, right = st.columns(2, gap="large")
        with left:
            display.chart(compass_chart(study))
        with right:
            _best(study, best)
            _advice(work, key, study, best)
    elif study.is_finished:
        display.warnings([direction.verdict(study)])
    study_views.trial_table(study.ranked())


def _best(study: Study, best: int) -> None:
    trial, sector = study.trials[best], study.sector
    azimuth, front, *_ = trial.changes.values()
    named = ("Best found" if study.is_finished else "Best so far") + f" for {sector}" * bool(sector)
    npv = money(study.merits()[best] or 0, study.scenario.economics.currency)
    display.metrics(
        {named: f"towards {azimuth:.4g}°", "Front angle": f"{front:g}°", study.merit_title: npv}
    )
    st.info(direction.verdict(study))


def _advice(work: Work, key: str, study: Study, best: int) -> None:
    """The best is offered only once it is known to beat the present direction."""
    suits = work.has_columns(study.fingerprint)
    if not suits or (changes := direction.in_force(study, work.parts)) is None:
        st.caption("Search again to find the direction for the present data.")
        return
    trial = study.trials[best]
    if trial.changes == changes:
        st.success("This direction is applied.", icon=":material/check:")
        return
    merits, after = study.merits(), " after capital and tax" * study.ranks_after_capital
    tried = zip(study.trials, merits, strict=True)
    known = [npv for each, npv in tried if each.changes == changes and each.status != "waiting"]
    is_fresh = not study_views.changed_since(work, study, direction.varied_keys(study))
    if is_fresh and work.result and work.result.found:
        known.append(merit(work.result) if after else work.result.npv)
    azimuth, front, *_ = changes.values()
    present = f"The present direction, towards {azimuth:.4g}° with a front of {front:g}°,"
    if not known:
        st.warning(f"{present} has not been solved, and may be better.", icon=":material/warning:")
        if study.is_finished:
            solve = attempt(study_views.start, work, study, key)
            st.button("Solve it to compare", on_click=solve, type="primary", disabled=work.busy)
        return
    npv = max((each for each in known if each is not None), default=None)
    currency = study.scenario.economics.currency
    most = merits[best]
    assert most is not None
    if npv is not None and npv >= most:
        text = f"{present} is worth {money(npv, currency)}{after}."
        text += " Nothing found beats it, so keep it."
        st.success(display.plain(text), icon=":material/check:")
        return
    worth = (
        "gave no schedule."
        if npv is None
        else f"is worth {money(npv, currency)}{after}, which is {money(most - npv, currency)} less."
    )
    st.markdown(display.plain(f"{present} {worth}"))
    st.button(
        "Apply the winner" if study.is_finished else "Apply the best so far",
        type="primary",
        on_click=attempt(work.do, part_actions.turn, trial.changes),
        help="Use this direction and front angle in the scenario.",
    )
