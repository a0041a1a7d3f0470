"""The audit of the cave's shape: R21 to R24."""

import numpy as np
from scipy.sparse import csr_array

from cavesched.scheduling.audit.ledger import Ledger


def _is_closed(ledger: Ledger) -> np.ndarray:
    """The drawpoints that a history has closed."""
    history = ledger.columns.history
    return history.begun & ~history.is_open if history else np.zeros(len(ledger.columns), bool)


def _per_metre(ledger: Ledger) -> np.ndarray:
    return np.asarray(ledger.member @ (ledger.columns.tonnes / ledger.columns.height))


def trimmed_tonnes(ledger: Ledger) -> np.ndarray:
    """What each unit holds, once none stands more than a step above a neighbour."""
    if (step := ledger.scenario.curve.max_height_step) is None:
        return ledger.held
    a, b = np.vstack([ledger.neighbours, ledger.neighbours[:, ::-1]]).T
    height = ledger.held / _per_metre(ledger)
    while (tall := height[a] > height[b] + step).any():
        np.minimum.at(height, a[tall], height[b[tall]] + step)
    return np.asarray(height * _per_metre(ledger))


def check_height_steps(ledger: Ledger) -> None:
    if (step := ledger.scenario.curve.max_height_step) is None:
        return
    per_metre, past = _per_metre(ledger)[:, None], ledger.columns.past
    height = ledger.draw.cumsum(axis=1) / per_metre
    counts = ledger.active.any(axis=1) & (ledger.member @ _is_closed(ledger) == 0)
    a, b = np.vstack([ledger.neighbours, ledger.neighbours[:, ::-1]]).T
    a, b = a[counts[b]], b[counts[b]]
    already = height[a, past - 1] - height[b, past - 1] if past else np.zeros(len(a))
    pair, t = np.nonzero((ledger.active & ledger.planned)[a])
    a, b, allowed = a[pair], b[pair], np.maximum(step, already)[pair]
    found, slack = height[a, t] - height[b, t], ledger.tolerance * ledger.held / per_metre[:, 0]
    facts = "Stands too high above its neighbour", "m", found > allowed + slack[a] + slack[b]
    ledger.note("R21", *facts, found, allowed, period=t, unit=a, other=b)


def check_active_neighbours(ledger: Ledger) -> None:
    if (least := ledger.scenario.curve.min_active_neighbours) is None:
        return
    sector, (a, b), count = ledger.parts.sector, ledger.near.T, len(ledger.columns)
    beside = csr_array((sector[a] == sector[b], (a, b)), shape=(count, count), dtype=float)
    beside, active = beside + beside.T, ledger.tonnes > 0
    found, needed = beside @ active, np.minimum(beside @ ~_is_closed(ledger), least)[:, None]
    broken = active & ledger.planned & (found < needed)
    facts = "Draws with too few active neighbours", "drawpoints", broken, found, needed
    ledger.note(
        "R22", *facts, period=np.arange(len(ledger.planned)), unit=np.arange(count)[:, None]
    )


def _new_starts(ledger: Ledger) -> np.ndarray:
    """Each drawpoint's first period from 1: infinite if it never opens, NaN if it has begun."""
    active, history = ledger.tonnes > 0, ledger.columns.history
    start = np.where(active.any(axis=1), active.argmax(axis=1) + 1, np.inf)
    return np.where(history.begun, np.nan, start) if history else start


def check_dates(ledger: Ledger) -> None:
    if (dates := ledger.columns.openings) is None:
        return
    start, years = _new_starts(ledger), ledger.scenario.production.period_years
    earliest, latest, unit = dates.earliest(years), dates.latest(years), np.arange(len(start))
    period = np.where(np.isfinite(start), start, 0).astype(int) - 1
    for what, broken, allowed in (
        ("Opens before its earliest period", start < earliest, earliest),
        ("Opens after its latest period", start > latest, latest),
    ):
        ledger.note("R23", what, "period", broken, start, allowed, period=period, unit=unit)


def check_lifts(ledger: Ledger) -> None:
    """Each lower drawpoint counts once, against the one above it that draws longest."""
    parts, start, active = ledger.parts, _new_starts(ledger), ledger.tonnes > 0
    last = (active * np.arange(1, active.shape[1] + 1)).max(axis=1)
    for number, own in enumerate(parts.settings):
        if not own.under:
            continue
        upper, lower = np.vstack([ledger.near, ledger.near[:, ::-1]]).T
        is_above = np.isin(parts.names, own.under)[parts.sector]
        early = is_above[upper] & (parts.sector[lower] == number) & (start[lower] <= last[upper])
        upper, lower = upper[early], lower[early]
        order = np.argsort(-last[upper], kind="stable")
        worst = order[np.unique(lower[order], return_index=True)[1]]
        upper, lower = upper[worst], lower[worst]
        facts = "period", np.ones(len(lower), bool), start[lower], last[upper] + 1
        where = {"period": start[lower].astype(int) - 1, "unit": lower, "other": upper}
        ledger.note("R24", "Opens under a working drawpoint", *facts, **where, group="")
