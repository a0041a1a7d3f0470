"""The order of opening in the annealer, compiled: R5, R16, R18 and the waits for a last draw."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.adjacency import lists
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.runtime.arrays import (
    Record,
    RecordGrid,
    RecordList,
    record_grid,
    records,
)
from cavesched.scheduling.auto.runtime.kernel import inlined


class Place(Record):
    """Where a unit stands in the annealer's solution, and in the order of opening."""

    start: int
    life: int
    earliest: int  # the window of its start
    latest: int
    sector: int
    rank: int  # its place in the units' order
    waits: int  # by R16 it waits for those of its sector below this rank
    follows: int  # and those from this rank on wait for it


class Edge(Record):
    """A sector's front at the end of a period, by rank."""

    rear: int  # all below it have opened
    tip: int  # none above it has


class Order(NamedTuple):
    first: np.ndarray  # adjacency lists: unit u's predecessors are at 2u, its successors at 2u + 1
    others: np.ndarray
    by_rank: np.ndarray  # the units
    edges: RecordGrid[Edge]  # by sector and period
    bounds: np.ndarray  # the rank at which each sector begins
    after: np.ndarray  # which sector waits for which
    first_wait: np.ndarray  # as `first`, for the waits until a unit has closed
    waits: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Order":
        def both_ways(arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            pairs = np.vstack([arcs[:, ::-1] * (2, 1), arcs * (2, 1) + (1, 0)])
            return lists(pairs, 2 * model.count)

        units, arcs = model.problem.units, both_ways(model.ancestry.arcs)
        edges = record_grid(Edge, (len(units.by_sector), model.periods))
        waits = both_ways(model.problem.pairs.waits)
        return cls(*arcs, units.order, edges, units.bounds, units.fronts.after, *waits)

    def forget_edges(self) -> None:
        self.edges["rear"], self.edges["tip"] = self.bounds[:-1, None], self.bounds[1:, None] - 1


def places(model: Model, latest: np.ndarray) -> RecordList[Place]:
    units = model.problem.units
    return records(
        Place,
        model.count,
        latest=latest,
        rank=units.rank,
        sector=units.sector,
        waits=units.bounds[units.sector] + units.waits,
        follows=units.bounds[units.sector + 1] - model.ancestry.followers,
    )


@inlined
def _all_open(sector: int, below: int, t: int, place: RecordList[Place], order: Order) -> bool:
    """Whether the sector's units below this rank have all opened by the end of t."""
    edge = order.edges[sector, t]
    while edge.rear < below and place[order.by_rank[edge.rear]].start <= t:
        edge.rear += 1
    return edge.rear >= below


@inlined
def _none_open(sector: int, since: int, t: int, place: RecordList[Place], order: Order) -> bool:
    """Whether none of the sector's units from this rank on has opened by the end of t."""
    edge = order.edges[sector, t]
    while edge.tip >= since and place[order.by_rank[edge.tip]].start > t:
        edge.tip -= 1
    return edge.tip < since


@inlined
def allowed(u: int, start: int, place: RecordList[Place], order: Order) -> bool:
    """R5, R16 and R18. An edge is brought up to date only as far as the answer needs."""
    own = place[u]
    if not own.earliest <= start <= own.latest:
        return False
    later = 1 if start > own.start else 0
    for arc in range(order.first[2 * u + later], order.first[2 * u + later + 1]):
        other = place[order.others[arc]].start
        if (other < start) if later else (other > start):
            return False
    if later:
        for sector in range(own.sector + 1, len(order.after)):
            waits = order.after[sector, own.sector]
            if waits and not _none_open(sector, order.bounds[sector], start - 1, place, order):
                return False
        return _none_open(own.sector, own.follows, start - 1, place, order)
    for sector in range(own.sector):
        awaited = order.after[own.sector, sector]
        if awaited and not _all_open(sector, order.bounds[sector + 1], start, place, order):
            return False
    return _all_open(own.sector, own.waits, start, place, order)


@inlined
def free_periods(u: int, place: RecordList[Place], order: Order, horizon: int) -> tuple[int, int]:
    """Unit u may draw from when those that it waits for have closed, until one that waits opens."""
    first, end = 0, horizon
    for k in range(order.first_wait[2 * u], order.first_wait[2 * u + 1]):
        other = place[order.waits[k]]
        first = max(first, other.start + other.life if other.life else 0)
    for k in range(order.first_wait[2 * u + 1], order.first_wait[2 * u + 2]):
        end = min(end, place[order.waits[k]].start)
    return first, end


@inlined
def put_at(u: int, start: int, life: int, place: RecordList[Place], order: Order) -> None:
    own = place[u]
    for t in range(own.start, start):
        order.edges[own.sector, t].rear = min(order.edges[own.sector, t].rear, own.rank)
    for t in range(start, own.start):
        order.edges[own.sector, t].tip = max(order.edges[own.sector, t].tip, own.rank)
    own.start, own.life = start, life
