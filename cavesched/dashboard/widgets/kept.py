"""Controls for something that is kept by name, as runs and studies are."""

from collections.abc import Callable

import streamlit as st

from cavesched.dashboard.widgets.binding import attempt, bound
from cavesched.dashboard.widgets.display import plain
from cavesched.dashboard.widgets.widths import column_width


def rename_box(key: str, name: str, rename: Callable[[str], object]) -> None:
    texts = {"label": "New name", "help": "Press Enter to rename it."}
    width = max(column_width([name]) + 40, 260)
    bound(st.text_input, f"rename.{key}", name, rename, width=width, max_chars=200, **texts)


def delete_button(name: str, delete: Callable[[], object]) -> None:
    """It asks once more, by name."""
    text = "Remove it from the project."
    with st.popover("Delete", icon=":material/delete:", key=f"delete.{name}", help=text):
        st.button(f"Delete {plain(name)}", on_click=attempt(delete), type="primary")
