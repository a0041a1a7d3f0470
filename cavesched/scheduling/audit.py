"""Check a finished schedule against every rule.

The audit starts again from the draw columns and the scenario, and shares no formula with the
solvers, so that a mistake in their model cannot hide itself.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from cavesched.common.period_lists import by_period
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import column_values, slice_worth
from cavesched.settings.scenario import Scenario

TOLERANCE = 1e-6  # as a share of a limit, or of a unit's tonnes

RULES = {
    "R1": "Each period's tonnes lie within their limits",
    "R2": "Each period's head grade lies within its limits",
    "R3": "No more units are active than allowed",
    "R4": "The number of new units lies within its limits",
    "R5": "No unit opens before its predecessors",
    "R6": "Each unit opens once and draws without a break",
    "R7": "No unit is active for longer than the maximum life",
    "R8": "No unit gives more than it holds",
    "R9": "Each unit opens at its minimum rate and stays between its two rates",
    "R10": "Rates rise no faster than the ramp-up allows",
    "R11": "Rates fall as the ramp-down requires",
    "R12": "Each opened unit reaches the minimum depletion, and any minimum height",
    "R13": "The drawpoints of a cluster give equal shares",
}


@dataclass(frozen=True)
class Audit:
    """`breaches` counts the places where each rule is broken. `npv` is worked out afresh."""

    breaches: dict[str, int]
    npv: float

    @property
    def passed(self) -> bool:
        return not any(self.breaches.values())

    @property
    def faults(self) -> list[str]:
        return [f"{rule} ({count:,} places)" for rule, count in self.breaches.items() if count]


def audit(
    columns: DrawColumns, scenario: Scenario, labels: np.ndarray, tonnes: np.ndarray
) -> Audit:
    """`tonnes` is drawpoints × periods, and `labels` gives each drawpoint's unit, from 0."""
    member = csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    draw, held = member @ tonnes, member @ columns.tonnes
    opens = np.diff((draw > 0).astype(np.int8), axis=1, prepend=0) > 0
    share = tonnes / columns.tonnes[:, None]
    cash, metal = _contents(columns, scenario, tonnes)
    broken = {
        **_period_rules(scenario, tonnes, metal, draw, opens),
        **_order_rules(columns, scenario, labels, opens),
        **_curve_rules(columns, scenario, member, draw, opens),
        "R13": ~(np.abs(share - (draw / held[:, None])[labels]) <= TOLERANCE) | (tonnes < 0),
    }
    economics, production = scenario.economics, scenario.production
    cash = cash - economics.opening_cost * opens[labels].sum(axis=0)
    years = production.period_years * np.arange(1, production.periods + 1)
    npv = float((cash / (1 + economics.discount_rate) ** years).sum())
    return Audit({rule: int(broken[rule].sum()) for rule in RULES}, npv)


