"""Delays that follow from a group's limit on active drawpoints.

If more of a group lie between two units than may be active, then some of those must have opened and
closed in between. The relaxation cannot see that, as it may open a fraction of every member.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.ancestry import Ancestry
from cavesched.scheduling.problem import Problem

_NEAREST = 4  # the units kept on each side of a group, for each set of members that they reach


class Delays(NamedTuple):
    """A unit `ahead` opens so many `periods` after the one `behind`, at least."""

    behind: np.ndarray
    ahead: np.ndarray
    periods: np.ndarray


def crowding_delays(problem: Problem, ancestry: Ancestry, most_cells: int) -> Delays:
    """For the smallest groups, up to `most_cells` pairs of a member and any unit."""
    limits = problem.by_scope("max_active")[:, problem.past :].max(axis=1)
    active = problem.scopes.active * problem.units.waiting
    scopes = 1 + np.flatnonzero(active[1:].sum(axis=1) > limits[1:])
    sizes = np.count_nonzero(active[scopes], axis=1)
    order = np.argsort(sizes, kind="stable")
    scopes = scopes[order][sizes[order].cumsum() * ancestry.count <= most_cells]
    lives = problem.units.curves.shortest_life
    found = [_of_group(active[each], limits[each], lives, ancestry) for each in scopes]
    table = np.vstack([np.zeros((0, 3), np.int64), *found])
    return Delays(table[:, 0], table[:, 1], np.minimum(table[:, 2], problem.periods))


def _of_group(active: np.ndarray, most: float, lives: np.ndarray, ancestry: Ancestry) -> np.ndarray:
    """Rows of (behind, ahead, periods). `active` is what the group counts of each unit."""
    members = np.flatnonzero(active)
    members = members[np.argsort(lives[members], kind="stable")]
    marks, counts = np.zeros((ancestry.count, len(members))), active[members]
    marks[members, np.arange(len(members))] = 1
    follows, leads = ancestry.over_ancestors(marks) > 0.5, ancestry.over_descendants(marks) > 0.5
    ahead = _nearest(follows, follows @ counts > most, ancestry.arcs, ancestry.rank)
    behind = _nearest(leads, leads @ counts > most, ancestry.arcs[:, ::-1], -ancestry.rank)
    between = (leads[behind, None] & follows[ahead]) * counts
    excess = between.sum(axis=2) - most
    # The unit ahead is active as it opens. Of the others, the quickest close first.
    closed = (between * (members != ahead[:, None])).cumsum(axis=2)
    periods = np.r_[lives[members], np.iinfo(np.int32).max][
        (closed < excess[..., None]).sum(axis=2)
    ]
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
