"""Sections through the cave: the draw surface by period, and the grade at one period."""

import numpy as np

from cavesched.reports import colours
from cavesched.reports.draw_surface import RAMP, ROCK, TITLE, TOPS, UNDERCUT, Stretch, SurfaceView
from cavesched.reports.plots.diagram import (
    INK,
    Axis,
    Boxes,
    Diagram,
    Dots,
    Entry,
    Labels,
    Layer,
    Strokes,
    Tips,
    written,
)
from cavesched.reports.section import FAINT, SHUT_OFF, Section, SectionView, Window
from cavesched.reports.slopes import slope_of

ON_A_PAGE = 560, 380  # pixels, within the axes


def _to_scale(
    title: str,
    cut: Section,
    window: Window,
    layers: list[Layer],
    key: list[Entry],
    ramp: colours.Colouring,
    note: str = "",
) -> Diagram:
    x = Axis.between(cut.along_title, 0, window.length)
    y = Axis.between(cut.up_title, window.low, window.high)
    note = ". ".join(filter(None, [window.note, note]))
    return Diagram(title, x, y, layers, key, note, ramp, (window.width, window.height))


def _levels(cut: Section, heights: np.ndarray) -> np.ndarray:
    """A level line across each column, as columns × 2 × 2."""
    return np.c_[cut.near, heights, cut.far, heights].reshape(-1, 2, 2)


def _paths(stretches: list[Stretch]) -> list[np.ndarray]:
    return [np.c_[each.along, each.up] for each in stretches]


def surface_diagram(
    view: SurfaceView,
    period: int | None = None,
    where: str = "",
    room: tuple[int, int] = ON_A_PAGE,
) -> Diagram:
    """A line for each period. That of any chosen `period` is bold."""
    cut, stretches, past = view.cut, view.lines, view.survey.columns.past
    periods = np.array([each.period for each in stretches], float)
    ramp = colours.by_value(periods, "End of period", span=view.span, ramp=RAMP)
    tips = _facts(view, period) if period else {}
    layers: list[Layer] = [
        Boxes(cut.near, cut.far, cut.base, view.tops, colours.IDLE, ROCK, tips=tips),
        Strokes(list(_levels(cut, view.tops)), colours.IDLE, name=TOPS),
        Strokes(list(_levels(cut, cut.base)), INK, name=UNDERCUT),
        Strokes(_paths(stretches), ramp.codes, 1.5, name=TITLE),
    ]
    key = [Entry(TOPS, colours.IDLE, "line"), Entry(UNDERCUT, INK, "line")]
    if period:
        layers.append(Strokes(_paths(view.stretches(period, whole=True)), colours.VERMILION, 3))
        key.insert(0, Entry(f"End of period {period}", colours.VERMILION, "line"))
    numbers, along, up = np.reshape(view.labels, (-1, 3)).T
    layers += [Dots(along, up, "white", 7), Labels(along, up, written(numbers), "black", 9)]
    title, note = f"{TITLE}, {where}" if where else TITLE, f"The history ends with period {past}"
    window = Window.around(cut, view.tops, *room)
    return _to_scale(title, cut, window, layers, key, ramp, note * bool(past))


def _facts(view: SurfaceView, period: int) -> Tips:
    survey, rows = view.survey, view.cut.rows
    step = survey.shape.step[rows, period - 1]
    return {
        "Drawpoint": survey.columns.ids[rows].tolist(),
        f"Height drawn by period {period}": written(survey.height[rows, period - 1], 0, "m"),
        "Height of the column": written(survey.tops[rows], 0, "m"),
        "Step above its lowest neighbour": written(step, 0, "m"),
        "Slope (°)": written(slope_of(step, survey.columns.spacing)),
    }


def grade_diagram(view: SectionView, room: tuple[int, int] = ON_A_PAGE) -> Diagram:
    """Slices by grade at the end of a period: solid where drawn, and pale where they are not."""
    rock, cut, rises = view.rock, view.cut, view.now > view.before
    ramp = colours.by_value(rock["grade"].clip(*view.span), view.grade_title, span=view.span)

    def slices(own: np.ndarray, opacity: float, name: str) -> Boxes:
        near, far, low, high = (rock[key][own] for key in ("near", "far", "low", "high"))
        tips = {
            "Drawpoint": rock["id"][own].tolist(),
            "From": written(low, 0, "m"),
            "To": written(high, 0, "m"),
            view.grade_title: written(rock["grade"][own], 3),
            "By now": [name] * len(low),
        }
        return Boxes(near, far, low, high, ramp.codes[own], opacity, name=name, tips=tips)

    band = cut.near[rises], cut.far[rises], view.before[rises], view.now[rises]
    layers: list[Layer] = [
        slices(rock["drawn"], 1, "Drawn"),
        slices(~rock["drawn"], FAINT, "Not drawn"),
        Strokes(list(_levels(cut, view.last)[view.last > cut.base]), colours.GREY, 3),
        Boxes(*band, colours.VERMILION, is_hollow=True),
    ]
    key = [Entry(view.band, colours.VERMILION, "line"), Entry(SHUT_OFF, colours.GREY, "line")]
    window = Window.around(cut, rock["high"], *room)
    return _to_scale(view.title, cut, window, layers, key, ramp, "Pale rock is not drawn by then")
