"""Sweeps, comparisons and directions, with capital and with sectors."""

import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cavesched import solve
from cavesched.studies import compare, direction, sweep
from cavesched.studies.charts import capital_chart, peak_note
from cavesched.studies.study import DIRECTION, Study, Trial
from cavesched.studies.sweep_folder import SweepFolder
from tests.mines import BASE, row_of

# The one column gives 100 t, and then up to 200 t, at 1 a tonne.
TWO_PERIODS = BASE.updated({"economics.discount_rate": 0, "production.periods": 2})
CAPITAL = {"capital": [50], "capital_capacity": 100, "capital_exponent": 1}
CAPACITIES = {sweep.CAPACITY: [100, 150, 200, 300]}


def test_capital_that_scales_gives_the_capacity_curve_a_peak_also_when_resumed(tmp_path):
    columns, scenario = row_of([1000]), TWO_PERIODS.updated({"finance": CAPITAL})
    for done in (0, 4):
        study = sweep.grid_study(columns, scenario, CAPACITIES)
        folder = SweepFolder(tmp_path, columns, study)
        assert folder.resume() == done
        list(folder.run(threading.Event(), 2, None))
        table = pd.read_csv(tmp_path / "sweep.csv")
        assert table.npv.tolist() == pytest.approx([200, 250, 300, 300])
        assert table.finance_npv.tolist() == pytest.approx([150, 175, 200, 150])
    assert "is 200 $ at 0.0002 Mt/year." in peak_note(study)
    assert capital_chart(study).layers[0].x.tolist() == [200e-6]  # the ring
    dearer = study.financed(scenario.updated({"finance.capital": [150]}))
    assert "at the end of the range. Try lower" in peak_note(dearer)
    fixed = study.financed(scenario.updated({"finance.capital_capacity": None}))
    assert "does not scale" in fixed.capital_note
    free = study.financed(TWO_PERIODS)
    assert capital_chart(free) is None and "Capital is left out" in free.capital_note


def test_a_comparison_says_what_capital_changes_or_that_it_is_left_out():
    runs = {
        name: solve(row_of([1000]), TWO_PERIODS.updated({"groups": [{"max_tonnes": most}]}))
        for name, most in (("small", 100), ("large", 200))
    }
    assert compare.capital_note(runs).startswith("Capital is left out")
    assert compare.difference_table(runs).index.tolist() == ["Maximum tonnes of the whole mine"]
    runs["large"] = runs["large"].presented({"finance.capital": [180]})
    assert "Capital is left out of 'small'" in compare.capital_note(runs)
    assert compare.figure_table(runs).loc["NPV before capital and tax"].tolist() == [
        "200 $",
        "300 $",
    ]
    runs["small"] = runs["small"].presented({"finance.capital": [50]})
    assert compare.ranking(runs) == [
        (False, "After capital and tax, 'small' leads 'large' by 30 $.")
    ]
    assert "Before capital and tax, 'large' leads 'small' by 100 $" in compare.capital_note(runs)
    assert compare.figure_table(runs).index[1] == "NPV after capital and tax"


def test_each_sector_gets_the_direction_that_starts_at_its_own_rich_end():
    named = {"sector": np.array(["S.1", "S.1", "N", "N"])}
    columns = replace(row_of([9000, 1000, 1000, 9000]), labels=named)
    limits = [{"column": "sector", "max_active": 1}]
    scenario = BASE.updated({"sectors": {}, "groups": limits, "production.periods": 2})
    for sector, azimuth in (("S.1", 0), ("N", 180)):
        study = direction.direction_study(columns, scenario, 180, [180], sector)
        direction.search_directions(columns, study, threading.Event(), lambda *_: None)
        assert (
            study.applied(study.trials[direction.winner(study)]).sectors[sector].azimuth == azimuth
        )


def test_with_capital_the_trial_that_is_worth_most_after_it_wins():
    """The first trial pays tax on its early cash, and gets none back for its later loss."""
    finance = {"capital": [100], "tax_rate": 0.5, "depreciation_years": 2}
    flows = {0: [[260, -50, 0], [1, 1, 1]], 90: [[0, 200, 0], [1, 1, 1]]}
    trials = [
        Trial({"advance.azimuth": at, "advance.front_angle": 180}, "feasible", sum(e[0]), flows=e)
        for at, e in flows.items()
    ]
    scenario = TWO_PERIODS.updated({"production.periods": 3, "economics.discount_rate": 0})
    study = Study(scenario, "", trials, kind=DIRECTION)
    assert direction.winner(study) == 0
    study = replace(study, scenario=scenario.updated({"finance": finance}))
    assert study.merits() == [pytest.approx(210 - 100 - 105), pytest.approx(200 - 100 - 50)]
    assert direction.winner(study) == 1 and study.ranked().trials[0] is trials[1]
    assert [each.key for each in study.table()][2:4] == ["finance_npv", "npv"]
    assert direction.verdict(study).startswith("The ranking is by the NPV after capital and tax")
