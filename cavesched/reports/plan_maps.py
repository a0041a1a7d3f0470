"""What the footprint can be coloured by, and its marks: north, scale and the advance."""

from dataclasses import dataclass, field, replace

import numpy as np

from cavesched.mine import geometry
from cavesched.mine.advance import Advance
from cavesched.mine.columns import DrawColumns
from cavesched.mine.rate_units import has_heights
from cavesched.reports.colours import (
    IDLE,
    ORANGE,
    PURPLE,
    SKY,
    Colouring,
    by_group,
    by_name,
    by_value,
    rgb,
)
from cavesched.reports.contents import drawn_by, metals
from cavesched.reports.minability.survey import survey
from cavesched.reports.past import state_colouring
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.parts import Parts

STEP_THEME = "Step in height"
_AFTER_HISTORY = "Status after the history"
STATUSES = ("Planned", "Active", "Paused", "Closed", "Never mined")
_PAUSED, _SHADES = STATUSES.index("Paused"), (SKY, ORANGE, PURPLE, "#4D4D4D", IDLE)


def themes(schedule: Schedule) -> list[str]:
    by_height = ["Height drawn", STEP_THEME] * has_heights(schedule.columns)
    by_height += ["Shut-off grade"] * bool(schedule.columns.slices)
    sectors = ["Sector"] * (len(schedule.parts.names) > 1)
    by_period = ["Start period", "Status", "Depletion"]
    past = [_AFTER_HISTORY] * bool(schedule.columns.history)
    return [*by_period, *past, *sectors, *by_height, "Cluster", "Grade", "Tonnes"]


def start_periods(schedule: Schedule) -> np.ndarray:
    """Each drawpoint's first period, counted from 1; NaN if it never opens."""
    opens = schedule.starts < schedule.scenario.production.periods
    return np.where(opens, schedule.starts + 1, np.nan)


def statuses(schedule: Schedule, period: int) -> np.ndarray:
    """Each drawpoint's place in STATUSES during `period`, counted from 1. Only a history pauses."""
    draws = schedule.tonnes > 0
    before, later = draws[:, : period - 1].any(axis=1), draws[:, period:].any(axis=1)
    return np.select([draws[:, period - 1], before & later, later, before], [1, _PAUSED, 0, 3], 4)


def _status_colouring(schedule: Schedule, period: int) -> Colouring:
    status = statuses(schedule, period)
    counts = np.bincount(status, minlength=len(STATUSES))
    swatches = tuple(
        (_SHADES[each], f"{STATUSES[each]}: {count:,}")
        for each, count in enumerate(counts)
        if count or each != _PAUSED
    )
    title = f"Drawpoints in period {schedule.scenario.numbered(period)}"
    return Colouring(np.array([rgb(each) for each in _SHADES])[status], title, (), swatches)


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
    if theme == "Status":
        return _status_colouring(schedule, period)
    if theme == _AFTER_HISTORY:
        return state_colouring(columns, scenario)
    if theme == "Depletion":
        drawn = drawn_by(schedule, period)
        return where_open(100 * drawn / columns.tonnes, "Depletion (%)", (0, 100))
    if theme == "Height drawn":
        height, tops = survey(schedule).height[:, period - 1], survey(schedule).tops
        return where_open(height, "Height drawn (m)", (0, tops.max()))
    if theme == STEP_THEME:
        steps = survey(schedule).shape.step
        title = f"Step above a neighbour in period {scenario.numbered(period)} (m)"
        return by_value(steps[:, period - 1], title, "Not drawing", (0, np.nan_to_num(steps).max()))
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
    if theme == "Sector":
        groups = by_name(schedule.parts.sector, schedule.parts.names, "Sector")
    else:
        groups = by_group(
            columns, schedule.clusters.labels, "Clusters: neighbours differ in colour"
        )
    colours = np.where(opened[:, None], groups.rgb, rgb(IDLE))
    return Colouring(
        colours, groups.title, (), (*groups.swatches, *[(IDLE, closed)] * (not opened.all()))
    )


