"""What the draw variables of `choices.py` earn and use.

A cell is one age of one choice. Its variable is the share drawn by the end of that age, so it
counts in its own period and against the next.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.lp.lines import Linearisation
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.profiles import in_stream
from cavesched.scheduling.scopes import ACTIVE, METAL, TONNES, Scopes


class DrawVariables(NamedTuple):
    """`later` lists the cells that follow another of the same choice."""

    unit: np.ndarray
    choice: np.ndarray
    period: np.ndarray
    later: np.ndarray
    lines: Linearisation

    def _fading(self, by_period: np.ndarray) -> np.ndarray:
        fading = by_period[self.period]
        fading[self.later - 1] -= fading[self.later].copy()
        return fading

    def earnings(self, problem: Problem) -> tuple[np.ndarray, np.ndarray]:
        """What each earns for its choice being picked, and for each share drawn."""
        lines, scopes, fading = self.lines, problem.scopes, self._fading(problem.discount)
        base, slope = fading * lines.value, fading * lines.value_slope
        for scope in np.flatnonzero(scopes.premium.any(axis=1)):
            fading = self._fading(scopes.premium[scope] * problem.discount)
            base += fading * in_stream(lines.metal, scopes.stream[scope, self.unit])
            slope += fading * in_stream(lines.metal_slope, scopes.stream[scope, self.unit])
        return base, slope

    def row_entries(
        self,
        scopes: Scopes,
        scope: int,
        weight: np.ndarray,
        row: np.ndarray,
        size: np.ndarray,
        pick: np.ndarray,
        drawn: np.ndarray,
    ) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Their part in a limit on a scope, which has this `weight` and `row` in each period."""
        lines, period, picked = self.lines, self.period, pick[self.choice]
        tonnes, stream = scopes.tonnes[scope, self.unit] * size, scopes.stream[scope, self.unit]
        metal, slope = in_stream(lines.metal, stream), in_stream(lines.metal_slope, stream)
        entries = [(row[period], picked, weight[ACTIVE, period] * scopes.active[scope, self.unit])]
        for cells, when, sign in (
            (slice(None), period, 1),
            (self.later - 1, period[self.later], -1),
        ):
            on_tonnes, on_metal = sign * weight[TONNES, when], sign * weight[METAL, when]
            entries += [
                (row[when], drawn[cells], on_tonnes * tonnes[cells] + on_metal * slope[cells]),
                (row[when], picked[cells], on_metal * metal[cells]),
            ]
        return entries
