"""What a remedy says that it changes, and the order in which remedies come."""

import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from cavesched import Schedule, solve
from cavesched.clustering.steps import cluster
from cavesched.common import ceilings
from cavesched.reports.csv_files import columns_csv
from cavesched.reports.figures import summary
from cavesched.reports.remedies import offers
from cavesched.scheduling.diagnosis import diagnose
from cavesched.scheduling.remedy import Remedy
from tests.mines import BASE, row_of

COUNTS = "production.drawpoints"
MINE = row_of([5000] * 4, [0.2, 0.3, 0.9, 0.9])
SMALL_PLANT = BASE.updated({"curve.min_depletion": 0.9, "production.max_tonnes": 400})
SPAN = re.compile(r"from ([\d,.]+) \S+ to ([\d,.]+) \S+ in periods? ([\d–, ]+)")


def stages(scenario):
    """The diagnosis at each moment at which it could be cut short."""
    return list(diagnose(MINE, scenario, cluster(MINE, scenario), 1))


def impossible(scenario, *remedies):
    return Schedule(MINE, scenario, bound=-np.inf, diagnosis=remedies)


def by_period(scenario, key):
    """A single maximum of openings, and a largest change, leave period 1 free."""
    value = scenario.get(key)
    values = (list(value) if isinstance(value, tuple) else [value]) + [np.ravel(value)[-1]] * 6
    is_free = key.endswith("change") or (key.endswith("max_new") and np.ndim(value) == 0)
    return dict(list(enumerate(values[:6], 1))[is_free:])


def said_by_period(message, label):
    said = {}
    sentence = message.partition("schedule. ")[2].partition(f"{label}: ")[2].partition(". ")[0]
    for old, new, spans in SPAN.findall(sentence):
        for span in spans.split(", "):
            ends = [int(each) for each in span.split("–")]
            pair = float(old.replace(",", "")), float(new.replace(",", ""))
            said |= dict.fromkeys(range(ends[0], ends[-1] + 1), pair)
    return said


@pytest.mark.parametrize(
    "changes",
    [
        {"production.min_tonnes": [500, 0], "production.min_grade": 0.85},
        {"production.min_tonnes": [0, 500, 0], f"{COUNTS}.max_new": 1, f"{COUNTS}.max_active": 1},
        {"production.min_tonnes": [300, 0], f"{COUNTS}.max_active": [2, 50]},
        {f"{COUNTS}.min_new": [0, 2, 0], f"{COUNTS}.max_new": 1},
        {"production.min_new_area": [400, 0], "production.max_area_change": 100},
    ],
)
def test_whenever_the_search_ends_each_remedy_says_all_that_it_changes(changes):
    scenario = BASE.updated(changes)
    remedies = [each for stage in stages(scenario) for each in stage]
    assert remedies
    for remedy in remedies:
        for key in remedy.changes.keys() - {"production.open_all"}:
            old, new = by_period(scenario, key), by_period(scenario.updated(remedy.changes), key)
            true = {t: (old[t], new[t]) for t in old if old[t] != new[t]}
            assert said_by_period(remedy.message, scenario.label(key)) == true != {}
            assert key != remedy.setting or remedy.periods == list(true)


def test_a_limit_stays_as_it_is_where_it_was_not_in_the_way():
    scenario = BASE.updated({"production.min_tonnes": [300, 0], f"{COUNTS}.max_active": [2, 50]})
    assert {f"{COUNTS}.max_active": [3, 50]} in [each.changes for each in stages(scenario)[-1]]


def test_more_periods_are_tried_first_and_a_larger_plant_comes_last_whatever_it_earns():
    first, *_, last = stages(SMALL_PLANT)
    assert [each.setting for each in first] == ["production.periods"]
    assert last[-1].setting == "production.max_tonnes"
    assert last[-1].npv == max(each.npv for each in last)
    *cheap, larger = offers(impossible(SMALL_PLANT, *last))
    assert "leaves out what it costs to raise the capacity" in larger.caveat
    assert [each.caveat for each in cheap] == ["", ""]


