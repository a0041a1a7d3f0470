"""For each rule: a case in which it binds, worked by hand, and a breach that the audit catches.

A column of 1,000 t has low = 100 and high = 300. R10 says d ≤ 100 + (D − 100) / 2, which is
d ≤ 100 + the tonnes drawn before. R11 says d ≤ 300 − (D − 800). So its fastest draw is FASTEST.
"""

from dataclasses import replace

import numpy as np
import pytest

from cavesched.mine.history import CLOSED, OPEN
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling import rules
from cavesched.scheduling.audit import RULES, audit
from cavesched.scheduling.building import build_problem, printed_model
from cavesched.settings.suggestions import PAPER_PRESET
from tests.mines import BASE, dated, row_of, solved, worked

FASTEST = [100, 200, 300, 250, 125, 0]
LATE = [0, *FASTEST[:5]]
COUNTS = "production.drawpoints"
# 100 t a period up to 150 t, and then 400 t. The opening period counts half.
TABLE = {
    "curve.table": {"starts": [0, 0.15], "rates": [0.01, 0.04], "opening_share": 0.5},
    "production.days_per_year": 100,
}
BY_TABLE = [50, 100, 400, 400, 50, 0]
APART = {"advance.adjacency_radius": 5, "production.open_all": False}
STEP, BESIDE = "curve.max_height_step", "curve.min_active_neighbours"
SHORT = {"curve.max_life": 3}  # then the fastest draw is 100, 200 and 300 t

ARSENIC = {"metal": "As", "max_grade": 50}  # the first column has none, and the second 100


def of_b(**limits):
    """Limits on the second column."""
    return {"groups": [{"column": "sector", "name": "B", **limits}]}


