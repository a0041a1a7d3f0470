"""Delays that follow from the limits on small groups.

If more of a group lies between two units than may be active at once, some of it must have opened
and closed in between. If it is more than may open in a period, that takes several. The relaxation
sees neither, as it may open a fraction of every member.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.ancestry import Ancestry
from cavesched.scheduling.problem import Problem

_MARGIN = 1 + 1e-5  # wider than the audit's tolerance
_NEVER = 10_000
_NEAREST = 4  # the units kept on each side of a group, for each set of members that they reach


class Delays(NamedTuple):
    """A unit `ahead` opens so many `periods` after the one `behind`, at least."""

    behind: np.ndarray
    ahead: np.ndarray
    periods: np.ndarray


class _Crowd(NamedTuple):
    """What a limit counts of each unit, and its highest value. A use `lasts` for the whole life."""

    amount: np.ndarray
    most: float
    lasts: bool


def crowding_delays(problem: Problem, ancestry: Ancestry, most_cells: int) -> Delays:
    """For the smallest groups, up to `most_cells` pairs of a member and any unit."""
    crowds = sorted(_crowds(problem), key=lambda each: np.count_nonzero(each.amount))
    cells = np.cumsum([np.count_nonzero(each.amount) * ancestry.count for each in crowds])
    lives = problem.units.curves.shortest_life
    found = [
        _delays(each, lives, ancestry) for each in crowds[: np.searchsorted(cells, most_cells)]
    ]
    table = np.vstack([np.zeros((0, 3), np.int64), *found])
    return Delays(table[:, 0], table[:, 1], np.minimum(table[:, 2], problem.periods))


def _crowds(problem: Problem) -> Iterator[_Crowd]:
    scopes, units = problem.scopes, problem.units
    for name, amounts, lasts in (
        ("max_active", scopes.active, True),
        ("max_tonnes", scopes.tonnes * units.curves.low, True),
        ("max_new_area", scopes.area, False),
    ):
        limits = problem.by_scope(name)[1:, problem.past :].max(axis=1) * _MARGIN
        for amount, most in zip(amounts[1:] * units.waiting, limits, strict=True):
            if amount.sum() > most > 0:
                yield _Crowd(amount, most, lasts)


def _delays(crowd: _Crowd, lives: np.ndarray, ancestry: Ancestry) -> np.ndarray:
    """Rows of (behind, ahead, periods)."""
    members, most = np.flatnonzero(crowd.amount), crowd.most
    members = members[np.argsort(lives[members], kind="stable")]
    marks, amounts = np.zeros((ancestry.count, len(members))), crowd.amount[members]
    marks[members, np.arange(len(members))] = 1
    follows, leads = ancestry.over_ancestors(marks) > 0.5, ancestry.over_descendants(marks) > 0.5
    ahead = _nearest(follows, follows @ amounts > most, ancestry.arcs, ancestry.rank)
    behind = _nearest(leads, leads @ amounts > most, ancestry.arcs[:, ::-1], -ancestry.rank)
    between = (leads[behind, None] & follows[ahead]) * amounts
    excess = between.sum(axis=2) - most
    periods = np.ceil(excess / most).astype(np.int64)
    if crowd.lasts:
        # The unit ahead is active as it opens. Of the others, the quickest close first.
        closed = (between * (members != ahead[:, None])).cumsum(axis=2)
        periods = np.r_[lives[members], _NEVER][(closed < excess[..., None]).sum(axis=2)]
    i, j = np.nonzero((excess > 0) & (behind[:, None] != ahead))
    return np.column_stack([behind[i], ahead[j], periods[i, j]])


def _nearest(
    reach: np.ndarray, enough: np.ndarray, arcs: np.ndarray, rank: np.ndarray
) -> np.ndarray:
    """Of the units that `reach` enough members, those whose delays imply the others'."""
    nearer, further = arcs[enough[arcs[:, 0]]].T
    is_implied = np.zeros(len(reach), bool)
    is_implied[further[(reach[nearer] == reach[further]).all(axis=1)]] = True
    units = np.flatnonzero(enough & ~is_implied)
    alike = np.unique(reach[units], axis=0, return_inverse=True)[1].ravel()
    order = np.lexsort((rank[units], alike))
    place = np.arange(len(order)) - np.searchsorted(alike[order], alike[order])
    kept = units[order[place < _NEAREST]]
    return kept[np.argsort(rank[kept])][: 16 * _NEAREST]
