"""Mines small enough to check by hand or by brute force."""

import math
import time

import numpy as np

from cavesched import DrawColumns, Scenario
from cavesched.mine.history import History
from cavesched.mine.opening_dates import OpeningDates
from cavesched.mine.slices import Slices
from cavesched.reports.limits import binding
from cavesched.scheduling.audit import audit
from cavesched.scheduling.auto.bound.tree import Tree
from cavesched.scheduling.auto.method import solve_auto
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.milp import solve_milp
from cavesched.scheduling.rules import LIMITS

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

    Each has 100 m², is 100 m high, and has a sector of its own, from A on. Their arsenic is 0, 100,
    200 and so on.
    """
    count = len(values)
    xy = [(0, 10 * number) for number in range(count)]
    more = {"area": np.full(count, 100.0), "by_products": {"As": 100.0 * np.arange(count)}}
    more["labels"] = {"sector": np.array([chr(65 + each) for each in range(count)])}
    more["height"] = np.full(count, 100.0)
    return columns_of(xy, [1000] * count, grades or [1] * count, values, **more)


def dated(columns, earliest=None, latest=None, years=1.0):
    """With opening dates, as periods by drawpoint. None is no date."""
    periods = (np.array(each or [None] * len(columns), float) for each in (earliest, latest))
    return columns.with_openings(OpeningDates.of_periods(*periods, years))


def tree_of(model):
    return Tree(model, model.propagator.settle(model.propagator.widest()))


def grown(tree):
    """Visit one node after another, and yield the bound after each step."""
    while visit := tree.next_node():
        for _ in visit.run():
            tree.hear(visit, False)
            yield tree.bound
        tree.hear(visit, True)
        yield tree.bound


def solved(columns, scenario, method="auto", labels=None, seconds=600, threads=1, report=None):
    """Solve in this process, and audit the draw."""
    labels = np.arange(len(columns)) if labels is None else np.array(labels)
    report = report or (lambda finding: None)
    problem = build_problem(columns, scenario, labels)
    deadline, gap = time.monotonic() + seconds, scenario.solver.gap
    if method == "auto":
        finding = solve_auto(problem, gap, deadline, report, threads)
    else:
        finding = solve_milp(problem, gap, deadline, report, method)
    if finding.draw is not None:
        share = finding.draw / problem.units.tonnes[:, None]
        tonnes = share[labels] * columns.tonnes[:, None]
        if columns.history:
            tonnes[:, : columns.past] = columns.history.tonnes
        result = audit(columns, scenario, labels, tonnes)
        assert result.passed, result.faults
        rounding = 1e-6 + 1e-11 * problem.units.stake.sum() * bool(columns.slices)
        assert math.isclose(result.npv, finding.npv, rel_tol=1e-9, abs_tol=rounding)
    return finding


def stacked(columns, tonnes, grade, worth=None, thickness=10.0, **by_products):
    """The columns' drawpoints with these slices, given by drawpoint. `worth` is for one tonne."""
    tonnes, grade = np.array(tonnes, float), np.array(grade, float)
    top = (tonnes > 0).cumsum(axis=1) * thickness
    value = None if worth is None else tonnes * np.array(worth, float)
    others = {name: np.array(each, float) for name, each in by_products.items()}
    return columns.with_slices(Slices(top, tonnes, grade, value, others))


def worked(columns, tonnes, status=None):
    """With this history, by drawpoint and period."""
    status = np.array(status if status is not None else [0] * len(columns), np.int8)
    return columns.with_history(History(np.array(tonnes, float), status))


def binding_by_key(schedule):
    return {each.key: each[2:] for each in binding(schedule)}


def period_limits(scenario):
    return {limit.name: limit.values(scenario) for limit in LIMITS}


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
