import streamlit as st

from cavesched.common.measures import counted
from cavesched.dashboard.state import session
from cavesched.dashboard.views import frame, saving_views, scenario_views
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import download, upload
from cavesched.studies.opening import open_project
from cavesched.studies.project import Project, project_bytes

with frame.page(
    "project",
    "Save all work in one file, to hand it over or to come back to it.",
) as work:
    project, settled = work.project, work.choices.settled
    source = work.choices.ground.source
    files = source, work.choices.history.kept, work.choices.foreign.kept
    named = ", ".join(each.name for each in files if each)

    def use_project(name: str, data: bytes) -> None:
        work.space.open(open_project(data))
        st.session_state["news"] = f"Opened {name}."

    saving_views.news()
    left, right = st.columns(2, gap="large")
    with left:
        st.header("Save")
        if source is None:
            st.info("There is nothing to save yet. Begin on the Data page.")
        else:
            st.markdown(
                display.plain(
                    f"One file holds {named}, the settings, "
                    f"{counted(len(project.runs), 'kept run')}, "
                    f"{counted(len(project.results), 'recent result')} and all studies."
                )
            )
            text = "Open it later on this page; nothing needs solving again."
            download(
                "Save the project",
                "mine.cavesched",
                lambda: project_bytes(work.space.project),
                text,
                type="primary",
            )
            with st.popover(
                "Close the project", help="Remove this work from memory and from the disk."
            ):
                st.button(
                    "Discard all work", on_click=attempt(work.space.open, Project()), type="primary"
                )
    with right:
        st.header("Open")
        text = "It replaces the present work, so save that first. A damaged file changes nothing."
        upload("A project file (.cavesched)", "project", use_project, help=text)
        scenario_views.opening(work)
    if settled:
        with left:
            scenario_views.saving(work)
    saving_views.earlier(work)
    saving_views.section(session.browser().autosave)
