"""What the footprint can be coloured by, and its marks: north, scale and the advance."""

from dataclasses import dataclass

import numpy as np

from cavesched.mine import geometry
from cavesched.mine.advance import Advance
from cavesched.reports.colours import IDLE, Colouring, by_group, by_value, rgb
from cavesched.reports.contents import drawn_by, height_drawn, metals
from cavesched.scheduling.schedule import Schedule


def themes(schedule: Schedule) -> list[str]:
    by_height = ["Height drawn", "Shut-off grade"] if schedule.columns.slices else []
    return ["Start period", "Depletion", *by_height, "Cluster", "Grade", "Tonnes"]


def start_periods(schedule: Schedule) -> np.ndarray:
    """Each drawpoint's first period, counted from 1; NaN if it never opens."""
    opens = schedule.starts < schedule.scenario.production.periods
    return np.where(opens, schedule.starts + 1, np.nan)


def schedule_colouring(schedule: Schedule, theme: str, period: int | None = None) -> Colouring:
    """The cave at the end of `period`, counted from 1, or at the end of the plan."""
    assert schedule.clusters is not None
    columns, scenario = schedule.columns, schedule.scenario
    period = period or scenario.production.periods
    opened = schedule.starts < period
    closed = "Not open yet" if (start_periods(schedule) > period).any() else "Never opened"

    def where_open(values: np.ndarray, title: str, span: tuple[float, float]) -> Colouring:
        return by_value(np.where(opened, values, np.nan), title, closed, span)

    if theme == "Start period":
        last = int(schedule.starts[schedule.starts < scenario.production.periods].max(initial=0))
        return where_open(schedule.starts + 1.0, theme, (1, last + 1 + last % 2))
    if theme == "Depletion":
        drawn = drawn_by(schedule, period)
        return where_open(100 * drawn / columns.tonnes, "Depletion (%)", (0, 100))
    if theme == "Height drawn":
        assert columns.height is not None
        return where_open(
            height_drawn(schedule, period), "Height drawn (m)", (0, columns.height.max())
        )
    if theme == "Shut-off grade":
        grade = metals(schedule)[0].at(drawn_by(schedule))
        span = (np.nanmin(grade), np.nanmax(grade)) if schedule.tonnes.any() else (0, 1)
        name = f"Shut-off grade, {scenario.economics.metal}".removesuffix(", ")
        return where_open(grade, f"{name} ({scenario.economics.grade_unit})", span)
    if theme == "Grade":
        grade = schedule.problem.units.grade[schedule.labels]
        title = f"{scenario.solver.level.title()} grade ({scenario.economics.grade_unit})"
        return where_open(grade, title, (grade.min(), grade.max()))
    if theme == "Tonnes":
        tonnes = columns.tonnes / 1e3
        return where_open(tonnes, "Column tonnes (kt)", (tonnes.min(), tonnes.max()))
    groups = by_group(columns, schedule.clusters.labels, "Clusters: neighbours differ in colour")
    colours = np.where(opened[:, None], groups.rgb, rgb(IDLE))
    return Colouring(colours, groups.title, (), () if opened.all() else ((IDLE, closed),))


@dataclass(frozen=True, eq=False)
class Marks:
    """Lines and labels in mine coordinates. `low` and `high` frame them and the footprint."""

    lines: list[np.ndarray]
    labels: list[tuple[np.ndarray, str]]
    advance: list[np.ndarray]
    low: np.ndarray
    high: np.ndarray

    def moved(self, by: np.ndarray) -> "Marks":
        lines, advance = ([line + by for line in each] for each in (self.lines, self.advance))
        labels = [(at + by, text) for at, text in self.labels]
        return Marks(lines, labels, advance, self.low + by, self.high + by)


def map_marks(
    xy: np.ndarray, advance: Advance | None = None, up: str = "N", edge: float | None = None
) -> Marks:
    """`edge` is how far the ground reaches beyond the points: by default, their spacing."""
    edge = geometry.spacing(xy) if edge is None else edge
    low, high = xy.min(axis=0) - edge, xy.max(axis=0) + edge
    span = float((high - low).max())
    decade = 10 ** np.floor(np.log10(max(span / 3, 1)))
    length = decade * max(step for step in (1, 2, 5) if step == 1 or step * decade <= span / 3)
    bar = low + np.array([[0, -0.025], [0, -0.04], [0, -0.04], [0, -0.025]]) * span
    bar[2:, 0] += length
    foot = np.array([high[0] + 0.05 * span, high[1] - 0.14 * span])
    tip = foot + np.array([0, 0.09 * span])
    labels = [
        (bar[1:3].mean(axis=0) - (0, 0.035 * span), f"{length:.0f} m"),
        (tip + np.array([0, 0.035 * span]), up),
    ]
    arrows = []
    if advance is not None:
        start, end = geometry.advance_ends(xy, advance)
        arrows = _arrow(start + 0.15 * (end - start), end - 0.15 * (end - start), 0.05 * span)
        forward = geometry.advance_frame(xy, advance)[1]
        for side in (-1, 1):  # the shape of the front, at the arrow's tail
            wing = _turned(-forward, side * advance.front_angle / 2) * 0.1 * span
            arrows.append(np.array([arrows[0][0], arrows[0][0] + wing]))
    frame = (
        low - np.array([0.02, 0.11]) * span,
        np.maximum(high, bar[2]) + np.array([0.09, 0.02]) * span,
    )
    return Marks([bar, *_arrow(foot, tip, 0.025 * span)], labels, arrows, *frame)


def _turned(vector: np.ndarray, degrees: float) -> np.ndarray:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, -sin], [sin, cos]]) @ vector


def _arrow(tail: np.ndarray, tip: np.ndarray, head: float) -> list[np.ndarray]:
    back = (tail - tip) / (np.linalg.norm(tail - tip) or 1) * head
    return [
        np.array([tail, tip]),
        np.array([tip + _turned(back, 28), tip, tip + _turned(back, -28)]),
    ]
