"""Conditional simulations of a block model's grades."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Realisations:
    """For each simulated metal, `factors` is realisations × blocks.

    A block's grade in a realisation is its factor times the model's grade, which is their mean.
    """

    names: tuple[str, ...]
    factors: dict[str, np.ndarray]

    def __len__(self) -> int:
        return len(self.names)

    def grades(self, number: int, mean: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Of one realisation, counted from 0. Metals that were not simulated keep their grades."""
        return mean | {metal: mean[metal] * each[number] for metal, each in self.factors.items()}
