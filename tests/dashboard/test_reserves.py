"""From the offer of a column to the reserve statement, and back from a saved project."""

import numpy as np
import pandas as pd
import pytest

from cavesched.dashboard.state import actions
from cavesched.mine.makeup import origins
from cavesched.mine.synthetic import synthetic_blocks, with_traits
from cavesched.reports.csv_files import csv_bytes
from cavesched.studies.opening import open_project
from cavesched.studies.project import project_bytes
from tests.dashboard.desk import click, said
from tests.dashboard.test_reading import box, offer
from tests.inputs.test_unused import COLUMNS, SLICES

MODEL = csv_bytes(with_traits(synthetic_blocks((12, 12, 14))))


def assigned(desk, **codes):
    for category, code in codes.items():
        box(desk.page("data").selectbox, f"Code {code} means").set_value(category).run()


def test_columns_are_offered_and_codes_are_asked_for(desk):
    app = offer(desk, MODEL)
    plain = desk.work.columns
    desk.work.change({"economics.price": 4.5, "solver.method": "sequence"})
    for label in (
        "'MINED' as mined-out rock",
        "'Cu_rec' as the recovery",
        "'RESCAT' as the category",
    ):
        next(
            e for e in desk.page("data").button if label in e.label.replace("\\", "")
        ).click().run()
    assert "Say what each code means" in said(desk.page("footprint").error)
    assigned(desk, measured=1, indicated=2, inferred=3)
    assert "the code '9999'" in said(desk.page("data").warning)
    assigned(desk, unclassified=9999)
    assert "code '" not in said(desk.page("data").warning)
    work = desk.work
    assert work.scenario.economics.price == 4.5 and work.columns.tonnes.sum() < plain.tonnes.sum()

    app = desk.page("economics")
    box(app.multiselect, "Penalties").set_value(["As"]).run()
    next(each for each in app.number_input if "Penalty" in each.label).set_value(3000).run()
    assert "As" not in box(app.multiselect, "By-products").options
    assert (
        desk.work.scenario.economics.penalties[0]
        .terms("$")
        .endswith("ppm at a penalty of 3,000 $ for each t of it milled")
    )

    run = desk.solve()
    app = desk.page("results", **{"results.tab": "Reserves"})
    assert "Total reserve" in app.table[0].value.index[2]
    box(app.radio, "State Measured rock as").set_value("proved").run()
    assert app.table[0].value.index[0].startswith("Proved") and desk.work.result.npv == run.npv
    assert "Rock left" in [
        e.proto.label
        for e in desk.page("results", **{"results.tab": "Downloads"}).get("download_button")
    ]

    reopened = open_project(project_bytes(desk.work.project))
    assert reopened.results[0].npv == pytest.approx(run.npv)
    assert reopened.choices.settled.scenario == desk.work.scenario

    before = desk.work.footprint
    app = desk.page("footprint")
    assert "would add" in said(app.caption)
    click(app, "Count it")
    assert desk.work.scenario.reserves.count_inferred
    assert desk.work.footprint.net_value >= before.net_value + before.unpriced[0].gain - 1

    desk.work.do(actions.reread, {"map": {"category": "none"}})
    assert desk.work.scenario.reserves is None and not desk.work.columns.makeup


@pytest.mark.parametrize("marked", [True, False])
def test_the_codes_of_a_slice_file_are_assigned_in_the_same_way(desk, marked):
    table = SLICES.assign(Cu=1, Class=[1, 1, 2, 3] * 9, **{"drawn": 1} if marked else {})
    offer(desk, pd.DataFrame(table))
    desk.work.do(actions.reread, {"map": {"category": "Class"}})
    assert "fault of its own" not in said(desk.page("schedule").error)
    assigned(desk, measured=1, indicated=2, inferred=3)
    assert desk.work.columns.height[0] == (60 if marked else 45)
    desk.work.change({"solver.method": "sequence"})
    assert desk.solve().found


def test_a_planner_without_these_columns_sees_none_of_it(desk):
    desk.upload("blocks").change({"solver.method": "sequence"})
    desk.solve()
    for name in ("data", "economics", "footprint", "results"):
        app = desk.page(name)
        labels = [each.label for each in (*app.toggle, *app.multiselect, *app.tabs, *app.metric)]
        text = " ".join([*labels, said([*app.markdown, *app.caption, *app.warning])])
        assert not any(word in text for word in ("Inferred", "Penalt", "ategor", "Reserves"))


def test_the_category_of_slices_beside_columns_is_offered_too(desk):
    offer(desk, COLUMNS.assign(id=range(9), Tonnes=60_000, Cu=1))
    slices = SLICES.assign(id=np.repeat(range(9), 4), Cu=1, Class=["Indicated", "Inferred"] * 18)
    desk.space.choose(actions.offer, "slices", slices.to_csv(index=False).encode(), True)
    assert "--map slices.category=Class" in desk.work.columns.doubts[0]
    click(desk.page("data"), "Read 'Class' of the slices as the category")
    assert origins(desk.work.columns.makeup) == ["indicated", "inferred"]
    assert desk.work.columns.doubts == ()
    desk.work.do(actions.drop_slice_file)
    assert not desk.work.columns.makeup and not desk.work.choices.ground.source.options.map
