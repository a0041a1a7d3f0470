"""Mines small enough to check by hand or by brute force."""

import itertools
import math
import time
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from cavesched import DrawColumns, Scenario
from cavesched.mine.slices import Slices
from cavesched.scheduling.audit import audit
from cavesched.scheduling.auto.method import solve_auto
from cavesched.scheduling.milp import solve_milp
from cavesched.scheduling.problem import Problem

BASE = Scenario.from_dict(
    {
        "economics": {"discount_rate": 0.1},
        "advance": {"azimuth": 0, "adjacency_radius": 15},
        "curve": {
            "min_rate": 100,
            "max_rate": 300,
            "ramp_up_end": 0.5,
            "ramp_down_start": 0.8,
            "max_life": 5,
        },
        "production": {"periods": 6},
        "solver": {"level": "drawpoint", "gap": 0},
    }
)


def columns_of(xy, tonnes, grade, value, **more):
    x, y = np.array(xy, float).T
    ids = np.array([f"D{number}" for number in range(len(x))])
    return DrawColumns(
        ids, x, y, *(np.array(each, float) for each in (tonnes, grade, value)), **more
    )


def row_of(values, grades=None):
    """Columns of 1,000 t in a line to the north, each the predecessor of the next.

    Each has 100 m².
    """
    count = len(values)
    xy = [(0, 10 * number) for number in range(count)]
    return columns_of(xy, [1000] * count, grades or [1] * count, values, area=np.full(count, 100.0))


def solved(columns, scenario, method="auto", labels=None, seconds=600, threads=1, report=None):
    """Solve in this process, and audit the draw."""
    labels = np.arange(len(columns)) if labels is None else np.array(labels)
    report = report or (lambda finding: None)
    problem = Problem.build(columns, scenario, labels)
    deadline, gap = time.monotonic() + seconds, scenario.solver.gap
    if method == "auto":
        finding = solve_auto(problem, gap, deadline, report, threads)
    else:
        finding = solve_milp(problem, gap, deadline, report, method)
    if finding.draw is not None:
        share = finding.draw / problem.units.tonnes[:, None]
        result = audit(columns, scenario, labels, share[labels] * columns.tonnes[:, None])
        assert result.passed, result.faults
        rounding = 1e-6 + 1e-11 * problem.units.stake.sum() * bool(columns.slices)
        assert math.isclose(result.npv, finding.npv, rel_tol=1e-9, abs_tol=rounding)
    return finding


