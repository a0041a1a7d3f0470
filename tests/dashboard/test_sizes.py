"""A plan that is too long for its drawpoints."""

from cavesched.common import ceilings
from tests.dashboard.desk import said


def test_the_page_that_can_shorten_it_says_so_and_stays_usable(desk, monkeypatch):
    monkeypatch.setattr(ceilings, "DRAWPOINT_PERIODS", 12 * 50)
    desk.upload("small").change({"production.periods": 51})
    app = desk.page("plant")
    assert "Set 'Periods' to 50 or fewer" in said(app.error)
    assert any("production.periods" in each.key for each in app.number_input)
