"""The best height of draw, for columns whose slices do not say where they end."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from cavesched.common.errors import InputError
from cavesched.common.fields import setting
from cavesched.common.messages import Key, Message
from cavesched.mine import geometry
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Valuation
from cavesched.mine.money import check_categories, check_grades, slice_worth, uses_prices


class Heights(Valuation):
    min_height: float = setting(
        "Minimum height of draw", "m", "Every column is drawn at least this high.", 0.0,
        ge=0, le=3000,
    )  # fmt: skip
    max_height: float | None = setting(
        "Maximum height of draw", "m", "No column is drawn higher than this.", None, ge=1, le=3000
    )
    max_height_step: float | None = setting(
        "Trim columns to a step of",
        "m",
        "Tall, isolated columns are cut down until none stands more than this above a neighbour. "
        "Use the schedule's largest step in height, so that the reserve is what can be drawn.",
        None,
        ge=1,
        le=3000,
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.max_height is not None and self.max_height < self.min_height:
            raise InputError(
                Message(Key("max_height"), " is below ", Key("min_height"), "; raise it")
            )
        return self

    def describe(self) -> str:
        least = f"at least {self.min_height:g} m" if self.min_height else "no minimum"
        most = f"at most {self.max_height:g} m" if self.max_height else "no maximum"
        step = self.max_height_step
        return (
            f"Each column ends at the top of the slice where its value peaks: {least}, {most}, and "
            "never below its first slice."
        ) + (f" Tall ones are then trimmed to {step:g} m above their neighbours." if step else "")


def at_best_heights(columns: DrawColumns, heights: Heights) -> DrawColumns:
    """Each column up to the top of the slice at which its undiscounted value is highest.

    Where no slice ends between the two heights, the minimum comes first.
    """
    slices = columns.slices
    assert slices is not None
    check_grades(columns, heights.economics)
    check_categories(columns, heights)
    reached = slices.tonnes.cumsum(axis=1)
    value = (slice_worth(columns, heights) * slices.tonnes).cumsum(axis=1)
    tall = (slices.top >= np.minimum(heights.min_height, slices.top[:, -1:]) - 1e-6) & (reached > 0)
    allowed = tall & (slices.top <= (heights.max_height or np.inf) + 1e-6)
    best = np.where(
        allowed.any(axis=1), np.where(allowed, value, -np.inf).argmax(axis=1), tall.argmax(axis=1)
    )
    tonnes = reached[np.arange(len(best)), best]
    if step := heights.max_height_step:
        pairs = geometry.neighbour_pairs(columns.xy, 1.5 * columns.spacing)
        pairs = pairs[columns.layer[pairs[:, 0]] == columns.layer[pairs[:, 1]]]
        height = geometry.trimmed(slices.top[np.arange(len(best)), best], pairs, step)
        first = np.where(reached > 0, reached, np.inf).min(axis=1)
        tonnes = np.minimum(
            tonnes, np.where((below := slices.tonnes_below(height)) > 0, below, first)
        )
    cut = columns.with_slices(slices.cut(tonnes)).cut_from(slices)
    return with_heights_design(replace(cut, min_height=heights.min_height or None), heights)


def with_heights_design(columns: DrawColumns, heights: Heights) -> DrawColumns:
    """The record says where the values came from, as a result's copy of the columns gains some."""
    value_from = "prices" if uses_prices(columns, heights.economics) else "file"
    return columns.designed(heights.updated({"economics.value_from": value_from}))
