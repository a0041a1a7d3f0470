"""Gates: how R16 and R18 make a unit wait for many others with few arcs.

A unit waits for the first so many units of its own sector, or for all of another. An arc from each
would make units² arcs, so they go through a chain of gates for each sector, each of which says that
the first so many have opened.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from cavesched.mine.geometry import weighted_graph
from cavesched.scheduling.printed import PrintedModel
from cavesched.scheduling.units import Units


class Gates(NamedTuple):
    """`last` is the last unit behind each gate. In `arcs`, gates are numbered on from units."""

    last: np.ndarray
    arcs: np.ndarray


def gates(units: Units) -> Gates:
    last: list[int] = []
    arcs = []
    for sector, line in enumerate(units.by_sector):
        held, waiting = line[units.waits[line] > 0], units.fronts.after[units.sector, sector]
        sizes = np.unique(np.r_[units.waits[held], [len(line)] * bool(waiting.any())]).astype(int)
        gate, awaited = (
            len(units) + len(last) + np.arange(len(sizes)),
            np.arange(sizes.max(initial=0)),
        )
        arcs += [
            (line[awaited], gate[np.searchsorted(sizes, awaited, side="right")]),
            (gate[:-1], gate[1:]),
            (gate[np.searchsorted(sizes, units.waits[held])], held),
            (gate[-1:].repeat(waiting.sum()), np.flatnonzero(waiting)),
        ]
        last += line[sizes - 1].tolist()
    return Gates(np.array(last, np.int64), np.vstack([np.column_stack(each) for each in arcs]))


def lowest_ahead(units: Units, values: np.ndarray) -> np.ndarray:
    """For each unit, the one with the lowest of these whole `values` among all that wait for it.

    That may be the unit itself. Of equals, it is the nearest.
    """
    last, arcs = gates(units)
    (behind, ahead), count = np.vstack([units.arcs, arcs]).T, len(units)
    # Each unit is entered from a source of its own, at its value. Arcs cost next to nothing.
    sources = count + len(last) + np.arange(count)
    nodes = count + len(last) + count
    costs = np.r_[np.full(len(ahead), 0.1 / nodes), values - values.min() + 1.0]
    graph = weighted_graph(nodes, np.r_[ahead, sources], np.r_[behind, np.arange(count)], costs)
    origin = dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)[2]
    return np.asarray(origin[:count] - sources[0])


def due_in_order(units: Units, latest: np.ndarray) -> np.ndarray:
    """A unit is due as soon as any that waits for it."""
    return latest[lowest_ahead(units, latest)]


def printed_gates(m: PrintedModel) -> None:
    """With O(t) = Σ Z up to t for a unit, and free for a gate: O ahead ≤ O behind on each arc."""
    last, arcs = gates(m.problem.units)
    if len(last):
        count, periods = m.z.shape
        opened = m.linear.variables((count + len(last)) * periods, 0, 1, 0).reshape(-1, periods)
        m.linear.each([(opened[:count, 0], 1), (m.z[:, 0], -1)], 0, 0)
        m.linear.each([(opened[:count, 1:], 1), (opened[:count, :-1], -1), (m.z[:, 1:], -1)], 0, 0)
        m.linear.each([(opened[arcs[:, 1]], 1), (opened[arcs[:, 0]], -1)], -np.inf, 0)
