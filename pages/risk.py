import streamlit as st

from cavesched.dashboard.state import results
from cavesched.dashboard.views import frame, outcome_views, progress, range_views, risk_views
from cavesched.reports.risk.report import INDEPENDENT, RiskReport

with frame.page(
    "risk", "How sure the NPV is: this plan, valued under uncertain prices, grades and costs."
) as work:
    frame.need_columns(work)
    if (shown := work.shown) is None or not shown.found:
        frame.need("A risk study values a schedule. Solve first.", "schedule")
    assert shown is not None
    schedule = results.kept_as(work.project, shown)
    study, why_stale = schedule.studied, risk_views.why_stale(work, schedule)
    with frame.corner():
        label = "Value again" if study else "Value the plan"
        risk_views.start_button(work, schedule, label, "risk.start", not study or bool(why_stale))
        frame.go("report", is_due=bool(study) and not why_stale)
    with st.container():
        outcome_views.is_stale(work, schedule)
    range_views.form(work, is_open=study is None)
    with st.container():
        is_running = progress.of_page(work, "risk")
        if why_stale and not is_running:
            text = f"**This study is stale.** Value the plan again. {why_stale}"
            st.warning(text, icon=":material/history:")
    if study is None:
        st.caption(INDEPENDENT)
        st.stop()
    finance = {"finance": study.finance and study.finance.to_dict()}
    report = RiskReport(schedule.presented(finance), study)
    risk_views.headline(report)
    views = risk_views.tabs(work, schedule, report)
    tabs = st.tabs(list(views), key="risk.tab", on_change="rerun")
    for tab, show in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                show()
