"""The audit of what units draw: R7 to R15."""

import numpy as np
from scipy.sparse import csr_array

from cavesched.scheduling.audit.ledger import Ledger
from cavesched.scheduling.audit.shape import trimmed_tonnes

_CRUMB = 5e-7  # of a column: by so much, the ore left may fall short of the minimum rate


def check_draws(ledger: Ledger) -> None:
    curve, held, draw, active = ledger.scenario.curve, ledger.held, ledger.draw, ledger.active
    slack, drawn = ledger.tolerance * held[:, None], draw.cumsum(axis=1)
    low, most = (_by_table if curve.table else _by_the_paper)(ledger)
    owed = np.minimum(np.maximum(curve.min_depletion, _tall_enough(ledger)) * held, most)
    owed = np.minimum(owed, trimmed_tonnes(ledger))
    total, life = drawn[:, -1], ledger.age[:, -1]
    too_old = active & (ledger.age > curve.max_life)
    ledger.by_unit("R7", "Active for too long", "periods", too_old, life, curve.max_life)
    emptied = active & (drawn > held[:, None] + slack)
    ledger.by_unit("R8", "Gives more than it holds", "t", emptied, total, held)
    slow = active & (draw < low[:, None] - slack)
    ledger.by_draw("R9", "Draws below the minimum rate", slow, draw, low[:, None])
    last = np.maximum((ledger.age < life[:, None]).sum(axis=1), ledger.columns.past)
    short = (life > 0) & (total < owed - slack[:, 0])
    facts = "Closes below the minimum depletion", "t", short, total, owed
    ledger.note("R12", *facts, period=last, unit=np.arange(len(held)))


