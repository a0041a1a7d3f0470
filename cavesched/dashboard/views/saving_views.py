"""What the planner sees of automatic saving."""

from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cavesched.dashboard.state import earlier_work, session
from cavesched.dashboard.state.autosave import Autosave, is_allowed
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt, bound

_ROWS_IN_SIGHT = 4


def troubles(autosave: Autosave, work: Work, place: DeltaGenerator) -> None:
    """On every page: work that is not saved, or that could not be brought back."""
    disk, lines = autosave.disk, []
    if autosave.failure:
        lines.append(
            f"Your latest work is not saved in {disk.folder}: {autosave.failure}. You can go on, "
            "but a restart would lose it. Make room there, or save a file on the Project page, "
            "where Find earlier work says what each file holds."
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
            help="The work is back after a restart. Turning this off also deletes the files below.",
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
    st.caption(
        "Each opens like any other project file. On the disk, only your user account can read it. "
        "Another browser on this machine gets a copy only if it asks for earlier work."
    )
    for path in files:
        st.code(str(path), language=None, wrap_lines=True)
    text = "The work stays open here. Unless saving is off, its next change is saved again."
    text += " What only the other files hold is lost." * (len(files) > 1)
    with st.popover("Delete the saved files", icon=":material/delete:", help=text):
        st.caption(text)
        st.button("Delete them from the disk", on_click=attempt(autosave.delete), type="primary")


def earlier(work: Work) -> None:
    """The way back for a browser that has lost its cookie. Nothing is shown until it is opened."""
    if is_allowed():
        display.folded("Find earlier work on this machine", lambda: _earlier_files(work))


def _earlier_files(work: Work) -> None:
    browser = session.browser()
    if not (found := earlier_work.listed(browser)):
        st.caption(f"No other work is saved in {display.plain(str(browser.autosave.disk.folder))}")
        return
    st.caption(
        "This is the work of all browsers on this machine. You get a copy, and the file stays as "
        "it is." + " Your present work then joins this list." * (not work.project.is_empty)
    )

    def open_copy(path: Path) -> None:
        earlier_work.open_copy(browser, path)
        st.session_state["news"] = "A copy of the earlier work is open."

    with st.container(border=False, height=360 if len(found) > _ROWS_IN_SIGHT else "content"):
        for each in found:
            with st.container(border=True, horizontal=True, vertical_alignment="center"):
                text = f"**{display.plain(each.title)}** {display.plain(each.holds)}"
                st.markdown(f"{text}  \n:small[{display.plain(each.whereabouts)}]", width="stretch")
                st.button(
                    "Open a copy",
                    key=f"earlier.{each.path.name}",
                    on_click=attempt(open_copy, each.path),
                    disabled=work.busy,
                    help="Nothing is overwritten.",
                )


def news() -> None:
    """What the last action has to tell, once."""
    with st.container():
        if text := st.session_state.pop("news", None):
            st.success(display.plain(text), icon=":material/check:")
