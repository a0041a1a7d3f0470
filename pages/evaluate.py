import streamlit as st

from cavesched.common.errors import InputError
from cavesched.dashboard.state import draw_files
from cavesched.dashboard.views import draw_file_views, evaluation_views, frame, progress
from cavesched.dashboard.widgets.binding import attempt
from cavesched.scheduling.evaluation import TooLong

with frame.page(
    "evaluate", "Value and audit a schedule made elsewhere, and see how far it is from the best."
) as work:
    frame.need_columns(work)
    refused, given = work.refusals.get("foreign"), None
    try:
        given = draw_files.evaluation(work)
    except InputError as error:  # it no longer suits the data or the settings
        refused = refused or error
    with st.container():
        if isinstance(refused, TooLong):
            longer = attempt(work.change, {"production.periods": refused.periods})
            st.button(f"Plan for {refused.periods} periods", on_click=longer, type="primary")
        if refused:
            draw_file_views.refusal(work, "foreign", refused)
    if given is None:
        left, right = st.columns(2, gap="large")
        with left:
            st.subheader("Your own schedule")
            st.markdown(f"{draw_file_views.LAYOUTS}.")
            st.caption(
                "It is judged by the present prices, draw curve and limits, so set those first."
            )
            draw_file_views.uploader(work, "foreign", "Schedule file")
        with right:
            st.subheader("Or a kept run")
            st.markdown("See what an earlier plan is worth under the present settings.")
            evaluation_views.kept_runs(work)
        st.stop()
    with (
        frame.corner(),
        st.popover(draw_file_views.short(given.label), icon=":material/upload_file:"),
    ):
        draw_file_views.uploader(work, "foreign", "Another schedule file")
        evaluation_views.kept_runs(work)
        draw_file_views.remove(work, "foreign")
    comparison = evaluation_views.compared(work, given)
    with st.container():
        evaluation_views.verdict(work, comparison)
        if progress.of_page(work, "evaluate"):
            st.stop()
    views = evaluation_views.tabs(comparison)
    tabs = st.tabs(list(views), key=f"evaluate.tab.{given.valid}", on_change="rerun")
    for tab, show in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                show(work, comparison)
