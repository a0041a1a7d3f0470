"""The aggregate model of a large mine. It proves nothing, but is a quick and good guess."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.patches import counts_units, in_patches, middles, patches


class Aggregation(NamedTuple):
    """`patch` is the unit of the `small` model that holds each unit of the `large` one."""

    large: Model
    small: Model
    patch: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Aggregation | None":
        """None for a model that is small already."""
        parameters = model.parameters.aggregation
        if (size := model.count // parameters.patches) < parameters.least_size:
            return None
        patch = patches(model.problem, size)
        return cls(model, Model(in_patches(model, patch), model.parameters), patch)

    def starts(self, own: np.ndarray) -> np.ndarray:
        """The small model's starts, for the large one's units and in their order.

        Each patch's middle unit gets a moment within its period. Any other opens halfway between
        the last of these that it waits for and the first that waits for it.
        """
        large, small, middle = self.large, self.small, middles(self.large, self.patch)
        line = np.lexsort((small.ancestry.rank, own))
        begins, ends = (np.searchsorted(own[line], own, side) for side in ("left", "right"))
        moment = own + (np.argsort(line) - begins + 0.5) / (ends - begins)
        after, before = moment[self.patch] - 0.5, moment[self.patch] + 0.5
        after[middle] = before[middle] = moment
        halfway = (large.ancestry.no_earlier(after) + large.ancestry.no_later(before)) / 2
        return np.clip(halfway, 0, large.periods).astype(np.int64)

    def multipliers(self, own: np.ndarray) -> np.ndarray:
        """The small model's multipliers, for the large one's rows."""
        counts = [counts_units(limit) for limit in self.large.problem.row_limits]
        per_unit = np.where(counts, self.small.count / self.large.count, 1)
        return own * (per_unit * self.large.rows.scale / self.small.rows.scale)[:, None]
