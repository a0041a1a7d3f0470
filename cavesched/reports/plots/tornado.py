"""A tornado: how far the NPV moves with each input, the largest on top."""

from typing import NamedTuple

import numpy as np

from cavesched.reports import colours
from cavesched.reports.plots.diagram import Axis, Boxes, Diagram, Entry, upright, written
from cavesched.reports.plots.plot import scaled

LOWEST, HIGHEST, TOGETHER = "Lowest input", "Highest input", "Several at once"
_SHADES = {LOWEST: colours.ORANGE, HIGHEST: colours.BLUE, TOGETHER: colours.VERMILION}


class Bar(NamedTuple):
    """The `npv` with one `setting` at this `value`, which is on this side of its `series`."""

    setting: str
    series: str
    value: str
    npv: float


def tornado(bars: list[Bar], centre: float, currency: str, title: str, note: str = "") -> Diagram:
    divisor, unit = scaled(max(abs(centre), *(abs(each.npv) for each in bars)), currency)
    swings = dict.fromkeys((each.setting for each in bars), 0.0)
    for each in bars:
        swings[each.setting] += -1 if each.series == TOGETHER else abs(each.npv - centre)
    names = sorted(swings, key=lambda name: -swings[name])[::-1]  # from the bottom up
    bars = sorted(bars, key=lambda each: -abs(each.npv - centre))  # no bar hides a shorter one
    row = np.array([names.index(each.setting) for each in bars])
    npv, middle = np.array([each.npv for each in bars]) / divisor, centre / divisor
    x, y = Axis.around(f"NPV ({unit})", np.r_[npv, middle]), Axis.of_names("", names)
    tips = {
        "Setting": [each.setting for each in bars],
        "Value": [each.value for each in bars],
        "NPV": written(npv, 1, unit),
    }
    shades = [_SHADES[each.series] for each in bars]
    layers = (
        Boxes(np.full(len(bars), middle), npv, row + 0.12, row + 0.88, shades, tips=tips),
        upright([middle], y, colours.GREY, 1.5),
    )
    key = [Entry(name, shade) for name, shade in _SHADES.items() if shade in shades]
    return Diagram(title, x, y, layers, key, note, height=130 + 22 * len(names))
