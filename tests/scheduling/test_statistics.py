import logging
import re

import numpy as np
import pytest

from cavesched import solve
from cavesched.clustering.steps import cluster
from cavesched.scheduling.auto.method import solve_auto
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.statistics import Statistics


def test_the_accounts_add_up_to_the_effort_and_to_the_fall_of_the_bound(small_mine):
    problem, seen = build_problem(*small_mine, cluster(*small_mine).labels), []
    end = solve_auto(problem, 0, np.inf, seen.append, threads=1, effort=2)
    accounts = end.statistics.accounts
    assert {"first solution", "root", "nodes", "neighbourhood"} <= set(accounts)
    assert sum(each.effort for each in accounts.values()) == pytest.approx(2, rel=0.2)
    fall = sum(each.bound_fall for each in accounts.values())
    assert fall == pytest.approx(problem.best_npv(problem.units.earliest) - end.bound)
    first = next(each.npv for each in seen if each.draw is not None)
    assert sum(each.npv_gain for each in accounts.values()) >= end.npv - first - 1 > 0


def test_a_gain_goes_to_the_part_that_made_it_and_a_first_schedule_is_none():
    statistics, best = Statistics(), [-np.inf]

    def finding(*npvs):
        for best[0] in npvs:
            yield 0.5

    for name, npvs in (("a", (10, 12)), ("b", (12, 17)), ("a", (18,))):
        list(statistics.measured(name, finding(*npvs), lambda: best[0]))
    totals = {k: (v.runs, v.effort, v.npv_gain) for k, v in statistics.accounts.items()}
    assert totals == {"a": (2, 1.5, 3), "b": (1, 1, 5)}


def test_a_solve_logs_its_schedules_and_where_its_time_went(small_mine, caplog):
    with caplog.at_level(logging.INFO, "cavesched.solver"):
        schedule = solve(*small_mine)
    assert f"ended as within_gap, with NPV {schedule.npv:.0f}" in caplog.text
    assert re.search(r"\nfirst solution +1 +\d", caplog.text)
