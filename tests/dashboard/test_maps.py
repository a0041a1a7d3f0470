"""What the maps show: coordinates, walls, status, and the drawpoint that is looked up."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

from cavesched.dashboard.views import lookup
from cavesched.dashboard.widgets import map_rows, maps
from cavesched.dashboard.widgets.cells import Cells
from cavesched.dashboard.widgets.grid import MapGrid
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.colours import by_value
from cavesched.reports.plan_maps import STATUSES, schedule_colouring, statuses
from tests.dashboard.desk import click, said
from tests.reports.test_parts import LIFTS

FAR = replace(near := synthetic_columns(200), x=near.x + 451_003, y=near.y - 7_200_000)


def rows(members):
    return [json.loads(f"{{{each}}}") for each in members]


def plan(columns, **options):
    tips = {"Note": ['"a"\n<b>'] * len(columns)}
    return maps.footprint(columns, by_value(columns.grade, "Grade"), tips, **options)


@pytest.mark.parametrize("columns", [FAR, LIFTS])
def test_the_grid_and_the_tooltips_give_the_coordinates_of_the_data(columns):
    panel = plan(columns, marked=len(columns) - 1)
    cells = rows(map_rows.joined(panel.shapes(map_rows.Move()), panel.facts))
    shapes = np.array([shapely.Polygon(each["p"]) for each in cells])
    assert cells[7]["id"] == columns.ids[7]
    assert cells[7]["t"] == f'At: {columns.x[7]:,.1f} mE, {columns.y[7]:,.1f} mN\nNote: "a"\n<b>'
    assert shapes[-1].contains(shapely.Point(panel.marked))
    crossed, low, high = set(), panel.marks.low, panel.marks.high
    for line, (_, text) in zip(*panel.grid.drawn(low, high, (high - low).max() / 600), strict=True):
        figure, unit = text.split()
        under = shapely.intersects(shapes, shapely.LineString(line))
        off = (columns.x if unit == "mE" else columns.y)[under] - float(figure)
        assert (np.abs(off) <= columns.spacing).all()
        crossed |= {(unit, layer) for layer in columns.layer[under]}
    assert len(crossed) == 2 * len(set(columns.layer))


def test_walls_close_every_step_between_columns_and_no_more():
    cells, top = Cells.of(FAR), FAR.height
    faces, cell, _ = cells.walls(np.zeros(len(FAR)), top)
    drawn = np.hypot(*(faces[:, 1] - faces[:, 0])[:, :2].T) @ (faces[:, 2, 2] - faces[:, 1, 2])
    one, other = shapely.STRtree(FAR.cells).query(FAR.cells, "dwithin", 0.01)
    shared = shapely.length(
        shapely.intersection(
            shapely.boundary(FAR.cells[one]), shapely.buffer(FAR.cells[other], 0.01)
        )
    )
    hidden = (shared * np.minimum(top[one], top[other]))[one != other].sum()
    assert drawn == pytest.approx(shapely.length(FAR.cells) @ top - hidden, rel=0.1)
    assert (faces[:, 2, 2] == top[cell]).all()


def test_large_maps_that_differ_in_one_colour_have_two_addresses(monkeypatch):
    from streamlit.runtime.media_file_manager import MediaFileManager
    from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage

    class Server:
        media_file_mgr = MediaFileManager(MemoryMediaFileStorage("/media"))

    monkeypatch.setattr(map_rows.runtime, "get_instance", Server)
    same = ['"c":[1,1,1]'] * 100_000
    one, other = (map_rows.served([*same, f'"c":[{n},1,1]', *same * 3], "a") for n in (1, 2))
    assert one != other and one.startswith("/media/")
    del Server.media_file_mgr
    assert map_rows.served(['"c":1'], "a") == "data:application/json;base64,W3siYyI6MX1d"


def test_status_follows_the_draws(small_schedule):
    class Drawn:
        tonnes = np.array([[0, 0, 1], [1, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 0]])

    assert tuple(np.array(STATUSES)[statuses(Drawn, 2)]) == STATUSES
    legend = [name for _, name in schedule_colouring(small_schedule, "Status", 3).swatches]
    assert f"Active: {np.count_nonzero(small_schedule.tonnes[:, 2])}" in legend
    assert sum(int(each.split()[-1]) for each in legend) == len(small_schedule.columns)


def test_an_id_is_found_among_25000_or_its_like_are_offered():
    ids = np.array([*(f"DP{number:05d}" for number in range(25_000)), "w1", "W1"])
    assert lookup.rows_named(ids, "dp24999").tolist() == [24_999]
    assert lookup.rows_named(ids, "W1").tolist() == [25_001]
    assert lookup.alike(ids, "1234")[:3] == ["DP01234", "DP11234", "DP21234"]
    assert lookup.alike(ids, "DP-24999")[0] == "DP24999"
    assert lookup.alike(ids, "crusher") == []


@pytest.mark.parametrize("name", ["small", "slices"])
def test_a_drawpoint_is_looked_up_with_its_draw_by_period(desk, name):
    desk.upload(name)
    schedule = desk.solve()
    at = int(schedule.tonnes.sum(axis=1).argmax())
    wanted, tonnes = schedule.columns.ids[at], schedule.tonnes[at]
    app = desk.page("results", **{"drawpoint.id": wanted[2:]})
    assert f"No drawpoint is named '{wanted[2:]}'" in said(app.warning) and not app.dataframe
    click(app, wanted)
    assert f"{schedule.columns.x[at]:,.1f} mE" in said(app.caption)
    table = app.dataframe[0].value.T.to_numpy().tolist()
    assert (
        table[0] == (np.flatnonzero(tonnes) + 1).tolist()
        and list(tonnes[tonnes > 0] / 1e3) in table
    )


def test_a_label_on_the_top_edge_stays_within_the_map():
    _, labels = MapGrid(np.zeros(2)).drawn(np.zeros(2), np.array([500.0, 500]), 1)
    assert 480 < next(place[1] for place, text in labels if text == "500 mN") < 495
