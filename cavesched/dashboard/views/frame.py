"""What every page has: the sidebar, a title, the next step, and errors in plain words."""

import itertools
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cavesched.common.errors import InputError, unexpected
from cavesched.common.measures import mass
from cavesched.dashboard.state import cookie, session
from cavesched.dashboard.state.telling import Told
from cavesched.dashboard.state.workspace import Work, Workspace
from cavesched.dashboard.views import progress, saving_views
from cavesched.dashboard.widgets import display, leftovers, maps
from cavesched.settings.wording import in_sentence

# Under each heading of the sidebar, its pages' titles and icons, in the order of the work.
SIDEBAR = {
    "Design the mine": {
        "data": ("Data", "upload_file"),
        "economics": ("Prices and costs", "sell"),
        "footprint": ("Footprint", "layers"),
        "plant": ("Plant size", "factory"),
        "direction": ("Direction", "explore"),
        "clusters": ("Clusters", "grid_view"),
        "limits": ("Draw curve and limits", "tune"),
    },
    "Schedule and value it": {
        "schedule": ("Schedule", "play_circle"),
        "results": ("Results", "monitoring"),
        "finance": ("Finance", "payments"),
        "risk": ("Risk", "casino"),
        "report": ("Report", "description"),
    },
    "When you need them": {
        "history": ("History", "history"),
        "sectors": ("Sectors and groups", "splitscreen"),
        "openings": ("Opening dates", "event"),
        "evaluate": ("Evaluate a schedule", "fact_check"),
        "flow": ("Gravity flow", "hourglass_bottom"),
        "sweeps": ("Sweeps", "stacked_line_chart"),
        "compare": ("Compare runs", "compare"),
        "project": ("Project", "save"),
    },
}
_PAGES = {name: each for pages in SIDEBAR.values() for name, each in pages.items()}
# Beside their controls, which must not move.
_TELL_THEMSELVES = ("data", "economics", "footprint")
_MOST_IN_A_TOAST = 6
_SAVE_SECONDS = 0.2  # enough for most saves, so that the page can tell how this one went
_STYLE = """<style>
[data-testid=stMainBlockContainer] { padding: 2.6rem 2.2rem 3rem }
[data-testid=stHeader] { height: 2.6rem; min-height: 0 }
h1 { padding: 0 0 0.9rem !important }
[data-testid=stSidebar]:is([aria-expanded=true], [data-collapsed=false]) {
  min-width: 245px; max-width: 245px }
[data-testid=stToastContainer] { top: auto; bottom: 0 }
[data-testid=stSidebarHeader] { height: 2.2rem; margin-bottom: 0 }
[data-testid=stHeaderActionElements] { display: none }
.deck-tooltip { translate: var(--tip-x, 0) var(--tip-y, 0); margin: 0 !important }
.st-key-outcome button { min-height: 2rem }
.st-key-warnings button { background: #FFD75E !important; color: #3D2E00 !important; border: 0 }
</style>"""


@contextmanager
def page(name: str, lead: str) -> Iterator[Work]:
    title = _PAGES[name][0]
    st.set_page_config(f"{title} · cavesched", layout="wide", initial_sidebar_state="expanded")
    st.html(_STYLE)
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(gap=None):
            st.title(title)
            st.caption(lead)
        st.session_state["corner"] = st.container(horizontal=True, width="content")
    st.session_state["page"] = name
    cookie.identify()
    leftovers.drop_old_widgets()
    if name != "results":  # a kept run is on view only until the planner moves on
        st.session_state.pop("viewing", None)
    notices, status = st.container(), _sidebar()
    is_ready = False
    with _guarded():
        with notices:
            browser = session.browser()
            work, saving = _now(browser.space), st.empty()
            saving_views.troubles(browser.autosave, work, saving)
            if complaint := st.session_state.pop("complaint", None):
                display.faults([*complaint, "Nothing was changed."])
                st.toast(display.bullets(complaint), icon=":material/error:")
            if name not in _TELL_THEMSELVES:
                tell(work, name)
        with status:
            _status(work, name)
        is_ready = True
    if not is_ready:
        st.stop()
    with _guarded():
        yield work
        browser.autosave.wait(_SAVE_SECONDS)
        saving_views.troubles(browser.autosave, work, saving)


