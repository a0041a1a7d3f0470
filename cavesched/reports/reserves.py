"""The footprint's tonnes and metal, reconciled with what a schedule draws and leaves."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cavesched.mine.columns import DrawColumns
from cavesched.mine.makeup import DILUTION, IN_PLACE, has_mixing
from cavesched.mine.money import column_values
from cavesched.reports.contents import (
    Content,
    drawn_by,
    metals,
    sold_first,
    tonnes_from,
    value_below,
)
from cavesched.reports.tables import Field, metal_fields, recovered_field, recovered_in, text_field
from cavesched.scheduling.schedule import Schedule

FOOTPRINT, DRAWN, LEFT, UNOPENED = PARTS = (
    "Footprint", "Drawn", "Left above the shut-off", "Never opened",
)  # fmt: skip
MILL_FEED = "Mill feed"
BRIDGE_TOTALS = (FOOTPRINT, MILL_FEED)
NOTE = (
    "The rows under the footprint add up to it. Values are undiscounted and before the opening "
    "cost. This is no statement of reserves under a reporting code."
)
_PAST, _PLANNED = "Drawn in the history", "Drawn in the plan"


class _Fates:
    """What becomes of the footprint under a schedule."""

    def __init__(self, schedule: Schedule) -> None:
        self.columns = columns = schedule.columns
        self.drawn, self.before = drawn_by(schedule), drawn_by(schedule, columns.past)
        self.opened = self.drawn > 0
        self.short = self.opened & (self.drawn < columns.tonnes * (1 - 1e-6))
        self.names = [FOOTPRINT, _PAST, _PLANNED, LEFT, UNOPENED] if columns.history else PARTS

    @property
    def counts(self) -> np.ndarray:
        past = [self.before > 0] if self.columns.history else []
        rows = *past, self.drawn > self.before, self.short, ~self.opened
        return np.array([len(self.drawn), *(each.sum() for each in rows)])

    def split(self, whole: np.ndarray, below: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """By `names`, for each column's `whole` amount, and what lies `below` any tonnes."""
        taken, past = below(self.drawn), [below(self.before).sum()] if self.columns.history else []
        left = (whole - taken)[self.short].sum(), whole[~self.opened].sum()
        return np.array([whole.sum(), *past, taken.sum() - sum(past), *left])

    @property
    def tonnes(self) -> np.ndarray:
        return self.split(self.columns.tonnes, lambda each: each)

    def of(self, content: Content) -> np.ndarray:
        return self.split(content.grade * content.held, content.in_lowest)


def grade_name(metal: str) -> str:
    return f"{metal} grade" if metal else "Grade"


def reserve_table(schedule: Schedule) -> list[Field]:
    columns, scenario, fates = schedule.columns, schedule.scenario, _Fates(schedule)
    fields = [
        text_field("part", "Part", list(fates.names)),
        Field("drawpoints", "Drawpoints", fates.counts),
        Field("tonnes", "Ore", fates.tonnes, "t"),
    ]
    for metal in metals(schedule):
        fields += metal_fields(metal, fates.of(metal), fates.tonnes, grade_name(metal.name))
        if recovered := recovered_in(columns, metal):
            fields.append(recovered_field(metal, fates.of(recovered)))
    value = fates.split(column_values(columns, scenario), partial(value_below, schedule))
    return [*fields, Field("value", "Value", value, scenario.economics.currency)]


def bridge_table(schedule: Schedule) -> list[Field]:
    """From the rock in place to the mill feed. What is taken away is below 0."""
    columns, fates = schedule.columns, _Fates(schedule)

    def steps(split: np.ndarray, of_source: Callable[[list[str]], Content]) -> dict[str, float]:
        whole, *past, feed, left, unopened = split
        mixing = {}
        if has_mixing(columns.makeup):
            in_place, dilution = (
                of_source([e]).grade @ columns.tonnes for e in (IN_PLACE, DILUTION)
            )
            lost = in_place + dilution - whole
            mixing = {
                "In place above the footprint": in_place,
                "Dilution from above the columns": dilution,
                "Lost to mixing": -lost if lost > 1e-9 * whole else 0.0,
            }
        gone = dict(zip([_PAST] * len(past), past, strict=True)) | {UNOPENED: unopened, LEFT: left}
        return mixing | {FOOTPRINT: whole} | {n: 0 - e for n, e in gone.items()} | {MILL_FEED: feed}

    by_step = steps(fates.tonnes, partial(tonnes_from, columns))
    tonnes = np.array(list(by_step.values()))
    fields = [text_field("step", "Step", list(by_step)), Field("tonnes", "Ore", tonnes, "t")]
    for metal in sold_first(schedule):
        held = np.array(list(steps(fates.of(metal), partial(metal.contained, columns)).values()))
        fields += metal_fields(metal, held, tonnes, grade_name(metal.name))
    return fields


def bridge_note(columns: DrawColumns) -> str:
    if not has_mixing(columns.makeup):
        return (
            "The rows add up to the mill feed. The rock in place is not known for these columns, "
            "so the bridge begins with the footprint, which includes any dilution."
        )
    return (
        "The first three rows add up to the footprint, and the rows from there on to the mill "
        "feed. The rock in place reaches from the undercut to each column's top. Dilution is rock "
        "from above that top which mixes in, and the loss is the rock that it displaces."
    )