@st.composite
def random_mines(draw, most_columns=7, most_periods=6):
    """Columns, a scenario and unit labels. Roughly two in three have a schedule."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    count, periods = (
        int(random.integers(1, most_columns + 1)),
        int(random.integers(1, most_periods + 1)),
    )
    cells = random.permutation(12)[:count]
    tonnes = random.choice([80, 250, 400, 700, 1000, 1300], count) * random.choice([1, 1.07], count)
    grade = random.uniform(0.2, 1, count).round(2)
    value = (tonnes * (grade - random.choice([0, 0.4, 0.6])) * 100).round()
    columns = columns_of(np.c_[cells % 3, cells // 3] * 10, tonnes, grade, value)

    def sometimes(chance, choices):
        if random.random() > chance:
            return None
        picks = random.choice(choices, random.integers(1, 4)).tolist()
        return picks if random.random() < 0.4 else picks[0]

    level, up = (
        random.choice(["drawpoint", "cluster"], p=[0.75, 0.25]),
        random.choice([0.2, 0.4, 0.7]),
    )
    changes = {
        "economics.discount_rate": random.choice([0, 0.1, 0.3]),
        "economics.opening_cost": random.choice([0, 0, 4000.0]),
        "advance.azimuth": random.choice([0, 45, 100, 270.0]),
        "advance.front_angle": random.choice([180, 110.0]),
        "curve.max_rate": random.choice([100, 220, 400.0]),
        "curve.ramp_up_end": up,
        "curve.ramp_down_start": random.choice([up, 0.85, 1]),
        "curve.max_life": int(random.integers(1, 6)),
        "curve.min_depletion": random.choice([0, 0, 0.4, 0.8, 1]),
        "production.periods": periods,
        "production.open_all": bool(random.random() < 0.4),
        "production.min_tonnes": sometimes(0.25, [0, 90, 150, 240]),
        "production.max_tonnes": sometimes(0.7, [250, 330, 520, 800]),
        "production.min_grade": sometimes(0.3, [0.3, 0.45, 0.55]),
        "production.max_grade": sometimes(0.2, [0.6, 0.7, 0.85]),
        f"production.{level}s.max_active": sometimes(0.5, [1, 2, 3, 4]),
        f"production.{level}s.max_new": sometimes(0.5, [0, 1, 1, 2, 2]),
        f"production.{level}s.min_new": sometimes(0.15, [0, 0, 1]),
        "solver.level": str(level),
    }
    labels = np.arange(count) // (2 if level == "cluster" else 1)
    return columns, BASE.updated(changes), labels


@st.composite
def badly_scaled_mines(draw, most_columns=7, most_periods=6):
    """Columns from a thousandth to a thousand times the usual size, often to be drawn in full."""
    columns, scenario, labels = draw(random_mines(most_columns, most_periods))
    random, count = np.random.default_rng(draw(st.integers(0, 2**32))), len(columns)
    mine = 10 ** random.uniform(-1, 4)
    size = mine * np.where(random.random(count) < 0.4, 10 ** random.uniform(-3, 3, count), 1)
    worth = np.where(random.random(count) < 0.2, 10 ** random.uniform(-2, 2, count), 1)
    changes = {"curve.min_depletion": random.choice([0, 0.8, 1, 1])}
    for key in (
        "curve.min_rate", "curve.max_rate", "production.min_tonnes", "production.max_tonnes",
        "economics.opening_cost",
    ):  # fmt: skip
        if (value := scenario.get(key)) is not None:
            changes[key] = (np.array(value) * mine).tolist()
    columns = replace(columns, tonnes=columns.tonnes * size, value=columns.value * size * worth)
    return columns, scenario.updated(changes), labels


def stacked(columns, tonnes, grade, worth=None, thickness=10.0, **by_products):
    """The columns' drawpoints with these slices, given by drawpoint. `worth` is for one tonne."""
    tonnes, grade = np.array(tonnes, float), np.array(grade, float)
    top = (tonnes > 0).cumsum(axis=1) * thickness
    value = None if worth is None else tonnes * np.array(worth, float)
    others = {name: np.array(each, float) for name, each in by_products.items()}
    return columns.with_slices(Slices(top, tonnes, grade, value, others))


def random_profiles(random, held, most_slices):
    """Tonnes and grades of slices that rise, fall, have one rich band, or do anything."""
    shape = len(held), most_slices
    real = np.arange(most_slices) < random.integers(1, most_slices + 1, (len(held), 1))
    parts = random.uniform(0.3, 1, shape) * real
    grade = random.uniform(0, 1.2, shape).round(2)
    for row, kind in zip(grade, random.integers(0, 4, len(held)), strict=True):
        band = np.where(np.arange(most_slices) == random.integers(most_slices), 1.5, 0.05)
        row[:] = (np.sort(row), np.sort(row)[::-1], band, row)[kind]
    return parts * (held / parts.sum(axis=1))[:, None], grade * real


@st.composite
def sliced_mines(draw, most_columns=5, most_periods=5, mines=random_mines):
    """Mines with grade by height. Some have values that do not follow the grade."""
    columns, scenario, labels = draw(mines(most_columns, most_periods))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    tonnes, grade = random_profiles(random, columns.tonnes, 4)
    worth = (grade - random.choice([0, 0.4, 0.6])) * 100
    if random.random() < 0.25:
        worth = random.normal(10, 40, grade.shape)
    height = random.choice([None, None, 15, 25])
    return (
        stacked(columns, tonnes, grade, worth),
        scenario.updated({"curve.min_height": height}),
        labels,
    )


def badly_scaled_sliced_mines(most_columns=5, most_periods=5):
    return sliced_mines(most_columns, most_periods, badly_scaled_mines)


CONTROLS = ("R14", "R15", "R16", "R17")


