"""A node of the aggregate model that stands in for one of a large mine.

It gives the multipliers to evaluate, and the branch to take. Only the evaluation on the large
mine's own node is a bound.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.bound.bundle import Bundle
from cavesched.scheduling.auto.bound.estimate import PrimalEstimate, RelaxedSolution, Timing
from cavesched.scheduling.auto.bound.pseudocosts import Branch, Pseudocosts, best_branches
from cavesched.scheduling.auto.bound.relaxation import Multipliers, Relaxation
from cavesched.scheduling.auto.model.aggregation import Aggregation
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Guide
from cavesched.scheduling.auto.model.windows import Windows


class Proxy(NamedTuple):
    """With the `multipliers` and the `solutions` of its parent."""

    aggregation: Aggregation
    windows: Windows
    multipliers: Multipliers | None = None
    solutions: tuple[RelaxedSolution, ...] = ()

    @classmethod
    def of_root(cls, model: Model) -> "Proxy | None":
        aggregation = Aggregation.of(model)
        return aggregation and cls(aggregation, aggregation.small.propagator.widest())

    def solved(self) -> Generator[float, None, "SolvedProxy | None"]:
        """None if the aggregate model has no schedule here. It yields estimated seconds."""
        small = self.aggregation.small
        parameters = small.parameters.aggregation
        yield small.propagator.seconds
        if (windows := small.propagator.narrow(self.windows)) is None:
            return None
        bundle = Bundle(
            Relaxation(small, windows, parameters.sketch), self.multipliers, self.solutions
        )
        for _ in range(parameters.bundle_steps):
            if bundle.bound < small.below_all:
                return None
            if bundle.predicted_decrease < parameters.tolerance * abs(bundle.bound):
                break
            yield bundle.seconds
            bundle.step()
        own = self._replace(windows=windows, multipliers=bundle.multipliers)
        return SolvedProxy(
            own._replace(solutions=tuple(bundle.estimate.solutions)), bundle.estimate, bundle.bound
        )


class SolvedProxy(NamedTuple):
    """All that it gives is for the large model."""

    proxy: Proxy
    estimate: PrimalEstimate
    value: float

    @property
    def multipliers(self) -> Multipliers:
        aggregation, _, own, _ = self.proxy
        assert own is not None
        by_row = aggregation.multipliers(aggregation.small.rows.spread(own.rows))
        return Multipliers(by_row[aggregation.large.rows.live])

    @property
    def timings(self) -> list[Timing]:
        timing = self.proxy.aggregation.timing
        return [Timing(*timing(each.start, each.life)) for each in self.estimate.solutions]

    @property
    def guide(self) -> Guide:
        aggregation = self.proxy.aggregation
        multipliers = aggregation.large.rows.spread(self.multipliers.rows)
        own = self.estimate.guide(multipliers)
        start, life = (np.floor(each + 0.5).astype(np.int64) for each in (own.start, own.life))
        return Guide(
            *aggregation.timing(start, np.minimum(life, aggregation.small.periods - start)),
            multipliers,
        )

    def branches(self, pseudocosts: Pseudocosts) -> list[tuple[Branch, Proxy]]:
        """On the unit that stands for a patch, each with the proxy of its child."""
        aggregation, windows = self.proxy[:2]
        own = best_branches(aggregation.small, self.estimate, pseudocosts.by(aggregation.patch))
        return [
            (
                each._replace(unit=int(aggregation.middle[each.unit])),
                self.proxy._replace(windows=each.within(windows)),
            )
            for each in own
        ]
