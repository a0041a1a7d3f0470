"""A slider and its box, and what else keeps a page short."""

from dataclasses import replace

from cavesched.dashboard.state import actions, draw_files, results
from tests.dashboard.desk import ROOT, click, said


def test_every_slider_is_one_that_has_a_box():
    paths = [*ROOT.glob("pages/*.py"), *ROOT.glob("cavesched/dashboard/**/*.py")]
    words = ("st.slider", "select_slider", "place.slider")
    own = [path.name for path in paths if any(each in path.read_text("utf-8") for each in words)]
    assert own == ["sliders.py"]


def test_a_typed_setting_moves_its_slider_and_is_judged_alike(desk):
    desk.upload("small")
    app, key = desk.page("limits"), "Scenario.curve.min_depletion"
    app.number_input(key=f"{key}.typed").set_value(82.5).run()
    assert (desk.work.scenario.curve.min_depletion, app.slider(key=key).value) == (0.825, 82.5)
    app.slider(key=key).set_value(60.0).run()
    assert app.number_input(key=f"{key}.typed").value == 60
    app.number_input(key=f"{key}.typed").set_value(140).run()
    assert "'Minimum depletion' cannot be 140 %" in said(app.error)
    assert app.number_input(key=f"{key}.typed").value == app.slider(key=key).value == 60
    app, key = desk.page("economics"), "Scenario.economics.discount_rate"
    app.number_input(key=f"{key}.typed").set_value(31).run()
    assert app.slider(key=key).value == app.slider(key=key).max == 31


def test_the_ends_of_a_range_are_typed_and_stay_in_order(desk):
    desk.upload("small")
    app = desk.page("plant")
    app.number_input(key="plant.range.from").set_value(75).run()
    assert app.slider(key="plant.range").value == (75, 200)
    app.number_input(key="plant.range.to").set_value(60).run()
    assert app.slider(key="plant.range").value == (60, 60)


def test_a_typed_elevation_goes_to_the_nearest_row_of_blocks(desk):
    desk.upload("blocks")
    app = desk.page("footprint", **{"footprint.tab": "Block model"})
    app.session_state["footprint.tab"] = "Block model"
    next(box for box in app.number_input if "Plan at" in box.label).set_value(1_263).run()
    assert app.select_slider[0].value == 1_270


def test_suggesting_again_says_first_what_it_replaces(desk):
    desk.upload("small").do(actions.use_table, True)
    desk.work.change({"production.max_tonnes": 7.7e6})
    before, app = desk.work.scenario, desk.page("limits", **{"Suggest again": True})
    changes = app.table[-1].value
    assert "7.7 Mt/period" in changes.loc["Capacity", "Now"].replace("\\", "")
    assert "not set" in changes["Then"].tolist() and desk.work.scenario == before
    app.session_state["Suggest again"] = True
    click(app, "Replace my settings")
    assert desk.work.scenario.curve.table is None


def test_results_count_their_warnings_and_fold_all_but_a_stale_result(desk):
    desk.upload("small")
    run = desk.solve()
    doubtful = replace(run, columns=replace(run.columns, doubts=("One doubt.", "Another.")))
    desk.space.record(replace, results=(doubtful,))
    desk.work.change({"economics.discount_rate": 0.2})
    app = desk.page("results")
    folded = next(each for each in app.get("popover") if "warnings" in each.proto.popover.label)
    assert folded.proto.popover.label.startswith("Read 2 warnings")
    assert "One doubt" in said(folded.warning) and "stale" not in said(folded.warning)
    assert "This result is stale" in said(app.warning)
    assert len(app.warning) == len(folded.warning) + 1 and not (app.success or app.info)


def test_how_a_history_was_read_is_worked_out_once(desk, monkeypatch):
    desk.upload("small")
    desk.space.record(results.keep, run := desk.solve(), "Plan")
    desk.work.do(draw_files.cut, run, 1)
    state = {"history.tab": "How it was read"}
    first = said(desk.page("history", **state).markdown)
    monkeypatch.delattr(draw_files, "history_of")
    assert said(desk.page("history", **state).markdown) == first


def test_a_box_that_lags_behind_its_slider_does_not_undo_it(desk):
    desk.upload("small")
    app, key = desk.page("limits"), "Scenario.curve.min_depletion"
    app.slider(key=key).set_value(60.0)
    app.number_input(key=f"{key}.typed").set_value(70).run()
    assert desk.work.scenario.curve.min_depletion == 0.6
    assert app.number_input(key=f"{key}.typed").value == app.slider(key=key).value == 60
