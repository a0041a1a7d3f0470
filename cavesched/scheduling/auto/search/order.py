"""What binds one unit's move to the others in the annealer, compiled: R5, R15, R16 and R18."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.ancestry import lists
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.runtime.arrays import (
    Record,
    RecordGrid,
    Records,
    record_grid,
    records,
)
from cavesched.scheduling.auto.runtime.kernel import helper, inlined
from cavesched.scheduling.auto.subproblem.records import Band, Usage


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
    density: float  # its tonnes on each m²


class Edge(Record):
    """A sector's front at the end of a period, by rank."""

    rear: int  # all below it have opened
    tip: int  # none above it has


class Ties(NamedTuple):
    """Adjacency lists, Edge records by sector and period, and the sectors' `bounds` and `after`.

    Unit u has its predecessors at 3u, its successors at 3u + 1, and those that R15 binds it to at
    3u + 2.
    """

    first: np.ndarray
    others: np.ndarray
    order: np.ndarray
    edges: RecordGrid[Edge]
    bounds: np.ndarray
    after: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Ties":
        arcs, even = model.ancestry.arcs, model.problem.even_pairs
        kinds = arcs[:, ::-1], arcs, np.unique(np.vstack([even, even[:, ::-1]]), axis=0)
        pairs = np.vstack([each * (3, 1) + (kind, 0) for kind, each in enumerate(kinds)])
        units = model.problem.units
        edges = record_grid(Edge, (len(units.by_sector), model.periods))
        return cls(
            *lists(pairs, 3 * model.count), units.order, edges, units.bounds, units.fronts.after
        )

    def forget_edges(self) -> None:
        self.edges["rear"], self.edges["tip"] = self.bounds[:-1, None], self.bounds[1:, None] - 1


def places(model: Model, latest: np.ndarray) -> Records[Place]:
    units = model.problem.units
    return records(
        Place,
        model.count,
        latest=latest,
        rank=units.rank,
        sector=units.sector,
        waits=units.bounds[units.sector] + units.waits,
        follows=units.bounds[units.sector + 1] - model.ancestry.followers,
        density=units.tonnes / np.where(units.area > 0, units.area, 1),
    )


@inlined
def _all_open(sector: int, below: int, t: int, place: Records[Place], ties: Ties) -> bool:
    """Whether the sector's units below this rank have all opened by the end of t."""
    edge = ties.edges[sector, t]
    while edge.rear < below and place[ties.order[edge.rear]].start <= t:
        edge.rear += 1
    return edge.rear >= below


@inlined
def _none_open(sector: int, since: int, t: int, place: Records[Place], ties: Ties) -> bool:
    """Whether none of the sector's units from this rank on has opened by the end of t."""
    edge = ties.edges[sector, t]
    while edge.tip >= since and place[ties.order[edge.tip]].start > t:
        edge.tip -= 1
    return edge.tip < since


@inlined
def allowed(u: int, start: int, place: Records[Place], ties: Ties) -> bool:
    """R5, R16 and R18. An edge is brought up to date only as far as the branch needs."""
    own = place[u]
    if not own.earliest <= start <= own.latest:
        return False
    later = 1 if start > own.start else 0
    for arc in range(ties.first[3 * u + later], ties.first[3 * u + later + 1]):
        other = place[ties.others[arc]].start
        if (other < start) if later else (other > start):
            return False
    if later:
        for sector in range(own.sector + 1, len(ties.after)):
            waits = ties.after[sector, own.sector]
            if waits and not _none_open(sector, ties.bounds[sector], start - 1, place, ties):
                return False
        return _none_open(own.sector, own.follows, start - 1, place, ties)
    for sector in range(own.sector):
        awaited = ties.after[own.sector, sector]
        if awaited and not _all_open(sector, ties.bounds[sector + 1], start, place, ties):
            return False
    return _all_open(own.sector, own.waits, start, place, ties)


@inlined
def put_at(u: int, start: int, life: int, place: Records[Place], ties: Ties) -> None:
    own = place[u]
    for t in range(own.start, start):
        ties.edges[own.sector, t].rear = min(ties.edges[own.sector, t].rear, own.rank)
    for t in range(start, own.start):
        ties.edges[own.sector, t].tip = max(ties.edges[own.sector, t].tip, own.rank)
    own.start, own.life = start, life


@inlined
def is_bound(u: int, ties: Ties) -> bool:
    """Whether R15 binds the unit to any other."""
    return ties.first[3 * u + 2] < ties.first[3 * u + 3]


@helper
def unevenness(
    u: int,
    place: Records[Place],
    shares: np.ndarray,
    ties: Ties,
    ratio: float,
    ledger: RecordGrid[Usage],
    band: Records[Band],
) -> float:
    """Put into `band` the draws that R15 leaves unit u. Returns the penalty for any others."""
    own, pair_penalty = place[u], 0.0
    for age in range(own.life):
        band[age].least, band[age].most = 0.0, 1.0
    for arc in range(ties.first[3 * u + 2], ties.first[3 * u + 3]):
        v = ties.others[arc]
        other = place[v]
        most = ratio * other.density / own.density
        least = most / (ratio * ratio)
        end = min(own.start + own.life, other.start + other.life) - 1
        for t in range(max(own.start, other.start) + 1, end):
            now, theirs, mine = (
                band[t - own.start],
                shares[v, t - other.start],
                shares[u, t - own.start],
            )
            now.least, now.most = max(now.least, least * theirs), min(now.most, most * theirs)
            excess = max(mine - most * theirs, ratio * (least * theirs - mine))
            if excess > 1e-9:
                pair_penalty += ledger[0, t].pair_penalty * excess * own.density
    return pair_penalty