# Rule, column values, grades, settings, and the one best draw.
BINDING = [
    ("R1", [9], None, {"production.max_tonnes": 150}, [[100, 150, 150, 150, 150, 0]]),
    ("R1", [-9], None, {"production.min_tonnes": [100, 170, 0]}, [[100, 170, 0, 0, 0, 0]]),
    (
        "R2",
        [9, 20],
        [1, 0.4],
        {"production.min_grade": 0.7, "production.periods": 2, "production.max_tonnes": 350},
        [[100, 175], [100, 175]],
    ),
    (
        "R3",
        [9, 9],
        None,
        {f"{COUNTS}.max_active": 1, "curve.max_life": 3},
        [[100, 200, 300, 0, 0, 0], [0, 0, 0, 100, 200, 300]],
    ),
    ("R4", [9, 9], None, {f"{COUNTS}.max_new": [1]}, [FASTEST, LATE]),
    ("R4", [9, 9], None, {f"{COUNTS}.max_new": 1}, [FASTEST, FASTEST]),
    ("R4", [9, 9], None, {f"{COUNTS}.min_new": [0, 1, 0]}, [FASTEST, LATE]),
    ("R5", [-1, 9], None, {"production.open_all": False}, [[100, 0, 0, 0, 0, 0], FASTEST]),
    ("R6", [9, -1], None, {}, [FASTEST, [0, 0, 0, 0, 0, 100]]),
    ("R6", [9, -1], None, {"production.open_all": False}, [FASTEST, [0] * 6]),
    ("R7", [9], None, {"curve.max_life": 2}, [[100, 200, 0, 0, 0, 0]]),
    ("R8", [9], None, {"curve.ramp_down_start": 1}, [[100, 200, 300, 300, 100, 0]]),
    ("R9", [9], None, {"curve.max_rate": 100}, [[100] * 5 + [0]]),
    ("R10", [9], None, {"curve.max_life": 3, "curve.ramp_up_end": 0.7}, [[100, 150, 225, 0, 0, 0]]),
    ("R11", [9], None, {}, [FASTEST]),
    ("R12", [-9], None, {"curve.min_depletion": 0.3, "production.periods": 2}, [[100, 200]]),
    ("R13", [9, 9], None, {"solver.level": "cluster"}, [[200, 400, 600, 500, 250, 0]]),
    ("R14", [9], None, TABLE, [BY_TABLE]),
    ("R14", [9, 9], None, {**TABLE, "solver.level": "cluster"}, [[100, 200, 800, 800, 100, 0]]),
    (
        "R15",
        [9, 8],
        None,
        {"curve.max_draw_ratio": 1.5, "production.periods": 4, "production.max_tonnes": 400},
        [[100, 200, 240, 280], [100, 200, 160, 120]],
    ),
    ("R16", [-1, 9], None, {**APART, "advance.max_lead": 9}, [[100, 0, 0, 0, 0, 0], FASTEST]),
    ("R16", [-1, 9], None, {**APART, "advance.max_lead": 10}, [[0] * 6, FASTEST]),
    ("R17", [9, 9], None, {"production.max_new_area": 199}, [FASTEST, LATE]),
    ("R17", [9, 9], None, {"production.min_new_area": [0, 1, 0]}, [FASTEST, LATE]),
    ("R17", [9, 9, 9], None, {"production.max_area_change": 100}, [FASTEST, FASTEST, LATE]),
    ("R18", [9, 9], None, {"sectors.A.first_period": 2}, [LATE, FASTEST]),
    ("R18", [9, 9], None, {"sectors.A.after": "B", "sectors.B.first_period": 2}, [LATE, LATE]),
    ("R18", [9, -1], None, {**APART, "sectors.A.after": "B"}, [FASTEST, [100, 0, 0, 0, 0, 0]]),
    ("R19", [9, 9], None, of_b(max_tonnes=150), [FASTEST, [100, 150, 150, 150, 150, 0]]),
    ("R19", [9, -1], None, of_b(min_tonnes=[0, 0, 170, 0]), [FASTEST, [0, 100, 170, 0, 0, 0]]),
    ("R19", [9, 9], None, of_b(max_new_area=[99, 100]), [FASTEST, LATE]),
    ("R19", [9, 9], None, of_b(min_new_area=[0, 1, 0]), [FASTEST, LATE]),
    ("R19", [9, 9], None, of_b(max_active=[0, 1]), [FASTEST, LATE]),
    ("R19", [9, -1], None, of_b(min_active=[0, 1, 0]), [FASTEST, [0, 100, 0, 0, 0, 0]]),
    (
        "R19",
        [9, 20],
        None,
        {"groups": [ARSENIC], "production.periods": 2, "production.max_tonnes": 350},
        [[100, 175], [100, 175]],
    ),
    (
        "R19",
        [9, 9],
        None,
        {**of_b(max_tonnes=150), "solver.level": "cluster"},
        [[200, 300, 300, 300, 300, 0]],
    ),
    # A metre is 10 t. The second column waits a period, and the first may lead it by 150 t.
    (
        "R21",
        [9, 9],
        None,
        {STEP: 15, f"{COUNTS}.max_new": [1], "production.periods": 4},
        [[100, 150, 200, 300], [0, 100, 200, 300]],
    ),
    # Ground that never opens is a wall, and closed ground is not.
    ("R21", [9, -1], None, {STEP: 15, "production.open_all": False}, [FASTEST, [0] * 6]),
    (
        "R21",
        [-9, 5],
        None,
        {STEP: 15, **SHORT, "production.periods": 3},
        [[100, 0, 0], [100, 150, 0]],
    ),
    ("R21", [5, -9], None, {STEP: 15, **SHORT, "production.periods": 2}, [[100, 150], [0, 100]]),
    (
        "R22",
        [9, -1],
        None,
        {BESIDE: 1, **SHORT, "production.periods": 3},
        [[100, 200, 300], [100] * 3],
    ),
    # Its own cluster is company enough.
    ("R22", [9, 9], None, {BESIDE: 2, "solver.level": "cluster"}, [[200, 400, 600, 500, 250, 0]]),
    (
        "R24",
        [9, 9],
        None,
        {"sectors.B.under": "A", **SHORT},
        [[100, 200, 300, 0, 0, 0], [0, 0, 0, 100, 200, 300]],
    ),
    (
        "R24",
        [-1, 9],
        None,
        {"sectors.B.under": "A", "production.open_all": False},
        [[0] * 6, FASTEST],
    ),
    ("R24", [9, 9], None, {"sectors.B.under": "A", **APART}, [FASTEST, FASTEST]),
]

