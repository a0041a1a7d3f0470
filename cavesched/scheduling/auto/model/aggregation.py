"""The aggregate model of a large problem: patches of units, longer periods, or both.

It proves nothing, but its schedules and multipliers are quick to find and a good guess.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.long_periods import in_long_periods, period_edges, stride_power
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.patches import counts_units, in_patches, middles, patches
from cavesched.scheduling.auto.model.solution import Solution


def stride_of(model: Model) -> int:
    """How many of a model's periods make one of its aggregate model's."""
    parameters = model.parameters.aggregation
    stride = model.max_life // parameters.life
    return stride if stride >= parameters.least_stride else 1


class Aggregation(NamedTuple):
    large: Model
    small: Model
    patch: np.ndarray  # the small model's unit that holds each of the large one's
    middle: np.ndarray  # the large model's unit that stands for each patch
    edges: np.ndarray  # where each of the small model's periods begins, and where the last ends

    @classmethod
    def of(cls, model: Model) -> "Aggregation | None":
        """None for a model that is small already."""
        parameters, problem, patch = (
            model.parameters.aggregation,
            model.problem,
            np.arange(model.count),
        )
        if (size := model.count // parameters.patches) >= parameters.least_size:
            problem = in_patches(model, patch := patches(problem, size))
        stride = stride_of(model)
        problem = in_long_periods(problem, stride) if stride > 1 else problem
        if problem is model.problem:
            return None
        small, edges = Model(problem, model.parameters), period_edges(model.problem, stride)
        return cls(model, small, patch, middles(model, patch), edges)

    @property
    def keeps_periods(self) -> bool:
        return self.small.periods == self.large.periods

    def starts(self, own: np.ndarray) -> np.ndarray:
        """The small model's starts, for the large one's units and in their order.

        Each patch's middle unit gets a moment within its period. Any other opens halfway between
        the last of these that it waits for and the first that waits for it.
        """
        large, small = self.large, self.small
        line = np.lexsort((small.ancestry.rank, own))
        begins, ends = (np.searchsorted(own[line], own, side) for side in ("left", "right"))
        moment = own + (np.argsort(line) - begins + 0.5) / (ends - begins)
        after, before = moment[self.patch] - 0.5, moment[self.patch] + 0.5
        after[self.middle] = before[self.middle] = moment
        halfway = (large.ancestry.no_earlier(after) + large.ancestry.no_later(before)) / 2
        return np.interp(halfway, np.arange(len(self.edges)), self.edges).astype(np.int64)

    def timing(self, start: np.ndarray, life: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The small model's starts and lives, for the large one's units."""
        if self.keeps_periods:
            return self.starts(start), life[self.patch]
        last = (
            self.edges[np.minimum(start + life, self.small.periods)] + self.edges[start + life - 1]
        )
        starts = self.starts(start)
        return starts, (last[self.patch] // 2 + 1 - starts).clip(1, self.large.max_life) * (
            life > 0
        )[self.patch]

    def solution(self, own: Solution, start: np.ndarray) -> Solution:
        """The large model's units with these starts, each drawing as its patch does."""
        large, curves = self.large, self.large.problem.units.curves
        life, shares = own.life[self.patch], own.shares[self.patch]
        if not self.keeps_periods:
            # Spread each long period's draw evenly over the short ones in which the unit is open.
            lengths, periods = np.diff(self.edges), np.arange(large.periods)
            long = np.repeat(np.arange(len(lengths)), lengths)
            drawn = (self.small.draw(own) / self.small.problem.units.tonnes[:, None])[self.patch]
            is_open = periods >= start[:, None]
            rates = (
                drawn[:, long]
                * is_open
                / np.add.reduceat(is_open, self.edges[:-1], axis=1)[:, long].clip(1)
            )
            ages = (start[:, None] + np.arange(large.max_life)).clip(max=large.periods)
            shares = np.take_along_axis(np.pad(rates, [(0, 0), (0, 1)]), ages, axis=1)
            life = (shares > 0).sum(axis=1)
        life = np.minimum(
            life.clip(curves.shortest_life, curves.longest_life), large.periods - start
        )
        shares = np.pad(shares, [(0, 0), (0, large.max_life)])[:, : large.max_life]
        return large.fitted(Solution(start, life, shares))

    def multipliers(self, own: np.ndarray) -> np.ndarray:
        """The small model's multipliers by limit and period, for the large one's rows."""
        large, small, limits = self.large, self.small, self.large.problem.row_limits
        per_unit = np.where(list(map(counts_units, limits)), small.count / large.count, 1)
        stride = float(np.diff(self.edges).max())
        per_period = stride ** (np.array(list(map(stride_power, limits))) - 1)
        own = own * (per_unit * per_period * large.rows.scale / small.rows.scale)[:, None]
        if self.keeps_periods:
            return own
        planned, centres = small.problem.planned, (self.edges[:-1] + self.edges[1:] - 1) / 2
        undiscounted = own[:, planned] / small.problem.discount[planned].clip(1e-300)
        smooth = [
            np.interp(np.arange(large.periods), centres[planned], each) for each in undiscounted
        ]
        return np.asarray(np.array(smooth) * large.problem.discount * large.rows.live)
