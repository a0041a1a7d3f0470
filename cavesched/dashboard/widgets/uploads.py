"""Streamlit's own copy of an uploaded file, which it keeps until the tab is closed."""

from typing import Any

from streamlit.runtime.scriptrunner import get_script_run_ctx


def release(file_id: str) -> None:
    """Streamlit has no public way to do this."""
    context: Any = get_script_run_ctx()
    context.uploaded_file_mgr.remove_file(context.session_id, file_id)
