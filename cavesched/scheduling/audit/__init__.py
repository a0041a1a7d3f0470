"""Check a finished schedule against every rule.

The audit starts again from the draw columns and the scenario, and shares no formula with the
solvers, so that a mistake in their model cannot hide itself.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from cavesched.common.period_lists import by_period
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.audit.values import Contents, npv_of
from cavesched.settings.parts import Parts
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
    "R9": "Each unit keeps to its minimum rate, and to any opening and maximum rate",
    "R10": "Rates rise no faster than the ramp-up allows",
    "R11": "Rates fall as the ramp-down requires",
    "R12": "Each opened unit reaches the minimum depletion, and any minimum height",
    "R13": "The drawpoints of a cluster give equal shares",
    "R14": "No unit draws faster than the rate table allows",
    "R15": "Neighbours in full draw keep within the draw ratio",
    "R16": "No unit opens further ahead of the front than the largest lead",
    "R17": "The area opened lies within its limits, and changes by no more than allowed",
    "R18": "No sector opens before its first period, or before the sectors that it waits for",
    "R19": "Each group's tonnes, grade, new area and active drawpoints lie within its limits",
}


@dataclass(frozen=True)
class Audit:
    """`breaches` counts the places where each rule in force is broken.

    `npv` is worked out afresh.
    """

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
    parts, held_by = Parts(columns, scenario), Contents(columns, tonnes)
    near = KDTree(columns.xy).query_pairs(scenario.advance.adjacency_radius, output_type="ndarray")
    neighbours = labels[near[parts.sector[near[:, 0]] == parts.sector[near[:, 1]]]]
    broken = {
        **_period_rules(scenario, tonnes, held_by.metal(None).sum(axis=0), draw, opens),
        **_order_rules(parts, labels, neighbours, opens),
        **_group_rules(parts, held_by, opens[labels]),
        **_even_draw(columns, scenario, member, neighbours, draw),
        **_area_rules(columns, scenario, opens[labels]),
        **_curve_rules(columns, scenario, member, draw, opens),
        "R13": ~(np.abs(share - (draw / held[:, None])[labels]) <= TOLERANCE) | (tonnes < 0),
    }
    npv = npv_of(held_by, scenario, opens[labels].sum(axis=0))
    return Audit({rule: int(broken[rule].sum()) for rule in RULES if rule in broken}, npv)


def _outside(values: np.ndarray, least: Any, most: Any) -> np.ndarray:
    low, high = by_period(least, 0, len(values)), by_period(most, np.inf, len(values))
    return (values < low * (1 - TOLERANCE)) | (values > high * (1 + TOLERANCE))


def _period_rules(
    scenario: Scenario,
    tonnes: np.ndarray,
    metal: np.ndarray,
    draw: np.ndarray,
    opens: np.ndarray,
) -> dict[str, np.ndarray]:
    production, counts = scenario.production, scenario.counts
    total = tonnes.sum(axis=0)
    head_grade = metal / np.where(total > 0, total, 1)
    new = opens.sum(axis=0)
    too_many = _outside(new, None, counts.max_new)
    too_many[0] &= isinstance(counts.max_new, tuple)
    return {
        "R1": _outside(total, production.min_tonnes, production.max_tonnes),
        "R2": _outside(head_grade, production.min_grade, production.max_grade) & (total > 0),
        "R3": _outside((draw > 0).sum(axis=0), None, counts.max_active),
        "R4": too_many | _outside(new, counts.min_new, None),
    }


def _group_rules(parts: Parts, contents: Contents, opens: np.ndarray) -> dict[str, np.ndarray]:
    broken = []
    for members in parts.groups:
        group, inside = members.group, members.inside
        tonnes = contents.tonnes[inside]
        total = tonnes.sum(axis=0)
        broken += [
            _outside(total, group.min_tonnes, group.max_tonnes),
            _outside((tonnes > 0).sum(axis=0), group.min_active, group.max_active),
        ]
        if group.limits("grade"):
            grade = contents.metal(members.metal)[inside].sum(axis=0) / np.where(
                total > 0, total, 1
            )
            broken.append(_outside(grade, group.min_grade, group.max_grade) & (total > 0))
        if group.limits("new_area"):
            area = parts.columns.areas[inside] @ opens[inside]
            broken.append(_outside(area, group.min_new_area, group.max_new_area))
    return {"R19": np.array(broken)} if broken else {}


def _order_rules(
    parts: Parts, labels: np.ndarray, neighbours: np.ndarray, opens: np.ndarray
) -> dict[str, np.ndarray]:
    columns, scenario, times = parts.columns, parts.scenario, opens.sum(axis=1)
    start = np.where(times > 0, opens.argmax(axis=1), np.inf)
    position, seen, too_far, too_soon = np.zeros((4, len(start)))
    for name, (rows, advance) in zip(parts.names, parts.fronts, strict=True):
        xy, (own, unit) = columns.xy[rows], np.unique(labels[rows], return_inverse=True)
        offset = xy - (xy.mean(axis=0) if advance.start is None else advance.start)
        east, north = np.sin(np.radians(advance.bearing)), np.cos(np.radians(advance.bearing))
        along, across = offset @ [east, north], offset @ [north, -east]
        reached = along + np.abs(across) * np.tan(np.radians(90 - advance.front_angle / 2))
        position[own], seen[own] = np.bincount(unit, reached) / np.bincount(unit), seen[own] + 1
        for t in np.unique(start[own]) if advance.max_lead is not None else ():
            lead = position[own] - position[own][start[own] > t].min(initial=np.inf)
            too_far[own] += (start[own] == t) & (lead > (advance.max_lead or 0) + 1e-6)
        if sector := (scenario.sectors or {}).get(name):
            awaited = np.isin(parts.names, sector.after or ())[parts.sector]
            free = start[labels[awaited]].max(initial=(sector.first_period or 1) - 1)
            too_soon[own] += start[own] < free
    a, b = neighbours.T
    a_first, b_first = position[a] < position[b] - 0.5, position[b] < position[a] - 0.5
    broken = {
        "R5": (a_first & (start[a] > start[b])) | (b_first & (start[b] > start[a])),
        "R6": (times > 1) | ((times == 0) & scenario.production.open_all),
    }
    if any(advance.max_lead is not None for _, advance in parts.fronts):
        broken["R16"] = too_far > 0
    if scenario.sectors is not None:
        broken["R18"] = (too_soon > 0) | (seen > 1)  # a cluster lies in one sector
    return broken


def _even_draw(
    columns: DrawColumns,
    scenario: Scenario,
    member: csr_array,
    neighbours: np.ndarray,
    draw: np.ndarray,
) -> dict[str, np.ndarray]:
    if (ratio := scenario.curve.max_draw_ratio) is None:
        return {}
    area, active = (member @ columns.areas)[:, None], draw > 0
    age = active.cumsum(axis=1)
    rate = np.where(active & (age > 1) & (age < age[:, -1:]), draw / area, np.nan)
    least = rate - TOLERANCE * (member @ columns.tonnes)[:, None] / area
    a, b = np.unique(np.sort(neighbours, axis=1), axis=0).T
    return {"R15": (least[a] > ratio * rate[b]) | (least[b] > ratio * rate[a])}


def _area_rules(
    columns: DrawColumns, scenario: Scenario, opens: np.ndarray
) -> dict[str, np.ndarray]:
    production = scenario.production
    least, most = production.min_new_area, production.max_new_area
    if least is None and most is None and production.max_area_change is None:
        return {}
    area = columns.areas @ opens
    broken = _outside(area, least, most)
    if (change := production.max_area_change) is not None:
        broken[1:] |= np.abs(np.diff(area)) > change * (1 + TOLERANCE) + 1e-9 * area.max()
    return {"R17": broken}


def _curve_rules(
    columns: DrawColumns, scenario: Scenario, member: csr_array, draw: np.ndarray, opens: np.ndarray
) -> dict[str, np.ndarray]:
    curve, held = scenario.curve, (member @ columns.tonnes)[:, None]
    slack, active, drawn = TOLERANCE * held, draw > 0, draw.cumsum(axis=1)
    rates = _by_table if curve.table else _by_the_paper
    low, most, broken = rates(columns, scenario, member, draw, opens)
    owed = np.minimum(
        np.maximum(curve.min_depletion, _tall_enough(columns, scenario, member)) * held, most
    )
    return broken | {
        "R7": active.sum(axis=1) > curve.max_life,
        "R8": drawn[:, -1:] > held + slack,
        "R9": (active & (draw < low - slack)) | broken.get("R9", False),
        "R12": active.any(axis=1, keepdims=True) & (drawn[:, -1:] < owed - slack),
    }


def _by_the_paper(
    columns: DrawColumns, scenario: Scenario, member: csr_array, draw: np.ndarray, opens: np.ndarray
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Each unit's minimum rate, the most that it can give in its life, and its rates too high."""
    curve = scenario.curve
    max_rate, m, f = curve.corners
    own_low = np.minimum(curve.min_rate, columns.tonnes)
    own_high = np.maximum(own_low, np.minimum(max_rate, m * columns.tonnes - own_low))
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
    broken = {
        "R9": draw > np.where(opens, low, high) + slack,
        "R10": active & ramps & (draw > low + rise * (drawn - low) + slack),
        "R11": active & (draw > high - fall * (drawn - f * held) + slack),
    }
    return low, most, broken


