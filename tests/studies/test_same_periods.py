"""Reconciliation by date. The mine draws exactly what was planned, evenly through each year."""

import numpy as np
import pytest

from cavesched import InputError
from cavesched.inputs.draws.loading import history_of, read_draws
from cavesched.reports.tables import frame
from cavesched.settings.draw_files import DrawOptions
from cavesched.settings.parts import Parts
from cavesched.settings.replanning import dated
from cavesched.studies.reconciliation import Planned, Reconciliation
from tests.mines import BASE, row_of

ROCK = row_of([1, 1])
YEARLY = {"D0": [60, 120, 240, 360], "D1": [0, 24, 48, 96]}  # from 2023
PLAN = np.array(list(YEARLY.values()), float)
SETTINGS = BASE.updated({"production.periods": 6})


def monthly(months):
    rows = (
        f"{name},{2023 + at // 12}-{at % 12 + 1:02d}-15,{tonnes[at // 12] / 12}\n"
        for name, tonnes in YEARLY.items()
        for at in range(months)
    )
    return "id,date,tonnes\n" + "".join(rows)


def worked(text, scenario=SETTINGS):
    file = read_draws(text.encode(), DrawOptions()), DrawOptions()
    history = history_of(ROCK, *file, 1.0, scenario.get("report.start_year")).history
    return ROCK.with_history(history), dated(scenario, history), file


def compared(text, plan, scenario=SETTINGS):
    columns, scenario, file = worked(text, scenario)
    both = Reconciliation(Parts(columns, scenario), plan, file)
    assert len(both.charts("Whole mine")) == 3 and plan.begins_within(columns, scenario)
    table = frame(both.table())
    rows = table[table.sector == "Whole mine"].iloc[:-1, 1:4].to_numpy().tolist()
    return rows, both.figures()["Drawn as planned"], both.scope


def from_year(year, tonnes=PLAN):
    return Planned("Plan", ROCK, SETTINGS.updated({"report.start_year": year}), tonnes)


def test_records_that_end_in_june_meet_a_replans_own_years():
    replan = Planned("Replan", *worked(monthly(36))[:2], PLAN)
    assert worked(monthly(42))[0].history.begins == "2022-07-01"
    rows, as_planned, scope = compared(monthly(42), replan)
    assert (rows, as_planned) == ([["4 (2026)", 228, 228]], "100.0 %")
    assert "begins on 1 January 2023" in scope and "count at 50 %" in scope


@pytest.mark.parametrize("year", [2023, None])
def test_they_meet_a_first_plan_too_with_or_without_its_dates(year):
    rows, as_planned, _ = compared(monthly(30), from_year(year))
    assert ([row[1:] for row in rows], as_planned) == (
        [[60, 60], [144, 144], [144, 144]],
        "100.0 %",
    )


@pytest.mark.parametrize("months", [36, 42])
def test_a_plan_that_begins_in_a_later_year_than_the_history(months):
    rows, as_planned, _ = compared(monthly(months), from_year(2025, PLAN[:, 2:]))
    assert (rows[0], as_planned) == (["1 (2025)", 288, 288], "100.0 %")


def test_a_numbered_history_with_a_start_year_is_matched_by_date():
    late = SETTINGS.updated({"report.start_year": 2024})
    rows, _, _ = compared("id,1,2\nD0,60,120\n", from_year(2023), late)
    assert rows == [["1 (2023)", 60, 0], ["2 (2024)", 144, 60], ["3 (2025)", 288, 120]]


def test_records_that_cannot_be_split_are_not_compared():
    with pytest.raises(InputError, match="Give monthly or daily records"):
        compared("id,date,tonnes\nD0,2024-06-30,120\nD0,2025-06-30,180\n", from_year(2023))


def test_a_plan_that_begins_after_the_history_is_not_offered():
    columns, scenario, file = worked(monthly(30))
    assert not from_year(2026).begins_within(columns, scenario)
    with pytest.raises(InputError, match="begins after the history ends"):
        Reconciliation(Parts(columns, scenario), from_year(2026), file)
