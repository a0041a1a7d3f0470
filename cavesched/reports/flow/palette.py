"""The colours of a section's frames, by their index in the PNG files."""

import numpy as np

from cavesched.reports import colours

WASTE_COLOUR, STANDING_COLOUR, TOP_COLOUR = "#BDB8AE", "#FF5A1F", "#FFFFFF"
_SHADES = 56
# A frame has the shades, the same a little darker, and waste; all that again pale; and three marks.
WASTE = 2 * _SHADES
PALE = WASTE + 1
STANDING, TOP, EMPTY = range(2 * PALE, 2 * PALE + 3)
WHITENED = 0.5  # how far pale rock is from its colour, towards white


def shade(share: np.ndarray, is_dark: np.ndarray | bool = False) -> np.ndarray:
    """For figures from 0 to 1."""
    return (share.clip(0, 1) * (_SHADES - 1)).round().astype(int) + _SHADES * is_dark


def _all_colours() -> bytes:
    ramp = colours.by_value(np.linspace(0, 1, _SHADES), "").rgb
    solid = np.vstack([ramp, 0.72 * ramp, colours.rgb(WASTE_COLOUR)])
    marks = [colours.rgb(each) for each in (STANDING_COLOUR, TOP_COLOUR, TOP_COLOUR)]
    return np.vstack([solid, solid + WHITENED * (255 - solid), marks]).astype(np.uint8).tobytes()


COLOURS = _all_colours()
