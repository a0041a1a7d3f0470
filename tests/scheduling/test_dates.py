"""Opening dates that cannot be kept. A column's fastest draw is as in test_rules.py."""

import numpy as np
import pytest

from cavesched import InputError, solve, suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.checks import quick_checks
from cavesched.scheduling.period_length import retimed
from tests.mines import BASE, binding_by_key, dated, row_of, worked

THREE, NO = row_of([9e3] * 3), None
OPTIONAL = BASE.updated({"production.open_all": False})


@pytest.mark.parametrize(
    ("earliest", "latest", "changes", "said"),
    [
        (
            [NO, 3, NO],
            [NO, 2, NO],
            {},
            "'D1' must open by period 2, but may not open before period 3",
        ),
        (
            [4, NO, NO],
            [NO, NO, 3],
            {},
            "'D2' must open by period 3, but it waits for 'D0', which may",
        ),
        (
            [4, NO, NO],
            [NO, NO, 3],
            {"advance.adjacency_radius": 5, "advance.max_lead": 15},
            "'D2' must open by period 3, but it waits for 'D0'",
        ),
        (
            [4, NO, NO],
            [NO, NO, 3],
            {"solver.level": "cluster"},
            "'D2' must open by period 3, but 'D0' of the same cluster",
        ),
        (NO, [NO, 1, NO], {"sectors.B.first_period": 2}, "'D1' must .* sector B, which starts in"),
        (
            [NO, NO, 3],
            [2, NO, NO],
            {"sectors.A.after": "C"},
            "'D0' .* 'D2', .* order of the sectors",
        ),
        (
            [2, NO, NO],
            [2, 3, NO],
            {"sectors.B.under": "A", "curve.min_depletion": 0.3},
            "'D1' must open by period 3, but it lies under 'D0'. That draws until period 3",
        ),
    ],
)
def test_dates_that_conflict_are_an_error_that_names_the_drawpoints(
    earliest, latest, changes, said
):
    scenario = OPTIONAL.updated(changes)
    labels = np.arange(3) * (scenario.solver.level == "drawpoint")
    with pytest.raises(InputError, match=said):
        build_problem(dated(THREE, earliest, latest), scenario, labels)


def test_a_date_that_has_passed_is_an_error_unless_the_drawpoint_has_opened():
    columns = worked(THREE, [[0, 100], [0, 0], [0, 0]])
    build_problem(dated(columns, [5, NO, NO], [1, 3, NO]), OPTIONAL, np.arange(3))
    with pytest.raises(
        InputError, match="'D1' must open by period 2, but has not drawn by period 2"
    ):
        build_problem(dated(columns, NO, [1, 2, NO]), OPTIONAL, np.arange(3))


def test_what_is_due_must_fit_the_limits_with_all_the_ground_behind_it():
    scenario = OPTIONAL.updated({"production.max_new_area": 100})
    proofs = [
        quick_checks(
            build_problem(dated(THREE, NO, [NO, NO, due]), scenario, np.arange(3)), scenario
        )
        for due in (2, 3)
    ]
    assert "need 300 m² opened by period 2" in proofs[0][0].message and proofs[1] == []


def test_the_diagnosis_names_the_dates_where_they_are_the_cause():
    scenario = OPTIONAL.updated({"production.min_tonnes": [0, 300, 0]})
    result = solve(dated(THREE, [NO, 3, NO]), scenario)
    first, *others = result.diagnosis
    assert (result.status, first.setting) == ("infeasible", "data.openings")
    assert any(each.verified and each.setting == "production.min_tonnes" for each in others)


def test_dates_bind_where_a_unit_opens_on_one_and_keep_their_time_in_other_periods():
    columns = dated(THREE, [NO, NO, 3])
    binds = binding_by_key(solve(columns, OPTIONAL))["data.openings"][0]
    assert np.flatnonzero(binds).tolist() == [2]
    halves = retimed(OPTIONAL, 0.5).updated({"solver.method": "sequence"})
    assert solve(columns, halves).starts.tolist() == [0, 0, 4]


def test_a_suggestion_advances_the_way_that_the_dates_do_and_waits_for_the_last():
    columns = synthetic_columns(120, seed=5, mean_grade=0.7)
    for side in (1, -1):
        due = np.where(side * columns.x < np.quantile(side * columns.x, 0.2), 2, np.nan)
        ready = np.where(side * columns.x > np.quantile(side * columns.x, 0.8), 40, np.nan)
        scenario = suggest(dated(columns, ready.tolist(), due.tolist()))
        assert side * np.sin(np.radians(scenario.advance.azimuth)) > 0.5
        assert scenario.production.periods > 40 + scenario.curve.max_life / 2
