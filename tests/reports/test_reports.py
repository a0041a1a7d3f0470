import io
import json
import re
import zipfile
from dataclasses import replace

import ezdxf
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from cavesched import InputError, load_scenario, solve, write_results
from cavesched.mine.geometry import neighbour_pairs
from cavesched.reports.figures import key_figures, percent_up
from cavesched.reports.folder import FILES, results_zip
from cavesched.reports.tables import off_curve
from tests.mines import BASE, binding_by_key, columns_of, row_of

HOSTILE = ["=1+1", "<b>", "[a](b)", "@x", "-5", "'=q", 'a,"b', "<r>x</r>", "007", "</script>", "NA"]


@pytest.fixture(scope="module")
def folder(small_schedule, tmp_path_factory):
    path = tmp_path_factory.mktemp("results")
    write_results(small_schedule, path)
    return path


def sheet(folder, name):
    return list(openpyxl.load_workbook(folder / "report.xlsx", data_only=True)[name].values)


def test_totals_agree_everywhere(small_schedule, folder):
    summary = json.loads((folder / "summary.json").read_text())
    draws, periods, points, clusters, inputs = (
        pd.read_csv(folder / f"{name}.csv")
        for name in ("drawpoint_schedule", "periods", "drawpoints", "clusters", "draw_columns")
    )
    draws = draws.merge(inputs, on="id", suffixes=("", "_held"))
    first = draws.groupby("id").period.min()
    npv = (draws.tonnes * draws.value / draws.tonnes_held / 1.1**draws.period).sum() - (
        1e5 / 1.1**first
    ).sum()
    book = {row[0]: row[1] for row in sheet(folder, "Summary")}
    by_period = sheet(folder, "Periods")[-1]
    assert [
        summary["npv"],
        periods.discounted_cash_flow.sum(),
        book["NPV"],
        by_period[5],
    ] == pytest.approx([npv] * 4)
    tonnes = [
        summary["tonnes_mined"],
        periods.tonnes.sum(),
        points.tonnes_drawn.sum(),
        clusters.tonnes_drawn.sum(),
        book["Ore mined"],
        by_period[1],
        sum(sheet(folder, "Draw by period")[-1][1:]),
    ]
    assert tonnes == pytest.approx([draws.tonnes.sum()] * 7)
    assert summary["tonnes_left"] == pytest.approx(inputs.tonnes.sum() - draws.tonnes.sum())
    assert periods.metal.sum() == pytest.approx(draws.tonnes @ draws.grade / 100)
    page = (folder / "report.html").read_text()
    for text in (
        f"{npv / 1e6:,.0f} M$",
        f"{draws.tonnes.sum() / 1e6:,.1f} Mt",
        summary["input_sha256"],
    ):
        assert text in page


def test_the_workbook_is_formatted(folder):
    book = openpyxl.load_workbook(folder / "report.xlsx")
    assert all(each.freeze_panes for each in book)
    assert (book["Periods"]["B1"].value, book["Periods"]["B2"].number_format) == (
        "Ore (t)",
        "#,##0",
    )
    assert (
        sum("charts/chart" in name for name in zipfile.ZipFile(folder / "report.xlsx").namelist())
        == 4
    )


def test_the_page_needs_nothing_else(folder):
    page = (folder / "report.html").read_text()
    assert page.count("<svg") > 20
    assert not re.search(r'<script|<link|src=|href=(?!"data:image/png)|url\(', page)


def test_the_drawing_is_in_mine_coordinates(small_schedule, folder):
    space, columns = ezdxf.readfile(folder / "plan.dxf").modelspace(), small_schedule.columns

    def shapes(layer):
        return [
            shapely.Polygon(each.get_points("xy"))
            for each in space.query(f'LWPOLYLINE[layer=="{layer}"]')
        ]

    assert sum(shape.area for shape in shapes("CLUSTERS")) == pytest.approx(120 * 18 * 15, rel=0.02)
    lines = space.query('LWPOLYLINE[layer=="FRONT_003"]')
    front = shapely.MultiLineString([each.get_points("xy") for each in lines])
    opened, pairs = small_schedule.starts < 3, neighbour_pairs(columns.xy, 19)
    crossed = shapely.intersects(shapely.linestrings(columns.xy[pairs]), front)
    assert crossed.any()
    assert crossed.tolist() == (opened[pairs[:, 0]] != opened[pairs[:, 1]]).tolist()


