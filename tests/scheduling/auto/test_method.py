import numpy as np
import pytest

from cavesched import suggest
from cavesched.clustering.steps import cluster
from cavesched.scheduling.auto.model import Model
from cavesched.scheduling.problem import Problem, spans
from cavesched.synthetic import synthetic_columns
from tests.mines import solved


def test_one_thread_and_two_give_the_same_schedule(small_mine):
    columns, scenario = small_mine
    scenario, labels = scenario.updated({"solver.gap": 0.015}), cluster(*small_mine).labels
    one, two, again = (solved(columns, scenario, "auto", labels, threads=n) for n in (1, 2, 2))
    assert one.bound == two.bound == again.bound
    assert np.array_equal(one.draw, two.draw)
    assert np.array_equal(one.draw, again.draw)


@pytest.mark.parametrize(
    "given",
    [
        {"production.open_all": True, "production.drawpoints.max_new": 12},
        {"production.drawpoints.max_active": 25, "curve.max_life": 4},
        {"production.min_tonnes": [2e5, 1e6, 1e6, 1e6, 1e6, 1e6, 0], "curve.min_depletion": 0},
    ],
)
def test_windows_and_delays_admit_a_valid_schedule(given):
    """The bound rests on them, so they may never cut off a schedule that passes the audit."""
    columns = synthetic_columns(150, seed=3)
    scenario = suggest(columns, {"solver.level": "drawpoint", "solver.gap": 0.1, **given})
    start, life = spans(solved(columns, scenario).draw)
    model = Model(Problem.build(columns, scenario, np.arange(150)))
    windows = model.narrower.narrow(model.narrower.widest(), passes=3)
    assert windows.earliest.max() > 2
    assert windows.admits(start, life)
    first, before, deadline = model.lags
    waits = np.repeat(start, np.diff(first))
    opens = np.flatnonzero(waits < model.periods)
    assert (deadline[opens, waits[opens]] < waits[opens]).any()
    assert (start[before[opens]] <= deadline[opens, waits[opens]]).all()