def tell(work: Work, page: str) -> None:
    """What changed with the last action. A footprint's news stay on the page that showed them."""
    told, state = work.told, st.session_state
    is_new = state.get("told", (None, ""))[0] is not told
    if is_new:
        state["told"] = told, page
    if told.is_recut or told.notes:
        if state["told"][1] == page:
            _of_the_footprint(told)
    elif told.changes and is_new:
        few = len(told.changes) <= _MOST_IN_A_TOAST
        text = display.bullets(told.changes if few else [f"{_labels(told)}."])
        st.toast(f"**Also changed**\n\n{text}", icon=":material/swap_horiz:")


def _of_the_footprint(told: Told) -> None:
    if told.notes:
        st.info(display.bullets(told.notes), icon=":material/swap_horiz:")
    if told.changes:
        lead = "These settings" if told.held else "Until you first solve, suggested settings"
        text = f"{lead} follow the footprint: {in_sentence(_labels(told))}."
        with st.expander(display.label(text), icon=":material/swap_horiz:"):
            st.markdown(display.bullets(told.changes))
    advice = "Your limits were kept. The Footprint page can suggest them for this footprint."
    display.warnings([" ".join([*told.warnings, advice])] * bool(told.warnings))


def _labels(told: Told) -> str:
    first, *others = (each.rpartition(": ")[0] for each in told.changes)
    return ", ".join([first, *map(in_sentence, others)])


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        display.faults(error.faults)
    except Exception as error:
        if os.environ.get("CAVESCHED_DEBUG"):
            raise
        display.faults([unexpected(error), "Your work is still here."])


def apart(work: Work, draw: Callable[[], object]) -> None:
    """A part that its own controls draw again alone, unless the work has changed meanwhile."""
    runs = itertools.count()

    @st.fragment
    def part() -> None:
        with _guarded():
            if next(runs) and (
                "complaint" in st.session_state or work.space.now().project is not work.project
            ):
                st.rerun()
            draw()

    part()


def _now(space: Workspace) -> Work:
    bar, due = st.empty(), time.monotonic() + 1

    def show(share: float, doing: str) -> None:
        nonlocal due
        if time.monotonic() > due:  # the browser takes a while over each step
            due = time.monotonic() + 0.3
            bar.progress(min(share, 1.0), display.plain(doing))

    work = space.now(show)
    bar.empty()
    return work


def _sidebar() -> DeltaGenerator:
    with st.sidebar, st.container(gap="xsmall"):
        st.subheader("cavesched")
        for heading, pages in SIDEBAR.items():
            with st.container(gap="xxsmall"):
                st.caption(heading)
                for name in pages:
                    link(name)
        status = st.container()
        cookie.keep()
        maps.keep_tooltips_in_sight()
    return status


def _status(work: Work, name: str) -> None:
    if work.choices.settled:
        columns = work.columns
        size = f"{len(columns):,} drawpoints, {mass(columns.tonnes.sum())}"
        size += f"  \nReplan after period {columns.past}" * bool(columns.history)
        st.caption(f"{display.plain(columns.source)}  \n{size}")
    if work.running and work.running.page != name:
        progress.brief(work.running, work.has_columns(work.running.columns.fingerprint))


def corner() -> DeltaGenerator:
    """The place beside the title, where a page's next steps are always in sight."""
    return st.session_state["corner"]


def onward(name: str, is_due: bool = True) -> None:
    with corner():
        go(name, is_due=is_due)


def go(name: str, label: str | None = None, is_due: bool = True) -> None:
    """The button that leads on. It is blue, unless something else should come first."""
    label = label or f"Next: {_PAGES[name][0]}"
    kind: Literal["primary", "secondary"] = "primary" if is_due else "secondary"
    if st.button(label, type=kind, icon=":material/arrow_forward:", icon_position="right"):
        st.switch_page(f"pages/{name}.py")


def link(name: str, label: str | None = None) -> None:
    title, icon = _PAGES[name]
    st.page_link(f"pages/{name}.py", label=label or title, icon=f":material/{icon}:")


def need(what: str, name: str) -> None:
    """Say what must come first, and end the page."""
    st.info(what, icon=":material/info:")
    go(name, f"Go to {_PAGES[name][0]}")
    st.stop()


def need_columns(
    work: Work, whatever_the_history: bool = False, whatever_the_dates: bool = False
) -> None:
    if work.lacks_its_history and not whatever_the_history:
        need("The history does not suit the present draw columns. Correct or remove it.", "history")
    if work.lacks_its_dates and not (whatever_the_history or whatever_the_dates):
        need("The opening dates cannot be used now. Correct or remove them.", "openings")
    if work.footprint_faults:
        need("The data gives no draw columns yet. Correct the footprint first.", "footprint")
    if work.choices.settled is None:
        need("First upload draw columns, slices or a block model, or load an example.", "data")