def test_names_stay_text_and_the_folder_runs_again(tmp_path):
    names = np.array(HOSTILE)
    columns = replace(
        row_of([9000] * len(names)), ids=names, cluster=names[::-1], metal="<i>", grade_unit="%"
    )
    texts = {"name": "<b>=1+1", "economics.currency": "<u>", "economics.metal": "<i>"}
    schedule = solve(columns, BASE.updated({**texts, "solver.level": "cluster"}))
    write_results(schedule, tmp_path)
    again, scenario = load_scenario(tmp_path / "scenario.toml")
    assert (again.ids.tolist(), again.cluster.tolist()) == (HOSTILE, HOSTILE[::-1])
    assert solve(again, scenario).npv == schedule.npv
    for name in ("drawpoints", "drawpoint_schedule", "draw_columns", "clusters"):
        assert not re.search(r"(^|,)[=@]", (tmp_path / f"{name}.csv").read_text(), re.MULTILINE)
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert [cell.value for cell in book["Drawpoints"]["A"][1 : len(names) + 1]] == HOSTILE
    cells = [cell for each in book for row in each for cell in row]
    formulas = {re.sub(r"[A-Z]+\d+", "", cell.value) for cell in cells if cell.data_type == "f"}
    assert formulas == {"=SUM(:)"} and not any(cell.hyperlink for cell in cells)
    page = (tmp_path / "report.html").read_text()
    assert "&lt;b&gt;=1+1" in page
    assert not re.search("<[biu]>", page)


def test_computed_values_stay_variable_when_the_folder_runs_again(tmp_path):
    write_results(solve(replace(row_of([0]), value=None), BASE), tmp_path, reports=False)
    assert load_scenario(tmp_path / "scenario.toml")[1].economics.value_from == "prices"


def test_the_zip_holds_every_file(small_schedule):
    unused = ("slices.csv", "sector_periods.csv", "group_limits.csv", "finance_years.csv")
    unused += ("history.csv", "openings.csv", "reserve_categories.csv", "reserve_statement.csv")
    unused += ("reserve_sectors.csv", "reserve_periods.csv", "reserve_bridge.csv")
    assert zipfile.ZipFile(io.BytesIO(results_zip(small_schedule))).namelist() == [
        name for name in FILES if name not in unused
    ]


def test_other_peoples_files_and_broken_schedules_are_not_written(small_schedule, tmp_path):
    with pytest.raises(InputError, match="breaks"):
        write_results(replace(small_schedule, draw=2 * small_schedule.draw), tmp_path)
    (tmp_path / "scenario.toml").write_text("mine")
    with pytest.raises(InputError, match="would be replaced"):
        write_results(small_schedule, tmp_path)
    assert (tmp_path / "scenario.toml").read_text() == "mine"


def test_a_schedule_that_mines_nothing_is_reported_as_such(tmp_path):
    schedule = solve(row_of([-5, -5]), BASE.updated({"production.open_all": False}))
    write_results(schedule, tmp_path)
    assert (schedule.npv, schedule.gap) == (0, 0)
    assert "mines nothing" in (tmp_path / "report.html").read_text()


def test_drawpoints_off_their_curve_by_hand():
    """The cluster opens at 200 t, a tenth of its tonnes: 50 t and 150 t, against 100 t each."""
    columns = columns_of(
        [(0, 0), (10, 0)], [500, 1500], [1, 1], [9, 9], cluster=np.array(["a", "a"])
    )
    schedule = solve(columns, BASE.updated({"solver.level": "cluster", "curve.max_life": 1}))
    assert off_curve(schedule) == pytest.approx([0.5, 0.5])
    assert not off_curve(solve(columns, BASE)).any()


def test_payback_and_life_by_hand():
    """After capital, the cash flows are −150, 200, 300, 250 and 125."""
    schedule = solve(row_of([1000]), BASE.updated({"finance": {"capital": [250]}}))
    figures = key_figures(schedule)
    assert (figures["finance_payback"].value, figures["life_years"].value) == (2, 5)


def test_the_worth_of_capacity_by_hand():
    """3 t more in a period adds 3 t of ore that would be left, at 9 a tonne."""
    limits = {"production.max_tonnes": 150, "production.min_tonnes": [100, 0]}
    schedule = solve(row_of([9000]), BASE.updated(limits))
    binds, step, worth = binding_by_key(schedule)["production.max_tonnes"]
    assert (np.flatnonzero(binds).tolist(), step) == ([1, 2, 3, 4], "+3 t")
    assert worth[binds] == pytest.approx(27 / 1.1 ** np.arange(2, 6), rel=0.05)


def test_a_gap_is_never_rounded_down():
    assert [percent_up(each) for each in (0.01, 0.010001, 0, np.inf)] == [
        "1.00 %",
        "1.01 %",
        "0.00 %",
        "not known",
    ]
