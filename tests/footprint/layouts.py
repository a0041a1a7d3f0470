"""Synthetic layouts of drawpoints, each a motif repeated over a lattice."""

import numpy as np

# The two steps of the lattice, and the drawpoints within one repeat.
LAYOUTS = {
    "square": ([20, 0], [0, 20], [[0, 0]]),
    "staggered": ([18, 0], [9, 15], [[0, 0]]),
    "pairs": ([20, 0], [0, 30], [[0, 0], [0, 10]]),
    "close pairs, far drives": ([15, 0], [0, 40], [[0, 0], [0, 9]]),
    "offset herringbone": ([30, 0], [0, 18], [[0, 0], [11, 6]]),
    "herringbone": ([60, 0], [0, 17], [[0, 0], [12, 0], [30, 8.5], [42, 8.5]]),
    "El Teniente": ([30, 17.32], [0, 20], [[0, 0], [10.4, 6]]),
    "fours": ([32, 0], [0, 30], [[0, 0], [9, 0], [0, 9], [9, 9]]),
    "a drive after four rows": ([15, 0], [0, 75], [[0, 0], [0, 15], [0, 30], [0, 45]]),
}


def layout(name, repeats=(6, 6), rotation=0.0):
    """The positions, and the area of one repeat."""
    a, b, motif = (np.array(each, float) for each in LAYOUTS[name])
    nodes = np.indices(repeats).reshape(2, -1).T @ np.array([a, b])
    places = (nodes[:, None] + motif).reshape(-1, 2) @ [1, 1j] * np.exp(-1j * np.radians(rotation))
    return np.column_stack([places.real, places.imag]), abs(a[0] * b[1] - a[1] * b[0])
