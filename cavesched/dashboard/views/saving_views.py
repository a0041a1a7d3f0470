"""What the planner sees of automatic saving."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cavesched.dashboard.state.autosave import Autosave, is_allowed
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt, bound


def troubles(autosave: Autosave, work: Work, place: DeltaGenerator) -> None:
    """On every page: work that is not saved, or that could not be brought back."""
    disk, lines = autosave.disk, []
    if autosave.failure:
        lines.append(
            f"Your latest work is not saved in {disk.folder}: {autosave.failure}. You can go on, "
            "but a restart would lose it. Make room there, or save a file on the Project page."
        )
    if work.project.is_empty:
        lines += [
            f"{path} did not open, and is left as it is. {why}"
            for path, why in disk.unreadable.items()
        ]
        if disk.in_use_elsewhere:
            lines.append(
                "Another running cavesched has this browser's work open. Use that one, or stop it "
                "and reload this page."
            )
    with place.empty():
        display.warnings(lines)


def section(autosave: Autosave) -> None:
    st.header("Automatic saving")
    if not is_allowed():
        st.caption("This server was started with saving off. Work is lost when it stops.")
    else:
        bound(
            st.toggle,
            "autosave",
            autosave.is_on,
            autosave.switch,
            label="Save this browser's work on this machine as it changes",
            help="The work is back after a restart. Turning this off also deletes the saved files.",
        )
    files = autosave.disk.files
    if not files:
        state = (
            "The next change is saved in"
            if autosave.is_on
            else "A restart would lose the work. Nothing is saved in"
        )
        st.caption(f"{state} {display.plain(str(autosave.disk.folder))}")
        return
    st.caption("Only your user account can read it. It opens like any other project file.")
    for path in files:
        st.code(str(path), language=None, wrap_lines=True)
    text = "The work stays open here. Unless saving is off, its next change is saved again."
    with st.popover("Delete the saved files", icon=":material/delete:", help=text):
        st.button("Delete them from the disk", on_click=attempt(autosave.delete), type="primary")
