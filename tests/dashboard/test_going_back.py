"""An edit that is taken back leaves the settings as they were."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched.dashboard.state import actions, part_actions
from cavesched.dashboard.views import limit_views
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.csv_files import columns_csv
from cavesched.scheduling.rules import LIMITS
from cavesched.settings.scenario import CAPACITY
from tests.dashboard.desk import redesign, said

YEARS = "production.period_years"


@pytest.mark.parametrize(
    "edit",
    [
        {"solver.gap": 0.2},
        {"economics.discount_rate": 0.08},
        {"curve.min_depletion": 0.6},
        {"advance.azimuth": 45},
        {"solver.level": "drawpoint"},
        {"clustering.max_clusters": [2, 5, 20], "clustering.max_columns": [60, 30, 9]},
    ],
)
def test_an_edit_in_longer_periods_comes_back_as_that_edit_alone(desk, edit):
    work = desk.upload("large")
    work.change({"economics.price": [4, 6, 5]})
    work.change(edit)
    direct = desk.work.scenario
    desk.upload("large").change({"economics.price": [4, 6, 5]})
    desk.work.change({YEARS: 2})
    desk.work.change(edit)
    desk.restart()
    desk.work.change({YEARS: 1})
    assert desk.work.scenario == direct


@pytest.mark.parametrize(
    ("edit", "millions"),
    [
        ({CAPACITY: [4.5e6, 10.5e6, 12e6]}, [1.5, 3, 4.5, 6]),
        ({CAPACITY: [3e6, 7e6, 10e6]}, [1, 2, 3, 4, 5]),
        ({CAPACITY: 8e6}, [4]),
        ({"production.min_tonnes": 2e6}, [1, 2, 3, 4]),
        ({"production.min_tonnes": 3e6}, [1.5, 1.5, 3.5, 3.5, 4]),
    ],
)
def test_a_ramp_up_keeps_the_steps_that_an_edit_in_longer_periods_allows(desk, edit, millions):
    desk.upload("large").change({CAPACITY: [1e6, 2e6, 3e6, 4e6]})
    for changes in ({YEARS: 2}, edit):
        desk.work.change(changes)
    longer = desk.work.scenario.get(CAPACITY)
    desk.work.change({YEARS: 1})
    assert np.atleast_1d(desk.work.scenario.get(CAPACITY)).tolist() == [1e6 * n for n in millions]
    desk.work.change({YEARS: 2})
    assert desk.work.scenario.get(CAPACITY) == longer


def test_the_page_names_what_an_edit_in_longer_periods_has_changed(desk):
    desk.upload("large").change({CAPACITY: [1e6, 2e6, 3e6, 4e6]})
    for changes in ({YEARS: 2}, {"production.min_tonnes": 3e6}, {YEARS: 1}):
        desk.work.change(changes)
    assert "your edits have changed: minimum tonnes, capacity" in said(desk.page("plant").caption)


def test_converted_limits_come_back_when_the_setting_that_they_followed_does(desk):
    desk.upload("large").change({YEARS: 0.25})
    before = desk.work.scenario
    desk.work.change({"curve.max_life": 9})
    desk.restart()
    desk.work.change({"curve.max_life": before.curve.max_life})
    assert desk.work.scenario == before


def test_suggestions_come_back_with_the_footprint_and_the_grades_that_they_were_for(desk):
    desk.upload("blocks").change({"curve.max_life": 3})
    before, height = desk.work.key, desk.work.scenario.footprint.max_height
    for action, away, back in (
        (redesign, {"max_height": 140}, {"max_height": height}),
        (actions.use_slices, False, True),
    ):
        desk.work.do(action, away)
        assert desk.work.key != before
        desk.work.do(action, back)
        assert desk.work.key == before


def test_suggesting_again_is_not_undone_by_a_later_edit(desk):
    desk.upload("large").change({YEARS: 0.25})
    converted = desk.work.scenario
    desk.work.change({"advance.front_angle": 140})
    desk.work.do(actions.suggest_again)
    suggested = desk.work.scenario.production
    desk.work.change({"advance.front_angle": 180})
    assert desk.work.scenario.production == suggested != converted.production


def test_sectors_come_back_with_their_settings(desk):
    mine = replace(synthetic_columns(12), labels={"panel": np.repeat(["A", "B"], 6)})
    desk.upload("panels", columns_csv(mine)).do(part_actions.take_sectors, "panel")
    desk.work.do(part_actions.set_sector, "B", {"first_period": 3})
    before = desk.work.key
    for column in (None, "panel"):
        desk.work.do(part_actions.take_sectors, column)
    assert desk.work.key == before


def there_and_back(desk, control, away):
    """The `control` is looked up anew each time, and gets back the value that it showed."""
    before, shown = desk.work.scenario, control().value
    control().set_value(away).run()
    assert desk.work.scenario != before
    control().set_value(float(f"{shown:.10g}") if isinstance(shown, float) else shown).run()
    assert desk.work.scenario == before


@pytest.mark.parametrize(
    ("key", "away", "state"),
    [
        ("Scenario.curve.max_rate", 0.7, {"rate.unit": "t/m2/day"}),
        ("Scenario.curve.max_rate.typed", 30, {}),
        ("Scenario.production.max_new_area", 7, {"area.unit": "drawpoints/month"}),
        ("capacity.Mt/year", 0.07, {}),
        ("capacity.Mt/year", None, {}),
        ("capacity.t/day", 1234, {}),
    ],
)
def test_a_figure_that_is_typed_again_as_it_was_shown_is_the_same_setting(desk, key, away, state):
    desk.upload("large").change({YEARS: 1 / 3})
    app = desk.page("plant" if key.startswith("capacity") else "limits", **state)
    there_and_back(desk, lambda: app.number_input(key=key), away)


def test_so_is_a_cell_in_the_table_of_limits(desk):
    desk.upload("large").change({CAPACITY: [1e6 / 3, 2e6]})
    before = desk.work.scenario.get(CAPACITY)
    desk.work.change({CAPACITY: [1e6, 2e6]})
    cells = limit_views.sparse_limits(desk.work.scenario)["max_tonnes"].replace(1, 0.3333)
    limit = next(each for each in LIMITS if each.name == "max_tonnes")
    assert limit_views.typed_limit(desk.work, limit, cells) == list(before)
    assert limit_views.typed_limit(desk.work, limit, cells.replace(2, 3)) == [333_300, 3e6]


def test_a_new_full_capacity_keeps_the_present_ramp_up_and_not_an_earlier_one(desk):
    desk.upload("large").change({CAPACITY: [1e6, 4e6]})
    desk.work.change({CAPACITY: [1e6, 2e6]})
    desk.page("plant").number_input(key="capacity.Mt/year").set_value(4).run()
    assert desk.work.scenario.get(CAPACITY) == (2e6, 4e6)


def test_a_rate_table_and_a_by_product_come_back_as_they_were(desk):
    desk.upload("blocks").do(actions.use_table, True)
    desk.work.change(
        {"curve.table.rates": [0.11111, 0.27, 0.33], "economics.by_products.1.price": 9}
    )
    app = desk.page("limits")
    there_and_back(desk, lambda: app.selectbox(key="table.unit"), "mm/day")
    there_and_back(desk, lambda: app.selectbox(key="table.by"), "height")
    app = desk.page("economics")
    there_and_back(desk, lambda: app.multiselect(key="Scenario.by_products"), [])


def test_the_steps_and_the_direction_of_the_clusters_come_back(desk):
    desk.upload("large")

    def opened(page, section, find):
        app = desk.page(page, **{f"section.{section}": True})

        def control():
            app.session_state[f"section.{section}"] = True
            return find(app.run())

        return control

    there_and_back(desk, opened("clusters", "More settings", lambda e: e.slider(key="steps")), 2)
    line = opened("direction", "Advance along a line", lambda e: e.text_input[0])
    there_and_back(desk, line, "0, 0, 70, 100")