# Column values, the earliest and the latest periods, settings, and the one best draw.
DATED = [
    ([9, 9], [None, 2], None, {}, [FASTEST, LATE]),
    ([9, 9], [2, None], None, {}, [LATE, LATE]),
    ([9, 9], [None, 2], None, {"solver.level": "cluster"}, [[0, 200, 400, 600, 500, 250]]),
    ([9, -1], None, [None, 2], {"production.open_all": False}, [FASTEST, [0, 100, 0, 0, 0, 0]]),
    ([9, -1], None, [None, 30], {"production.open_all": False}, [FASTEST, [0, 0, 0, 0, 0, 100]]),
    ([9, 9], [None, 7], None, {"production.open_all": False}, [FASTEST, [0] * 6]),
]
# The same dates, and a draw that breaks them.
OFF_DATE = [
    ([None, 2], None, [FASTEST, FASTEST]),
    (None, [None, 1], [FASTEST, LATE]),
    (None, [None, 30], [FASTEST, [0] * 6]),
]

# Rule, settings, and a draw of two columns that breaks it.
BREACHES = [
    ("R1", {"production.max_tonnes": 599}, [FASTEST, FASTEST]),
    ("R1", {"production.min_tonnes": 1}, [FASTEST, FASTEST]),
    ("R2", {"production.min_grade": 1.001}, [FASTEST, FASTEST]),
    ("R2", {"production.max_grade": 0.999}, [FASTEST, FASTEST]),
    ("R3", {f"{COUNTS}.max_active": 1}, [FASTEST, LATE]),
    ("R4", {f"{COUNTS}.max_new": [1]}, [FASTEST, FASTEST]),
    ("R4", {f"{COUNTS}.min_new": [1, 1, 0]}, [FASTEST, FASTEST]),
    ("R5", {}, [LATE, FASTEST]),
    ("R6", {}, [FASTEST, [100, 0, 100, 0, 0, 0]]),
    ("R6", {}, [FASTEST, [0] * 6]),
    ("R7", {"curve.max_life": 4}, [FASTEST, FASTEST]),
    ("R8", {"curve.ramp_down_start": 1}, [FASTEST, [100, 200, 300, 300, 101, 0]]),
    ("R9", {}, [FASTEST, [100, 99, 0, 0, 0, 0]]),
    ("R10", {}, [FASTEST, [100, 201, 0, 0, 0, 0]]),
    ("R11", {}, [FASTEST, [100, 200, 300, 251, 0, 0]]),
    ("R12", {"curve.min_depletion": 0.9}, [FASTEST, [100, 200, 300, 250, 0, 0]]),
    ("R13", {"solver.level": "cluster"}, [[100, 200, 0, 0, 0, 0], [100, 150, 0, 0, 0, 0]]),
    ("R14", TABLE, [BY_TABLE, [51, 100, 0, 0, 0, 0]]),
    ("R14", TABLE, [BY_TABLE, [50, 50, 251, 0, 0, 0]]),
    ("R9", TABLE, [BY_TABLE, [50, 49, 0, 0, 0, 0]]),
    (
        "R12",
        {**TABLE, "curve.min_depletion": 1, "curve.max_life": 3},
        [[50, 100, 400, 0, 0, 0], [50, 100, 399, 0, 0, 0]],
    ),
    ("R15", {"curve.max_draw_ratio": 1.5}, [FASTEST, [100, 200, 199, 200, 0, 0]]),
    ("R16", {**APART, "advance.max_lead": 9}, [LATE, FASTEST]),
    ("R16", {**APART, "advance.max_lead": 9}, [[0] * 6, FASTEST]),
    ("R17", {"production.max_new_area": 199}, [FASTEST, FASTEST]),
    ("R17", {"production.min_new_area": [100, 100, 0]}, [FASTEST, FASTEST]),
    ("R17", {"production.max_area_change": 199}, [FASTEST, FASTEST]),
    ("R17", {"production.max_area_change": 99, "production.periods": 2}, [[0, 100], [0, 100]]),
    ("R18", {"sectors.A.first_period": 2}, [FASTEST, FASTEST]),
    ("R18", {"sectors.A.after": "B"}, [FASTEST, LATE]),
    ("R18", {**APART, "sectors.A.after": "B"}, [FASTEST, [0] * 6]),
    ("R18", {"sectors": {}, "solver.level": "cluster"}, [FASTEST, FASTEST]),
    ("R19", of_b(max_tonnes=299), [FASTEST, FASTEST]),
    ("R19", of_b(min_tonnes=[1, 0]), [FASTEST, LATE]),
    ("R19", of_b(max_new_area=99), [FASTEST, FASTEST]),
    ("R19", of_b(min_new_area=[1, 0]), [FASTEST, LATE]),
    ("R19", of_b(max_active=[0, 1]), [FASTEST, FASTEST]),
    ("R19", of_b(min_active=[1, 0]), [FASTEST, LATE]),
    ("R19", of_b(min_grade=1.001), [FASTEST, FASTEST]),
    ("R19", {"groups": [ARSENIC]}, [FASTEST, LATE]),
    ("R21", {STEP: 29.9}, [FASTEST, LATE]),
    ("R21", {STEP: 9.9}, [[100, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 100]]),
    ("R21", {STEP: 87}, [[100, 0, 0, 0, 0, 0], FASTEST]),
    ("R22", {BESIDE: 1}, [FASTEST, LATE]),
    ("R22", {BESIDE: 5, "production.open_all": False}, [FASTEST, [0] * 6]),
    ("R24", {"sectors.B.under": "A"}, [FASTEST, [0, 0, 0, 0, 100, 0]]),
    ("R24", {"sectors.B.under": "A"}, [[0, 0, 100, 0, 0, 0], [100, 0, 0, 0, 0, 0]]),
]

