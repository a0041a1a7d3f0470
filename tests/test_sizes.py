"""A size limit is met before the slow work that it would make useless."""

import pytest

from cavesched import InputError
from cavesched.clustering import steps
from cavesched.common import ceilings
from cavesched.scheduling.job import Job
from cavesched.settings.parts import Parts
from tests.mines import BASE, row_of

MINE = row_of([1000] * 8)


def test_too_many_drawpoint_periods_are_refused_before_clustering(monkeypatch):
    monkeypatch.setattr(ceilings, "DRAWPOINT_PERIODS", 8 * 5)
    assert len(steps.cluster(MINE, BASE.updated({"production.periods": 5})).labels) == 8
    monkeypatch.setattr(steps, "merge", lambda *_: pytest.fail("it began to cluster"))
    with pytest.raises(InputError, match=r"8 × 6\. Set production.periods to 5 or fewer"):
        steps.cluster(MINE, BASE)


@pytest.mark.parametrize(("level", "units"), [("drawpoint", 8), ("cluster", 3)])
def test_a_milp_is_refused_ahead_only_if_no_clustering_could_make_it_fit(monkeypatch, level, units):
    clustering = {"max_clusters": [1], "max_columns": [3]}
    changes = {"solver.level": level, "clustering": clustering, "production.periods": 8}
    fast = BASE.updated(changes)
    milp = fast.updated({"solver.method": "milp"})
    monkeypatch.setattr(ceilings, "MILP_UNIT_PERIODS", units * 8 * 8 // 32)
    Job(MINE, milp)
    monkeypatch.setattr(ceilings, "MILP_UNIT_PERIODS", units * 8 * 8 // 32 - 1)
    Job(MINE, fast)
    with pytest.raises(InputError, match="too large for the paper's model"):
        Job(MINE, milp)


def test_too_many_groups_are_refused_before_the_rest_are_made(monkeypatch):
    monkeypatch.setattr(ceilings, "GROUP_DRAWPOINTS", 8 * 10)
    groups = [{"column": "sector", "max_tonnes": 900}] * 50
    with pytest.raises(InputError, match="make 16 groups or more"):
        Parts(MINE, BASE.updated({"groups": groups})).check()
