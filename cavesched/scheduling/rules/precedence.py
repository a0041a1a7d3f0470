"""R5: a unit opens no earlier than the adjacent units behind it."""

import numpy as np

from cavesched.mine import geometry
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.rules.rule import Rule
from cavesched.settings.scenario import Scenario


def predecessors(position: np.ndarray, adjacent: np.ndarray) -> np.ndarray:
    """The (predecessor, successor) pairs among adjacent units."""
    both = np.vstack([adjacent, adjacent[:, ::-1]])
    ahead = both[position[both[:, 0]] < position[both[:, 1]] - geometry.ABREAST]
    codes = np.unique(ahead[:, 0] * len(position) + ahead[:, 1])
    return np.column_stack(np.divmod(codes, len(position)))


def _arcs(
    columns: DrawColumns, scenario: Scenario, labels: np.ndarray, position: np.ndarray
) -> np.ndarray:
    pairs = geometry.neighbour_pairs(columns.xy, scenario.advance.adjacency_radius)
    return predecessors(position, labels[pairs])


RULE = Rule("R5", arcs=_arcs)
