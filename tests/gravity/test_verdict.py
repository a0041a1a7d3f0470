"""What a replay reports, through the public call."""

import base64
import io
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import cavesched
from cavesched import InputError
from cavesched.common import ceilings
from cavesched.mine.draw_zones import spacing_warnings
from cavesched.mine.synthetic import synthetic_blocks, with_traits
from cavesched.reports.flow import palette
from tests.footprint.test_footprint import model_of
from tests.gravity.caves import TERMS, WHOLE_CELLS, cave, flow_of, grid, table_of, two_lifts
from tests.mines import worked
from tests.risk.plans import RICH, TRAITS

pytestmark = pytest.mark.compiled
GRADES = [2, 1.5, 1, 0.8, 0.6]
ROCK, EVEN = cave(grid(3), GRADES), np.full((9, 4), 25e3)
UNEVEN = np.random.default_rng(0).uniform(5e3, 25e3, (9, 4))


@pytest.fixture(scope="module")
def even():
    return flow_of(ROCK, EVEN)


def test_the_npv_is_that_of_the_draws_by_hand(even):
    draws = even.tables["flow_draws"]
    for grade, npv in ((draws.grade, even.npv), (draws.planned_grade, even.planned_npv)):
        cash = draws.tonnes * (grade / 100 * 0.8 * 4500 - 20)
        assert npv == pytest.approx((cash / 1.1**draws.period).sum())
    assert even.planned_npv == cavesched.evaluate(ROCK, TERMS, table_of(ROCK, EVEN)).npv
    assert draws.filter(like="share_").sum(axis=1).to_numpy() == pytest.approx(1)
    assert any("slices end at the heights of draw" in each for each in even.warnings)
    assert "Not valid" in even.warnings[0]


def test_the_drawpoints_changes_add_up_under_any_terms():
    columns = cave(grid(3), GRADES, Au=[[0.4, 0.3, 0.2, 0.1, 0]] * 9, As=[[1, 2, 3, 4, 900]] * 9)
    found = flow_of(columns, UNEVEN, RICH.updated({"advance.adjacency_radius": 30}))
    change = found.tables["flow_drawpoints"].npv_change.sum()
    assert change == pytest.approx(found.npv - found.planned_npv) and change < -1e4
    assert found.finance.npv < found.npv
    assert found.finance.npv == pytest.approx(found.tables["flow_spreads"].finance_npv[0])


def test_the_spacing_table_agrees_with_replays_of_those_layouts(even):
    table = even.tables["flow_spacing"].set_index("spacing")
    assert table.layout[20.0] == "This mine" and table.ore_recovery.is_monotonic_decreasing
    wide = flow_of(cave(grid(2, spacing=40), GRADES, tonnes=80e3), 4 * EVEN[:4])
    for spacing, found in ((20.0, even), (40.0, wide)):
        periods = found.tables["flow_periods"]
        metal = periods.metal.sum() / periods.planned_metal.sum()
        assert table.metal_recovery[spacing] == pytest.approx(metal, abs=0.006)
        assert table.ore_recovery[spacing] == pytest.approx(1 - found.report.waste, abs=0.006)
    assert wide.report.waste > 3 * even.report.waste > 0.3
    entries = (each.tables["flow_drawpoints"].waste_entry.mean() for each in (wide, even))
    assert next(entries) < next(entries) - 0.2


def test_a_layout_is_warned_of_where_its_zones_meet_high_up():
    tall = [1] * 10
    assert spacing_warnings(cave(grid(3), tall), 0.5) == []
    (text,) = spacing_warnings(cave(grid(3, spacing=40), tall), 0.5)
    assert "meet only 100 m above" in text and "Try a closer spacing" in text
    assert spacing_warnings(cave(grid(3, spacing=28), tall), 0.5) == []
    assert spacing_warnings(cave(grid(3, spacing=40), tall), 1.5) == []


def test_other_spreads_are_other_replays(even):
    table = even.with_spreads([1, 0.25, 0.5]).tables["flow_spreads"]
    assert table.spread.tolist() == [0.25, 0.5, 1] and table.npv.is_monotonic_increasing
    assert table.npv[2] == pytest.approx(flow_of(ROCK, EVEN, spread=1).npv, rel=1e-12)
    with pytest.raises(InputError, match="spread"):
        even.with_spreads([0])


