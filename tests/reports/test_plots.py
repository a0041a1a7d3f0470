"""What a reader takes from a report's chart, by holding its marks against its axis."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavesched.reports.plots.plot import Periods, Plot, Series
from cavesched.reports.plots.scales import Scale
from cavesched.reports.plots.svg import plot_svg

YEARS = Periods("Year", ["2030", "2031", "2032"], past=1)


def read_off(plot):
    """By series: the lower and upper figure of each bar, or the figure at each corner of a line."""
    root = ElementTree.fromstring(f"<figure>{plot_svg(plot)}</figure>")
    ticks = [
        (float(each.get("y")), float(each.text.replace("−", "-").replace(",", "")))
        for each in root.iterfind(".//text[@class='tick']")
    ]
    line = np.polyfit(*np.transpose(ticks), 1)
    found = {}
    for group in root.iterfind(".//g[@aria-label]"):
        paths = [each.get("d") for each in group if "stroke-linecap" not in each.attrib]
        heights = re.findall(r"(?:[ML][\d.]+ |V)([\d.]+)", "".join(paths))
        found[group.get("aria-label")] = np.polyval(line, list(map(float, heights)))
    return found, [each.text for each in root.iter("text")]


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
    assert found["Most"] == pytest.approx([0.55, 0.5], abs=2e-4)
    assert plot_svg(plot).count("L") == 1  # only the limit's steps are joined


@given(st.lists(st.integers(-(10**9), 10**9), max_size=4), st.integers(-9, 3), st.booleans())
def test_an_axis_holds_its_figures_and_its_labels_are_exact(digits, power, from_zero):
    values = np.array(digits, float) * 10.0**power
    scale = Scale.around(values, from_zero)
    at = scale.placed(values, 0, 100)
    assert ((at >= 0) & (at <= 100)).all() and 2 <= len(scale.ticks()) <= 9
    for value, text in scale.ticks():
        shown = float(text.replace("−", "-").replace(",", ""))
        assert shown == pytest.approx(value, abs=1e-6 * scale.step)
