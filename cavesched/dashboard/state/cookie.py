"""The cookie that holds a browser's token.

A page can set a cookie only by script, and Safari and Brave keep such a cookie for seven days. So
the script then asks the server to set the same cookie, which lasts.
"""

import re
import secrets

import streamlit as st
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

_NAME = "cavesched"  # the same on every port, as a restarted server may get another
_SECONDS = 400 * 86_400  # the longest that browsers allow


def _is_token(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"[\w-]{43}", value, re.ASCII))


def identify() -> None:
    token = st.session_state.get("token") or st.context.cookies.get(_NAME)
    st.session_state["token"] = token if _is_token(token) else secrets.token_urlsafe(32)


def keep() -> None:
    """Once the server has set the cookie, no script can read or replace it."""
    cookie = f"{_NAME}={st.session_state['token']}; path=/; max-age={_SECONDS}; SameSite=Strict"
    script = f"document.cookie = '{cookie}'; fetch('{RENEWAL.path}', {{method: 'POST'}})"
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


async def _renew(request: Request) -> Response:
    """It gives out no token but the one that the browser has sent."""
    response, token = Response(status_code=204), request.cookies.get(_NAME, "")
    if _is_token(token):
        response.set_cookie(_NAME, token, _SECONDS, httponly=True, samesite="strict")
    return response


RENEWAL = Route("/renew-cookie", _renew, methods=["POST"])
