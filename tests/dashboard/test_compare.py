"""The page Compare runs."""

from cavesched.common.measures import money
from cavesched.dashboard.state import draw_files, results
from cavesched.studies.opening import open_project
from tests.dashboard.desk import click, said
from tests.dashboard.test_released import EXPECTED, SAVED


def test_a_replan_leaves_the_other_runs_ranked(desk):
    desk.space.open(open_project(SAVED))
    app, npvs = desk.page("compare"), {name: run[0] for name, run in EXPECTED["runs"].items()}
    lead = money(npvs["By clusters"] - npvs["Refined"], "$")
    assert "After capital and tax, 'By clusters' leads 'Refined'" in said(app.info)
    before = f"Before capital and tax, 'By clusters' leads 'Refined' by {lead}. This is certain"
    assert before in said(app.caption) and not app.success
    assert "No ranking is made of 'By clusters', 'Refined' against 'Replan'" in said(app.warning)


def choose(app, name):
    return next(box for box in app.selectbox if box.label == "Run").select(name).run()


def test_the_selection_follows_a_run_that_is_renamed(desk):
    desk.space.open(open_project(SAVED))
    app = choose(desk.page("compare"), "Refined")
    app.multiselect[0].unselect("By clusters").run()
    app.text_input[0].input(" Base  case ").run()
    assert list(desk.work.project.runs) == ["By clusters", "Base case", "Replan"]
    assert (app.selectbox[0].value, app.multiselect[0].value) == (
        "Base case",
        ["Base case", "Replan"],
    )
    app.text_input[0].input("Replan").run()
    assert ("already named" in said(app.error), app.text_input[0].value) == (True, "Base case")
    click(app, "Delete Base case")
    assert list(desk.work.project.runs) == ["By clusters", "Replan"]


def test_no_button_acts_on_another_run_once_the_chosen_one_has_gone(desk):
    desk.space.open(open_project(SAVED))
    app = choose(desk.page("compare"), "Refined")
    desk.space.record(results.rename, "Refined", "From another tab")
    assert "Use its settings" not in [button.label for button in app.run().button]


def test_a_replans_settings_come_with_its_history(desk):
    desk.space.open(open_project(SAVED))
    desk.work.do(draw_files.remove, "history")
    app = choose(desk.page("compare"), "Replan")
    assert "brings that history back too" in said(app.info)
    assert "with its history" in said(click(app, "Use its settings").toast)
    desk.restart()
    work = desk.work
    assert work.key == EXPECTED["runs"]["Replan"][2]
    again = draw_files.past_of(work, work.choices.history.kept).history
    assert again.tonnes.tolist() == work.project.runs["Replan"].columns.history.tonnes.tolist()


def test_the_present_history_is_replaced_only_when_asked(desk):
    desk.space.open(open_project(SAVED))
    app = choose(desk.page("compare"), "Refined")
    assert "This run has no history. *Use its settings* keeps the present one" in said(app.info)
    click(app, "Use its settings")
    assert desk.work.columns.past == 2
    click(choose(app, "By clusters"), "Use its settings and remove the history")
    assert desk.work.key == EXPECTED["runs"]["By clusters"][2]
    assert desk.work.choices.history.kept is None
