"""The pair rules as each unit sees them, for the annealer and the conventional schedule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cavesched.scheduling.adjacency import lists
from cavesched.scheduling.auto.runtime.arrays import R, Record, RecordGrid, RecordList, records
from cavesched.scheduling.auto.runtime.kernel import helper
from cavesched.scheduling.auto.search.order import Place
from cavesched.scheduling.auto.subproblem.records import SLACK, Band, Usage
from cavesched.scheduling.pairs import Amount, CountRows, DrawRows, PairRows, State
from cavesched.scheduling.problem import Problem


class Tie(Record):
    """The range that a neighbour leaves a unit's amount, in shares, while both are in their states.

    It is from `low_slope · x + low_base` to `high_slope · x + high_base`, for the neighbour's x.
    """

    other: int
    carry: float  # 1 if the amount is DRAWN, and 0 if it is DRAW
    lead: int
    trail: int
    other_lead: int
    other_trail: int
    low_slope: float
    low_base: float
    low_tonnes: float  # the row's excess for each share that the unit is too low
    high_slope: float
    high_base: float
    high_tonnes: float


class Quorum(Record):
    """A row of CountRows. Its neighbours and weights run from `first` up to `end`."""

    unit: int
    lead: int
    trail: int
    other_lead: int
    other_trail: int
    needed: float
    needs_company: int  # as in `CountRows`
    tonnes: float  # the row's excess for each 1 that is missing
    first: int
    end: int


class Ties(NamedTuple):
    first: np.ndarray  # by unit, into `ties`
    ties: RecordList[Tie]
    first_quorum: np.ndarray  # by unit, into `quorums`: the rows that it is in
    quorums: RecordList[Quorum]
    neighbours: np.ndarray
    weights: np.ndarray
    past: int

    @classmethod
    def of(cls, problem: Problem, rules: Sequence[PairRows] | None = None) -> "Ties":
        """Of all the problem's rules, or of these."""
        rules, count = problem.pairs.rules if rules is None else rules, len(problem.units)
        drawn = [_ties(each, problem.units.tonnes) for each in rules if isinstance(each, DrawRows)]
        counted, neighbours, weights = [], np.zeros(0, np.int64), np.zeros(0)
        for rows in (each for each in rules if isinstance(each, CountRows)):
            counted.append(_quorums(rows, problem.units.curves.high, len(weights)))
            neighbours, weights = (
                np.r_[neighbours, rows.weights.indices],
                np.r_[weights, rows.weights.data],
            )
        first, ties = _by_unit(Tie, drawn, count)
        first_quorum, quorums = _by_unit(Quorum, counted, count)
        return cls(first, ties, first_quorum, quorums, neighbours, weights, problem.past)


def _by_unit(
    kind: type[R], parts: list[tuple[np.ndarray, RecordList[R]]], count: int
) -> tuple[np.ndarray, RecordList[R]]:
    owner = np.concatenate([np.zeros(0, np.int64), *(each for each, _ in parts)])
    first, order = lists(np.column_stack([owner, np.arange(len(owner))]), count)
    table = records(kind, len(owner))
    for name in kind.__annotations__ if parts else ():
        table[name] = np.concatenate([each[name] for _, each in parts])[order]
    return first, table


def _ties(rows: DrawRows, tonnes: np.ndarray) -> tuple[np.ndarray, RecordList[Tie]]:
    """A row is a ceiling for its unit and a floor for its neighbour. Mirrored rows share a tie."""
    a, b, own, theirs = rows.unit, rows.neighbour, rows.state, rows.neighbour_state
    if rows.amount == Amount.DRAWN and own == State.OPENED and (rows.offset >= 0).all():
        own = State.OPENS  # before its opening a unit keeps such a row, having drawn nothing
    codes = np.r_[a * len(tonnes) + b, b * len(tonnes) + a]
    is_alone = own != theirs or len(np.unique(codes[: len(a)])) < len(a)
    keys = np.arange(len(codes)) if is_alone else codes
    kept, tie = np.unique(keys, return_index=True, return_inverse=True)[1:]
    ties = records(Tie, len(kept), other=np.r_[b, a][kept], carry=rows.amount == Amount.DRAWN)
    ties["high_base"], (ceiling, floor) = 2, np.split(tie, 2)
    slope, base = rows.factor * tonnes[b] / tonnes[a], rows.offset / tonnes[a]
    for at, mine, other in ((ceiling, own, theirs), (floor, theirs, own)):
        ties["lead"][at], ties["trail"][at] = mine.lead, mine.trail
        ties["other_lead"][at], ties["other_trail"][at] = other.lead, other.trail
    ties["high_slope"][ceiling], ties["high_base"][ceiling] = slope, base
    ties["low_slope"][floor], ties["low_base"][floor] = 1 / slope, -base / slope
    ties["high_tonnes"][ceiling], ties["low_tonnes"][floor] = tonnes[a], slope * tonnes[a]
    return np.r_[a, b][kept], ties


