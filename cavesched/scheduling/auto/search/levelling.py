"""Mends the pair rows on the tonnes drawn so far, for all units at once.

Single moves cannot: a column that is too high for one neighbour may be held up by another.

For given starts and lives, the higher of two draws that keep such rows keeps them too, and so does
the lower. So there is a lowest draw, and under any draw there is a highest. Passing the limits on
from neighbour to neighbour finds each.
"""

import numpy as np

from cavesched.scheduling.auto.runtime.kernel import helper, kernel
from cavesched.scheduling.auto.search.state import AnnealingState
from cavesched.scheduling.auto.search.ties import draw_penalty
from cavesched.scheduling.auto.subproblem.bends import fit

_PASSES = 200
_STILL = 1e-11  # of a unit's tonnes


def levelled(state: AnnealingState, rise: float) -> tuple[np.ndarray, int]:
    """The state's shares, levelled; and the units that were visited.

    Of a step that is too high, the share `rise` is mended by drawing the lower unit further.
    """
    count = len(state.shares)
    lowest, visits = np.zeros_like(state.shares), 0
    visits += _pass_on(state, lowest, lowest.copy(), True, np.ones(count, bool))
    floor = lowest.cumsum(axis=1)
    shares = state.shares.copy()
    if rise:
        higher = state.shares.copy()
        visits += _pass_on(state, higher, floor, True, np.ones(count, bool))
        visits += _pass_on(state, shares, floor, False, np.ones(count, bool))
        shares += rise * (higher - shares)
    shares = np.diff(np.maximum(shares.cumsum(axis=1), floor), prepend=0)
    return shares, visits + _pass_on(state, shares, floor, False, np.ones(count, bool))


@kernel
def _pass_on(
    state: AnnealingState, shares: np.ndarray, floor: np.ndarray, up: bool, waiting: np.ndarray
) -> int:
    """Raise the units as far as their neighbours ask; or else lower them, down to the `floor`."""
    ties, count, visits = state.ties, len(waiting), 0
    for turn in range(_PASSES):
        before = visits
        for k in range(count):
            u = state.order.by_rank[count - 1 - k if turn % 2 else k]
            if waiting[u]:
                waiting[u], visits = False, visits + 1
                if _moves(state, u, shares, floor, up):
                    for tie in range(ties.first[u], ties.first[u + 1]):
                        waiting[ties.ties[tie].other] = True
        if visits == before:
            break
    return visits


@helper
def _moves(state: AnnealingState, u: int, shares: np.ndarray, floor: np.ndarray, up: bool) -> bool:
    life, band, was = state.place[u].life, state.band, state.best
    draw_penalty(u, state.place, shares, state.ties, state.ledger, band)
    for age in range(life):
        now, was[age] = band[age], shares[u, age]
        now.least, now.most = 0.0, 1.0
        if up:
            now.most_drawn = 1.0
        else:
            now.least_drawn = floor[u, age]
    fit(state.sketch.units[u], state.sketch.bends, life, band, shares[u])
    change = 0.0
    for age in range(life):
        change += abs(shares[u, age] - was[age])
    return change > _STILL