def _periods_left(ledger: Ledger, low: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What each unit has drawn in the past, and for how many periods it could still draw."""
    history, held, life = ledger.columns.history, ledger.held, ledger.scenario.curve.max_life
    whole = np.minimum(np.floor(held / low + 1e-12), life)
    if history is None:
        return np.zeros(len(held)), whole
    lasts = np.floor((held * (1 + _CRUMB) - history.drawn) / low)
    left = np.maximum(np.minimum(lasts, life - history.lived), 0) * history.is_open
    return history.drawn, np.where(history.begun, left, whole)


def _by_the_paper(ledger: Ledger) -> tuple[np.ndarray, np.ndarray]:
    """Notes the rates that are too high. Returns each unit's minimum rate and its most in all."""
    curve, own, draw = ledger.scenario.curve, ledger.columns.tonnes, ledger.draw
    max_rate, m, f = curve.corners
    own_low = np.minimum(curve.min_rate, own)
    own_high = np.maximum(own_low, np.minimum(max_rate, m * own - own_low))
    held, low, high = ((ledger.member @ each)[:, None] for each in (own, own_low, own_high))
    slack, drawn = ledger.tolerance * held, draw.cumsum(axis=1)
    ramps = m * held > high
    rise = np.where(ramps, (high - low) / np.where(ramps, m * held - low, 1), 0)
    fall = (high - low) / ((1 - f) * held) if f < 1 else np.zeros_like(held)

    # All that R7 to R11 allow: the highest rate, period after period.
    most, left = (each[:, None] for each in _periods_left(ledger, low[:, 0]))
    for step in range(curve.max_life):
        rising = np.where(ramps, (low + rise * (most - low)) / (1 - rise), high)
        falling = (high - fall * (most - f * held)) / (1 + fall)
        rate = np.where(most > 0, np.minimum.reduce([rising, falling, high, held - most]), low)
        most = most + np.where(step < left, rate, 0)
    for rule, what, applies, allowed in (
        ("R9", "the opening rate", ledger.opens, low),
        ("R9", "the maximum rate", ~ledger.opens, high),
        ("R10", "the ramp-up allows", ledger.active & ramps, low + rise * (drawn - low)),
        ("R11", "the ramp-down allows", ledger.active, high - fall * (drawn - f * held)),
    ):
        broken = applies & (draw > allowed + slack)
        ledger.by_draw(rule, f"Draws more than {what}", broken, draw, np.maximum(allowed, 0))
    return low[:, 0], most[:, 0]


def _by_table(ledger: Ledger) -> tuple[np.ndarray, np.ndarray]:
    """As `_by_the_paper`. A unit's days are added up step by step, for each unit on its own."""
    columns, scenario, member, draw = ledger.columns, ledger.scenario, ledger.member, ledger.draw
    curve, table, production = scenario.curve, scenario.curve.table, scenario.production
    assert table is not None
    days, ones = (production.days_per_year or 365) * production.period_years, np.ones(len(columns))
    height = ones if columns.height is None else columns.height
    if table.unit == "t/m2/day":
        daily = np.outer(columns.areas, table.rates)
    else:
        per = columns.tonnes / height / 1000 if table.unit == "mm/day" else ones
        daily = np.outer(per, table.rates)
    starts = np.outer(1 / height if table.by == "height" else ones, table.starts)
    slowest = table.opening_share * days * daily.min(axis=1)
    low = member @ np.minimum(np.minimum(curve.min_rate, columns.tonnes), slowest)
    held, faster = ledger.held, np.diff(daily, prepend=0)
    so_far, left = _periods_left(ledger, low)
    drawn, days_left = draw.cumsum(axis=1), left - (so_far == 0) * (1 - table.opening_share)
    # The last column is the rest of the unit's life, taken as one long period.
    before = np.c_[drawn - draw, so_far]
    allowed = days * np.c_[np.where(ledger.opens, table.opening_share, 1), days_left]
    furthest = np.zeros(before.shape)
    for unit, rows in enumerate(np.split(member.indices, member.indptr[1:-1])):
        order = np.argsort(starts[rows].ravel())
        edges = np.r_[np.minimum(starts[rows].ravel()[order], 1), 1] * held[unit]
        rate = np.maximum(faster[rows].ravel()[order].cumsum(), 1e-300)
        needed = np.r_[0, (np.diff(edges) / rate).cumsum()]
        spent = np.interp(before[unit], edges, needed)
        furthest[unit] = np.interp(spent + allowed[unit], needed, edges)
    beyond = np.minimum(drawn, held[:, None]) - furthest[:, :-1]  # more than it holds is for R8
    broken, most = beyond > ledger.tolerance * held[:, None], (furthest - before)[:, :-1]
    ledger.by_draw("R14", "Draws more than the rate table allows", broken, draw, most)
    return low, furthest[:, -1]


def _tall_enough(ledger: Ledger) -> np.ndarray | float:
    """The share of each unit that takes all its drawpoints to the minimum height, or their top."""
    columns = ledger.columns
    if not (height := ledger.scenario.curve.min_height):
        return 0.0
    if (slices := columns.slices) is not None:
        thickness = np.diff(slices.top, prepend=0)
        above = np.clip(slices.top - height, 0, thickness) / np.where(thickness > 0, thickness, 1)
        share = 1 - (above * slices.tonnes).sum(axis=1) / columns.tonnes
    else:
        assert columns.height is not None
        share = height / np.maximum(columns.height, height)
    return csr_array(ledger.member * share).max(axis=1).toarray().ravel()


def check_shares(ledger: Ledger) -> None:
    """A draw that is negative, or is no number, is no equal share either."""
    tonnes, own = ledger.tonnes, ledger.columns.tonnes[:, None]
    due = (ledger.draw / ledger.held[:, None])[ledger.labels] * own
    broken = ~(np.abs(tonnes - due) <= ledger.tolerance * own) | (tonnes < 0)
    ledger.by_draw("R13", "Gives another share than its cluster", broken, tonnes, due)


def check_even_draw(ledger: Ledger) -> None:
    if (ratio := ledger.scenario.curve.max_draw_ratio) is None:
        return
    area, active = (ledger.member @ ledger.columns.areas)[:, None], ledger.active
    goes_on = np.c_[active[:, 1:], np.zeros(len(active), bool)]
    rate = np.where(active & ~ledger.opens & goes_on & ledger.planned, ledger.draw / area, np.nan)
    least = rate - ledger.tolerance * ledger.held[:, None] / area
    a, b = ledger.neighbours.T
    pair, t = np.nonzero((least[a] > ratio * rate[b]) | (least[b] > ratio * rate[a]))
    a, b = a[pair], b[pair]
    fast, slow = np.where(rate[a, t] > rate[b, t], [a, b], [b, a])
    found, what = rate[fast, t] / rate[slow, t], "Draws faster than its neighbour"
    ledger.note("R15", what, "to 1", found > ratio, found, ratio, period=t, unit=fast, other=slow)