def _by_table(
    columns: DrawColumns, scenario: Scenario, member: csr_array, draw: np.ndarray, opens: np.ndarray
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """As `_by_the_paper`. A unit's days are added up step by step, for each unit on its own."""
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
    held, faster = member @ columns.tonnes, np.diff(daily, prepend=0)
    lives = np.minimum(np.floor(held / low + 1e-12), curve.max_life)
    drawn, allowed = draw.cumsum(axis=1), days * np.where(opens, table.opening_share, 1)
    most, furthest = np.zeros(len(held)), np.zeros(draw.shape)
    for unit, rows in enumerate(np.split(member.indices, member.indptr[1:-1])):
        order = np.argsort(starts[rows].ravel())
        edges = np.r_[np.minimum(starts[rows].ravel()[order], 1), 1] * held[unit]
        rate = np.maximum(faster[rows].ravel()[order].cumsum(), 1e-300)
        needed = np.r_[0, (np.diff(edges) / rate).cumsum()]
        spent = np.interp(drawn[unit] - draw[unit], edges, needed)
        furthest[unit] = np.interp(spent + allowed[unit], needed, edges)
        most[unit] = np.interp(days * (lives[unit] - 1 + table.opening_share), needed, edges)
    beyond = np.minimum(drawn, held[:, None]) - furthest  # more than it holds is R8's matter
    return low[:, None], most[:, None], {"R14": beyond > TOLERANCE * held[:, None]}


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
