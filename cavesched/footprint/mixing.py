"""Laubscher's vertical mixing.

Take any level h above the undercut, and a dilution entry point p. Rock from above h first reaches
the drawpoint when a height p·h has been drawn. Its share of the draw then rises in a straight
line, to one half at h and to all of it at (2 − p)·h. The line is symmetrical about h, so a volume
h of rock from below h is drawn in the end: nothing is gained or lost.
"""

import numpy as np


def mixing_matrix(slices: int, dilution_entry: float) -> np.ndarray:
    """[k, j] is the share of slice j that comes out while slice k is drawn.

    Near the column's top the line steepens so that it ends there. Rows and columns each sum to 1.
    """
    drawn, level = np.indices((slices + 1, slices + 1), float)
    spread = np.minimum((1 - dilution_entry) * level, slices - level)
    into = np.clip(drawn - (level - spread), 0, 2 * spread)
    # The volume from below `level` that has come out once `drawn` has.
    from_below = np.minimum(drawn, level - spread) + into - into**2 / np.maximum(4 * spread, 1e-300)
    return np.maximum(np.diff(np.diff(from_below, axis=0), axis=1), 0)


def under_air(slices: int, rock: int, dilution_entry: float) -> np.ndarray:
    """The same for a column with air above its lowest `rock` slices. Air does not mix in."""
    matrix = np.eye(slices)
    matrix[:rock, :rock] = mixing_matrix(rock, dilution_entry)
    return matrix


def slices_involved(drawn: int, modelled: int, dilution_entry: float) -> int:
    """How tall a column must be so that its top does not disturb the lowest `drawn` slices."""
    stretch = 2 - dilution_entry
    return max(int(np.ceil(min(drawn / dilution_entry, modelled) * stretch - 1e-9)), drawn)