def _quorums(
    rows: CountRows, high: np.ndarray, first: int
) -> tuple[np.ndarray, RecordList[Quorum]]:
    """Each row once for each unit that is in it."""
    entries, ends, own, theirs = (
        rows.weights.tocoo(),
        first + rows.weights.indptr,
        rows.state,
        rows.neighbour_state,
    )
    members = np.vstack([np.column_stack(entries.coords), np.c_[np.arange(len(rows)), rows.unit]])
    row, member = np.unique(members, axis=0).T
    states = {
        "lead": own.lead,
        "trail": own.trail,
        "other_lead": theirs.lead,
        "other_trail": theirs.trail,
    }
    unit, needed = rows.unit[row], rows.needed[row]
    return member, records(
        Quorum,
        len(row),
        unit=unit,
        needed=needed,
        needs_company=rows.needs_company,
        tonnes=high[unit],
        first=ends[row],
        end=ends[row + 1],
        **states,
    )


@helper
def draw_penalty(
    u: int,
    place: RecordList[Place],
    shares: np.ndarray,
    ties: Ties,
    ledger: RecordGrid[Usage],
    band: RecordList[Band],
) -> float:
    """Put into `band` the draws that its ties leave unit u. Returns the penalty for any others."""
    own, penalty = place[u], 0.0
    for age in range(own.life):
        now = band[age]
        now.least, now.most, now.least_drawn, now.most_drawn = 0.0, 1.0, 0.0, 1.0
    for k in range(ties.first[u], ties.first[u + 1] if own.life else 0):
        tie = ties.ties[k]
        v, other = tie.other, place[tie.other]
        first = max(own.start + tie.lead, other.start + tie.other_lead, ties.past)
        end = min(own.start + own.life - tie.trail, other.start + other.life - tie.other_trail)
        mine = theirs = 0.0
        begins = min(own.start, other.start) if tie.carry else first
        if tie.carry and min(tie.high_base, -tie.low_base) < 0:
            begins = 0
        if tie.carry:  # as in `DrawRows.loads`
            end = min(end, max(own.start + own.life, other.start + other.life, ties.past + 1))
        for t in range(begins, min(end, ledger.shape[1]) if other.life else 0):
            age, their_age = t - own.start, t - other.start
            mine = tie.carry * mine + (shares[u, age] if 0 <= age < own.life else 0.0)
            theirs = tie.carry * theirs + (
                shares[v, their_age] if 0 <= their_age < other.life else 0.0
            )
            if t < first:
                continue
            least, most = (
                tie.low_slope * theirs + tie.low_base,
                tie.high_slope * theirs + tie.high_base,
            )
            if mine - most > SLACK:
                penalty += ledger[0, t].pair_penalty * (mine - most) * tie.high_tonnes
            if least - mine > SLACK:
                penalty += ledger[0, t].pair_penalty * (least - mine) * tie.low_tonnes
            if tie.carry and age >= 0:
                now = band[min(age, own.life - 1)]
                now.least_drawn, now.most_drawn = (
                    max(now.least_drawn, least),
                    min(now.most_drawn, most),
                )
            elif 0 <= age < own.life:
                now = band[age]
                now.least, now.most = max(now.least, least), min(now.most, most)
    return penalty


@helper
def count_penalty(u: int, place: RecordList[Place], ties: Ties, ledger: RecordGrid[Usage]) -> float:
    """The penalty of the count rows that unit u is in."""
    penalty = 0.0
    for k in range(ties.first_quorum[u], ties.first_quorum[u + 1]):
        row = ties.quorums[k]
        own = place[row.unit]
        end = min(own.start + own.life - row.trail, ledger.shape[1]) if own.life else 0
        first = max(own.start + row.lead, ties.past)
        if row.needed <= 0 and row.end == row.first + 1:  # it holds while the other is in no state
            other = place[ties.neighbours[row.first]]
            end = min(end, other.start + other.life - row.other_trail)
        for t in range(first, end):
            missing = row.needed
            for entry in range(row.first, row.end):
                other = place[ties.neighbours[entry]]
                if other.life and row.other_lead <= t - other.start < other.life - row.other_trail:
                    missing -= ties.weights[entry]
            penalty += ledger[0, t].pair_penalty * max(missing, 0.0) * row.tonnes
    return penalty