def test_limits_on_grade_that_flow_breaks_are_named():
    columns = replace(ROCK, labels={"drive": np.array(list("AAABBBCCC"))})
    limits = {"production.min_grade": 0.6, "production.max_grade": 3}
    limits["groups"] = [{"column": "drive", "name": "A", "min_grade": 0.62}]
    found = cavesched.flow(columns, TERMS.updated(limits), table_of(ROCK, EVEN))
    table = found.tables["flow_limits"]
    assert table.period.tolist() == [4, 4] and table.allowed.tolist() == [0.6, 0.62]
    assert table.planned_grade.to_numpy() == pytest.approx(0.64) and (table.grade < 0.6).all()
    assert "broken in period 4" in found.warnings[0]
    held = flow_of(ROCK, EVEN, TERMS.updated({"production.min_grade": 0.6}), **WHOLE_CELLS)
    assert "flow_limits" not in held.tables and "every limit" in held.report.limits_held


def test_a_history_is_replayed_before_its_replan():
    whole = flow_of(ROCK, UNEVEN).tables["flow_draws"]
    replan = flow_of(worked(ROCK, UNEVEN[:, :2]), UNEVEN * [0, 0, 1, 1])
    draws = replan.tables["flow_draws"]
    assert draws.grade.to_numpy() == pytest.approx(whole.grade.to_numpy())
    ahead = draws[draws.basis == "planned"]
    cash = ahead.tonnes * (ahead.grade / 100 * 0.8 * 4500 - 20)
    assert replan.npv == pytest.approx((cash / 1.1 ** (ahead.period - 2)).sum())


@pytest.mark.parametrize(
    ("worth", "waste"), [([67, 47, 27, 19, 11], -13), ([5, 60, 5, 60, 5], -20)]
)
def test_waste_is_valued_on_the_line_of_the_files_values_or_else_at_cost(worth, waste):
    columns = cave(grid(2), GRADES, worth=[worth] * 4)
    draws = np.tile([100e3, 20e3], (4, 1))
    found = flow_of(columns, draws, TERMS.updated({"economics.value_from": "file"}), **WHOLE_CELLS)
    assert found.tables["flow_periods"].cash_flow[1] == pytest.approx(80e3 * waste)
    assert f"valued at {waste}.00" in " ".join(found.report.notes)


def test_slices_above_the_columns_come_down(tmp_path):
    rows = [(f"D{n}", 20 * (k + 1), 20e3, g) for n in range(9) for k, g in enumerate([1] * 9)]
    pd.DataFrame(rows, columns=["id", "height", "tonnes", "grade"]).to_csv(
        tmp_path / "s.csv", index=False
    )
    own = {"id": ROCK.ids, "x": ROCK.x, "y": ROCK.y, "tonnes": 100e3, "grade": 1, "height": 100}
    pd.DataFrame(own).to_csv(tmp_path / "c.csv", index=False)
    found = flow_of(cavesched.read_columns(tmp_path / "c.csv", tmp_path / "s.csv"), EVEN)
    assert found.npv == pytest.approx(found.planned_npv)
    assert found.report.shares["above_columns"] > 0.1 and found.report.shares["outside_model"] == 0
    assert not any("slices end" in each for each in found.warnings)
    cavesched.write_rock_left(found, tmp_path / "left.csv")
    assert cavesched.inspect(tmp_path / "left.csv")["tonnes"] == pytest.approx(9 * 80e3)


def test_rock_above_that_does_not_fit_the_columns_is_not_used(even):
    other = cave(grid(3), [5] * 9).slices
    assert flow_of(replace(ROCK, uncut=other), EVEN).npv == even.npv


def test_what_a_replay_needs_is_said():
    with pytest.raises(InputError, match=r"grade by height.*--slices FILE"):
        flow_of(ROCK.at_mean_grades(), EVEN)
    (cancel := threading.Event()).set()
    with pytest.raises(InputError, match="cancelled"):
        cavesched.flow(ROCK, TERMS, table_of(ROCK, EVEN), cancel=cancel)


def test_coarse_cells_and_lifts_without_elevations_are_warned_of(monkeypatch):
    lifts = replace(two_lifts([1, 2], [3, 4]), undercut=None)
    assert "each is replayed alone" in " ".join(flow_of(lifts, np.full((18, 1), 20e3)).warnings)
    monkeypatch.setattr(ceilings, "FLOW_BYTES", 3e5)
    told = " ".join(flow_of(ROCK, EVEN).warnings)
    assert "too large for cells of 1.5 m" in told and "understate the ore" in told


def frames_of(found, theme):
    frames = found.report.study.facts.film.frames[theme]
    return np.array([Image.open(io.BytesIO(base64.b64decode(each))) for each in frames])


def test_the_section_shows_the_columns_sinking_by_the_height_drawn():
    found = flow_of(ROCK, EVEN, **WHOLE_CELLS)
    film, frames = found.report.study.facts.film, frames_of(found, "grade")
    assert film.times[[0, -1]].tolist() == [0, 4] and film.along.tolist() == pytest.approx(
        [10, 30, 50]
    )
    is_ore = frames % palette.PALE < palette.WASTE
    metres = (is_ore & (frames < palette.STANDING)).mean(axis=(1, 2)) * (film.high - film.low)
    assert metres == pytest.approx(100 - 25 * film.times, abs=0.6)
    assert (frames[0] >= palette.PALE).all() and not (frames == palette.STANDING).any()


