from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np
import pytest

import cavesched
from cavesched import InputError, Scenario, solve, suggest
from cavesched.common.dotted import within
from cavesched.inputs.scenarios import parse_toml
from cavesched.mine.money import column_values
from cavesched.mine.synthetic import synthetic_columns
from cavesched.settings.design import Design
from cavesched.settings.reading import ReadOptions
from cavesched.settings.scenario_file import fitted, scenario_text
from cavesched.settings.stages import carried_counts
from tests.mines import BASE, columns_of, period_limits, row_of


def test_all_faults_come_together_and_name_the_nearest_key():
    with pytest.raises(InputError) as caught:
        BASE.updated(
            {
                "curve.max_lif": 3,
                "solver.gap": 5,
                "production.min_tonnes": [1, -1],
                "curve.min_rate": None,
            }
        )
    text = "\n".join(caught.value.faults)
    assert len(caught.value.faults) == 4
    assert "Did you mean 'curve.max_life'?" in text
    assert "'curve.min_rate' is missing" in text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"format": 4}, "needs an upgrade"),
        ({"curve.min_rate": 400}, "min_rate is above max_rate"),
        ({"production.min_grade": [0, 2], "production.max_grade": 1}, "periods 2–6"),
        ({"production.max_tonnes": True}, "true and false"),
        ({"production.periods": 10**6}, "less than or equal to 400"),
        ({"economics.discount_rate": float("nan")}, "finite"),
        ({"advance.start": [0, 0]}, "both start and end"),
    ],
)
def test_bad_settings(changes, words):
    with pytest.raises(InputError, match=words):
        BASE.updated(changes)


def test_a_lists_last_entry_repeats_and_one_max_new_spares_period_1():
    limits = period_limits(
        BASE.updated({"production.max_tonnes": [1, 2], "production.drawpoints.max_new": 3})
    )
    assert limits["max_tonnes"].tolist() == [1, 2, 2, 2, 2, 2]
    assert limits["max_new"].tolist() == [np.inf, 3, 3, 3, 3, 3]


def test_a_scenario_survives_its_file():
    scenario = BASE.updated({"name": 'a "b"\n=c', "production.drawpoints.max_new": [3]})
    again = fitted(parse_toml(scenario_text(scenario).encode("utf-16")), row_of([1]))
    assert (again.name, again.differences(scenario)) == (scenario.name, {})


@pytest.mark.parametrize(
    "path", [r"C:\Users\Ana\mine.csv", r"D:\Mine\2026.csv", r"data\new.csv", r"\\server\tables.csv"]
)
def test_a_windows_path_in_double_quotes_gets_a_line_that_works(path):
    with pytest.raises(InputError, match=r"Line 2 .* backslash within double quotes") as caught:
        parse_toml(f'[data]\r\ndraw_columns = "{path}"  # mine\r\n'.encode())
    advised = parse_toml(str(caught.value).rpartition("too: ")[2].encode())
    assert PureWindowsPath(advised["draw_columns"]) == PureWindowsPath(path)


@pytest.mark.parametrize("written", [r"'data\new.csv'", r'"data\\new.csv"'])
def test_backslashes_that_toml_allows_are_kept(written):
    assert parse_toml(f"draw_columns = {written}".encode()) == {"draw_columns": r"data\new.csv"}


def test_a_scenario_follows_the_columns_grade_unit_or_objects():
    gold = replace(row_of([1]), metal="Au", grade_unit="g/t")
    economics = fitted(BASE.to_dict() | {"economics": {"discount_rate": 0.1}}, gold).economics
    assert (economics.grade_unit, economics.price_unit) == ("g/t", "oz")
    with pytest.raises(InputError, match="grades in %, but the data has them in g/t"):
        fitted(BASE.to_dict(), gold)


def test_value_from_prices_by_hand():
    columns = replace(row_of([0], [0.5]), value=None, by_products={"Au": np.array([0.311034768])})
    gold = {
        "metal": "Au",
        "grade_unit": "g/t",
        "price": 2010,
        "price_unit": "oz",
        "recovery": 0.5,
        "selling_cost": 10,
    }
    terms = {"price": 4.5, "selling_cost": 0.5, "recovery": 0.9, "by_products": [gold]}
    pounds, ounces = 5 * 2204.62262, 10
    expected = pounds * 0.9 * 4 + ounces * 0.5 * 2000 - 1000 * 20
    assert column_values(columns, BASE.updated(within("economics", terms))) == pytest.approx(
        [expected]
    )


@pytest.mark.parametrize("settings", [Scenario, Design, ReadOptions])
def test_every_setting_has_a_title_and_help(settings):
    assert all(field.title and field.description for field in settings.fields().values())


@pytest.mark.parametrize(
    "columns",
    [
        columns_of([(0, 0)], [5e4], [1], [1e6]),
        columns_of(
            [(0, 12 * n) for n in range(30)], np.geomspace(2e3, 9e5, 30), [1] * 30, [1e6] * 30
        ),
        synthetic_columns(400, seed=1, bodies=2, mean_tonnes=40_000),
        replace(synthetic_columns(200, mean_grade=0.8), value=None),
    ],
)
@pytest.mark.parametrize("level", ["cluster", "drawpoint"])
def test_suggested_settings_mine_most_of_any_footprint(columns, level):
    schedule = solve(columns, suggest(columns, {"solver.level": level, "solver.gap": 0.1}))
    assert schedule.tonnes.sum() > 0.7 * columns.tonnes.sum()


def test_suggestions_adapt_to_what_is_given():
    columns = synthetic_columns(500)
    usual, slow = suggest(columns), suggest(columns, {"production.max_tonnes": 2e6})
    assert usual.production.max_tonnes[0] < usual.production.max_tonnes[-1]
    assert slow.production.periods > columns.tonnes.sum() / 2e6 > usual.production.periods


def test_counts_carry_over_to_drawpoints():
    scenario = BASE.updated({"production.clusters": {"max_active": [2, 4], "max_new": 2}})
    used = {"max_new": np.array([90, 25, 0, 0, 0, 0])}
    counts = scenario.updated(carried_counts(scenario, 10.5, used)).production.drawpoints
    assert (counts.max_active, counts.max_new, counts.min_new) == ((21, 42), 25, None)


def test_the_generator_is_seeded_and_has_the_papers_totals():
    columns = synthetic_columns()
    assert (
        columns.fingerprint
        == synthetic_columns().fingerprint
        != synthetic_columns(seed=1).fingerprint
    )
    assert (len(columns), columns.tonnes.sum(), columns.mean_grade) == pytest.approx(
        (2487, 804e6, 0.36), rel=2e-3
    )


def test_the_public_api_loads():
    assert all(getattr(cavesched, name).__name__ == name for name in cavesched.__all__)


def test_one_of_a_unit_is_singular_and_degrees_follow_their_number():
    keys = "production.period_years", "production.periods", "advance.azimuth"
    assert [BASE.written(key) for key in keys] == ["1 year", "6 periods", "0°"]
