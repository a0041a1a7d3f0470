"""Tall columns trimmed to their neighbours, and lifts that are chosen knowing that one waits."""

import numpy as np
import pytest

from cavesched import InputError, solve, suggest
from cavesched.footprint.build import planned_caves
from cavesched.footprint.design import suggest_design
from cavesched.footprint.ranking import Pace, pair_merit
from cavesched.footprint.stack import build_stack
from cavesched.mine.heights import Heights, at_best_heights
from tests.footprint.test_footprint import BLOCK, PLAIN, built, model_of
from tests.mines import BASE, row_of, stacked


def test_a_tall_patch_is_trimmed_by_whole_slices_and_the_footprint_says_what_that_takes():
    grades = np.zeros((7, 7, 12))
    grades[:, :, :3] = grades[2:5, 2:5] = 1
    whole, cut = (built(model_of(grades), undercut=0, max_height_step=e) for e in (None, 25))
    assert sorted(whole.columns.height) == [30] * 40 + [120] * 9
    assert sorted(cut.columns.height) == [30] * 40 + [50] * 8 + [70]
    assert cut.net_value == pytest.approx(0.8e6 * (40 * 3 + 8 * 5 + 7)) == cut.caves["Body 1"].value
    assert BLOCK * (8 * 7 + 5) == 610e3 and "takes 610 kt out of the footprint" in cut.notes[0]
    with pytest.raises(InputError, match="whole slices of 10 m"):
        built(model_of(grades), max_height_step=5)


def test_slices_are_trimmed_too_and_at_any_height():
    worth = [[1, -1, -1, -1], [1] * 4, [1] * 4]
    columns = stacked(row_of([1] * 3), [[250] * 4] * 3, [[1] * 4] * 3, worth)
    cut = at_best_heights(columns, Heights(economics=BASE.economics, max_height_step=12))
    assert cut.height.tolist() == pytest.approx([10, 22, 34])
    assert cut.tonnes.tolist() == pytest.approx([250, 550, 850])


def test_the_quick_schedule_of_two_lifts_by_hand():
    """Each has one block of 25 t/m², so the lower opens 25 / 180 years after the upper."""
    model = model_of(np.ones((1, 1, 2)))
    design = suggest_design(model, PLAIN | {"undercut": 10, "second_lift": True})
    upper, lower = planned_caves(build_stack(model, design), design).planned
    first = 8e5 / 1.1 ** (1 / 90 + 12.5 / 180 + 0.5)
    both = pair_merit(upper[1:], lower[1:], Pace(1e9, 36_000))
    assert both == pytest.approx(first + first / 1.1 ** (25 / 180))


def test_suggested_lifts_never_draw_under_a_working_one_and_advance_so_that_the_wait_is_short():
    columns = built(model_of(np.ones((14, 4, 24))), undercut=120, second_lift=True).columns
    scenario = suggest(
        columns, {"solver.level": "drawpoint", "solver.gap": 0.05}, draw_control=True
    )
    upper, lower = scenario.sectors.values()
    assert lower.under == ("Lift 1",) and np.cos(np.radians(upper.azimuth - lower.azimuth)) > 0
    active = solve(columns, scenario).tonnes > 0
    last = (active * np.arange(active.shape[1])).max(axis=1)
    near = np.hypot(*(columns.xy[:56, None] - columns.xy[56:]).T) < 30
    assert (
        active.any(axis=1).all()
        and (active[56:].argmax(axis=1) > (near * last[:56]).max(axis=1)).all()
    )
