"""A chart as plain marks between two axes, apart from what draws it.

`svg.py` draws it for a report, and `charts/diagrams.py` for a page, where it has tooltips.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from cavesched.common.measures import figure, rounded
from cavesched.reports.colours import Colouring
from cavesched.reports.plots.scales import Scale

INK = "#777777"  # shows on a light page and on a dark one

Colours = str | Sequence[str] | np.ndarray  # one for all marks, or one for each
Figures = Sequence[float] | np.ndarray
Tips = Mapping[str, Sequence[str]]  # by title, a text for each mark


class Axis(NamedTuple):
    """An axis without ticks is not drawn. Its ticks are round figures, unless it `has_names`."""

    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]] = ()
    has_grid: bool = False
    has_names: bool = False

    @classmethod
    def around(
        cls, title: str, values: Figures, from_zero: bool = False, whole: bool = False
    ) -> "Axis":
        """With a grid, and round figures at its ends."""
        scale = Scale.around(np.asarray(values, float), from_zero, whole)
        return cls(title, scale.low, scale.high, scale.ticks(), has_grid=True)

    @classmethod
    def in_steps(cls, title: str, most: float, steps: int) -> "Axis":
        """From 0 to `most` or above, in so many round steps, to share another axis's grid."""
        step = rounded(most / steps, 1, math.ceil) or 1
        return cls(title, 0, step * steps, Scale(0, step * steps, step).ticks())

    @classmethod
    def between(cls, title: str, low: float, high: float) -> "Axis":
        step = Scale.around(np.array([0, 0.75 * (high - low)])).step
        ticks = Scale(step * (low // step), step * (high // step), step).ticks()
        return cls(title, low, high, [each for each in ticks if low <= each[0] <= high])

    @classmethod
    def of_names(cls, title: str, names: Sequence[str]) -> "Axis":
        """The first name stands between 0 and 1."""
        ticks = [(at + 0.5, name) for at, name in enumerate(names)]
        return cls(title, 0, len(names), ticks, has_names=True)


@dataclass(frozen=True, eq=False)
class Boxes:
    left: Figures
    right: Figures
    low: Figures
    high: Figures
    colour: Colours
    opacity: float = 1
    is_hollow: bool = False
    name: str = ""
    tips: Tips = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Polygons:
    """`counts` says how many `corners` each has. If they `overlap`, the last is on top."""

    corners: np.ndarray
    counts: np.ndarray
    colour: Colours
    overlap: bool = False
    tips: Tips = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Strokes:
    """Each path is points × 2."""

    paths: Sequence[np.ndarray]
    colour: Colours
    width: float = 2
    is_dashed: bool = False
    name: str = ""


@dataclass(frozen=True, eq=False)
class Dots:
    x: Figures
    y: Figures
    colour: str
    radius: float = 3
    is_hollow: bool = False
    tips: Tips = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Labels:
    """`rise` lifts them by so many pixels."""

    x: Figures
    y: Figures
    texts: Sequence[str]
    colour: str = INK
    size: int = 11
    rise: int = 0
    anchor: Literal["start", "middle", "end"] = "middle"


Layer = Boxes | Polygons | Strokes | Dots | Labels


class Entry(NamedTuple):
    """Of a legend."""

    name: str
    colour: str
    mark: Literal["box", "line", "dashes", "ring"] = "box"


@dataclass(frozen=True, eq=False)
class Diagram:
    """The `note` stands under the title, and a `ramp` is the legend of a scale of colours.

    One that is drawn to scale has a `size` within its axes, in pixels, whose shape is kept. Any
    other is `height` pixels tall on a page. A `second` axis stands on the right.
    """

    title: str
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    key: Sequence[Entry] = ()
    note: str = ""
    ramp: Colouring | None = None
    size: tuple[float, float] | None = None
    height: int = 300
    second: Axis | None = None


def upright(at: Figures, y: Axis, colour: str, width: float, is_dashed: bool = False) -> Strokes:
    """Strokes through the whole height, at these places."""
    return Strokes([np.array([[e, y.low], [e, y.high]]) for e in at], colour, width, is_dashed)


def written(values: Figures, decimals: int = 0, unit: str = "") -> list[str]:
    """Figures for a tooltip."""
    return [f"{e:z,.{decimals}f} {unit}".strip() if e == e else "none" for e in map(float, values)]


class Trace(NamedTuple):
    name: str
    x: Figures
    y: Figures
    colour: str
    dot_size: float = 3


def traced(title: str, x: Axis, y: Axis, drawn: Sequence[Trace], note: str = "") -> Diagram:
    """A line through the points of each trace. One trace alone needs no legend."""
    layers: list[Layer] = []
    for each in drawn:
        tips = {x.title: [figure(e, 4) for e in each.x], y.title: written(each.y, 1)}
        layers.append(Strokes([np.c_[each.x, each.y]], each.colour, name=each.name))
        layers.append(Dots(each.x, each.y, each.colour, each.dot_size, tips=tips))
    key = [Entry(each.name, each.colour, "line") for each in drawn] * (len(drawn) > 1)
    return Diagram(title, x, y, layers, key, note)
