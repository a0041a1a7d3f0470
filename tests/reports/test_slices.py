"""The reports of a schedule by slices, against figures worked by hand or from the files alone."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cavesched import load_scenario, solve, suggest, write_results
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports import figures, tables
from cavesched.reports.charts.heights import drawpoint_chart
from cavesched.reports.contents import metals
from cavesched.reports.plan_maps import schedule_colouring
from cavesched.reports.plots.sections import grade_diagram
from cavesched.reports.reserves import reserve_table
from cavesched.reports.section import SectionView, section
from cavesched.studies.compare import ranking
from tests.mines import BASE, columns_of, head_grades, row_of, stacked
from tests.pictures import on_a_page


@pytest.fixture(scope="module")
def by_hand():
    """D0 draws 100, 200 and 150 t, up to its waste at 20 m. D1 is all waste, and stays closed."""
    columns = stacked(
        replace(row_of([0, 0]), metal="Cu", by_product_units={"Au": "g/t"}),
        [[200, 250, 550], [500, 500, 0]],
        [[2, 1, 0.1], [0.2, 0.1, 0]],
        [[20, 10, -1], [-1, -1, 0]],
        Au=[[1, 3, 0], [0, 1, 0]],
        As=[[50, 10, 10], [0, 0, 0]],
    )
    return solve(columns, BASE.updated({"production.open_all": False, "economics.metal": "Cu"}))


def test_head_grades_of_every_metal(by_hand):
    periods = tables.frame(tables.period_table(by_hand))[:3]
    assert periods.grade.tolist() == pytest.approx([2, 1.5, 1])
    assert periods.grade_Au.tolist() == pytest.approx([1, 2, 3])
    assert periods.grade_As.tolist() == pytest.approx([50, 30, 10])
    assert "metal_As" not in periods  # its unit is unknown
    assert figures.key_figures(by_hand)["metal"].value == pytest.approx(6.5)
    assert {"Au head grade by period", "As head grade by period"} < set(by_hand.charts)


def test_height_drawn_and_shut_off_grade(by_hand):
    table = tables.frame(tables.drawpoint_table(by_hand))
    assert table.height_drawn.tolist() == pytest.approx([20, 0])
    assert table.shut_off_grade.tolist() == pytest.approx([1, np.nan], nan_ok=True)
    assert (table.shut_off_grade_Au[0], table.drawn_grade[0]) == pytest.approx((3, 650 / 450))
    one = tables.frame(tables.one_drawpoint_table(by_hand, 0))
    assert one.to_height.tolist() == pytest.approx([5, 14, 20])
    early, late = (schedule_colouring(by_hand, "Height drawn", t).rgb for t in (1, 3))
    assert (early[0] != late[0]).any() and (early[1] == late[1]).all()


def test_the_reserve_table_reconciles(by_hand):
    table = tables.frame(reserve_table(by_hand))
    assert table.tonnes.tolist() == pytest.approx([2000, 450, 550, 1000])
    assert table.metal.tolist() == pytest.approx([8.55, 6.5, 0.55, 1.5])
    assert table.value.tolist() == pytest.approx([4950, 6500, -550, -1000])
    assert table.drawpoints.tolist() == [2, 1, 1, 1]


def test_the_section_follows_the_period(by_hand):
    cut = section(by_hand.columns, 0)
    assert cut.rows.tolist() == [0, 1]

    def drawn(period):
        solid, pale, *_ = grade_diagram(
            SectionView.of(by_hand, cut, metals(by_hand)[0], period)
        ).layers
        return solid.high.max(), sum((each.high - each.low).sum() for each in (solid, pale))

    assert [drawn(1), drawn(2)] == [pytest.approx((5, 50)), pytest.approx((14, 50))]
    for at in (0, 1):
        assert ("Period 3" in on_a_page(drawpoint_chart(by_hand, at, metals(by_hand)[1]))) == (
            at == 0
        )


def test_a_section_crosses_each_cell_for_its_true_length():
    grid = columns_of([(x, y) for y in (0, 20, 40) for x in (0, 20, 40)], *np.ones((3, 9)))
    east, diagonal = section(grid, 90, -19), section(grid, 45)
    assert (east.rows.tolist(), diagonal.rows.tolist()) == ([6, 7, 8], [0, 4, 8])
    assert east.far == pytest.approx([20, 40, 60], abs=1e-3)
    assert diagonal.far - diagonal.near == pytest.approx([20 * 2**0.5] * 3, abs=1e-3)


@pytest.mark.parametrize("level", ["cluster", "drawpoint"])
def test_the_folder_recomputes_and_runs_again(tmp_path, level):
    columns = synthetic_columns(40, seed=4, mean_grade=0.7, slices=9)
    given = {
        "solver.level": level,
        "solver.gap": 0.05,
        "clustering.max_clusters": [8],
        "economics.value_from": "prices",
    }
    schedule = solve(columns, suggest(columns, given))
    write_results(schedule, tmp_path)
    slices, draws, periods = (
        pd.read_csv(tmp_path / f"{name}.csv")
        for name in ("slices", "drawpoint_schedule", "periods")
    )
    assert periods.grade.dropna().tolist() == pytest.approx(head_grades(slices, draws), abs=1e-6)

    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["format"], summary["slices"]) == (2, 360)
    again, scenario = load_scenario(tmp_path / "scenario.toml")
    assert replace(schedule, columns=again, scenario=scenario).npv == pytest.approx(schedule.npv)
    assert "Section at the end of period" in (tmp_path / "report.html").read_text()


def test_mean_grades_say_so_stay_format_1_and_are_not_ranked_against_slices(by_hand, tmp_path):
    means = solve(by_hand.columns.at_mean_grades(), by_hand.scenario)
    write_results(means, tmp_path, reports=False)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["format"] == 1 and "format = 1" in (tmp_path / "scenario.toml").read_text()
    assert any("Mean grades are used" in note for note in summary["notes"])
    assert [proven for proven, _ in ranking({"a": by_hand, "b": means})] == [False]


def test_the_planners_own_slice_file_is_left_alone_but_ours_moves_with_its_result(
    by_hand, tmp_path
):
    own, ours = tmp_path / "own", tmp_path / "ours"
    own.mkdir()
    (own / "slices.csv").write_text("mine")
    means = solve(by_hand.columns.at_mean_grades(), by_hand.scenario)
    for folder in (own, ours):
        for schedule in (by_hand, means):
            write_results(schedule, folder, reports=False)
    assert (own / "slices.csv").read_text() == "mine"
    assert not (ours / "slices.csv").exists()
    for folder in (own, ours):
        assert load_scenario(folder / "previous" / "scenario.toml")[0].slices.count == 5
