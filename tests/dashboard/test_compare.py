"""The page Compare runs."""

from cavesched.common.measures import money
from cavesched.studies.compare import capital_note
from cavesched.studies.project import open_project
from tests.dashboard.desk import said
from tests.studies.test_released import EXPECTED, SAVED


def test_a_replan_leaves_the_other_runs_ranked(desk):
    desk.space.open(open_project(SAVED))
    app, npvs = desk.page("compare"), {name: run[0] for name, run in EXPECTED["runs"].items()}
    lead = money(npvs["By clusters"] - npvs["Refined"], "$")
    assert said(app.success).startswith(f"'By clusters' leads 'Refined' by {lead}. This is proven")
    assert "No ranking is made of 'By clusters', 'Refined' against 'Replan'" in said(app.warning)
    kept = desk.work.project.runs.items()
    note = capital_note({name: run.presented({"finance.capital": [1e6]}) for name, run in kept})
    assert "After them, 'By clusters' leads 'Refined'" in note
    assert "Replan" not in note