# A history and its statuses, settings, and the one best plan after it. The columns are worth 9 a t.
REPLANS = [
    # It goes on from its own draw, which was too fast, and has one period of life less.
    ([[400]], None, {}, [[300, 200, 100, 0, 0]]),
    ([[10, 10, 10]], None, {}, [[130, 260, 0]]),
    # One that did not draw in the last period is closed, unless its status says otherwise.
    ([[100, 0], [0, 100]], None, {}, [[0] * 4, FASTEST[1:5]]),
    ([[100, 0], [0, 100]], [OPEN, CLOSED], {}, [FASTEST[1:5], [0] * 4]),
    # Nothing waits for closed ground, and opened ground waits for nothing.
    ([[0], [0]], [CLOSED, 0], {}, [[0] * 5, FASTEST[:5]]),
    ([[0], [100]], None, {f"{COUNTS}.max_new": [0, 0, 1]}, [[0, *FASTEST[:4]], FASTEST[1:]]),
    # An overdrawn column is empty, as is one with less left than the minimum rate.
    ([[1200], [950]], None, {}, [[0] * 5] * 2),
    # The change in area binds from the second planned period.
    ([[0], [0]], None, {"production.max_area_change": 100}, [FASTEST[:5], LATE[:5]]),
    ([[100]], None, TABLE, [[250, 400, 250, 0, 0]]),
    # Closed ground is a wall for R21, and no neighbour for R22.
    ([[100, 0], [0, 100]], None, {STEP: 15, BESIDE: 1}, [[0] * 4, FASTEST[1:5]]),
    # A pair stays as far apart as it is: 30 m.
    ([[400], [100]], None, {STEP: 15, "production.periods": 3}, [[200, 250], [200, 300]]),
    # One whose life has just ended was not closed by the history, and holds its neighbour down.
    ([[50] * 5, [0] * 4 + [100]], None, {STEP: 15, "production.periods": 7}, [[0, 0], [200, 100]]),
    # R24 binds new openings only.
    ([[100], [100]], None, {"sectors.B.under": "A"}, [FASTEST[1:], FASTEST[1:]]),
    (
        [[100], [0]],
        None,
        {"sectors.B.under": "A", **SHORT},
        [[200, 300, 0, 0, 0], [0, 0, 100, 200, 300]],
    ),
]
# The same for the audit, with whole schedules of which the first period is past.
PAST_BREACHES = [
    ("R20", [[100]], [CLOSED], {}, [FASTEST]),
    ("R20", [[90]], None, {}, [[100, 190, 0, 0, 0, 0]]),
    ("R6", [[100, 0]], None, {}, [[100, 0, 100, 0, 0, 0]]),
    ("R7", [[10, 10]], None, {"curve.max_life": 2}, [[10, 10, 100, 0, 0, 0]]),
    ("R8", [[950]], None, {"curve.ramp_down_start": 1}, [[950, 100, 0, 0, 0, 0]]),
    ("R12", [[100]], None, {"curve.min_depletion": 0.2}, [[100, 0, 0, 0, 0, 0]]),
]


