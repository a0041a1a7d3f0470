"""Sectors, groups and zones: their settings, and how they meet the data."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched import InputError, Scenario, read_columns, solve, suggest
from cavesched.cli.files import parse_changes
from cavesched.clustering.steps import cluster
from cavesched.common.period_lists import parse_list
from cavesched.inputs.scenarios import parse_toml
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.period_length import retimed
from cavesched.scheduling.schedule import run_key
from cavesched.settings.parts import Parts
from cavesched.settings.scenario_file import scenario_text
from tests.mines import BASE, row_of

MINE = row_of([5000] * 3)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {"sectors": {"A": {"after": ["B"]}, "B": {"after": ["C"]}, "C": {"after": ["A"]}}},
            "in a circle: 'A' waits for 'B', which waits for 'C', which waits for 'A'",
        ),
        ({"sectors.A.after": "A"}, "in a circle: 'A' waits for 'A'"),
        ({"sectors.D.azimuth": 3}, "There is no sector 'D'; the data has 'A', 'B', 'C'"),
        ({"sectors.A.after": ["b"]}, "There is no sector 'b'.*Correct 'sectors.A.after'"),
        ({"sectors.A.azimut": 3}, "Did you mean 'sectors.A.azimuth'"),
        ({"sectors.A.start": [0, 0]}, "'sectors.A': give both start and end"),
        ({"groups.1.column": "drive"}, "no text column 'drive' for group 1. It has 'sector'"),
        ({"groups": [{}, {"column": "sector", "name": 7}]}, "no sector '7'.*groups.2.name"),
        ({"groups": [{"name": "A"}]}, "'groups.1': add the column in which 'A' is found"),
        ({"groups": [{"metal": "F", "max_grade": 1}]}, "no grade of 'F' for group 1"),
        ({"groups": [{}, {"max_tonnes": -1}]}, "'groups.2.max_tonnes' is -1"),
        ({"groups": [{"max_active": 1, "min_active": [0, 2, 0]}]}, "above max_active in period 2"),
        ({"groups": [{}], "groups.3.max_tonnes": 1}, "There is no entry 3 in 'groups'"),
        ({"zones": [{"name": "X", "line": [[-5, 0], [-5, 9]]}]}, "'X', holds no drawpoint"),
        ({"zones": [{"name": "X", "polygon": [[0, 0], [9, 9], [9, 0], [0, 9]]}]}, "crosses itself"),
        ({"finance.tax_rate": 30}, "Write 30 % as 0.3"),
        ({"economics.price": [4, -1]}, "'economics.price' is -1"),
    ],
)
def test_a_mistake_says_what_to_change(changes, said):
    with pytest.raises(InputError, match=said):
        solve(MINE, BASE.updated(changes))


def test_sectors_need_their_column_on_every_row():
    for labels, said in (
        ({}, "no text column 'sector'"),
        ({"sector": np.array(["A", "", "A"])}, "'D1'"),
    ):
        with pytest.raises(InputError, match=said):
            solve(replace(MINE, labels=labels), BASE.updated({"sectors": {}}))


def test_an_empty_table_of_sectors_and_a_name_with_dots_survive_a_file():
    for table in ({}, {"Panel 1.2": {"first_period": 2}, "Panel 1": {}}):
        scenario = BASE.updated({"sectors": table})
        again = Scenario.from_dict(parse_toml(scenario_text(scenario).encode()))
        assert (again.format, again.sectors) == (2, scenario.sectors) and again.sectors is not None
    moved = again.updated({"sectors.Panel 1.2.first_period": 5})
    assert moved.differences(again) == {"sectors.Panel 1.2.first_period": (5, 2)}
    assert moved.label("sectors.Panel 1.2.first_period") == "First period of sector Panel 1.2"


def test_a_run_is_known_by_the_names_that_it_uses_and_not_by_its_finance():
    other = replace(MINE, labels={"sector": np.array(["A", "A", "C"])})
    split, financed = BASE.updated({"sectors": {}}), BASE.updated({"finance.tax_rate": 0.3})
    assert run_key(MINE, BASE) == run_key(other, BASE) == run_key(MINE, financed)
    assert len({run_key(MINE, BASE), run_key(MINE, split), run_key(other, split)}) == 3
    drawn = split.updated({"zones": [{"name": "A", "within": "B"}]})
    assert run_key(MINE, drawn) == run_key(other, split)


def test_zones_take_the_left_of_a_line_and_the_inside_of_a_polygon():
    zones = [
        {"column": "crusher", "name": "Far", "line": [[0, 10], [5, 10]]},
        {
            "column": "crusher",
            "name": "End",
            "within": "Far",
            "polygon": [[-1, -5], [1, -5], [0, 15]],
        },
        {"column": "pass", "name": "Own", "within": "C", "of": "sector"},
    ]
    labels = Parts(MINE, BASE.updated({"zones": zones})).labels
    assert labels["crusher"].tolist() == ["Rest", "End", "Far"]
    assert labels["pass"].tolist() == ["Rest", "Rest", "Own"]


def test_each_sector_advances_about_its_own_centre():
    columns = replace(row_of([1] * 4), labels={"sector": np.array(list("AABB"))})
    scenario = BASE.updated(
        {"advance.start": [0, 0], "advance.end": [0, 1], "sectors.B.azimuth": 180}
    )
    parts = Parts(columns, scenario)
    assert parts.positions == pytest.approx([0, 10, 5, -5])
    assert parts.pairs.tolist() == [[0, 1], [2, 3]]


def test_clusters_stay_within_their_sectors():
    columns = synthetic_columns(150)
    named = np.where(columns.x + columns.y > np.median(columns.x + columns.y), "NE", "SW")
    columns = replace(columns, labels={"sector": named})
    scenario = suggest(columns, {"clustering.max_clusters": [3, 9, 20]})
    assert scenario.sectors is None
    whole = cluster(columns, scenario)
    own = replace(columns, cluster=whole.names[whole.labels])

    def straddling(clusters):
        return len(set(zip(clusters.labels, named, strict=True))) - len(clusters)

    made, kept = (cluster(each, scenario.updated({"sectors": {}})) for each in (columns, own))
    assert straddling(whole) > 0 == straddling(made) == straddling(kept)
    assert len(kept) == len(whole) + straddling(whole) and "split at the sectors" in kept.notes[0]


def test_shorter_periods_keep_the_groups_the_prices_and_the_starts():
    changes = {
        "economics.price": [5, 4],
        "economics.fixed_cost": 70,
        "sectors.A.first_period": 3,
        "groups": [{"max_tonnes": [100, 200], "max_grade": 2, "min_active": [1, 0]}],
    }
    halves = retimed(BASE.updated(changes), 0.5)
    assert (halves.economics.price, halves.economics.fixed_cost) == ((5, 5, 4), 70)
    assert halves.sectors["A"].first_period == 5
    assert halves.groups[0].to_dict() == {
        "max_tonnes": [50, 50, 100],
        "max_grade": 2,
        "min_active": [1, 1, 0],
    }


def test_set_begins_several_groups_and_reaches_names_with_dots():
    entries = ["groups.2.metal=As", "groups.1.column=drive", "groups.1.name=1.10"]
    entries += ["sectors.P.first_period=2", "sectors.P.1.a.after=P", "sectors.Q.2.azimuth=9"]
    scenario = BASE.updated(parse_changes(entries))
    assert [(each.name, each.metal) for each in scenario.groups] == [("1.10", None), (None, "As")]
    assert scenario.to_dict()["sectors"] == {
        "P": {"first_period": 2},
        "P.1.a": {"after": ["P"]},
        "Q.2": {"azimuth": 9},
    }


def test_a_typed_list_never_guesses_at_a_comma():
    assert parse_list("4.6; 4.4, 4\t3", 10) == [46, 44, 40, 30]
    assert parse_list("1\t200\t300") == parse_list("1, 200; 300") == [1, 200, 300]
    assert parse_list("4.6 400 40 1200 300") == [4.6, 400, 40, 1200, 300]
    for text in ("4,6; 4,4", "1,200", ",5", "four", "1'200", "1.200.000"):
        with pytest.raises(InputError, match="decimal point"):
            parse_list(text)


@pytest.mark.parametrize("space", [" ", "\xa0", "\u2009", "\u202f"])
@pytest.mark.parametrize("text", ["1_200", "1_200.5", "50 1_200", "1_200; 800", "-1_200_000"])
def test_nor_at_a_space_that_could_group_thousands(text, space):
    with pytest.raises(InputError, match="one number or several"):
        parse_list(text.replace("_", space))


def test_the_count_of_a_points_numbers_settles_it_unless_the_marks_are_mixed():
    assert parse_list("450,720", count=2) == parse_list("450 720", count=2) == [450, 720]
    for text in ("3,000, 3,700", "3 000, 3 700", "3000,5 3700,5", "3 000"):
        with pytest.raises(InputError, match="one number or several"):
            parse_list(text, count=4)


def lifts(tmp_path, header, offset=0):
    rows = [
        f"{lift}{x}{y},{20 * x + offset * lift},{20 * y + offset * lift},9000,1,L{lift},"
        f"{300 - 200 * lift},{x},{x * 1.37 + y * 0.11:.2f},{90 + x}"
        for lift in (0, 1)
        for x in range(4)
        for y in range(4)
    ]
    (tmp_path / "mine.csv").write_text(
        "\n".join([f"id,x,y,tonnes,grade,{header},Drive,rmr,As_ppm", *rows])
    )
    return read_columns(tmp_path / "mine.csv")


@pytest.mark.parametrize("offset", [0, 10])
def test_lifts_may_overlap_and_each_has_its_own_cells(tmp_path, offset):
    columns = lifts(tmp_path, "SECTOR,undercut", offset)
    assert list(columns.labels) == ["sector", "Drive"] and columns.by_product_units == {"As": "ppm"}
    assert (columns.areas == 400).all() and columns.spacing == 20
    scenario = suggest(columns, {"groups": [{"column": "drive", "max_active": 3}]})
    assert scenario.sectors["L1"].after == ("L0",) and scenario.sectors["L0"].after is None
    assert len(Parts(columns, scenario).groups) == 4
    with pytest.raises(InputError, match="cannot advance as one"):
        solve(columns, scenario.updated({"sectors": None}))


def test_lifts_that_cannot_be_told_apart_are_refused_or_warned_of(tmp_path):
    with pytest.raises(InputError, match="repeated"):
        lifts(tmp_path, "kind,undercut")
    columns = lifts(tmp_path, "sector,note", 10)
    scenario = suggest(columns, {"sectors": {}}, draw_control=True)
    assert (
        "If they are lifts, their areas are too small" in Parts(columns, scenario).area_doubts()[0]
    )
