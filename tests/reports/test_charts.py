"""Reports must not depend on what other threads do to the libraries that draw them."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import altair as alt
import numpy as np
import pytest
from streamlit.elements.vega_charts import _convert_altair_to_vega_lite_spec as as_streamlit_does

from cavesched.reports.charts.ground import histogram
from cavesched.reports.charts.periods import period_charts
from cavesched.reports.charts.spec import vega_lite
from cavesched.reports.page import report_html
from cavesched.studies.opening import open_project
from cavesched.studies.page import sweep_html
from tests.studies.test_project import SAVED


@pytest.fixture
def pages(small_schedule):
    study = open_project(SAVED).studies["sweep"]
    return lambda: [marks(report_html(small_schedule)), marks(sweep_html(study))]


def marks(page):
    """Each mark of an Altair chart has its figures in a label."""
    found = [part.partition(b'"')[0] for part in page.split(b'aria-label="')[1:]]
    assert found
    return found


def test_a_report_gives_no_data_to_the_transformer_of_the_moment(pages):
    alone, taken = pages(), []
    alt.data_transformers.register("other", lambda data: taken.append(data) or {"name": "other"})
    with alt.data_transformers.enable("other"):
        assert pages() == alone
    assert taken == []


def test_reports_and_another_browsers_charts_keep_their_own_data(pages):
    alone, done, chart = pages(), threading.Event(), histogram(np.arange(9.0), "a", "b", "c")

    def other_browser():
        counts = set()
        while not done.is_set():
            counts.add(len(as_streamlit_does(chart)["datasets"]))
        return counts

    with ThreadPoolExecutor(3) as pool:
        counts = pool.submit(other_browser)
        try:
            beside = list(pool.map(lambda _: pages(), range(2)))
        finally:
            done.set()
    assert (beside, counts.result()) == ([alone, alone], {1})


def test_our_specification_holds_the_data_that_altairs_does(small_schedule):
    for chart in period_charts(small_schedule).values():
        ours, theirs = (spec["datasets"].values() for spec in (vega_lite(chart), chart.to_dict()))
        expected = [pytest.approx(row) for rows in theirs for row in rows]
        assert all(row in expected for rows in ours for row in rows)
        assert sum(map(len, ours)) >= len(expected) > 0


def test_importing_the_reports_leaves_a_programs_altair_alone():
    program = "import altair, cavesched.studies.page; print(altair.data_transformers.options)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "{}"


def test_a_schedules_own_reports_do_without_altair():
    modules = ", ".join(f"cavesched.reports.{name}" for name in ("page", "drawing", "workbook"))
    program = f"import sys, {modules}; print('altair' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"
