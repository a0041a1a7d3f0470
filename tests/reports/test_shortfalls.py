"""A valid schedule says where it falls short of what was typed, and why."""

import numpy as np
import pytest

from cavesched import solve
from cavesched.reports import figures, tables
from cavesched.reports.shortfalls import shortfalls
from tests.mines import BASE, columns_of, row_of, worked


def told(columns, changes):
    schedule = solve(columns, BASE.updated({"solver.method": "milp", **changes}))
    rules, _, results = (each.values for each in tables.audit_table(schedule))
    short = tuple(each.finding[1:] for each in shortfalls(schedule))
    notes = " ".join(each for each in figures.caveats(schedule) if each[1:].startswith(short))
    return figures.summary(schedule)["shortfalls"], notes, dict(zip(rules, results, strict=True))


def heights(*metres):
    xy = [(0, 10 * number) for number in range(len(metres))]
    tonnes = 10 * np.array(metres, float)
    return columns_of(xy, tonnes, [1] * len(xy), 5 * tonnes, height=tonnes / 10)


def test_a_schedule_that_does_what_was_typed_says_nothing():
    counts, notes, audit = told(row_of([900, 900]), {"curve.min_height": 80})
    assert (counts, notes, set(audit.values())) == ({}, "", {"holds"})


@pytest.mark.parametrize(
    ("columns", "changes", "count", "reason"),
    [
        (heights(100, 60), {}, 1, "There, the column ends below that height."),
        (heights(100, 100), {"curve.max_life": 2}, 2, "no more in the maximum life of 2 periods"),
        (heights(85, 100), {"curve.min_rate": 300}, 1, "too small for another period"),
        (heights(40, 100), {"curve.max_height_step": 20}, 2, "At 1 of them, a short column nearby"),
        (worked(heights(100, 100), [[100, 0], [0, 100]]), {}, 1, "the history has closed"),
    ],
)
def test_drawpoints_below_the_minimum_height_are_counted(columns, changes, count, reason):
    counts, notes, audit = told(columns, {"curve.min_height": 80, **changes})
    assert counts == {"curve.min_height": count} and reason in notes
    assert audit["R12"].startswith(f"holds; {count} drawpoint")


@pytest.mark.parametrize(
    ("columns", "changes", "key", "count"),
    [
        (heights(100, 100), {"curve.max_life": 2}, "curve.min_depletion", 2),
        (heights(100, 5), {}, "curve.min_rate", 1),
        (heights(100, 100, 100), {}, "curve.min_active_neighbours", 2),
        (heights(100, 100, 100), {}, "production.drawpoints.max_new", 3),
    ],
)
def test_other_settings_are_told_of_too(columns, changes, key, count):
    values = {"min_depletion": 0.9, "min_rate": 100, "min_active_neighbours": 2, "max_new": 1}
    assert told(columns, {key: values[key.rpartition(".")[2]], **changes})[0] == {key: count}