@st.composite
def controlled_mines(draw, rules, most_columns=5, most_periods=5, mines=random_mines):
    """Mines under these of R14 to R17, with areas and heights that differ."""
    columns, scenario, labels = draw(mines(most_columns, most_periods))
    random, count = np.random.default_rng(draw(st.integers(0, 2**32))), len(columns)
    area = random.choice([100.0, 100, 70, 140], count) if random.random() < 0.6 else None
    height = random.uniform(10, 40, count) if columns.height is None else columns.height
    changes, low = {}, scenario.curve.min_rate
    if "R14" in rules:
        by, unit = (
            random.choice(["share", "height"]),
            random.choice(["t/day", "t/m2/day", "mm/day"]),
        )
        starts = np.sort(random.choice([0.15, 0.3, 0.5, 0.8], random.integers(3), replace=False))
        tonnes = {"t/day": 1, "t/m2/day": 100, "mm/day": np.median(columns.tonnes / height) / 1000}
        changes["curve.table"] = {
            "by": str(by),
            "unit": str(unit),
            "starts": (np.r_[0, starts] * (30 if by == "height" else 1)).tolist(),
            "rates": (random.uniform(0.8, 5, len(starts) + 1) * low / 365 / tonnes[unit]).tolist(),
            "opening_share": random.choice([1, 0.5]),
        }
    if "R15" in rules:  # it needs lives of three periods or more, and neighbours
        changes["curve.max_draw_ratio"] = random.choice([1, 1.1, 1.3, 2])
        changes["curve.max_life"] = max(scenario.curve.max_life, 3)
        changes["production.periods"] = max(most_periods - int(random.integers(2)), 3)
        changes["advance.adjacency_radius"] = 23
    if "R16" in rules:
        changes["advance.max_lead"] = random.choice([0, 4, 12.0])
        changes["advance.adjacency_radius"] = 23 if "R15" in rules else random.choice([5, 11.0])
    if "R17" in rules:
        changes["production.max_new_area"] = [None, 150, 240, [300, 140]][random.integers(4)]
        changes["production.min_new_area"] = [None, None, [100, 0], [0, 70, 0]][random.integers(4)]
        changes["production.max_area_change"] = [None, 40, 100, 170][random.integers(4)]
    return replace(columns, area=area, height=height), scenario.updated(changes), labels


def head_grades(slices, draws, grade="grade"):
    """For each period with a draw, from the tables of a result's slices and draws."""
    metal = np.zeros(draws.period.max() + 1)
    for name, own in draws.groupby("id"):
        stack = slices[slices.id == name]
        held = np.r_[0, stack.tonnes.cumsum()], np.r_[0, (stack.tonnes * stack[grade]).cumsum()]
        metal[own.period] += np.diff(np.interp(np.r_[0, own.tonnes.cumsum()], *held))
    tonnes = draws.groupby("period").tonnes.sum()
    return (metal[tonnes.index] / tonnes).tolist()


def lopsided_mine(seed):
    """One tall column, one stub and four between, of which none can be emptied in its life.

    R12 then leaves each a single way to draw, at its highest rate throughout.
    """
    random = np.random.default_rng(seed)
    tonnes = np.array([20, 3.3, 3.5, 0.03, 3.1, 3.1]) * 1e5 * random.uniform(0.9, 1.1, 6)
    value = tonnes * [25, -1.5, 4, 22, 0.3, 9] * random.uniform(0.7, 1.3, 6)
    xy = [(0, 0), (18, 0), (9, 15), (27, 15), (0, 30), (18, 30)]
    low = 52_000 * random.uniform(0.95, 1.05)
    changes = {
        "advance": {"azimuth": 60, "adjacency_radius": 26},
        "curve": {"min_rate": low, "max_rate": 2 * low, "max_life": 4, "min_depletion": 1},
        "curve.ramp_up_end": 0.4,
        "curve.ramp_down_start": 1,
        "production.min_tonnes": [0, 2 * low, 2 * low, 0],
        "production.max_tonnes": 10 * low,
        "production.open_all": False,
        "production.drawpoints.max_new": 2,
    }
    return columns_of(xy, tonnes, [0.6] * 6, value), BASE.updated(changes), np.arange(6)


