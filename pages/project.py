import streamlit as st

from cavesched.common.errors import InputError
from cavesched.common.measures import counted
from cavesched.dashboard.state import actions, session
from cavesched.dashboard.views import frame, saving_views
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import Controls, download, upload
from cavesched.inputs.scenarios import parse_toml
from cavesched.settings.scenario_file import fitted, scenario_text
from cavesched.studies.project import Project, open_project, project_bytes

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

    def use_scenario(name: str, data: bytes) -> None:
        try:
            work.do(actions.adopt, scenario := fitted(parse_toml(data), work.columns))
        except InputError as error:  # it is the file that must change, so its keys are named
            raise InputError(map(str, error.faults)) from None
        news = f"The settings of {name} now apply to the present data."
        if scenario.data.slices and work.columns.slices is None:
            news += " They were made for slices, but mean grades are in use. See the Data page."
        if scenario.data.history and work.columns.history is None:
            news += f" They go on from {scenario.data.history}; add it on the History page."
        st.session_state["news"] = news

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
    saving_views.earlier(work)
    saving_views.section(session.browser().autosave)
    if settled:
        st.header("Settings alone")
        left, right = st.columns(2, gap="large")
        with left:
            Controls(work.scenario, work.change).text("name")
            text = "The present settings, as cavesched run reads them."
            download(
                "Scenario file",
                "scenario.toml",
                lambda: scenario_text(
                    work.scenario,
                    slices="slices.csv" if work.columns.slices else None,
                    history="history.csv" if work.columns.history else None,
                ).encode(),
                text,
            )
        with right:
            upload(
                "A scenario file (.toml)",
                "scenario",
                use_scenario,
                help="Its settings are applied to the present data.",
            )