def test_the_section_shows_ore_left_between_the_drawpoints(even):
    film, last = even.report.study.facts.film, frames_of(even, "level")[-1]
    standing = (last == palette.STANDING).any(axis=0)
    at = (film.along / film.length * len(standing)).astype(int)
    assert not standing[at].any() and standing[(at[1:] + at[:-1]) // 2].all()
    assert even.section("level").count("<image") == len(film.times)
    with pytest.raises(InputError, match="one of 'grade', 'level'"):
        even.section("red")


RESERVES = {"reserves": {"measured": [1], "indicated": [2], "inferred": [3]}}
DESIGNS = {
    "turned": {"layout": {"pattern": "staggered", "spacing_y": 17, "rotation": 20}},
    "two lifts": {"second_lift": True, "min_height": 60, "max_height": 100},
    "air": {"air_above": True, "mixing": False, "layout": {"spacing_x": 30, "spacing_y": 30}},
}


@pytest.mark.parametrize("name", DESIGNS)
def test_a_block_models_metal_is_drawn_or_left(name, tmp_path):
    pd.DataFrame(with_traits(synthetic_blocks((7, 7, 14)))).to_csv(tmp_path / "m.csv", index=False)
    model = cavesched.read_block_model(tmp_path / "m.csv", map=TRAITS)
    columns = cavesched.build_footprint(model, DESIGNS[name] | RESERVES)
    scenario = cavesched.suggest(columns, {"solver.method": "sequence"})
    found = cavesched.flow(columns, scenario, plan := cavesched.solve(columns, scenario))
    assert found.report.study.facts.from_model and found.planned_npv == pytest.approx(plan.npv)
    assert found.npv < plan.npv and found.report.shares["other_columns"] > 0

    cavesched.write_rock_left(found, tmp_path / "left.csv")
    left, periods = pd.read_csv(tmp_path / "left.csv"), found.tables["flow_periods"]
    before = np.nansum(model.tonnes * model.grades["Cu"]) / 100
    after = (left["tonnes (t)"] * left.grade).sum() / 100
    assert before - after == pytest.approx(periods.metal.sum(), rel=2e-3)

    lines = found.tables["flow_reserves"].set_index("line")
    assert lines.tonnes["Mill feed"] == pytest.approx(periods.tonnes.sum())
    assert lines.metal["Mill feed"] == pytest.approx(periods.metal.sum())
    draws = found.tables["flow_draws"]
    assert draws.tonnes @ draws.share_inferred == pytest.approx(lines.tonnes["Inferred"])
    outside = draws.tonnes @ draws.share_outside_model
    assert outside == pytest.approx(lines.tonnes["Outside the model"], abs=1)
    assert ("count twice" in " ".join(found.report.notes)) == (name != "air")


def test_under_air_a_drawpoint_gives_no_more_than_there_is(tmp_path):
    pd.DataFrame(synthetic_blocks((4, 4, 6))).to_csv(tmp_path / "m.csv", index=False)
    model = cavesched.read_block_model(tmp_path / "m.csv")
    columns = cavesched.build_footprint(model, {"air_above": True, "economic_only": False})
    draws = np.outer(columns.tonnes, [1, 9])
    found = flow_of(columns, draws, cavesched.suggest(columns))
    above = model.tonnes[model.centres[:, 2] > columns.undercut[0]].sum()
    assert found.tables["flow_draws"].tonnes.sum() == pytest.approx(above, rel=1e-5)
    assert (
        "The rock runs out" in " ".join(found.warnings)
        and found.report.shares["outside_model"] == 0
    )


@pytest.mark.parametrize("mixing", [False, True])
def test_the_model_is_known_above_the_maximum_height_of_draw(mixing, tmp_path):
    model = model_of(np.ones((3, 3, 50)))
    design = {"mixing": mixing, "undercut": 0, "min_height": 40, "max_height": 40}
    columns = cavesched.build_footprint(model, design | {"economic_only": False})
    found = flow_of(columns, columns.tonnes[:, None], cavesched.suggest(columns), spread=0.1)
    assert found.report.shares["above_columns"] > 0.5
    assert found.npv == pytest.approx(found.planned_npv)
    cavesched.write_rock_left(found, tmp_path / "left.csv")
    left = pd.read_csv(tmp_path / "left.csv")["tonnes (t)"].sum()
    assert left == pytest.approx(model.tonnes.sum() - columns.tonnes.sum())