def labels_for(scenario, count):
    return np.zeros(count, int) if scenario.solver.level == "cluster" else np.arange(count)


def test_every_rule_has_both_kinds_of_test():
    binding = {case[0] for case in BINDING} | {"R20" for _ in REPLANS} | {"R23" for _ in DATED}
    broken = {case[0] for case in BREACHES + PAST_BREACHES} | {"R23" for _ in OFF_DATE}
    assert binding == broken == set(RULES)
    assert sorted(rule.code for rule in rules.RULES) == sorted(RULES)


@pytest.mark.parametrize("method", ["auto", "highs", "scip"])
@pytest.mark.parametrize(("rule", "values", "grades", "changes", "draw"), BINDING)
def test_rule_binds(method, rule, values, grades, changes, draw):
    scenario = BASE.updated(changes)
    columns = row_of([1000 * value for value in values], grades)
    finding = solved(columns, scenario, method, labels_for(scenario, len(values)))
    assert finding.draw == pytest.approx(np.array(draw), abs=1e-3)


@pytest.mark.parametrize(("rule", "changes", "draw"), BREACHES)
def test_audit_catches_breach(rule, changes, draw):
    scenario = BASE.updated(changes)
    result = audit(row_of([1, 1]), scenario, labels_for(scenario, 2), np.array(draw, float))
    assert [name for name, count in result.breaches.items() if count] == [rule]


@pytest.mark.parametrize("method", ["auto", "highs", "scip"])
@pytest.mark.parametrize(("past", "status", "changes", "plan"), REPLANS)
def test_a_history_binds(method, past, status, changes, plan):
    columns = worked(row_of([9000] * len(past)), past, status)
    finding = solved(columns, BASE.updated(changes), method)
    assert finding.draw[:, columns.past :] == pytest.approx(np.array(plan), abs=1e-3)
    cash = 9 * np.sum(plan, axis=0)
    assert finding.npv == pytest.approx(cash @ 1.1 ** -np.arange(1.0, len(cash) + 1), abs=1e-2)


@pytest.mark.parametrize(("rule", "past", "status", "changes", "draw"), PAST_BREACHES)
def test_audit_catches_breach_after_a_history(rule, past, status, changes, draw):
    columns = worked(row_of([1]), past, status)
    result = audit(columns, BASE.updated(changes), np.arange(1), np.array(draw, float))
    assert [name for name, count in result.breaches.items() if count] == [rule]


