"""The moves of the annealer, compiled.

R5 to R12 hold at all times. R1 to R4 cost an augmented Lagrangian: a row with excess e charges
the marginal price `clip(price + stiffness · e, 0, cap)`, and its cost is that price's integral.
The stiffness stands in for the other units, which could make room by changing their rates.
"""

import numpy as np

from cavesched.scheduling.auto.kernel import helper, kernel
from cavesched.scheduling.auto.pricing import (
    GRADE,
    LONGEST,
    OPENING,
    SHORTEST,
    SIZE,
    WORTH,
    best_shares,
    share_worth,
)
from cavesched.scheduling.rules.limit import ACTIVE, METAL, NEW, TONNES

# The last axis of `terms`, which is periods × rows; 0 to 3 hold the weights on usage.
MOST, PRICE, STIFFNESS, CAP = range(4, 8)
# The rows of `book`, which has one column for each period; 0 to 3 hold the usage.
COST, NEW_COST, DISCOUNT, HEAT = range(4, 8)
# The columns of `place`, which has one row for each unit.
START, LIFE, EARLIEST, LATEST = range(4)


@helper
def _random(seed: np.ndarray) -> float:
    """Uniform in [0, 1), from a linear congruential generator's high bits."""
    seed[0] = seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(seed[0] >> np.uint64(11)) / 9007199254740992.0


@helper
def _excess(terms: np.ndarray, book: np.ndarray, t: int, row: int) -> float:
    total = -terms[t, row, MOST]
    for q in range(4):
        total += terms[t, row, q] * book[q, t]
    return total


@helper
def _cost(terms: np.ndarray, book: np.ndarray, t: int) -> float:
    total = 0.0
    for row in range(terms.shape[1]):
        stiffness = terms[t, row, STIFFNESS]
        wanted = terms[t, row, PRICE] + stiffness * _excess(terms, book, t, row)
        if wanted > 0:
            price = min(wanted, terms[t, row, CAP])
            total += price * (wanted - 0.5 * price) / stiffness
    return total


@helper
def _enter(
    unit: np.ndarray, start: int, life: int, shares: np.ndarray, sign: float, book: np.ndarray
) -> float:
    """Add a unit's draw to the usage, or take it off. Returns the change in NPV."""
    if life == 0:
        return 0.0
    book[NEW, start] += sign
    npv = -sign * book[DISCOUNT, start] * unit[OPENING]
    for age in range(life):
        t, tonnes = start + age, sign * shares[age] * unit[SIZE]
        book[TONNES, t] += tonnes
        book[METAL, t] += tonnes * unit[GRADE]
        book[ACTIVE, t] += sign
        npv += book[DISCOUNT, t] * unit[WORTH] * tonnes
    return npv


@helper
def _margins(
    unit: np.ndarray,
    start: int,
    life: int,
    terms: np.ndarray,
    book: np.ndarray,
    charge: np.ndarray,
    worth: np.ndarray,
) -> None:
    """What a share of the unit earns at each age, at the present marginal prices."""
    for age in range(life):
        t = start + age
        charge[TONNES, t] = charge[METAL, t] = 0.0
        for row in range(terms.shape[1]):
            wanted = terms[t, row, PRICE] + terms[t, row, STIFFNESS] * _excess(terms, book, t, row)
            price = min(max(wanted, 0.0), terms[t, row, CAP])
            charge[TONNES, t] += price * terms[t, row, TONNES]
            charge[METAL, t] += price * terms[t, row, METAL]
        worth[age] = share_worth(unit, book[DISCOUNT], charge, t)


@helper
def _retune(
    unit: np.ndarray,
    start: int,
    life: int,
    shares: np.ndarray,
    terms: np.ndarray,
    book: np.ndarray,
    charge: np.ndarray,
    work: np.ndarray,
) -> float:
    """Move the rates towards the best at present prices, as far as pays. Returns the NPV change."""
    worth, best = work[5], work[6]
    _margins(unit, start, life, terms, book, charge, worth)
    best_shares(unit, worth, life, work, best)
    before = 0.0
    for age in range(life):
        before += worth[age] * (best[age] - shares[age])
    if before <= 1e-9:
        return 0.0
    npv = _enter(unit, start, life, shares, -1.0, book) + _enter(unit, start, life, best, 1.0, book)
    _margins(unit, start, life, terms, book, charge, worth)
    after = 0.0
    for age in range(life):
        after += worth[age] * (best[age] - shares[age])
    step = before / (before - after) if after < 0 else 1.0
    for age in range(life):
        shares[age] += step * (best[age] - shares[age])
    npv += _enter(unit, start, life, best, -1.0, book)
    return npv + _enter(unit, start, life, shares, 1.0, book)


