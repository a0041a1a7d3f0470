"""What binds one unit's move to the others in the annealer, compiled: R5, R15 and R16."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.ancestry import lists
from cavesched.scheduling.auto.kernel import helper, inlined
from cavesched.scheduling.auto.model import Model
from cavesched.scheduling.auto.records import filled, record

# A unit's start and life, and the window of its start. It has this `rank` along the advance. By
# R16 it `waits` for so many of the first, and all from rank `follows` on wait for it.
PLACE = record("density", "start life earliest latest rank waits follows")
# All units below rank `rear` have opened by the end of a period, and none above rank `tip`.
EDGE = record(whole="rear tip")


class Ties(NamedTuple):
    """Adjacency lists, and the front's EDGE records by period.

    Unit u has its predecessors at 3u, its successors at 3u + 1, and those that R15 binds it to at
    3u + 2.
    """

    first: np.ndarray
    others: np.ndarray
    order: np.ndarray
    edges: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Ties":
        arcs, even = model.ancestry.arcs, model.problem.even_pairs
        kinds = arcs[:, ::-1], arcs, np.unique(np.vstack([even, even[:, ::-1]]), axis=0)
        pairs = np.vstack([each * (3, 1) + (kind, 0) for kind, each in enumerate(kinds)])
        edges = np.zeros(model.periods, EDGE)
        return cls(*lists(pairs, 3 * model.count), model.problem.units.order, edges)

    def forget_edges(self) -> None:
        self.edges["rear"], self.edges["tip"] = 0, len(self.order) - 1


def places(model: Model, latest: np.ndarray) -> np.ndarray:
    """`density` is a unit's tonnes on each m²."""
    units = model.problem.units
    return filled(
        PLACE,
        model.count,
        latest=latest,
        rank=units.rank,
        waits=units.waits,
        follows=model.ancestry.follows,
        density=units.tonnes / np.where(units.area > 0, units.area, 1),
    )


@inlined
def allowed(u: int, start: int, place: np.ndarray, ties: Ties) -> bool:
    """R5 and R16. An edge is brought up to date only as far as the answer needs."""
    own = place[u]
    if not own.earliest <= start <= own.latest:
        return False
    later = 1 if start > own.start else 0
    for arc in range(ties.first[3 * u + later], ties.first[3 * u + later + 1]):
        other = place[ties.others[arc]].start
        if (other < start) if later else (other > start):
            return False
    edge = ties.edges[start - later]
    if later:
        while edge.tip >= own.follows and place[ties.order[edge.tip]].start >= start:
            edge.tip -= 1
        return edge.tip < own.follows
    while edge.rear < own.waits and place[ties.order[edge.rear]].start <= start:
        edge.rear += 1
    return edge.rear >= own.waits


@inlined
def put_at(u: int, start: int, life: int, place: np.ndarray, ties: Ties) -> None:
    own = place[u]
    for t in range(own.start, start):
        ties.edges[t].rear = min(ties.edges[t].rear, own.rank)
    for t in range(start, own.start):
        ties.edges[t].tip = max(ties.edges[t].tip, own.rank)
    own.start, own.life = start, life


@inlined
def is_bound(u: int, ties: Ties) -> bool:
    """Whether R15 binds the unit to any other."""
    return ties.first[3 * u + 2] < ties.first[3 * u + 3]


@helper
def unevenness(
    u: int,
    place: np.ndarray,
    shares: np.ndarray,
    ties: Ties,
    ratio: float,
    book: np.ndarray,
    band: np.ndarray,
) -> float:
    """Put into `band` the draws that R15 leaves unit u. Returns the fine for those outside it."""
    own, fine = place[u], 0.0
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
                fine += book[t].fine * excess * own.density
    return fine