@pytest.mark.parametrize(("capital", "place"), [(10, 0), (50_000, -1)])
def test_capital_that_scales_decides_whether_a_larger_plant_leads(capital, place):
    finance = {"capital": [capital], "capital_capacity": 400, "capital_exponent": 1}
    scenario = SMALL_PLANT.updated({"finance": finance})
    larger = offers(impossible(scenario, *stages(scenario)[-1]))[place]
    plant = np.max(larger.remedy.changes["production.max_tonnes"])
    assert larger.finance_npv == pytest.approx(larger.remedy.npv - capital * plant / 400 / 1.1)
    assert larger.worth.startswith("NPV after capital and tax") and not larger.caveat


def test_a_longer_plan_than_may_be_is_not_tried(monkeypatch):
    monkeypatch.setattr(ceilings, "DRAWPOINT_PERIODS", 4 * 6)
    found = {each.setting for each in stages(SMALL_PLANT)[-1]}
    assert found == {"production.open_all", "production.max_tonnes"}


def test_a_remedy_stored_by_an_earlier_release_is_worded_anew():
    scenario = BASE.updated({f"{COUNTS}.max_new": 1, "production.min_grade": 0.9})
    stored = Remedy(
        f"{COUNTS}.max_new",
        [2, 3],
        "Maximum new drawpoints, periods 2–3: the nearest plan found needs 2 drawpoints in period "
        "2, 1 drawpoint above the limit of 1 drawpoint. A limit of 2 drawpoints there, and "
        "likewise in the others, gives a schedule, together with the change to minimum head grade.",
        {f"{COUNTS}.max_new": 2, "production.min_grade": 0.568},
        verified=True,
    )
    [offer] = offers(schedule := impossible(scenario, stored))
    assert offer.words == [
        "Minimum head grade: from 0.9 % to 0.568 % in periods 1–6.",
        "Maximum new drawpoints: from 1 drawpoint/period to 2 drawpoints/period in periods 2–6.",
    ]
    [entry] = summary(schedule)["diagnosis"]
    assert entry["periods"] == [2, 3, 4, 5, 6]
    assert "needs 2 drawpoints in period 2" in entry["message"] and "0.568 %" in entry["message"]
    assert "2–3" not in entry["message"] and "likewise" not in entry["message"]


def test_values_for_periods_after_the_plan_and_removed_limits_are_told_of():
    scenario = BASE.updated({"production.max_tonnes": [400] * 7 + [900], "advance.max_lead": 5})
    changes = {"production.max_tonnes": [1e15, 400], "advance.max_lead": None}
    [offer] = offers(impossible(scenario, Remedy("advance.max_lead", [], "", changes)))
    assert offer.words == [
        "Largest lead: from 5 m to not set.",
        "Capacity: from 400 t/period to no limit in period 1; from 900 t/period to 400 t/period in "
        "period 8.",
    ]


def test_the_command_prints_each_change_and_its_summary_holds_them(tmp_path):
    (tmp_path / "mine.csv").write_bytes(columns_csv(replace(row_of([1000]), area=None)))
    sets = ["--set", "production.min_grade=[1.5,0]", "--set", "production.min_tonnes=[10,0]"]
    command = [sys.executable, "-m", "cavesched", "run", "mine.csv", "--out", "out", *sets]
    told = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert told.returncode == 3
    assert "Minimum head grade: from 1.5 % to 0.995 % in period 1." in told.stdout
    assert "With mine.csv, the suggested settings would move too" in told.stdout
    entries = json.loads((tmp_path / "out" / "summary.json").read_text())["diagnosis"]
    assert [
        {"setting": "production.min_grade", "periods": [1], "old": 1.5, "new": 0.995, "unit": "%"}
    ] in [each["differences"] for each in entries]


def test_a_solve_hands_on_the_words_and_the_cash_of_each_remedy():
    for remedy in solve(MINE, SMALL_PLANT).diagnosis:
        assert f"{SMALL_PLANT.label(remedy.setting)}: from " in remedy.message
        assert np.polyval([*remedy.flows[0][::-1], 0], 1 / 1.1) == pytest.approx(remedy.npv)