def curve_rows(held, low, high, curve, life):
    """R8 to R11 on the draws of one life, as A·d ≤ b, straight from their statement."""
    m, f = curve.ramp_up_end, curve.ramp_down_start
    own, so_far = np.eye(life), np.tri(life)
    rows = [(own, np.r_[low, [high] * (life - 1)]), (-own, [-low] * life), (so_far[-1:], [held])]
    if m * held > high:
        rise = (high - low) / (m * held - low)
        rows.append((own - rise * so_far, [low - rise * low] * life))
    if f < 1:
        fall = (high - low) / ((1 - f) * held)
        rows.append((own + fall * so_far, [high + fall * f * held] * life))
    return np.vstack([a for a, _ in rows]), np.concatenate([b for _, b in rows])


def owed(held, low, high, curve):
    """R12, with 'all that the curve allows' found by an LP for each life."""
    lives = range(1, curve.max_life + 1)
    most = [linprog(-np.ones(n), *curve_rows(held, low, high, curve, n)).fun for n in lives]
    return min(curve.min_depletion * held, max(-each for each in most if each is not None))


def brute_force(columns, scenario, labels):
    """The best NPV over every start and life, with an LP for the rates; −∞ if there is none."""
    problem = Problem.build(columns, scenario, labels)
    units, limit, periods = problem.units, problem.limits, problem.periods
    sizes = list(zip(units.tonnes, units.curves.low, units.curves.high, strict=True))
    needs = [owed(*size, scenario.curve) for size in sizes]
    spans = [
        (start, life)
        for start in range(periods)
        for life in range(1, min(scenario.curve.max_life, periods - start) + 1)
    ] + [(periods, 0)] * (not problem.open_all)
    area, lead = np.bincount(labels, columns.areas), scenario.advance.max_lead
    far_behind = np.argwhere(
        units.position[:, None] < units.position - (np.inf if lead is None else lead)
    )
    near = cdist(columns.xy, columns.xy) <= scenario.advance.adjacency_radius
    neighbours = {(a, b) for a, b in labels[np.argwhere(near)].tolist() if a != b}
    best = -np.inf
    for choice in itertools.product(spans, repeat=len(units)):
        start, life = np.array(choice).T
        cells = [(u, t) for u in range(len(units)) for t in range(start[u], start[u] + life[u])]
        unit, period = np.array(cells, int).reshape(-1, 2).T
        new = np.bincount(start, minlength=periods + 1)[:periods]
        opened = np.bincount(start, area, periods + 1)[:periods].round(6)
        if (
            any(start[a] > start[b] for a, b in (*units.arcs, *far_behind))
            or ((opened > limit["max_new_area"]) | (opened < limit["min_new_area"])).any()
            or (np.abs(np.diff(opened)) > limit["max_area_change"][1:]).any()
            or (np.bincount(period, minlength=periods) > limit["max_active"]).any()
            or ((new > limit["max_new"]) | (new < limit["min_new"])).any()
        ):
            continue
        during = (period == np.arange(periods)[:, None]).astype(float)
        a = [
            during,
            -during,
            during * (limit["min_grade"][:, None] - units.grade[unit]),
            during * (units.grade[unit] - np.minimum(limit["max_grade"], 9)[:, None]),
        ]
        b = [np.minimum(limit["max_tonnes"], 1e9), -limit["min_tonnes"], np.zeros(2 * periods)]
        for u in np.flatnonzero(life):
            rows, most = curve_rows(*sizes[u], scenario.curve, life[u])
            a.append(np.vstack([rows, -np.ones(life[u])]) @ np.eye(len(cells))[unit == u])
            b.append(np.r_[most, 1e-7 - needs[u]])
        full = {
            cell: k
            for k, cell in enumerate(cells)
            if 0 < cell[1] - start[cell[0]] < life[cell[0]] - 1
        }
        for (u, v), t in itertools.product(neighbours, range(periods)):
            if (ratio := scenario.curve.max_draw_ratio) and (u, t) in full and (v, t) in full:
                own, other = np.eye(len(cells))[[full[u, t], full[v, t]]]
                a.append([own - ratio * area[u] / area[v] * other])
                b.append([0])
        if not cells:
            best = max(best, -np.inf if limit["min_tonnes"].any() else 0.0)
            continue
        earns = (units.value / units.tonnes)[unit] * problem.discount[period]
        result = linprog(-earns, np.vstack(a), np.concatenate(b))
        if result.status == 0:
            best = max(best, -result.fun - problem.opening_cost @ np.r_[problem.discount, 0][start])
    return best