@pytest.mark.parametrize("method", ["auto", "highs", "scip"])
@pytest.mark.parametrize(("values", "earliest", "latest", "changes", "draw"), DATED)
def test_opening_dates_bind(method, values, earliest, latest, changes, draw):
    scenario = BASE.updated(changes)
    columns = dated(row_of([1000 * value for value in values]), earliest, latest)
    finding = solved(columns, scenario, method, labels_for(scenario, len(values)))
    assert finding.draw == pytest.approx(np.array(draw), abs=1e-3)


@pytest.mark.parametrize(("earliest", "latest", "draw"), OFF_DATE)
def test_audit_catches_an_opening_off_its_date(earliest, latest, draw):
    scenario = BASE.updated({"production.open_all": False})
    columns = dated(row_of([1, 1]), earliest, latest)
    assert audit(columns, scenario, np.arange(2), np.array(draw, float)).faults == [
        "R23 (1 places)"
    ]


@pytest.mark.parametrize("method", ["auto", "highs", "scip"])
def test_the_minimum_depletion_ends_at_the_trimmed_height(method):
    """Beside a column of 20 m, those of 100 m owe 35 m and 50 m. They lose money, so stop there."""
    columns = replace(row_of([-200, -1000, -1000]), tonnes=np.array([200.0, 1000, 1000]))
    columns = replace(columns, height=columns.tonnes / 10)
    finding = solved(columns, BASE.updated({STEP: 15, "curve.min_depletion": 1}), method)
    assert finding.draw.sum(axis=1) == pytest.approx([200, 350, 500], abs=1e-3)


def test_audit_says_where_and_by_how_much():
    changes = {"production.max_tonnes": 450, "curve.max_draw_ratio": 1.5, "advance.max_lead": 9}
    draw = np.array([LATE, [100, 200, 100, 290, 0, 0]], float)
    places = audit(row_of([1, 1]), BASE.updated(changes), np.arange(2), draw).places
    found = {each.rule: np.column_stack(each[4:]).tolist() for each in places}
    # Found, allowed, period from 0, unit and the other unit.
    assert found == {
        "R1": [[590, 450, 3, -1, -1]],
        "R5": [[1, 2, 0, 1, 0]],
        "R15": [[2, 1.5, 2, 0, 1]],
        "R16": [[10, 9, 0, 1, 0]],
    }


def test_audit_catches_an_opening_above_the_minimum_rate():
    draw = np.array([FASTEST, [101, 0, 0, 0, 0, 0]], float)
    assert audit(row_of([1, 1]), BASE, np.arange(2), draw).breaches["R9"] == 1


def test_even_draw_leaves_the_first_and_the_last_period_free():
    scenario = BASE.updated({"curve.max_draw_ratio": 1})
    draw = np.array([FASTEST, [0, 100, 100, 0, 0, 0]], float)
    assert audit(row_of([1, 1]), scenario, np.arange(2), draw).passed


def test_audit_refuses_figures_that_are_not_numbers():
    draw = np.array([FASTEST, [100, np.nan, 0, 0, 0, 0]])
    assert not audit(row_of([1, 1]), BASE, np.arange(2), draw).passed


def test_npv_by_hand():
    changes = {"economics.opening_cost": 50, "production.period_years": 0.5, "curve.max_life": 2}
    finding = solved(row_of([3000]), BASE.updated(changes))
    assert finding.npv == pytest.approx((300 - 50) / 1.1**0.5 + 600 / 1.1)


def test_a_v_front_makes_the_flanks_wait():
    columns = synthetic_columns(40)
    flat, pointed = (
        build_problem(columns, BASE.updated({"advance.front_angle": angle}), np.arange(40))
        for angle in (180, 90)
    )
    lag = pointed.units.position - flat.units.position
    assert lag == pytest.approx(np.abs(columns.x - columns.x.mean()))


def test_printed_model_has_the_papers_variables():
    scenario = BASE.updated(PAPER_PRESET)
    problem = build_problem(synthetic_columns(), scenario, np.arange(2487) * 109 // 2487)
    whole = printed_model(problem).linear.arrays()[0][3]
    assert ((whole == 0).sum(), (whole == 1).sum()) == (3488, 6976)