def _contents(
    columns: DrawColumns, scenario: Scenario, tonnes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The value and the tonnes × grade of each period's draws, taken from the bottom up."""
    if (slices := columns.slices) is None:
        worth = column_values(columns, scenario.economics) / columns.tonnes
        return worth @ tonnes, columns.grade @ tonnes
    worth, left = slice_worth(columns, scenario.economics), slices.tonnes.copy()
    cash, metal = np.zeros((2, tonnes.shape[1]))
    for t, wanted in enumerate(tonnes.T):
        rows = np.flatnonzero(wanted)
        there = left[rows]
        taken = np.clip(wanted[rows, None] - (there.cumsum(axis=1) - there), 0, there)
        left[rows] -= taken
        cash[t], metal[t] = (taken * worth[rows]).sum(), (taken * slices.grade[rows]).sum()
    return cash, metal


def _period_rules(
    scenario: Scenario,
    tonnes: np.ndarray,
    metal: np.ndarray,
    draw: np.ndarray,
    opens: np.ndarray,
) -> dict[str, np.ndarray]:
    production, counts = scenario.production, scenario.counts

    def outside(values: np.ndarray, least: object, most: object) -> np.ndarray:
        low = by_period(least, 0, production.periods)  # type: ignore[arg-type]
        high = by_period(most, np.inf, production.periods)  # type: ignore[arg-type]
        return (values < low * (1 - TOLERANCE)) | (values > high * (1 + TOLERANCE))

    total = tonnes.sum(axis=0)
    head_grade = metal / np.where(total > 0, total, 1)
    new = opens.sum(axis=0)
    too_many = outside(new, None, counts.max_new)
    too_many[0] &= isinstance(counts.max_new, tuple)
    return {
        "R1": outside(total, production.min_tonnes, production.max_tonnes),
        "R2": outside(head_grade, production.min_grade, production.max_grade) & (total > 0),
        "R3": outside((draw > 0).sum(axis=0), None, counts.max_active),
        "R4": too_many | outside(new, counts.min_new, None),
    }


def _order_rules(
    columns: DrawColumns, scenario: Scenario, labels: np.ndarray, opens: np.ndarray
) -> dict[str, np.ndarray]:
    advance = scenario.advance
    offset = columns.xy - (columns.xy.mean(axis=0) if advance.start is None else advance.start)
    east, north = np.sin(np.radians(advance.bearing)), np.cos(np.radians(advance.bearing))
    along, across = offset @ [east, north], offset @ [north, -east]
    reached = along + np.abs(across) * np.tan(np.radians(90 - advance.front_angle / 2))
    position = np.bincount(labels, reached) / np.bincount(labels)
    a, b = labels[KDTree(columns.xy).query_pairs(advance.adjacency_radius, output_type="ndarray")].T
    times = opens.sum(axis=1)
    start = np.where(times > 0, opens.argmax(axis=1), np.inf)
    a_first, b_first = position[a] < position[b] - 0.5, position[b] < position[a] - 0.5
    return {
        "R5": (a_first & (start[a] > start[b])) | (b_first & (start[b] > start[a])),
        "R6": (times > 1) | ((times == 0) & scenario.production.open_all),
    }


def _curve_rules(
    columns: DrawColumns, scenario: Scenario, member: csr_array, draw: np.ndarray, opens: np.ndarray
) -> dict[str, np.ndarray]:
    curve = scenario.curve
    m, f = curve.ramp_up_end, curve.ramp_down_start
    own_low = np.minimum(curve.min_rate, columns.tonnes)
    own_high = np.maximum(own_low, np.minimum(curve.max_rate, m * columns.tonnes - own_low))
    held, low, high = ((member @ each)[:, None] for each in (columns.tonnes, own_low, own_high))
    slack, active, drawn = TOLERANCE * held, draw > 0, draw.cumsum(axis=1)
    ramps = m * held > high
    rise = np.where(ramps, (high - low) / np.where(ramps, m * held - low, 1), 0)
    fall = (high - low) / ((1 - f) * held) if f < 1 else np.zeros_like(held)

    most = low  # all that R7 to R11 allow: the highest rate, period after period
    for age in range(2, curve.max_life + 1):
        rising = np.where(ramps, (low + rise * (most - low)) / (1 - rise), high)
        falling = (high - fall * (most - f * held)) / (1 + fall)
        rate = np.minimum.reduce([rising, falling, high, held - most])
        most = most + np.where(age * low <= held, rate, 0)
    owed = np.minimum(
        np.maximum(curve.min_depletion, _tall_enough(columns, scenario, member)) * held, most
    )
    return {
        "R7": active.sum(axis=1) > curve.max_life,
        "R8": drawn[:, -1:] > held + slack,
        "R9": (active & (draw < low - slack)) | (draw > np.where(opens, low, high) + slack),
        "R10": active & ramps & (draw > low + rise * (drawn - low) + slack),
        "R11": active & (draw > high - fall * (drawn - f * held) + slack),
        "R12": active.any(axis=1, keepdims=True) & (drawn[:, -1:] < owed - slack),
    }


def _tall_enough(columns: DrawColumns, scenario: Scenario, member: csr_array) -> np.ndarray | float:
    """The share of each unit that takes all its drawpoints to the minimum height, or their top."""
    if not (height := scenario.curve.min_height):
        return 0.0
    if (slices := columns.slices) is not None:
        thickness = np.diff(slices.top, prepend=0)
        above = np.clip(slices.top - height, 0, thickness) / np.where(thickness > 0, thickness, 1)
        share = 1 - (above * slices.tonnes).sum(axis=1) / columns.tonnes
    else:
        assert columns.height is not None
        share = height / np.maximum(columns.height, height)
    return csr_array(member * share).max(axis=1).toarray().reshape(-1, 1)
