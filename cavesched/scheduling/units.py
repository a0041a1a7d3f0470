"""Units: the clusters or drawpoints that a schedule opens and draws."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavesched.mine.curves import Curves


@dataclass(frozen=True, eq=False)
class Units:
    """Clusters or drawpoints. `arcs` holds (predecessor, successor) pairs."""

    curves: Curves
    grade: np.ndarray
    value: np.ndarray
    size: np.ndarray
    position: np.ndarray
    arcs: np.ndarray

    def __len__(self) -> int:
        return len(self.size)

    @property
    def tonnes(self) -> np.ndarray:
        return self.curves.tonnes

    @cached_property
    def value_per_tonne(self) -> np.ndarray:
        """What a unit's draw is worth: the same for every tonne of the column."""
        return self.value / self.tonnes

    @cached_property
    def order(self) -> np.ndarray:
        """The units along the advance, so that predecessors come first."""
        return np.argsort(self.position, kind="stable")
