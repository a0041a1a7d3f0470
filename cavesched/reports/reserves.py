"""The footprint's tonnes and metal, reconciled with what a schedule draws and leaves."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cavesched.mine.money import column_values
from cavesched.reports.contents import drawn_by, metals, value_below
from cavesched.reports.tables import Field, metal_fields, text_field
from cavesched.scheduling.schedule import Schedule

PARTS = ("Footprint", "Drawn", "Left above the shut-off", "Never opened")
NOTE = (
    "The rows under the footprint add up to it. Values are undiscounted and before the opening "
    "cost. This is no statement of reserves under a reporting code."
)


def reserve_table(schedule: Schedule) -> list[Field]:
    columns, economics, drawn = schedule.columns, schedule.scenario.economics, drawn_by(schedule)
    opened = drawn > 0
    short = opened & (drawn < columns.tonnes * (1 - 1e-6))

    before, names = drawn_by(schedule, columns.past), list(PARTS)
    counts = [len(drawn), (drawn > before).sum(), short.sum(), (~opened).sum()]
    if columns.history:
        names[1:2], counts[1:1] = (
            ("Drawn in the history", "Drawn in the plan"),
            [(before > 0).sum()],
        )

    def parts(whole: np.ndarray, below: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        taken, past = below(drawn), [below(before).sum()] if columns.history else []
        left = (whole - taken)[short].sum(), whole[~opened].sum()
        return np.array([whole.sum(), *past, taken.sum() - sum(past), *left])

    tonnes = parts(columns.tonnes, lambda each: each)
    fields = [
        text_field("part", "Part", names),
        Field("drawpoints", "Drawpoints", np.array(counts)),
        Field("tonnes", "Ore", tonnes, "t"),
    ]
    for metal in metals(schedule):
        held = parts(metal.grade * columns.tonnes, metal.in_lowest)
        fields += metal_fields(
            metal, held, tonnes, f"{metal.name} grade" if metal.name else "Grade"
        )
    value = parts(column_values(columns, economics), partial(value_below, schedule))
    return [*fields, Field("value", "Value", value, economics.currency)]
