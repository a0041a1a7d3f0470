"""The compiled loops of the flow: its speeds level by level, and the paths of the markers.

Speeds are held on square-cornered cells in plan, flattened row by row, within a border of solid
ground. A speed of 0 is a wall. From one level to the next, the speeds diffuse along the rows and
then across them, so level k is `speeds[2 * k]` and the half step lies between.

A marker sinks straight down through a level's layer. Between two levels it moves sideways so
that the same flux passes on its left as before. That keeps volume exactly, whatever the cell size.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.runtime.kernel import inlined, kernel

LINES = 32  # are solved side by side, which hides the time of each division
FLYING = -1.0  # in place of the time at which a marker lands
_EDGE = 1e-3  # of a cell: rounding must not put a marker into the wall beside it


class Frame(NamedTuple):
    """Cell 0 has its corner at `x`, `y`, and the rows run along `cos`, `sin`."""

    x: float
    y: float
    cos: float
    sin: float
    along: float  # a cell's size in metres
    across: float
    columns: int
    rows: int


class Layers(NamedTuple):
    """Layer k reaches from `edges[k]` to `edges[k + 1]`, in metres above the undercut.

    `lookup` gives a layer that is not above each multiple of `fine`. The step from `speeds[s]`
    to `speeds[s + 1]` weighs the two by `explicit[s]` and `implicit[s]`.
    """

    edges: np.ndarray
    lookup: np.ndarray
    fine: float
    explicit: np.ndarray
    implicit: np.ndarray


@kernel
def diffuse(
    below: np.ndarray, above: np.ndarray, explicit: float, implicit: float, ratios: np.ndarray
) -> None:
    """One step of diffusion down the first axis, by the Thomas algorithm. Walls pass nothing."""
    length, lines = below.shape
    for first in range(0, lines, LINES):
        count = min(LINES, lines - first)
        ratios[0] = 0
        for i in range(1, length - 1):
            for n in range(count):
                j = first + n
                here, before, after = below[i, j], below[i - 1, j], below[i + 1, j]
                back, ahead = (here > 0) * (before > 0), (here > 0) * (after > 0)
                known = here + explicit * (back * (before - here) + ahead * (after - here))
                pivot = 1 / (1 + implicit * (ahead + back * (1 - ratios[i - 1, n])))
                ratios[i, n] = implicit * ahead * pivot
                above[i, j] = (known + implicit * back * above[i - 1, j]) * pivot
        for i in range(length - 3, 0, -1):
            for n in range(count):
                above[i, first + n] += ratios[i, n] * above[i + 1, first + n]


@inlined
def _shift(
    speeds: np.ndarray, layers: Layers, step: int, way: int, cell: int, stride: int, share: float
) -> tuple[int, float]:
    """The cell, and the share of the way across it, after a step up (`way` 1) or down (-1)."""
    source, target = (step, step + 1) if way > 0 else (step + 1, step)
    flux = share * speeds[source, cell]
    if speeds[step, cell - stride] > 0:
        lower = speeds[step, cell - stride] - speeds[step, cell]
        upper = speeds[step + 1, cell - stride] - speeds[step + 1, cell]
        flux += way * (layers.explicit[step] * lower + layers.implicit[step] * upper)
    while flux < 0 and speeds[target, cell - stride] > 0:
        cell -= stride
        flux += speeds[target, cell]
    while flux > speeds[target, cell] and speeds[target, cell + stride] > 0:
        flux -= speeds[target, cell]
        cell += stride
    return cell, min(max(flux / speeds[target, cell], 0.0), 1.0)


@kernel
def carry(
    places: np.ndarray,
    landed: np.ndarray,
    time: float,
    frame: Frame,
    layers: Layers,
    speeds: np.ndarray,
    floor: np.ndarray,
) -> None:
    """Move markers, markers × (x, y, z), for this share of a period; back up if it is negative.

    `floor` is the undercut's elevation in each cell. A marker that reaches it stays there, and
    `landed` says when.
    """
    way, edges = 1 if time < 0 else -1, layers.edges
    for m in range(len(places)):
        landed[m] = FLYING
        east, north = places[m, 0] - frame.x, places[m, 1] - frame.y
        u = (east * frame.cos + north * frame.sin) / frame.along
        v = (north * frame.cos - east * frame.sin) / frame.across
        if not (0 <= u < frame.columns and 0 <= v < frame.rows):
            continue
        cell = int(v) * frame.columns + int(u)
        height = places[m, 2] - floor[cell]
        if not (speeds[0, cell] > 0 and height >= 0):
            continue
        u, v, left = u - int(u), v - int(v), abs(time)
        k = layers.lookup[min(int(height / layers.fine), len(layers.lookup) - 1)]
        while height >= edges[k + 1]:
            k += 1
        first = k
        while True:
            speed, edge = speeds[2 * k, cell], edges[k + 1] if way > 0 else edges[k]
            if abs(edge - height) >= speed * left:
                height += way * speed * left
                break
            left, height = left - abs(edge - height) / speed, edge
            if way > 0:
                cell, u = _shift(speeds, layers, 2 * k, way, cell, 1, u)
                cell, v = _shift(speeds, layers, 2 * k + 1, way, cell, frame.columns, v)
            elif k > 0:
                cell, v = _shift(speeds, layers, 2 * k - 1, way, cell, frame.columns, v)
                cell, u = _shift(speeds, layers, 2 * k - 2, way, cell, 1, u)
            else:
                landed[m] = time - left
                break
            k += way
        places[m, 2] = floor[cell] + height
        if k != first:
            u = (cell % frame.columns + min(max(u, _EDGE), 1 - _EDGE)) * frame.along
            v = (cell // frame.columns + min(max(v, _EDGE), 1 - _EDGE)) * frame.across
            places[m, 0] = frame.x + u * frame.cos - v * frame.sin
            places[m, 1] = frame.y + u * frame.sin + v * frame.cos
