"""Sections as SVG: the draw surface by period, and the grade at one period."""

from typing import Any

import numpy as np
from markupsafe import Markup

from cavesched.reports import colours
from cavesched.reports.draw_surface import RAMP, ROCK, TITLE, TOPS, UNDERCUT, SurfaceView
from cavesched.reports.html import legend_html
from cavesched.reports.plots.scales import Scale
from cavesched.reports.plots.svg import box_path, frame_of, rendered
from cavesched.reports.section import FAINT, SHUT_OFF, Section, SectionView, Window

_WIDTH, _ROOM = 760, (680, 300)  # in all, and within the axes


class _Drawing:
    """A section's axes, and its metres as places within them."""

    def __init__(self, cut: Section, tops: np.ndarray) -> None:
        self.window = window = Window.around(cut, tops, *_ROOM)
        levels = _ticks(window.low, window.high)
        self.frame = frame = frame_of(_WIDTH, levels, cut.up_title, cut.along_title)
        frame["right"] = round(frame["left"] + window.width, 1)
        frame["bottom"] = round(frame["top"] + window.height, 1)
        frame["ticks"] = [(self.y(level), text) for level, text in levels]
        frame["across"] = [(self.x(at), text) for at, text in _ticks(0, window.length)]

    def x(self, along: np.ndarray | float) -> np.ndarray:
        return Scale(0, self.window.length, 1).placed(
            along, self.frame["left"], self.frame["right"]
        )

    def y(self, level: np.ndarray | float) -> np.ndarray:
        scale = Scale(self.window.low, self.window.high, 1)
        return scale.placed(level, self.frame["bottom"], self.frame["top"])

    def boxes(
        self, near: np.ndarray, far: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> np.ndarray:
        sides = np.array([self.x(near), self.x(far), self.y(low), self.y(high)])
        return np.array([box_path(*each) for each in sides.T.tolist()], object)

    def line(self, along: np.ndarray, level: np.ndarray) -> str:
        points = zip(self.x(along).tolist(), self.y(level).tolist(), strict=True)
        return "M" + " ".join(f"{x} {y}" for x, y in points)

    def drawn(self, title: str, key: colours.Colouring, *notes: str, **content: Any) -> Markup:
        content |= {"legend": Markup(legend_html(key)), "notes": [*notes, self.window.note]}
        return rendered("section.html", frame=self.frame, title=title, **content)


def _ticks(low: float, high: float) -> list[tuple[Any, str]]:
    ticks = Scale.around(np.array([low, high]), from_zero=False).ticks()
    return [(value, text) for value, text in ticks if low <= value <= high]


def _codes(shades: colours.Colouring) -> np.ndarray:
    return np.array([f"#{bytes(each).hex()}" for each in shades.rgb.tolist()])


def surface_svg(view: SurfaceView, where: str) -> Markup:
    cut, stretches = view.cut, view.lines
    drawing = _Drawing(cut, view.tops)

    def boxes(low: np.ndarray, high: np.ndarray) -> str:
        return "".join(drawing.boxes(cut.near, cut.far, low, high))

    periods = np.array([each.period for each in stretches], float)
    shades = colours.by_value(periods, "End of period", span=view.span, ramp=RAMP)
    paths = (drawing.line(each.along, each.up) for each in stretches)
    past = view.survey.columns.past
    return drawing.drawn(
        f"{TITLE}, {where}",
        shades,
        *[f"The history ends with period {past}"] * bool(past),
        fills=[(colours.IDLE, ROCK, boxes(cut.base, view.tops))],
        lines=[
            (TOPS, colours.IDLE, boxes(view.tops, view.tops)),
            (UNDERCUT, "#333333", boxes(cut.base, cut.base)),
        ],
        surfaces=zip(_codes(shades), paths, strict=True),
        labels=[(period, drawing.x(along), drawing.y(up)) for period, along, up in view.labels],
    )


def section_svg(view: SectionView) -> Markup:
    rock, cut = view.rock, view.cut
    drawing = _Drawing(cut, rock["high"])
    cells = drawing.boxes(*(rock[key] for key in ("near", "far", "low", "high")))
    shades = colours.by_value(rock["grade"].clip(*view.span), view.grade_title, span=view.span)
    codes = _codes(shades)
    fills = [
        (code, opacity, "".join(cells[own & (codes == code)]))
        for own, opacity in ((rock["drawn"], 1), (~rock["drawn"], FAINT))
        for code in np.unique(codes[own])
    ]
    band = drawing.boxes(cut.near, cut.far, view.before, view.now)[view.now > view.before]
    tops = drawing.boxes(cut.near, cut.far, view.last, view.last)[view.last > cut.base]
    lines = [(SHUT_OFF, colours.GREY, "".join(tops)), (view.band, colours.VERMILION, "".join(band))]
    pale = "Pale rock is not drawn by then"
    return drawing.drawn(view.title, shades, pale, fills=fills, lines=lines)
