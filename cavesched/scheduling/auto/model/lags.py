"""Precedence with a delay: where too much lies between two units, they cannot open together."""

import numpy as np

from cavesched.scheduling.adjacency import lists
from cavesched.scheduling.auto.model.windows import Propagator
from cavesched.scheduling.auto.parameters import PropagationParameters


def lagged_arcs(
    propagator: Propagator, parameters: PropagationParameters
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Adjacency lists of what each unit waits for, and a deadline for each arc and period.

    If the unit has opened by period t, the arc's other unit has opened by `deadline[arc, t]`.
    """
    ancestry, periods = propagator.ancestry, propagator.periods
    pairs = ancestry.arcs[:, ::-1]
    sums = []
    if ancestry.count <= parameters.most_lagged_units and propagator.budgets:
        amounts, limits = zip(*propagator.budgets, strict=True)
        sums = list(zip(ancestry.between(list(amounts)), limits, strict=True))
    if sums and periods > 1:
        pairs = np.unique(np.vstack([pairs, _delayed_pairs(propagator, sums, parameters)]), axis=0)
    behind, ahead, delays = propagator.delays
    delays, pairs = (
        np.r_[np.zeros(len(pairs), np.int16), delays],
        np.vstack([pairs, np.c_[ahead, behind]]),
    )
    first, arc = lists(np.column_stack([pairs[:, 0], np.arange(len(pairs))]), ancestry.count)
    pairs = pairs[arc]
    deadline = np.arange(periods, dtype=np.int16) - delays[arc, None].astype(np.int16)
    for between, most in sums:
        spanned = between[pairs[:, 0], pairs[:, 1]]
        for t in range(periods):
            fits = t - np.searchsorted(most[t::-1, t], spanned)
            deadline[:, t] = np.minimum(deadline[:, t], fits)
    return first, pairs[:, 1], deadline


def _delayed_pairs(
    propagator: Propagator,
    sums: list[tuple[np.ndarray, np.ndarray]],
    parameters: PropagationParameters,
) -> np.ndarray:
    """The nearest ancestors at each delay; the others follow from them."""
    ancestry, past = propagator.ancestry, propagator.past
    lag = np.zeros((ancestry.count, ancestry.count), np.int8)
    for between, most in sums:
        for delay in range(min(parameters.longest_lag, propagator.periods - past - 1)):
            usual = np.median(np.diagonal(most, delay)[past:])
            np.maximum(lag, np.int8(delay + 1) * (between > usual), out=lag)
    nearest = lag > 0
    across, nearest_across = lag.T.copy(), nearest.T.copy()
    for behind, ahead in ancestry.arcs:
        nearest[ahead] &= lag[ahead] > lag[behind]
        nearest_across[behind] &= across[behind] > across[ahead]
    pairs = np.argwhere(nearest & nearest_across.T)
    group = pairs[:, 0] * (parameters.longest_lag + 1) + lag[pairs[:, 0], pairs[:, 1]]
    order = np.lexsort((-ancestry.rank[pairs[:, 1]], group))
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return pairs[order[rank < parameters.lags_per_unit]]
