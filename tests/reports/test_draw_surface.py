"""The draw surface in section, on rows of columns in which 10 t are a metre."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched import solve
from cavesched.reports.board.report import report_html
from cavesched.reports.draw_surface import SurfaceView
from cavesched.reports.plots.sections import surface_diagram
from cavesched.reports.plots.svg import picture
from cavesched.reports.section import Window, section
from tests.mines import BASE, columns_of, row_of
from tests.pictures import heights_of, on_a_page
from tests.reports.test_shape import DRAWS, surveyed


def lifts(east=0, **more):
    xy = [(10 * x + east * lower, 10 * y) for lower in (0, 1) for x in (0, 1) for y in (0, 1)]
    more = {"undercut": np.repeat([500.0, 300], 4), "height": np.full(8, 100.0), **more}
    labels = {"sector": np.repeat(["Upper", "Lower"], 4)}
    return columns_of(xy, [1000] * 8, [1] * 8, [1] * 8, labels=labels, **more)


def viewed(survey, **options):
    return SurfaceView(survey, section(survey.columns, 0, **options))


def points(stretches):
    return [np.c_[each.along, each.up].round(1).tolist() for each in stretches]


def test_a_line_runs_down_to_waiting_ground_and_ends_at_a_wall():
    view = viewed(surveyed(DRAWS))
    assert points(view.stretches(1)) == [[[0, 10], [5, 10], [15, 10], [25, 0]]]
    assert points(view.stretches(3)) == [[[5, 20], [15, 70], [25, 30], [30, 30]]]
    assert points(view.stretches(5, whole=True)) == [
        [[0, 20], [5, 20], [15, 90], [25, 30], [30, 30]]
    ]
    assert [each.period for each in view.lines] == [1, 2, 3, 4, 5]


def test_lifts_stand_at_their_elevations_and_are_not_joined():
    survey = surveyed([[100, 0]] * 4 + [[0, 200]] * 4, {"sectors": {}}, columns=lifts())
    view = viewed(survey, among=np.arange(4))
    assert [(each.period, set(each.up)) for each in view.lines] == [(1, {510}), (2, {320})]
    assert view.tops.tolist() == [600, 600, 400, 400] and len(view.cut.traces) == 2
    assert "Elevation (m)" in picture(surface_diagram(view))


def test_lifts_without_elevations_are_cut_one_at_a_time():
    assert section(lifts(undercut=None), 0, -5, np.arange(4, 8)).rows.tolist() == [4, 5]


def test_a_line_along_the_edges_of_another_lift_crosses_its_ground_once():
    cut = section(lifts(east=5), 0, 5, np.arange(4))
    assert (cut.far - cut.near).sum() == pytest.approx(2 * 20, abs=0.01)


@pytest.mark.parametrize(("height", "stretched"), [(20, 1), (2, 5), (300, 0.2)])
def test_a_section_is_to_scale_or_says_how_it_is_not(height, stretched):
    window = Window.around(section(row_of([1] * 4), 0), np.array([height]), 600, 300)
    up, along = window.height / (window.high - window.low), window.width / window.length
    assert up / along == pytest.approx(stretched) and max(
        window.width / 2, window.height
    ) == pytest.approx(300)
    assert (f"× {stretched:g}" in window.note) == (stretched != 1)


@pytest.mark.parametrize("draws", [DRAWS, np.zeros((4, 5))])
def test_both_drawings_can_be_made_with_or_without_draw(draws):
    view = viewed(surveyed(draws))
    assert "End of period 2" in on_a_page(surface_diagram(view, 2))
    drawn = heights_of(picture(surface_diagram(view), 720, 600)).get("Draw surface by period", [])
    wanted = [height for each in view.lines for height in each.up]
    assert sorted(drawn) == pytest.approx(sorted(wanted), abs=0.1)


def test_the_report_has_the_surface_both_ways_if_the_heights_are_known():
    columns = row_of([9e3] * 3)
    page = report_html(solve(columns, BASE)).decode()
    assert all(f"by period, {way} the advance" in page for way in ("along", "across"))
    assert b"Draw surface by" not in report_html(solve(replace(columns, height=None), BASE))
