"""What the fast method deduces before it searches, on mines that can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched.scheduling.auto.lp.opening import Opening
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.search.in_order import Wishes, bookings, starts_in_order
from cavesched.scheduling.auto.search.operators import repair_opening
from cavesched.scheduling.auto.search.search import Search
from cavesched.scheduling.auto.search.ties import Ties
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.draws import spans
from tests.mines import BASE, columns_of, row_of, solved, tree_of

OPTIONAL = {"production.open_all": False}


@pytest.mark.parametrize(
    ("limit", "earliest"),
    [
        # A column takes three periods to give half its tonnes, and the third waits for the first.
        ({"max_active": 2}, [0, 0, 3, 3, 6, 6]),
        ({"max_tonnes": 250}, [0, 0, 3, 3, 6, 6]),
        ({"max_new_area": 200}, [0, 0, 1, 1, 2, 2]),
    ],
)
def test_a_groups_limit_delays_the_members_that_do_not_fit(limit, earliest):
    columns = replace(row_of([1000] * 6), labels={"drive": np.array(["1"] * 6)})
    changes = {"production.periods": 12, "curve.min_depletion": 0.5, **OPTIONAL}
    scenario = BASE.updated(changes | {"groups": [{"column": "drive", **limit}]})
    model = Model(build_problem(columns, scenario, np.arange(6)))
    assert tree_of(model).top.windows.earliest.tolist() == earliest


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("capacity", "first"),
    [([300], 0), ([200, 200, 300], 2), ([200], 6)],
    ids=["now", "later", "never"],
)
def test_the_mine_opens_only_once_its_first_period_can_reach_the_rich_ground(capacity, first):
    """Each column opens with 100 t. It takes all three to make a grade of 0.5."""
    limits = {"production.min_grade": 0.5, "production.max_tonnes": capacity, **OPTIONAL}
    columns, scenario = row_of([1000] * 3, [0.2, 0.3, 1]), BASE.updated(limits)
    model = Model(build_problem(columns, scenario, np.arange(3)))
    windows = tree_of(model).top.windows
    assert Opening(model, windows).not_too_early(windows).earliest.tolist() == [first] * 3
    assert spans(solved(columns, scenario).draw)[0].tolist() == [first] * 3


@pytest.mark.compiled
def test_an_opening_that_is_too_lean_takes_in_just_enough_rich_ground():
    """The first two make a grade of 0.25, and the first three of 0.5."""
    scenario = BASE.updated({"production.min_grade": 0.5, **OPTIONAL})
    model = Model(build_problem(row_of([1000] * 4, [0.2, 0.3, 1, 1]), scenario, np.arange(4)))
    search, start = Search(model, tree_of(model).top.windows), np.array([0, 0, 2, 2])
    assert search.opening.nearest(0, start, care=0)[0].tolist() == [True, True, True, False]
    free = np.zeros(model.rows.live.shape)
    search.offer(model.evaluate(model.solution_at(start, np.full(4, 4), free), free))
    assert not search.has_schedule
    list(repair_opening(search, sweeps=50))
    assert search.has_schedule and search.best.solution.start[:3].tolist() == [0, 0, 0]


def test_a_unit_that_does_not_fit_holds_up_only_those_that_wait_for_it():
    """Two lines of two columns. The first period has room for the small ones alone."""
    columns = columns_of([(0, 0), (50, 1), (0, 10), (50, 11)], [1000] * 4, [1] * 4, [1] * 4)
    columns = replace(columns, area=np.array([300.0, 100, 300, 100]))
    problem = build_problem(
        columns, BASE.updated({"production.max_new_area": [200, 900]}), np.arange(4)
    )
    model, ones = Model(problem), np.ones(4, int)
    wishes = Wishes(np.array([0, 0, 1, 1]), 0 * ones, 6 * ones, ones, ones, np.zeros((4, 5)))
    strict, overtaken = (
        starts_in_order(
            model, Ties.of(problem), np.arange(4), wishes, bookings(problem), 6, may_overtake
        ).tolist()
        for may_overtake in (False, True)
    )
    assert (strict, overtaken) == ([1, 1, 1, 1], [1, 0, 1, 0])
