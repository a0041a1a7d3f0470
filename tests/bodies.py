"""A synthetic model of two ore bodies: a large one low in the west, and a small one above."""

import numpy as np

from cavesched.reports.csv_files import csv_bytes

WEST_BASE, EAST_BASE, APART = 1000, 1200, 220  # the bodies lie either side of x = APART


def two_bodies():
    """Blocks of 20 m. Each body is richest in its middle, so its outline follows the price."""
    i, j, k = np.indices((20, 11, 22)).reshape(3, -1)
    west = (
        np.clip(1.5 - 0.27 * np.hypot(i - 5, j - 5), 0, None) * (k < 16) * (i < 10) * (1 - k / 40)
    )
    east = np.clip(1.5 - 0.33 * np.hypot(i - 15, j - 5), 0, None) * (k >= 10) * (k < 18) * (i > 11)
    grade = ((west + east) * (j % 10 > 0) * (i % 19 > 0)).round(4)
    blocks = {"X": 20.0 * i + 10, "Y": 20.0 * j + 10, "Z": 20.0 * k + 1010}
    density = 2.5 + 0.2 * grade
    return csv_bytes(blocks | {"Density": density, "Cu": grade, "grade_As": 100 * grade + 20})


def places(columns):
    """Each id's position in plan."""
    return dict(zip(columns.ids.tolist(), map(tuple, columns.xy.tolist()), strict=True))


def agree(*footprints):
    """Whether each id stands for one position in all of them."""
    known = {}
    pairs = (each for columns in footprints for each in places(columns).items())
    return all(known.setdefault(name, xy) == xy for name, xy in pairs)
