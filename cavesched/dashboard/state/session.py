"""Which workspace belongs to this browser.

Streamlit forgets a session on reload, so workspaces live in the server's memory under a random
token, which the browser keeps in a cookie. A link to a page therefore gives away no data.
"""

import secrets
import time

import streamlit as st

from cavesched.dashboard.state.workspace import Workspace

_KEEP_SECONDS = 24 * 3600

_workspaces: dict[str, Workspace] = {}


def _cookie() -> str:
    return f"cavesched_{st.get_option('server.port')}"  # browsers share cookies among ports


def workspace() -> Workspace:
    now = time.monotonic()
    token = st.session_state.get("token") or st.context.cookies.get(_cookie())
    if not isinstance(token, str) or token not in _workspaces:
        token = secrets.token_urlsafe(32)
        _workspaces[token] = Workspace()
    st.session_state["token"] = token
    _workspaces[token].seen = now
    for other, each in list(_workspaces.items()):
        if now - each.seen > _KEEP_SECONDS and not each.busy:
            _workspaces.pop(other, None)
    return _workspaces[token]


def set_cookie() -> None:
    cookie = (
        f"{_cookie()}={st.session_state['token']}; path=/; max-age={_KEEP_SECONDS}; SameSite=Strict"
    )
    st.html(f"<script>document.cookie = '{cookie}'</script>", unsafe_allow_javascript=True)
