"""R16: a unit opens no earlier than any unit that lies more than `max_lead` behind it.

Those are the first so many units along the advance. An arc from each would make units² arcs, so
they go through a chain of gates, each of which says that the first so many have opened.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cavesched.common.measures import rounded
from cavesched.scheduling.rules.rule import Allowance, Rule

if TYPE_CHECKING:
    from cavesched.scheduling.printed import PrintedModel
    from cavesched.scheduling.problem import Problem
    from cavesched.scheduling.units import Units


class Gates(NamedTuple):
    """`sizes` counts the units behind each gate. In `arcs`, gates are numbered on from units."""

    sizes: np.ndarray
    arcs: np.ndarray


def gates(units: "Units") -> Gates:
    order, waits, count = units.order, units.waits, len(units)
    sizes = np.unique(waits[waits > 0])
    gate, held = count + np.arange(len(sizes)), np.flatnonzero(waits)
    awaited = np.arange(sizes.max(initial=0))
    arcs = (
        (order[awaited], gate[np.searchsorted(sizes, awaited, side="right")]),
        (gate[:-1], gate[1:]),
        (gate[np.searchsorted(sizes, waits[held])], held),
    )
    return Gates(sizes, np.vstack([np.column_stack(each) for each in arcs]))


def _printed(m: "PrintedModel") -> None:
    """With O(t) = Σ Z up to t for a unit, and free for a gate: O ahead ≤ O behind on each arc."""
    sizes, arcs = gates(m.problem.units)
    if len(sizes):
        count, periods = m.z.shape
        opened = m.linear.variables((count + len(sizes)) * periods, 0, 1, 0).reshape(-1, periods)
        m.linear.each([(opened[:count, 0], 1), (m.z[:, 0], -1)], 0, 0)
        m.linear.each([(opened[:count, 1:], 1), (opened[:count, :-1], -1), (m.z[:, 1:], -1)], 0, 0)
        m.linear.each([(opened[arcs[:, 1]], 1), (opened[arcs[:, 0]], -1)], -np.inf, 0)


def _binds(problem: "Problem", draw: np.ndarray) -> np.ndarray:
    """Periods with openings, in which this rule alone keeps a unit ahead of the cave waiting."""
    units, opened = problem.units, draw.cumsum(axis=1) > 0
    (behind, ahead), ready, beside = units.arcs.T, ~opened, np.zeros(draw.shape, bool)
    np.logical_and.at(ready, ahead, opened[behind])
    beside[ahead] = True
    rear = np.where(opened, np.inf, units.position[:, None]).min(axis=0)
    held = ready & (beside | ~beside.any()) & (units.position[:, None] - units.lead > rear)
    return held.any(axis=0) & (np.diff(opened.sum(axis=0), prepend=0) > 0)


def _eased(problem: "Problem") -> list[float]:
    length = float(np.ptp(problem.units.position))
    least = max(problem.units.lead, length / 50)
    return [rounded(least * more) for more in (1.5, 2, 3, 5, 10, 20) if least * more < length]


RULE = Rule("R16", printed=_printed, allowance=Allowance("advance.max_lead", _binds, _eased))
