"""The discounted ranking, separate ore bodies and a second lift. A block of 1 % is worth 0.8 M$."""

import io

import numpy as np
import pandas as pd
import pytest

from cavesched import InputError, read_columns, solve, suggest
from cavesched.footprint.build import build_footprint
from cavesched.footprint.stack import build_stack
from cavesched.reports.csv_files import footprint_slices_csv
from cavesched.settings.design import Design
from tests.footprint.test_footprint import BLOCK, built, model_of

# Rich rock over a tall stack that barely pays.
TALL = np.tile([0.24] * 20 + [1.5] * 8, (5, 5, 1))


def test_discounting_leaves_lean_rock_that_would_delay_the_rich():
    quick, plain = built(model_of(TALL)), built(model_of(TALL), discounted=False)
    assert (quick.undercut, plain.undercut) == (200, 0)
    assert [each.elevation for each in quick.leading(2)] == [200, 180]
    given = {"production.max_tonnes": quick.pace.capacity, "solver.gap": 0.03}
    given |= {f"economics.{k}": v for k, v in quick.design.economics.to_dict().items()}
    high, low = (solve(each.columns, suggest(each.columns, given)) for each in (quick, plain))
    assert high.npv > low.bound


def test_the_quick_schedule_by_hand():
    """One block of 25 t/m² opens after a 90th of a year, and is half drawn 12.5 / 180 later."""
    (level,) = built(model_of(np.ones((1, 1, 1))), capacity=1e9).scan
    assert level.discounted == pytest.approx(8e5 / 1.1 ** (1 / 90 + 12.5 / 180 + 0.5))


def test_a_stored_design_keeps_its_footprint():
    grades = np.concatenate([TALL, np.zeros((3, 5, 28)), TALL[:4]])
    new = built(model_of(grades))
    stored = new.design.updated({"discounted": None, "other_bodies": None, "second_lift": None})
    old = build_footprint(build_stack(model_of(grades), stored), Design.from_dict(stored.to_dict()))
    assert (len(new.columns), len(old.columns), old.undercut) == (45, 25, 0)


def test_a_separate_body_is_a_sector_on_its_own_undercut():
    grades = np.zeros((12, 5, 30))
    grades[:5, :, :4] = grades[8:, :4, 25:28] = 1
    footprint = built(model_of(grades))
    columns, (warning, _) = footprint.columns, footprint.warnings
    assert "planned as sector Body 2: about 38.4 M$" in warning
    assert columns.labels["sector"].tolist() == ["Body 1"] * 25 + ["Body 2"] * 16
    assert columns.undercut.tolist() == [0] * 25 + [250] * 16
    assert footprint.net_value == pytest.approx(0.8e6 * (100 + 48))
    assert list(suggest(columns).sectors) == ["Body 1", "Body 2"]


def test_a_second_lift_stops_under_the_first_and_takes_the_rock_beside_it():
    grades = np.ones((7, 4, 10))
    grades[4:, :, 6:] = 0
    footprint = built(model_of(grades), undercut=60, second_lift=True)
    columns = footprint.columns
    lower = columns.labels["sector"] == "Lift 2"
    assert (columns.undercut[lower] == 0).all() and (columns.height[lower] == 60).all()
    assert columns.tonnes @ columns.grade == pytest.approx(BLOCK * grades.sum())
    assert "barren broken waste at 2.6 t/m³" in footprint.warnings[0]
    assert suggest(columns).sectors["Lift 2"].after == ("Lift 1",)


def test_a_low_second_lift_does_not_lower_the_suggested_capacity():
    model = model_of(np.ones((30, 40, 30)))
    one, two = (built(model, undercut=40, second_lift=each).columns for each in (False, True))
    alone, both = (suggest(each, draw_control=True).production.max_tonnes for each in (one, two))
    assert len(two) == 2 * len(one) and both[-1] >= alone[-1]


@pytest.mark.parametrize("seed", range(4))
def test_no_tonne_is_counted_twice_however_the_rock_mixes(seed, tmp_path):
    grades = np.random.default_rng(seed).uniform(0.1, 1.5, (6, 5, 16))
    given = {"mixing": True, "dilution_entry": 0.3, "max_height": 90, "min_height": 30}
    footprint = built(model_of(grades), second_lift=True, **given)
    (tmp_path / "slices.csv").write_bytes(data := footprint_slices_csv(footprint))
    slices = pd.read_csv(io.BytesIO(data))
    slices["metal"] = slices.in_situ_tonnes * slices.in_situ_grade.fillna(0)
    # What either lift holds of a block, drawn or only mixed in, is never more than the block.
    for (x, y, top), metal in slices.groupby(["x", "y", "top_elevation"]).metal.sum().items():
        there = grades[int(x // 20), int(y // 20), int(top // 10) - 1] if top <= 160 else 0
        assert metal <= BLOCK * there + 0.01  # the file's rounding
    again = read_columns(tmp_path / "slices.csv")
    assert again.tonnes == pytest.approx(footprint.columns.tonnes) and set(again.layer) == {0, 1}


@pytest.mark.parametrize("given", [{}, {"undercut": 20, "second_lift": True}])
def test_what_an_idle_metal_would_add_is_that_of_all_the_caves(given):
    grades = np.zeros((12, 5, 30))
    grades[:5, :, :6] = grades[8:, :4, 25:28] = 1
    footprint = built(model_of(grades), **given)
    counted = built(model_of(grades), **given, **{"economics.by_products": "Au"})
    (gold,) = footprint.unpriced
    assert len(footprint.caves) == 2 + bool(given)
    assert gold.value == pytest.approx(footprint.net_value)
    assert gold.value + gold.gain == pytest.approx(counted.net_value)


def test_a_scrap_above_the_ore_is_no_first_lift():
    grades = np.zeros((9, 9, 12))
    grades[:, :, :6], grades[3:6, 3:6, 10] = 1, 1.2
    footprint = built(model_of(grades), second_lift=True, **{"economics.opening_cost": 5e5})
    assert [each.drawpoints for each in footprint.caves.values()] == [81, 81]
    assert "one cave from 0 m is worth more than these two lifts" in footprint.warnings[-2]


def test_a_second_lift_needs_room_and_ore():
    with pytest.raises(InputError, match=r"No second lift pays below the first.*Raise the first"):
        built(model_of(np.ones((4, 4, 6))), undercut=0, second_lift=True)
    with pytest.raises(InputError, match="No second lift pays there"):
        built(model_of(np.ones((4, 4, 6))), undercut=30, second_undercut=40)


def test_a_planners_own_drawpoints_get_an_id_for_each_lift():
    xy = np.array([(x, y) for x in (10, 30, 50) for y in (10, 30, 50)], float)
    own = np.array(list("abcdefghi")), xy
    ids = built(model_of(np.ones((3, 3, 6))), own, undercut=30, second_lift=True).columns.ids
    assert (ids[0], ids[9], len(set(ids))) == ("a", "a Lift 2", 18)
