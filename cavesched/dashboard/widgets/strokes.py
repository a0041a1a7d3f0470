"""A map's marks as polygons.

deck.gl compiles a program for each kind of layer, which takes a second or more on a machine
without a graphics card. So lines and lettering are drawn with the same kind as the ground.
"""

from typing import Any

import numpy as np
import shapely

from cavesched.mine import outlines
from cavesched.reports.plan_maps import Marks

_INK, _WHITE, _BLACK = [128, 128, 128], [255, 255, 255], [0, 0, 0]
# The strokes of each letter that marks use, as pairs of digits on a grid 5 wide and 9 high.
_LETTERS = {
    "0": "10 30 42 46 38 18 06 02 10",
    "1": "16 28 20",
    "2": "07 18 38 47 45 00 40",
    "5": "48 08 05 35 44 41 30 10 01",
    "m": "00 05 04 15 25 34 30 34 45 55 64 60",
    "N": "00 08 50 58",
    "Z": "08 58 00 50",
}
_ADVANCE = 6.5


def mark_polygons(marks: Marks, pixel: float, tops: np.ndarray | None) -> list[dict[str, Any]]:
    """Rows of corners `p` and colour `c`. `pixel` is in metres.

    In 3D, each advance lies over the `tops` of its drawpoints.
    """
    letters = []
    for at, text in marks.labels:
        for place, letter in enumerate(text):
            if letter in _LETTERS:
                stroke = np.array([list(map(int, pair)) for pair in _LETTERS[letter].split()])
                offset = (place - len(text) / 2) * _ADVANCE, -4
                letters.append(at + (stroke + offset) * 1.15 * pixel)
    rows = []
    for lines, width, colour, above in (
        (marks.lines, 1.8, _INK, 0),
        (letters, 1.5, _INK, 0),
        (marks.advance, 5, _WHITE, 0.5 * pixel),
        (marks.advance, 2.5, _BLACK, pixel),
    ):
        for number, line in enumerate(lines):
            z = float(tops[marks.over[number]].max()) + above if above and tops is not None else 0
            shape = shapely.LineString(line).buffer(width * pixel / 2, quad_segs=2)
            for part in shapely.get_parts(shape):
                rings = [np.c_[ring, np.full(len(ring), z)] for ring in outlines.rings(part)]
                rows.append({"p": [ring.round(2).tolist() for ring in rings], "c": colour})
    return rows