@helper
def _allowed(u: int, start: int, place: np.ndarray, first: np.ndarray, others: np.ndarray) -> bool:
    """R5. The adjacency lists hold a unit's predecessors at 2u and its successors at 2u + 1."""
    if not place[u, EARLIEST] <= start <= place[u, LATEST]:
        return False
    later = 1 if start > place[u, START] else 0
    for arc in range(first[2 * u + later], first[2 * u + later + 1]):
        other = place[others[arc], START]
        if (other < start) if later else (other > start):
            return False
    return True


@kernel
def sweep(
    table: np.ndarray,
    first: np.ndarray,
    others: np.ndarray,
    place: np.ndarray,
    shares: np.ndarray,
    terms: np.ndarray,
    book: np.ndarray,
    movable: np.ndarray,
    starting: np.ndarray,
    sweeps: int,
    learning: float,
    seed: np.ndarray,
    charge: np.ndarray,
    work: np.ndarray,
    saved: np.ndarray,
) -> None:
    """Try one move for each movable unit, then correct the prices; do so `sweeps` times.

    A move changes one unit's start or life, and may change a second unit the opposite way.
    `movable` is sorted by start, and `starting[t]` is the index of the first that starts in t.
    """
    periods = book.shape[1]
    for _ in range(sweeps):
        for t in range(periods):
            book[COST, t] = _cost(terms, book, t)
        for _ in range(len(movable)):
            u = movable[int(_random(seed) * len(movable))]
            kind = _random(seed)
            shift = longer = 0
            if kind < 0.6:
                shift = 1 if _random(seed) < 0.5 else -1
                if _random(seed) < 0.1:
                    shift *= 2 + int(_random(seed) ** 3 * periods)
                longer = 0 if _random(seed) < 0.5 else -1 if shift > 0 else 1
            elif kind < 0.8:
                longer = 1 if _random(seed) < 0.5 else -1
            wanted = 2 if kind < 0.8 and _random(seed) < 0.4 else 1
            moved, gain, low, high = 0, 0.0, periods, 0
            while moved < wanted:
                unit, was_start, was_life = table[u], place[u, START], place[u, LIFE]
                shortest = int(unit[SHORTEST])
                start = min(was_start + shift, periods)
                if shift != 0 and start > periods - shortest:
                    start = periods if shift > 0 else periods - shortest
                if start != was_start and not _allowed(u, start, place, first, others):
                    break
                life = min(max(was_life + longer, shortest), int(unit[LONGEST]), periods - start)
                if life == 0 and was_life == 0:
                    break
                saved[moved, 0], saved[moved, 1], saved[moved, 2] = u, was_start, was_life
                for age in range(was_life):
                    saved[moved, 3 + age] = shares[u, age]
                moved += 1
                low = min(low, start, was_start)
                high = max(
                    high, start + life if life else 0, was_start + was_life if was_life else 0
                )
                if life != was_life and life > 0:
                    _margins(unit, start, life, terms, book, charge, work[5])
                gain += _enter(unit, was_start, was_life, shares[u], -1.0, book)
                if life != was_life and life > 0:
                    best_shares(unit, work[5], life, work, shares[u])
                gain += _enter(unit, start, life, shares[u], 1.0, book)
                place[u, START], place[u, LIFE] = start, life
                if moved < wanted:
                    count = starting[start + 1] - starting[start]
                    if count == 0:
                        break
                    other = movable[starting[start] + int(_random(seed) * count)]
                    if other == u:
                        break
                    u, shift = other, was_start - start
                    longer = -longer if shift == 0 or _random(seed) < 0.5 else 0
            if moved == 0:
                continue
            for k in range(moved):
                u = int(saved[k, 0])
                if place[u, LIFE] > 1:
                    start, life = place[u, START], place[u, LIFE]
                    gain += _retune(table[u], start, life, shares[u], terms, book, charge, work)
            for t in range(low, high):
                book[NEW_COST, t] = _cost(terms, book, t)
                gain += book[COST, t] - book[NEW_COST, t]
            if gain >= 0 or (
                kind < 0.8 and gain > book[HEAT, low] * np.log(_random(seed) + 1e-300)
            ):
                for t in range(low, high):
                    book[COST, t] = book[NEW_COST, t]
                continue
            for k in range(moved):
                u = int(saved[k, 0])
                _enter(table[u], place[u, START], place[u, LIFE], shares[u], -1.0, book)
                place[u, START], place[u, LIFE] = int(saved[k, 1]), int(saved[k, 2])
                for age in range(place[u, LIFE]):
                    shares[u, age] = saved[k, 3 + age]
                _enter(table[u], place[u, START], place[u, LIFE], shares[u], 1.0, book)
        for t in range(periods):
            for row in range(terms.shape[1]):
                step = learning * terms[t, row, STIFFNESS] * _excess(terms, book, t, row)
                price = terms[t, row, PRICE] + step
                terms[t, row, PRICE] = min(max(price, 0.0), terms[t, row, CAP])
