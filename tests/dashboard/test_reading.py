"""The Data page's questions, and counting a metal."""

import io
import json
import zipfile

import pytest

from cavesched.dashboard.state import actions
from cavesched.studies.opening import open_project
from cavesched.studies.project import project_bytes
from tests.dashboard.desk import click, said
from tests.inputs.block_models import boxes, exported
from tests.inputs.test_formats import HEADER, ROWS, workbook
from tests.inputs.test_gslib import grid

MODEL = exported(boxes((4, 4, 8), (20, 20, 15))[0])


def offer(desk, table):
    data = table if isinstance(table, bytes) else table.to_csv(index=False).encode()
    desk.space.choose(actions.offer, "file", data)
    return desk.page("data")


def box(boxes, label):
    return next(each for each in boxes if each.label == label)


def test_first_rows_stand_under_their_roles_and_one_number_is_a_block_size(desk):
    indices = MODEL.assign(**{axis: MODEL[axis].rank(method="dense") for axis in "XYZ"})
    app = offer(desk, indices)
    shown = app.dataframe[0].value
    assert shown.loc["Read as"].tolist() == ["x", "y", "z", "density", "grade"]
    assert shown.loc["Line 3"].tolist()[:3] == ["1.0", "1.0", "2.0"]
    box(app.text_input, "Block size").set_value("30").run()
    assert desk.work.model.tonnes.sum() == 128 * 27_000 * 2.5
    app = desk.page("data", **{"data.options": True})
    box(app.selectbox, "z runs").set_value("down").run()
    assert desk.work.model.centres[:2, 2].tolist() == [225, 195]


def test_the_metal_is_asked_for_and_then_priced(desk):
    app = offer(desk, MODEL.rename(columns={"Cu": "ley"}).assign(ley=8))
    assert "Which metal is 'ley'" in said(app.warning)
    assert "priced as copper" in said(desk.page("footprint").warning)
    box(app.selectbox, "Main metal").set_value("Zn").run()
    assert desk.work.scenario.economics.price == 1.2
    assert "priced as" not in said(desk.page("footprint").warning)


@pytest.mark.parametrize("copper", [0.6, 0.2])
def test_one_click_counts_the_gold_even_where_nothing_pays_without_it(desk, copper):
    offer(desk, MODEL.assign(Cu=copper, Au=0.8))
    app = desk.page("footprint")
    assert "Au is in the data but earns nothing" in said([*app.warning, *app.error])
    assert "earns nothing" not in said(click(app, "Count Au").warning)
    assert [each.metal for each in desk.work.scenario.economics.by_products] == ["Au"]


def test_a_result_offers_to_count_it_too(desk):
    rows = "".join(f"{20 * n},0,100000,0.5,0.4\n" for n in range(4))
    desk.upload("gold", f"x,y,tonnes,Cu,Au\n{rows}".encode())
    before = desk.solve().npv
    click(desk.page("results"), "Count Au and solve")
    desk.wait()
    assert desk.work.result.npv > 2 * before


def test_a_choice_of_sheet(desk):
    app = offer(desk, workbook(North=[HEADER, *ROWS], South=[HEADER, *ROWS[:3]]))
    box(app.selectbox, "Part of the file").set_value("South").run()
    assert len(desk.work.columns) == 3


def saved_by_an_earlier_version(project, source=None):
    """That had no option for the metal, and may have read a `source` that is refused now."""
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(project_bytes(project))) as old,
        zipfile.ZipFile(buffer, "w") as new,
    ):
        files = {name: old.read(name) for name in old.namelist()}
        manifest = json.loads(files["project.json"]) | {"made_with": "0.1.0", "format": 1}
        manifest["design"] = project.choices.settled.columns.origin.design
        manifest["source"]["options"].pop("metal", None)
        files |= {"project.json": json.dumps(manifest), "source": source or files["source"]}
        for name, data in files.items():
            new.writestr(name, data)
    return open_project(buffer.getvalue())


def test_an_earlier_project_stays_with_its_copper(desk):
    offer(desk, MODEL.assign(Cu=0.5, Ni=3))
    assert desk.work.model.metal == "Ni"
    desk.work.do(actions.reread, {"metal": "Cu"})
    value = desk.work.footprint.net_value
    desk.space.open(saved_by_an_earlier_version(desk.work.project))
    assert (desk.work.model.metal, desk.work.footprint.net_value) == ("Cu", value)


def test_an_earlier_project_keeps_its_columns_when_its_file_is_now_refused(desk):
    offer(desk, MODEL)
    fingerprint = desk.work.columns.fingerprint
    tilted = exported(boxes((4, 4, 8), (20, 20, 15))[0], tilt=20).to_csv(index=False)
    desk.space.open(saved_by_an_earlier_version(desk.work.project, tilted))
    assert "tilted 20°" in said(desk.page("data").error)
    assert "tilted 20°" in said(desk.page("footprint").error)
    assert not desk.page("limits").error and desk.work.columns.fingerprint == fingerprint


def test_only_columns_that_are_not_named_for_their_role_are_spelt_out(desk):
    app = offer(desk, b"X,Y,Ton,grade\n0,0,9000,1\n15,0,9000,1\n")
    assert "Columns: tonnes is 'Ton'. " in said(app.caption)


def test_a_warning_about_an_unused_column_has_its_answers_beside_it(desk):
    table = exported(boxes((3, 3, 12), (20, 20, 15))[0])
    table = table.assign(As=table.Cu * 300, MINED=table.Z > 450)
    desk.upload("model", table.to_csv(index=False).encode())
    app = desk.page("data", **{"data.options": True})
    assert "'MINED' may mark mined-out rock" in said(app.warning)
    assert "'MINED' may mark mined-out rock" in said(desk.page("footprint").warning)
    for words in ("Read 'As' as the As grade", "Leave out 'MINED'"):
        app = click(app, words)
    assert (list(desk.work.model.grades), desk.work.model.doubts) == (["Cu", "As"], ())
    click(desk.page("data", **{"data.options": True}), "Warn of unused columns again")
    assert "'MINED'" in desk.work.columns.doubts[0]


def test_the_page_asks_where_a_grid_lies(desk):
    desk.upload("grid", grid("Estimate (4x3x2)\n2").encode())
    app = desk.page("data")
    assert "Give the centre of the first block, and the block size." in said(app.error)
    for label, text in (("First centre", "1010, 5005, 307.5"), ("Block size", "20x10x15")):
        next(box for box in app.text_input if box.label == label).set_value(text).run()
    assert not app.error and desk.work.model.centres[1].tolist() == [1030, 5005, 307.5]
