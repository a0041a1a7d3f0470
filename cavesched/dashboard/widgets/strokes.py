"""Lines and lettering as polygons.

deck.gl compiles a program for each kind of layer, which takes a second or more on a machine
without a graphics card. So a map's marks are drawn with the same kind as its ground.
"""

from collections.abc import Sequence

import numpy as np

# The strokes of each letter that marks use, as pairs of digits on a grid 5 wide and 9 high.
_LETTERS = {
    "0": "10 30 42 46 38 18 06 02 10",
    "1": "16 28 20",
    "2": "07 18 38 47 45 00 40",
    "3": "07 18 38 47 45 34 24 34 43 41 30 10 01",
    "4": "30 38 02 42",
    "5": "48 08 05 35 44 41 30 10 01",
    "6": "38 28 06 01 10 30 41 44 35 15 04",
    "7": "08 48 10",
    "8": "14 05 07 18 38 47 45 34 14 03 01 10 30 41 43 34",
    "9": "10 20 42 47 38 18 07 04 13 33 44",
    "-": "04 44",
    "m": "00 05 04 15 25 20 24 35 45 54 50",
    "E": "58 18 14 44 14 10 50",
    "N": "10 18 50 58",
    "Z": "08 58 00 50",
}
_STROKES = {
    letter: np.array([list(map(int, pair)) for pair in pairs.split()])
    for letter, pairs in _LETTERS.items()
}
_ADVANCE, _SIZE = 6.3, 1.1
LETTER_WIDTH = _ADVANCE * _SIZE  # in pixels


def lettering(at: np.ndarray, text: str, pixel: float) -> list[np.ndarray]:
    """Lines that write the text, centred on `at`. `pixel` is in metres."""
    return [
        at + (_STROKES[letter] + ((place - len(text) / 2) * _ADVANCE + 1, -4)) * _SIZE * pixel
        for place, letter in enumerate(text)
        if letter != " "
    ]


def stroked(lines: Sequence[np.ndarray], width: float, colour: list[int], z: float) -> list[str]:
    """A rectangle for each piece of the lines, as the JSON members of a layer's row."""
    if not lines:
        return []
    start, end = (np.vstack([line[part] for line in lines]) for part in (np.s_[:-1], np.s_[1:]))
    along = (end - start) / np.maximum(np.hypot(*(end - start).T), 1e-9)[:, None] * width / 2
    side, start, end = along[:, ::-1] * (-1, 1), start - 0.7 * along, end + 0.7 * along
    corners = np.stack([start - side, end - side, end + side, start + side], axis=1)
    corners = np.pad(corners, [(0, 0), (0, 0), (0, 1)], constant_values=z)
    return [f'"p":{each},"c":{colour}' for each in corners.round(2).tolist()]


def pole(foot: np.ndarray, top: float, width: float, colour: list[int]) -> list[str]:
    """Two upright strips that cross, so that it shows from any side."""
    head = np.r_[foot[:2], top]
    sides = np.eye(3)[:2] * width / 2
    strips = np.array([[foot - side, foot + side, head + side, head - side] for side in sides])
    return [f'"p":{each},"c":{colour}' for each in strips.round(2).tolist()]
