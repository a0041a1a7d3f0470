"""The parts of libraries that we use although they are not public. Each test fails on a change.

Those of Numba are in scheduling/auto/test_kernel_cache.py.
"""

import socket
import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from streamlit import net_util
from streamlit.testing.v1 import AppTest
from streamlit.web.server.server_util import is_url_from_allowed_origins

from cavesched.cli.serve import stop_address_lookups
from cavesched.scheduling.linear import LinearModel


@pytest.mark.parametrize("name", ["numba", "ortools", "streamlit"])
def test_each_has_an_upper_bound(name):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    own = [each for each in map(Requirement, project["dependencies"]) if each.name == name]
    assert own and all("<" in {part.operator for part in each.specifier} for each in own)


def test_a_connection_from_another_site_makes_streamlit_look_up_no_address(monkeypatch):
    """No packet leaves: every way out is replaced by a note of the attempt."""
    attempts = []

    def refuse(*arguments, **_):
        attempts.append(arguments)
        raise OSError("refused by the test")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    for name in ("get_external_ip", "get_internal_ip"):
        lookup = getattr(net_util, name)  # without its cache, and restored afterwards
        monkeypatch.setattr(net_util, name, getattr(lookup, "__wrapped__", lookup))
    assert not is_url_from_allowed_origins("https://example.invalid") and attempts
    attempts.clear()
    stop_address_lookups()
    assert not is_url_from_allowed_origins("https://example.invalid") and not attempts


def dropping_page():
    import streamlit as st
    from streamlit.runtime.scriptrunner import get_script_run_ctx
    from streamlit.runtime.uploaded_file_manager import UploadedFileRec

    from cavesched.dashboard.widgets import leftovers

    context, run = get_script_run_ctx(), st.session_state.get("run", 0)
    files, session = context.uploaded_file_mgr, context.session_id
    files.add_file(session, UploadedFileRec("one", "a.csv", "text/csv", b"1"))
    if st.session_state.drops:
        leftovers.drop_upload("one")
        leftovers.drop_old_widgets()
    st.button("Next", key=f"button {run}")
    widgets = context.session_state._state._new_widget_state.widget_metadata
    st.session_state.update(
        run=run + 1, kept=(len(files.get_files(session, ["one"])), len(widgets))
    )


@pytest.mark.parametrize(("drops", "kept"), [(False, (1, 6)), (True, (0, 2))])
def test_uploads_and_widgets_that_have_left_the_page_are_dropped(drops, kept):
    page = AppTest.from_function(dropping_page, default_timeout=60)
    page.session_state.drops = drops
    for _ in range(6):
        assert not page.run().exception
    assert page.session_state.kept == kept


@pytest.mark.parametrize(
    ("whole", "least", "values", "duals"),
    [(False, 0, [2, 0.75], [1]), (True, 0, [2, 0], None), (True, 3, None, None)],
)
def test_or_tools_gives_values_duals_and_proofs(whole, least, values, duals):
    """Maximise 3x + 2y with x + 2y ≤ 3.5, x ≤ 2 and x + y ≥ least."""
    linear = LinearModel()
    xy = linear.variables(2, 0, [2, 9], [3, 2], whole)
    linear.sums(2, [(0, xy, [1, 2]), (1, xy, 1)], [-np.inf, least], [3.5, np.inf])
    solution = linear.solve(nodes=9, hint=np.zeros(2))
    assert solution.is_infeasible == (values is None)
    assert solution.values == (values and pytest.approx(values))
    assert solution.duals == (duals and pytest.approx([*duals, 0]))
