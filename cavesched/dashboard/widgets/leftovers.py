"""What Streamlit keeps until a tab is closed, and has no public way to drop.

If a later Streamlit is built otherwise, these do nothing, and their tests fail.
"""

from contextlib import suppress
from typing import Any

from streamlit.runtime.scriptrunner import get_script_run_ctx


def drop_upload(file_id: str) -> None:
    context: Any = get_script_run_ctx()
    with suppress(AttributeError):
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)


def drop_old_widgets() -> None:
    """Those that have left the page. Their callbacks hold the work, and the file, of their time."""
    context: Any = get_script_run_ctx()
    with suppress(AttributeError), context.session_state._lock:
        state = context.session_state._state
        widgets = state._new_widget_state
        for name in widgets.widget_metadata.keys() - {*widgets.states, *state._old_state}:
            del widgets.widget_metadata[name]
