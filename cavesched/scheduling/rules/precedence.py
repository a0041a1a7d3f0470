"""R5: a unit opens no earlier than the adjacent units behind it."""

import numpy as np

from cavesched.mine import geometry
from cavesched.scheduling.rules.rule import Rule


def adjacent_units(pairs: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The pairs of different units, each once, among these pairs of their members."""
    a, b = np.sort(labels[pairs], axis=1).T
    codes = np.unique((a * len(labels) + b)[a != b])
    return np.column_stack(np.divmod(codes, len(labels)))


def predecessors(position: np.ndarray, adjacent: np.ndarray) -> np.ndarray:
    """The (predecessor, successor) pairs among adjacent units."""
    both = np.vstack([adjacent, adjacent[:, ::-1]])
    ahead = both[position[both[:, 0]] < position[both[:, 1]] - geometry.ABREAST]
    return ahead[np.lexsort(ahead.T[::-1])]


RULE = Rule("R5", arcs=predecessors)