@dataclass(frozen=True, eq=False)
class Marks:
    """Lines and labels in mine coordinates. `low` and `high` frame them and the footprint.

    `over` holds, for each line of an advance, the rows of the drawpoints that it belongs to.
    """

    lines: list[np.ndarray]
    labels: list[tuple[np.ndarray, str]]
    advance: list[np.ndarray]
    low: np.ndarray
    high: np.ndarray
    over: list[np.ndarray] = field(default_factory=list)

    def moved(self, by: np.ndarray) -> "Marks":
        lines, advance = ([line + by for line in each] for each in (self.lines, self.advance))
        labels = [(at + by, text) for at, text in self.labels]
        return Marks(lines, labels, advance, self.low + by, self.high + by, self.over)


def side_by_side(columns: DrawColumns) -> np.ndarray:
    """How far each drawpoint is moved in a plan, so that no lift hides another."""
    shift, layer, east = np.zeros((len(columns), 2)), columns.layer, -np.inf
    heights = np.zeros(len(columns)) if columns.undercut is None else columns.undercut
    for each in sorted(range(layer.max() + 1), key=lambda at: -heights[layer == at].max()):
        x = columns.x[layer == each]
        shift[layer == each, 0] = moved = max(east - x.min(), 0)
        east = x.max() + moved + 0.1 * np.ptp(columns.x) + 2 * columns.spacing
    return shift


def titled_for_lifts(colouring: Colouring, columns: DrawColumns) -> Colouring:
    """With a legend that says so, where a plan has lifts side by side."""
    note = "Lifts side by side" + ", the highest first" * (columns.undercut is not None)
    title = f"{colouring.title}. {note}".removeprefix(". ")
    return replace(colouring, title=title) if columns.layer.any() else colouring


def mine_marks(columns: DrawColumns, parts: Parts | None, shift: np.ndarray) -> Marks:
    """For drawpoints moved by `shift`, with the advance of each of the `parts`."""
    marks = map_marks(columns.xy + shift, edge=columns.spacing)
    span = float((marks.high - marks.low).max())
    for rows, advance in parts.fronts if parts else ():
        xy = columns.xy[rows]
        size = min(0.85 * span, 1.3 * float(np.ptp(xy, axis=0).max()) + 0.1 * span)
        lines = [line + shift[rows[0]] for line in _advance(xy, advance, size)]
        marks.advance.extend(lines)
        marks.over.extend([rows] * len(lines))
    return marks


def _advance(xy: np.ndarray, advance: Advance, size: float) -> list[np.ndarray]:
    """An arrow, with the shape of the front at its tail."""
    start, end = geometry.advance_ends(xy, advance)
    lines = _arrow(start + 0.15 * (end - start), end - 0.15 * (end - start), 0.05 * size)
    tail, forward = lines[0][0], geometry.advance_frame(xy, advance)[1]
    wings = (_turned(-forward, side * advance.front_angle / 2) * 0.1 * size for side in (-1, 1))
    return [*lines, *(np.array([tail, tail + wing]) for wing in wings)]


def map_marks(xy: np.ndarray, up: str = "N", edge: float | None = None) -> Marks:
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
    frame = (
        low - np.array([0.02, 0.11]) * span,
        np.maximum(high, bar[2]) + np.array([0.09, 0.02]) * span,
    )
    return Marks([bar, *_arrow(foot, tip, 0.025 * span)], labels, [], *frame)


def _turned(vector: np.ndarray, degrees: float) -> np.ndarray:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, -sin], [sin, cos]]) @ vector


def _arrow(tail: np.ndarray, tip: np.ndarray, head: float) -> list[np.ndarray]:
    back = (tail - tip) / (np.linalg.norm(tail - tip) or 1) * head
    return [
        np.array([tail, tip]),
        np.array([tip + _turned(back, 28), tip, tip + _turned(back, -28)]),
    ]
