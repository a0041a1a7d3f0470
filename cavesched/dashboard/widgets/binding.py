"""Tying a widget to a value that is kept elsewhere."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from cavesched.common.errors import InputError, unexpected


def attempt(action: Callable[..., object], *arguments: Any) -> Callable[[], None]:
    """A callback whose errors appear at the top of the page."""

    def call() -> None:
        try:
            action(*arguments)
        except InputError as error:
            st.session_state["complaint"] = error.faults
        except Exception as error:
            st.session_state["complaint"] = [unexpected(error)]

    return call


def bound(
    widget: Callable[..., Any],
    key: str,
    current: Any,
    store: Callable[[Any], object],
    **options: Any,
) -> None:
    """Draw `widget` showing `current`, and hand each new value to `store`."""
    st.session_state[key] = current
    widget(key=key, on_change=attempt(lambda: store(st.session_state[key])), **options)
