"""The section as a picture: one frame, or all of them in turn."""

import io
import math

import numpy as np

from cavesched.common.measures import mass
from cavesched.reports import colours
from cavesched.reports.documents.page import TEMPLATES
from cavesched.reports.flow import palette
from cavesched.reports.flow.report import FlowReport
from cavesched.reports.plots.scales import Scale
from cavesched.reports.section import HEIGHT, Window
from cavesched.scheduling.flow_study import Theme

THEMES: dict[Theme, str] = {"grade": "Grade", "level": "Level that it began at"}
_WIDE, _TALL, _LEFT, _TOP = 980, 400, 62, 34  # the most room for the rock, and its margins
_SECONDS, _HELD = 12.0, 2.5  # for all frames, and then for the last one
_LONGEST = 0.35  # seconds for one frame


def _frame_seconds(report: FlowReport) -> float:
    return min(_SECONDS / len(report.study.facts.film.times), _LONGEST)


def _caption(report: FlowReport, time: float) -> str:
    if time == 0:
        return "Before any draw"
    period, plan = math.ceil(time), report.plan
    drawn = plan.tonnes.sum(axis=0) @ np.clip(time - np.arange(plan.tonnes.shape[1]), 0, 1)
    words = f"{'Period' if time % 1 else 'End of period'} {plan.scenario.numbered(period)}"
    basis = ", from the history" * (period <= plan.columns.past)
    return f"{words}{basis}: {mass(drawn)} drawn"


def section_svg(report: FlowReport, theme: Theme, frame: int | None = None) -> str:
    """Without a `frame`, it plays. What cannot play it shows the last frame."""
    film, columns, tonnes = report.study.facts.film, report.plan.columns, report.plan.tonnes
    tall = (film.high - film.low) * film.stretched
    pixels = min(_WIDE / film.length, _TALL / tall)
    window = Window(
        film.length, film.low, film.high, pixels * film.length, pixels * tall, film.stretched
    )
    left, bottom = _LEFT + (_WIDE - window.width) / 2, _TOP + window.height
    along, up = (
        Scale.around(np.array([film.length])),
        Scale.around(np.array([film.low, film.high]), False),
    )

    def x_of(metres: np.ndarray | float) -> np.ndarray:
        return np.round(left + pixels * np.asarray(metres), 1)

    def y_of(metres: np.ndarray | float) -> np.ndarray:
        return np.round(bottom - pixels * film.stretched * (np.asarray(metres) - film.low), 1)

    def marks(among: np.ndarray) -> str:
        places = zip(x_of(film.along[among]), y_of(film.floors[among]), strict=True)
        return "".join(f"M{x - 3.5:.1f} {y + 1:.1f}h7l-3.5 6z" for x, y in places)

    frames = [
        {
            "png": film.frames[theme][number],
            "caption": _caption(report, time := float(film.times[number])),
            "active": marks((tonnes[film.rows, math.ceil(time) - 1] > 0) & (time > 0)),
        }
        for number in (range(len(film.times)) if frame is None else [frame])
    ]
    level = HEIGHT if columns.undercut is None else "Elevation (m)"
    seconds, span = _frame_seconds(report), film.spans[theme]
    return TEMPLATES.get_template("flow_section.svg").render(
        size=(_LEFT + _WIDE + 18, round(bottom + 102)),
        box=(left, _TOP, round(window.width, 1), round(window.height, 1)),
        bottom=bottom,
        frames=frames,
        seconds=seconds,
        whole=seconds * len(frames) + _HELD,
        drawpoints=marks(np.ones(len(film.rows), bool)),
        across=[(x_of(at), text) for at, text in along.ticks() if at <= film.length],
        ticks=[(y_of(at), text) for at, text in up.ticks() if film.low - 1e-6 <= at <= film.high],
        along=f"Distance along the section, towards {film.bearing:.0f}° (m). {window.note}",
        up=level,
        key=report.metals[0].grade_title if theme == "grade" else f"Began at: {level.lower()}",
        ends=colours.by_value(np.array(span), "").ticks,
        ramp=colours.VIRIDIS,
        palette=palette,
    )


def section_gif(report: FlowReport, theme: Theme) -> bytes:
    """The same, for slides."""
    import vl_convert
    from PIL import Image

    count = len(report.study.facts.film.times)
    pngs = (vl_convert.svg_to_png(section_svg(report, theme, each)) for each in range(count))
    first, *others = (Image.open(io.BytesIO(each)).convert("RGB") for each in pngs)
    lasting = [round(1000 * e) for e in [*[_frame_seconds(report)] * (count - 1), _HELD]]
    buffer = io.BytesIO()
    first.save(buffer, "GIF", save_all=True, append_images=others, duration=lasting, loop=0)
    return buffer.getvalue()
