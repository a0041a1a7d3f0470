"""The footprint for a report: in plan, and the cave seen from above at an angle."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import shapely

from cavesched.mine.columns import DrawColumns
from cavesched.reports import colours
from cavesched.reports.plan_maps import Marks, map_marks, mine_marks, side_by_side, titled_for_lifts
from cavesched.reports.plots.diagram import Axis, Diagram, Labels, Layer, Polygons, Strokes
from cavesched.settings.parts import Parts

_TURN, _TILT = np.radians(25), np.radians(32)  # the eye is south-south-west, and above
_INK = "#333333"


def _corners(columns: DrawColumns) -> tuple[np.ndarray, np.ndarray]:
    """Anticlockwise round each drawpoint's ground, with that drawpoint's row."""
    outlines = shapely.orient_polygons(shapely.simplify(columns.cells, 0.1))
    points, row = shapely.get_coordinates(outlines, return_index=True)
    kept = np.r_[row[1:] == row[:-1], False]  # a ring ends on its first point
    return points[kept], row[kept]


def _marked(marks: Marks, placed: Callable[[np.ndarray], np.ndarray]) -> list[Layer]:
    """The scale bar, the north arrow, and any arrows of the advance."""
    x, y = placed(np.array([at for at, _ in marks.labels])).T
    return [
        Strokes([placed(line) for line in marks.lines], _INK, 1.2),
        Labels(x, y, [text for _, text in marks.labels], _INK, 10),
        Strokes(marks.advance, "white", 4),
        Strokes(marks.advance, "black", 1.8),
    ]


def _framed(
    colouring: colours.Colouring, layers: list[Layer], low: np.ndarray, high: np.ndarray
) -> Diagram:
    x, y = (Axis("", low[axis], high[axis]) for axis in (0, 1))
    size, ramp = (high[0] - low[0], high[1] - low[1]), replace(colouring, title="")
    title = colouring.title or colouring.swatches[0][1]
    return Diagram(title, x, y, layers, ramp=ramp, size=size)


def plan_diagrams(mine: Parts, colourings: Iterable[colours.Colouring]) -> list[Diagram]:
    """The first shows the advance."""
    shift = side_by_side(columns := mine.columns)
    marks, (corners, row) = mine_marks(columns, mine, shift), _corners(columns)
    margin = 0.025 * (marks.high - marks.low).max()  # for the labels
    diagrams: list[Diagram] = []
    for colouring in colourings:
        ground = Polygons(corners + shift[row], np.bincount(row), colouring.codes)
        own = replace(marks, advance=[]) if diagrams else marks
        layers = [ground, *_marked(own, lambda points: points)]
        titled = titled_for_lifts(colouring, columns)
        diagrams.append(_framed(titled, layers, marks.low - margin, marks.high + margin))
    return diagrams


def _seen(xy: np.ndarray, height: np.ndarray | float = 0) -> np.ndarray:
    """Where points in space lie in the picture."""
    across = xy @ (np.cos(_TURN), -np.sin(_TURN))
    return np.c_[across, _away(xy) * np.sin(_TILT) + height * np.cos(_TILT)]


def _away(xy: np.ndarray) -> np.ndarray:
    return xy @ (np.sin(_TURN), np.cos(_TURN))


def cave_diagram(mine: Parts, colouring: colours.Colouring, heights: np.ndarray) -> Diagram:
    """Each column stands on its undercut, so many metres tall. Near ones hide those behind."""
    columns = mine.columns
    base = np.zeros(len(columns)) if columns.undercut is None else columns.undercut
    base = base - base.min()
    tops, (corners, row) = base + heights, _corners(columns)
    counts = np.bincount(row)
    following = np.arange(1, len(row) + 1)
    following[counts.cumsum() - 1] -= counts
    outward = (corners[following] - corners)[:, ::-1] * (1, -1)
    faces = (_away(outward) < 0) & (heights[row] > 0)
    ends, own = (corners[faces], corners[following][faces]), row[faces]
    walls = np.stack(
        [*(_seen(e, base[own]) for e in ends), *(_seen(e, tops[own]) for e in ends[::-1])], axis=1
    )
    light = 0.7 + 0.14 * (outward[faces, 0] / np.hypot(*outward[faces].T)).round(1)
    shaded = (colouring.rgb[own] * light[:, None]).astype(int)

    # A polygon for each wall, and then for each top, put in order from the back to the front.
    owner, sizes = np.r_[own, np.arange(len(columns))], np.r_[np.full(len(own), 4), counts]
    order = np.lexsort((base[owner], -_away(columns.xy)[owner].round(2)))
    points = np.r_[walls.reshape(-1, 2), _seen(corners, tops[row])]
    points = points[np.argsort(np.argsort(order).repeat(sizes), kind="stable")]
    codes = replace(colouring, rgb=np.r_[shaded, colouring.rgb]).codes
    solid = Polygons(points, sizes[order], codes[order], overlap=True)

    marks = mine_marks(columns, mine, np.zeros((len(columns), 2)))
    over = zip(marks.advance, marks.over, strict=True)
    advance = [_seen(line, tops[rows].max()) for line, rows in over]
    reach = columns.xy.min(axis=0) + tops.max()  # a tall, slim cave needs marks to match
    marks = map_marks(np.r_[columns.xy, [reach]], edge=columns.spacing)
    marks = _in_front(replace(marks, advance=advance))
    labels = _seen(np.array([at for at, _ in marks.labels]))
    every = np.concatenate([points, labels, *map(_seen, marks.lines), *advance])
    margin = 0.035 * np.ptp(every, axis=0).max()
    layers = [solid, *_marked(marks, _seen)]
    return _framed(colouring, layers, every.min(axis=0) - margin, every.max(axis=0) + margin)


def _in_front(marks: Marks) -> Marks:
    """With the north arrow beside the scale bar, where no column stands before it."""
    (bar, *north), (length, (_, letter)) = marks.lines, marks.labels
    span = (marks.high - marks.low).max()
    shift = bar[-1] + (0.15 * span, -0.08 * span) - north[0][1]
    below = north[0][0] + shift - (0, 0.08 * span)
    labels = [(length[0] - (0, 0.05 * span), length[1]), (below, letter)]
    return replace(marks, lines=[bar, *(line + shift for line in north)], labels=labels)
