"""Grade by height in the MILP.

Each straight piece of a unit's profile has, for each period, a fill F from 0 to 1: how much of it
has been drawn by then. A binary between two pieces lets the upper one fill only once the lower one
is full, so the model is exact for any profile.
"""

from dataclasses import dataclass

import numpy as np

from cavesched.scheduling.linear import LinearModel
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.profiles import Profiles, in_stream


@dataclass(frozen=True, eq=False)
class Fills:
    """`f` indexes the variables, pieces × periods. `metal` is a full piece's, by stream.

    A piece is of `unit`, from `share` on for a `width`.
    """

    f: np.ndarray
    unit: np.ndarray
    share: np.ndarray
    width: np.ndarray
    metal: np.ndarray

    def metal_entries(
        self, stream: np.ndarray, weight: np.ndarray, live: np.ndarray
    ) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """`weight` × the metal drawn in each `live` period, Σ metal · (F(t) − F(t − 1))."""
        period, metal = np.flatnonzero(live), in_stream(self.metal, stream[self.unit])
        row, each, later = np.arange(len(period)), np.outer(metal, weight[live]), period > 0
        before = self.f[:, period[later] - 1]
        return [(row, self.f[:, period], each), (row[later], before, -each[:, later])]


def filled(
    linear: LinearModel, problem: Problem, profiles: Profiles, u: np.ndarray, z: np.ndarray
) -> Fills:
    """Add the fills, which earn Σ F(t) · (discounted value(t) − discounted value(t + 1))."""
    curves, periods = problem.units.curves, problem.periods
    reach = curves.reach / curves.tonnes[:, None]
    width = np.minimum(profiles.width, reach[profiles.unit, -1] - profiles.share)
    piece = np.flatnonzero(width > 1e-12 * reach[profiles.unit, -1])
    unit, width = profiles.unit[piece], width[piece]
    scopes, metal = problem.scopes, profiles.metal_slope[piece] * width[:, None]
    premium = in_stream(metal, scopes.stream[:, unit]).T @ scopes.premium
    worth = ((profiles.value_slope[piece] * width)[:, None] + premium) * problem.discount
    earns = -np.diff(worth, append=0) / problem.typical_cash
    f = linear.variables(earns.size, 0, 1, earns).reshape(earns.shape)

    # U(t) = Σ width · (F(t) − F(t − 1)), and no fill ever falls.
    row, part = np.arange(u.size).reshape(u.shape), (width / reach[unit, -1])[:, None]
    entries = [(row, u, -1.0), (row[unit], f, part), (row[unit, 1:], f[:, :-1], -part)]
    linear.sums(u.size, entries, 0, 0)
    linear.each([(f[:, 1:], 1), (f[:, :-1], -1)], 0, np.inf)

    upper = np.flatnonzero(np.diff(unit, prepend=-1) == 0)
    full = linear.variables(len(upper) * periods, 0, 1, 0, whole=True).reshape(-1, periods)
    linear.each([(f[upper], 1), (full, -1)], -np.inf, 0)
    linear.each([(full, 1), (f[upper - 1], -1)], -np.inf, 0)

    # A piece stays empty until the unit is old enough to reach it. This only tightens the model.
    too_young = (reach[unit] < profiles.share[piece, None] - 1e-9).sum(axis=1)
    for t in range(periods):
        opened = ((z[unit, s], -1.0 * (t - s >= too_young)) for s in range(t + 1))
        linear.each([(f[:, t], 1), *opened], -np.inf, 0)
    return Fills(f, unit, profiles.share[piece], width, metal)
