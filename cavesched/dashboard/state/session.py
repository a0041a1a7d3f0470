"""Which workspace belongs to this browser.

Streamlit forgets a session on reload, so work is kept under a random token, which the browser has
in a cookie (`cookie.py`). A link to a page therefore gives away no data.
"""

import threading
import time
from weakref import WeakValueDictionary, finalize

import streamlit as st

from cavesched.dashboard.state.autosave import Autosave
from cavesched.dashboard.state.saved_work import SavedWork
from cavesched.dashboard.state.workspace import Workspace

_IDLE_SECONDS = 86_400


class Browser:
    def __init__(self, token: str) -> None:
        self.autosave = Autosave(SavedWork(token))
        self.space = Workspace(self.autosave.save)
        self.seen = time.monotonic()
        self._arriving = threading.Lock()
        finalize(self, self.autosave.disk.close)

    def arrive(self) -> None:
        """Until it has work here, a browser gets the work that it saved."""
        with self._arriving:
            if self.space.project.is_empty and (project := self.autosave.restore()):
                self.space.open(project)
        self.autosave.disk.touch()
        if self.autosave.failure:
            self.autosave.save()

    @property
    def can_leave_memory(self) -> bool:
        idle = time.monotonic() - self.seen > _IDLE_SECONDS
        return idle and not self.space.busy and self.autosave.is_saved


# A browser stays in memory while it is held here, or by a tab that is still open.
_held: set[Browser] = set()
_browsers: WeakValueDictionary[str, Browser] = WeakValueDictionary()
_lock = threading.Lock()


def browser_with(token: str) -> Browser:
    with _lock:
        browser = _browsers[token] = _browsers.get(token) or Browser(token)
        browser.seen = time.monotonic()
        _held.add(browser)
        _held.difference_update([each for each in _held if each.can_leave_memory])
    browser.arrive()
    return browser


def browser() -> Browser:
    st.session_state["browser"] = browser_with(st.session_state["token"])
    return st.session_state["browser"]
