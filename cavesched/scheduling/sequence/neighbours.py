"""What the pair rules ask of the open units in one period of the conventional schedule."""

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import Record, RecordList
from cavesched.scheduling.auto.runtime.kernel import helper
from cavesched.scheduling.auto.search.ties import Ties


class Filling(Record):
    """A unit's plan, and how far it has come."""

    start: int
    target: float  # the share that it is to reach
    due: int  # and the period by which
    hold: int  # it does not close before this period
    last: int  # and closes by this one
    opening: float  # the most that it gives in its opening period
    density: float  # its tonnes on each m²
    drawn: float
    life: int
    opens: int  # at some time
    open: int  # it may go on in the next period
    active: int  # it draws in this period
    full: int  # it is in full draw in this period
    stale: int  # a neighbour's draw has changed since its own was evened out


@helper
def _is_in_state(own: Filling, lead: int, trail: int) -> bool:
    """In the present period, for the lead and the trail of a `State`."""
    if trail >= 0:
        return bool(own.full if lead else own.active)
    return bool(own.opens if lead else own.active + own.life)


@helper
def even_out(
    active: np.ndarray, state: RecordList[Filling], ties: Ties, draw: np.ndarray, up: bool
) -> None:
    """Raise the slower of two neighbours, or else lower the faster, until their ties hold."""
    changed, is_first = len(ties.ties) > 0, True
    while changed:
        changed = False
        for u in active:
            if not (is_first or state[u].stale):
                continue
            state[u].stale, was = 0, draw[u]
            for k in range(ties.first[u], ties.first[u + 1]):
                tie = ties.ties[k]
                own, other = state[u], state[tie.other]
                if not (
                    _is_in_state(own, tie.lead, tie.trail)
                    and _is_in_state(other, tie.other_lead, tie.other_trail)
                ):
                    continue
                theirs = tie.carry * other.drawn + other.active * draw[tie.other]
                slope, base = (
                    (tie.low_slope, tie.low_base) if up else (tie.high_slope, tie.high_base)
                )
                bound = min(max(slope * theirs + base - tie.carry * own.drawn, 0.0), 1.0)
                if (bound - draw[u]) * (1 if up else -1) > 1e-12:
                    draw[u], changed = bound, True
            for k in range(ties.first[u], ties.first[u + 1] if draw[u] != was else 0):
                state[ties.ties[k].other].stale = 1
        is_first = False


@helper
def lower_targets(active: np.ndarray, state: RecordList[Filling], ties: Ties) -> None:
    """To what the neighbours' own targets allow, or their draw if they have closed."""
    changed = True
    while changed:
        changed = False
        for u in active:
            for k in range(ties.first[u], ties.first[u + 1]):
                tie = ties.ties[k]
                own, other = state[u], state[tie.other]
                if tie.carry and tie.other_trail < 0 and other.opens:
                    ends = other.drawn if other.life and not other.active else other.target
                    most = max(tie.high_slope * ends + tie.high_base, 0.0)
                    if own.target - most > 1e-12:
                        own.target, changed = most, True


@helper
def held_back(u: int, t: int, low: float, state: RecordList[Filling], ties: Ties) -> float:
    """The most that unit u can have drawn by now, if it is to go on until its neighbours open."""
    own = state[u]
    most = own.target - low * (own.hold - t) if own.hold > t else 1.0
    for k in range(ties.first[u], ties.first[u + 1]):
        tie = ties.ties[k]
        other = state[tie.other]
        waits = tie.carry and tie.other_lead < 0 and other.opens and other.start > t
        if waits and tie.high_base < own.target:
            spare = min(low, tie.high_slope * other.opening)
            most = min(most, tie.high_base + spare - low * (other.start - t))
    return most


@helper
def is_alone(u: int, state: RecordList[Filling], ties: Ties) -> bool:
    """Whether unit u has too little company to draw in this period."""
    for k in range(ties.first_quorum[u], ties.first_quorum[u + 1]):
        row = ties.quorums[k]
        if row.unit == u and row.lead == row.trail == 0:
            missing = row.needed
            for entry in range(row.first, row.end):
                if _is_in_state(state[ties.neighbours[entry]], row.other_lead, row.other_trail):
                    missing -= ties.weights[entry]
            if missing > 0:
                return True
    return False
