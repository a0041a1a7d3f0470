"""What a reader takes from a report's chart, by holding its marks against its axis."""

import base64
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from cavesched.reports.colours import by_value
from cavesched.reports.plots.maps import cave_diagram
from cavesched.reports.plots.plot import Periods, Plot, Series
from cavesched.reports.plots.scales import Scale
from cavesched.reports.plots.svg import picture
from cavesched.reports.plots.tornado import HIGHEST, LOWEST, Bar, tornado
from cavesched.settings.parts import Parts
from tests.mines import BASE, columns_of
from tests.pictures import heights_of, on_a_page, texts_of

YEARS = Periods("Year", ["2030", "2031", "2032"], past=1)


def read_off(plot):
    return heights_of(svg := picture(plot)), [each.strip() for each in texts_of(svg)]


def test_bars_stack_on_either_side_of_zero_in_millions():
    amounts = {"In": [4e6, 0, 9e6], "<More>": [1e6, 2e6, np.nan], "Out": [-3e6, -1e6, 0]}
    series = [Series(name, np.array(each), "#000000", "bar") for name, each in amounts.items()]
    found, texts = read_off(Plot("Cash", "Cash", "$", YEARS, series, stacked=True).shortened())
    wanted = {"In": [0, 4, 0, 9], "<More>": [4, 5, 0, 2], "Out": [0, -3, 0, -1]}
    assert found == {name: pytest.approx(each, abs=0.02) for name, each in wanted.items()}
    assert {"Cash (M$)", "2031", "Actual", "Plan"} <= set(texts)


def test_a_line_has_its_gaps_and_a_limit_is_on_the_axis():
    series = [
        Series("Grade", np.array([0.42, np.nan, 0.47]), "#000000"),
        Series("Most", np.array([np.nan, 0.55, 0.5]), "#000000", "limit"),
    ]
    plot = Plot("Grade", "Grade", "%", YEARS, series, from_zero=False)
    found = read_off(plot)[0]
    assert found["Grade"] == pytest.approx([0.42, 0.47], abs=2e-4)
    assert found["Most"] == pytest.approx([0.55, 0.55, 0.5, 0.5], abs=2e-4)
    assert "L" not in re.search(r'label="Grade" fill.*? d="(.*?)"', picture(plot))[1]


@given(st.lists(st.integers(-(10**9), 10**9), max_size=4), st.integers(-9, 3), st.booleans())
def test_an_axis_holds_its_figures_and_its_labels_are_exact(digits, power, from_zero):
    values = np.array(digits, float) * 10.0**power
    scale = Scale.around(values, from_zero)
    at = scale.placed(values, 0, 100)
    assert ((at >= 0) & (at <= 100)).all() and 2 <= len(scale.ticks()) <= 9
    for value, text in scale.ticks():
        shown = float(text.replace("−", "-").replace(",", ""))
        assert shown == pytest.approx(value, abs=1e-6 * scale.step)


def test_a_diagram_says_the_same_in_a_report_and_on_a_page():
    names = [f'<Input> "{number}" & more' for number in range(12)]
    bars = [
        Bar(name, side, "", 1e8 + sign * 1e6 * number)
        for number, name in enumerate(names, 1)
        for side, sign in ((LOWEST, -1), (HIGHEST, 1))
    ]
    diagram = tornado(bars, 1e8, "$", "Title", "Note")
    for svg in (picture(diagram, 720), on_a_page(diagram)):
        assert {*names, LOWEST, HIGHEST, "Title", "Note", "NPV (M$)"} <= set(texts_of(svg))
    assert [name for _, name in diagram.y.ticks] == names  # the widest is on top


@pytest.mark.parametrize(("heights", "hidden"), [([200, 5], True), ([5, 200], False)])
def test_in_the_caves_picture_a_tall_column_hides_the_one_behind_it(heights, hidden):
    columns = columns_of([(0, 0), (4.7, 10)], [100, 100], [1, 1], [1, 1])  # in the line of sight
    colouring = by_value(np.array([0.0, 1.0]), "Title", ramp=["#FF0000", "#0000FF"])
    svg = picture(cave_diagram(Parts(columns, BASE), colouring, np.array(heights, float)), 720, 600)
    png = base64.b64decode(re.search(r"base64,([^\"]+)", svg)[1])
    red, _, blue = np.asarray(Image.open(io.BytesIO(png)), int).reshape(-1, 3).T
    assert (red > blue).any() and ((blue > red).sum() < 0.02 * (red > blue).sum()) == hidden
