"""R14 against figures from outside, and its units against each other."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched import InputError, Scenario
from cavesched.scheduling.audit import audit
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.checks import bottleneck
from tests.mines import BASE, columns_of, row_of, solved

# Published with the planner in the GitHub repository FranciscoSotoCavieres/LaubscherUsachCode.
PUBLISHED = [21_600, 21_600, 23_702.4, 28_800, 28_800, 45_619.2, 24_854.4]
COLUMN = columns_of(
    [(0, 0)], [194_976], [1], [1e6], area=np.array([400.0]), height=np.array([180.0])
)
RATES, STARTS = np.array([0.15, 0.2, 0.4]), np.array([0, 0.3, 0.7])


def with_table(**table):
    production = {"periods": 7, "days_per_year": 360}
    table = {name: np.array(each).tolist() for name, each in table.items()}
    return BASE.updated(
        {"curve": {"min_rate": 1000, "max_life": 7, "table": table}, "production": production}
    )


@pytest.mark.parametrize("method", ["auto", "highs", "scip"])
@pytest.mark.parametrize(
    "table",
    [
        {"starts": STARTS, "rates": RATES},
        {"starts": STARTS, "rates": 400 * RATES, "unit": "t/day"},
        {
            "starts": 180 * STARTS,
            "rates": RATES * 400 / (194_976 / 180) * 1000,
            "unit": "mm/day",
            "by": "height",
        },
    ],
)
def test_the_published_draw(method, table):
    assert solved(COLUMN, with_table(**table), method).draw[0] == pytest.approx(PUBLISHED, abs=0.01)


@pytest.mark.parametrize("period", range(6))
def test_the_audit_refuses_a_tonne_more_than_the_published_draw(period):
    draw = np.array([PUBLISHED]) + np.eye(7)[period] - np.eye(7)[6]
    result = audit(COLUMN, with_table(starts=STARTS, rates=RATES), np.zeros(1, int), draw)
    assert result.faults == ["R14 (1 places)"]


def test_a_cluster_adds_up_the_rates_that_its_drawpoints_have_at_one_share():
    """The step at 20 m lies at 20 % of the tall column and 50 % of the short one.

    So 2,000 t go at 200 t a period up to 400 t, at 400 up to 1,000 t, and then at 600.
    """
    columns = replace(row_of([9e3, 9e3]), height=np.array([100.0, 40]))
    scenario = with_table(starts=[0, 20], rates=[100 / 360, 300 / 360], unit="t/day", by="height")
    scenario = scenario.updated({"solver.level": "cluster", "curve.min_rate": 10})
    draw = solved(columns, scenario, labels=[0, 0]).draw[0]
    assert draw == pytest.approx([200, 200, 400, 500, 600, 100, 0])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"starts": [0, 0.5], "rates": [1]}, "one rate for each start"),
        ({"starts": [0.1], "rates": [1]}, "begin at 0"),
        ({"starts": [0, 0.5, 0.5], "rates": [1, 2, 3]}, "rise from step to step"),
        ({"starts": [0, 30], "rates": [1, 2]}, "below 1"),
        ({"starts": [0, 0.4], "rates": [1, 2], "by": "height"}, "so many metres"),
        ({"starts": [0], "rates": [0]}, "curve.table.rates"),
        ({"starts": [0], "rates": [1], "units": "t/day"}, "Did you mean 'curve.table.unit'"),
        ({"rates": [1]}, "'curve.table.starts' is missing"),
    ],
)
def test_a_bad_table_says_what_to_change(table, words):
    with pytest.raises(InputError, match=words):
        with_table(**table)


def test_rates_in_the_wrong_unit_are_pointed_out():
    scenario = with_table(starts=[0], rates=[300])
    assert "are in t/m²/day" in bottleneck(
        build_problem(COLUMN, scenario, np.zeros(1, int)), scenario
    )


def test_heights_are_asked_for_where_the_table_needs_them():
    with pytest.raises(InputError, match="Add a height column"):
        with_table(starts=[0], rates=[100], unit="mm/day").curves(replace(row_of([1]), height=None))


def test_a_curve_needs_a_table_or_the_papers_figures():
    scenario = with_table(starts=[0], rates=[1])
    assert scenario.format == 2
    assert Scenario.from_dict(scenario.to_dict()) == scenario
    with pytest.raises(InputError, match="add max_rate and ramp_up_end"):
        scenario.updated({"curve.table": None})
