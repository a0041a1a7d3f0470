"""A schedule made elsewhere: its value, its breaches, its gap, and improving it."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavesched import InputError, solve
from cavesched.clustering.steps import cluster
from cavesched.reports.evaluation.breaches import hints, place_table, rule_table
from cavesched.reports.evaluation.comparison import Comparison
from cavesched.reports.tables import frame
from cavesched.scheduling.audit import audit
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.search.construction import nearest
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.job import Job
from cavesched.scheduling.schedule import FALSE_BOUND
from tests.mines import BASE, row_of, worked
from tests.random_mines import working_mines
from tests.scheduling.test_properties import FEWER, real_caves
from tests.scheduling.test_rules import FASTEST

MINE = row_of([9000, 4000])
SLOW = [[100, 100, 100], [0, 100, 0]]
SLOW_NPV = 900 / 1.1 + 1300 / 1.21 + 900 / 1.331
BEST_NPV = 13 * np.array(FASTEST) @ 1.1 ** -np.arange(1.0, 7)


def evaluated(tonnes, changes=None, columns=MINE):
    scenario = BASE.updated(changes or {})
    return Evaluation("own", columns, scenario, cluster(columns, scenario), np.array(tonnes, float))


def test_a_valid_schedule_has_the_most_that_any_plan_could_gain():
    summary = Comparison(evaluated(SLOW), solve(MINE, BASE)).summary()
    assert (summary["valid"], summary["breaches"]) == (True, {})
    figures = [summary[key] for key in ("npv", "bound", "most_gain", "gap")]
    assert figures == pytest.approx(
        [SLOW_NPV, BEST_NPV, BEST_NPV - SLOW_NPV, 1 - SLOW_NPV / BEST_NPV]
    )


def test_a_broken_one_is_valued_and_labelled_and_has_no_gap():
    own = evaluated([[0, 600, 0, 500], [100, 0, 0, 0]], {"economics.opening_cost": 50})
    comparison = Comparison(own, solve(MINE, own.scenario))
    summary = comparison.summary()
    # Only 400 t are left for period 4, and the opening is paid once.
    assert summary["npv"] == pytest.approx(350 / 1.1 + 5350 / 1.21 + 3600 / 1.4641)
    assert summary["breaches"] == {"R5": 1, "R6": 1, "R8": 1, "R9": 2, "R10": 1, "R11": 2}
    assert (summary["valid"], summary["gap"], summary["most_gain"]) == (False, None, None)
    assert own.as_schedule(comparison.ours) is None
    assert frame(comparison.period_table()).schedule[0] == "Not valid: own"
    assert "gain" not in comparison.verdict + comparison.beside
    places = frame(place_table(own)).set_index("rule")
    assert places.loc["R8", ["where", "in_period", "off_by", "unit"]].tolist() == [
        "D0",
        4,
        100,
        "t",
    ]
    assert frame(rule_table(own)).worst[0] == "D1 opens in period 1; D0: period 2"


def test_a_schedule_may_repeat_the_history_but_not_differ_from_it():
    working = worked(MINE, [[100], [0]])
    for first in (0, 100):
        own = evaluated([[first, 100], [0, 100]], columns=working)
        assert (own.valid, own.npv) == (True, pytest.approx(1300 / 1.1))
    own = evaluated([[120, 100], [0, 100]], columns=working)
    assert (own.audit.faults, own.npv) == (["R20 (1 places)"], pytest.approx(1300 / 1.1))
    assert "Number its periods on from 2" in hints(own)[0]


def test_likely_causes_outside_the_plan_are_named():
    one = {"solver.level": "cluster", "clustering": {"max_clusters": [1], "max_columns": [2]}}
    assert "set the level to drawpoints" in hints(evaluated(SLOW, one))[0]
    assert "may be rounding" in hints(evaluated([[100.1], [100]]))[0]
    with pytest.raises(InputError, match=r"production\.periods=7"):
        evaluated(np.full((2, 7), 100))


@pytest.mark.parametrize("method", ["auto", "milp", "sequence"])
def test_improving_never_returns_less(method):
    """The given schedule gains by rounding, so no exact one can match it."""
    own = evaluated([[100.004, *FASTEST[1:]]] * 2, {"solver.method": method})
    assert own.valid
    assert not audit(MINE, BASE, np.arange(2), own.tonnes).passed
    result = Job(MINE, own.scenario, improve=own).run()
    assert (result.npv, result.from_file, result.objection) == (own.npv, True, "")
    assert result.joined(solve(MINE, own.scenario)).message != FALSE_BOUND


@pytest.mark.parametrize("tonnes", [SLOW, [[0, 600, 0, 500], [100, 0, 0, 0]]])
def test_improving_reaches_the_optimum_from_any_schedule(tonnes):
    result = Job(MINE, BASE, improve=evaluated(tonnes)).run()
    assert (result.npv, result.from_file) == (pytest.approx(BEST_NPV), False)


def test_the_search_begins_with_the_given_schedule(inject):
    """With neither moves nor a tree nor a rival, all that is left is the given starts and lives."""
    inject(
        """
        from cavesched.scheduling.auto.search import search
        from cavesched.scheduling.auto.bound import node
        from cavesched.scheduling.sequence import method
        def idle(*_, **__):
            while True:
                yield 1.0
        search.Search.anneal = node.NodeSolver.run = idle
        method.conventional = lambda model: None
        """
    )
    own = evaluated(SLOW, {"solver.time_limit": 600})
    job, seen = Job(MINE, own.scenario, improve=own), threading.Event()
    result = job.run(lambda progress: progress.npv and seen.set(), seen)
    assert result.tonnes[:, :4] == pytest.approx(np.array([[100, 200, 300, 0], [0, 100, 0, 0]]))


@pytest.mark.parametrize("false", [SLOW_NPV / 2, -np.inf])
def test_a_bound_that_the_given_schedule_disproves_is_withheld(false):
    own = evaluated(SLOW)
    ours = replace(solve(MINE, BASE), draw=None, bound=false)
    assert Comparison(own, ours).summary()["bound"] is None
    assert (own.or_better(ours).bound, own.or_better(ours).message) == (np.inf, FALSE_BOUND)


@FEWER
@given(working_mines(mines=real_caves), st.integers(0, 2**32))
def test_any_draw_becomes_a_start_that_keeps_the_order_and_each_units_rules(mine, seed):
    (columns, scenario, labels), model = mine, Model(build_problem(*mine))
    if (windows := model.propagator.settle(model.propagator.widest())) is None:
        return
    shares = np.random.default_rng(seed).choice([0, 0, 0.05, 0.6], (model.count, model.periods))
    draw = model.draw(nearest(model, windows, shares * columns.tonnes[:, None]))
    draw[:, : columns.past] = columns.history.tonnes
    broken = {rule for rule, n in audit(columns, scenario, labels, draw).breaches.items() if n}
    assert broken <= {"R1", "R2", "R3", "R4", "R15", "R17"}
