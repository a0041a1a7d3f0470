"""The footprint's tonnes and metal, reconciled with what a schedule draws and leaves."""

import numpy as np

from cavesched.mine.money import column_values
from cavesched.reports.contents import drawn_by, metals, value_below
from cavesched.reports.tables import Field, metal_fields, text_field
from cavesched.scheduling.schedule import Schedule

PARTS = ("Footprint", "Drawn", "Left above the shut-off", "Never opened")
NOTE = (
    "The last three rows add up to the footprint. Values are undiscounted and before the opening "
    "cost. This is no statement of reserves under a reporting code."
)


def reserve_table(schedule: Schedule) -> list[Field]:
    columns, economics, drawn = schedule.columns, schedule.scenario.economics, drawn_by(schedule)
    opened = drawn > 0
    short = opened & (drawn < columns.tonnes * (1 - 1e-6))

    def parts(whole: np.ndarray, taken: np.ndarray) -> np.ndarray:
        return np.array(
            [whole.sum(), taken.sum(), (whole - taken)[short].sum(), whole[~opened].sum()]
        )

    tonnes = parts(columns.tonnes, drawn)
    fields = [
        text_field("part", "Part", list(PARTS)),
        Field(
            "drawpoints",
            "Drawpoints",
            np.array([len(drawn), opened.sum(), short.sum(), (~opened).sum()]),
        ),
        Field("tonnes", "Ore", tonnes, "t"),
    ]
    for metal in metals(schedule):
        held = parts(metal.grade * columns.tonnes, metal.below(drawn[:, None])[:, 0])
        fields += metal_fields(
            metal, held, tonnes, f"{metal.name} grade" if metal.name else "Grade"
        )
    value = parts(column_values(columns, economics), value_below(schedule, drawn))
    return [*fields, Field("value", "Value", value, economics.currency)]
