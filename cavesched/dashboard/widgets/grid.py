"""The labelled grid of a map, in the mine's own coordinates."""

import math
from dataclasses import dataclass

import numpy as np

from cavesched.dashboard.widgets.strokes import LETTER_WIDTH

BELOW = 20  # the pixels that the labels take under the frame
_HALF_A_LINE = 8  # pixels; a label any nearer the top would be cut off


@dataclass(frozen=True, eq=False)
class MapGrid:
    """The map's point (0, 0) is at the mine's `origin`, and `units` end the two axes' labels.

    Where lifts lie side by side, `moved` gives the map's x at which each further one begins, and
    how far east it was moved.
    """

    origin: np.ndarray
    units: tuple[str, str] = ("mE", "mN")
    moved: tuple[tuple[float, float], ...] = ()

    def beside(self, low: np.ndarray, high: np.ndarray) -> float:
        """The pixels that the labels take to the left of this frame."""
        return self._width(low, high, 1) + 8

    def _width(self, low: np.ndarray, high: np.ndarray, axis: int) -> float:
        ends = (f"{each[axis] + self.origin[axis]:.0f} {self.units[axis]}" for each in (low, high))
        return LETTER_WIDTH * max(map(len, ends))

    def drawn(
        self, low: np.ndarray, high: np.ndarray, pixel: float
    ) -> tuple[list[np.ndarray], list[tuple[np.ndarray, str]]]:
        """Lines across the frame, and the centre and text of their labels outside it."""
        room = self._width(low, high, 0) + 14
        step, lines, labels = _round_up(room * pixel), [], []
        begins, free = [(low[0], 0.0), *self.moved], -np.inf
        for (start, moved), (end, _) in zip(begins, [*self.moved, (high[0], 0)], strict=True):
            for x, east in _ticks(start, end, self.origin[0] - moved, step):
                if x >= free:
                    lines.append(np.array([[x, low[1]], [x, high[1]]]))
                    labels.append((np.array([x, low[1] - 10 * pixel]), f"{east} {self.units[0]}"))
                    free = x + 0.99 * room * pixel
        for y, north in _ticks(low[1], high[1], self.origin[1], step):
            text = f"{north} {self.units[1]}"
            lines.append(np.array([[low[0], y], [high[0], y]]))
            x = low[0] - (4 + len(text) * LETTER_WIDTH / 2) * pixel
            labels.append((np.array([x, min(y, high[1] - _HALF_A_LINE * pixel)]), text))
        return lines, labels


def _round_up(metres: float) -> int:
    decade = 10 ** math.floor(math.log10(max(metres, 1)))
    steps = (decade, 2 * decade, 5 * decade // 2, 5 * decade, 10 * decade)
    return next(step for step in steps if step >= metres)


def _ticks(start: float, end: float, origin: float, step: int) -> list[tuple[float, int]]:
    """Places on the map, with their round coordinates: at least one, however narrow the span."""
    first, last = math.ceil((start + origin) / step), math.floor((end + origin) / step)
    if first > last and step > 1:
        return _ticks(start, end, origin, 10 ** math.floor(math.log10(step - 1)))[:1]
    return [(number * step - origin, number * step) for number in range(first, last + 1)]
