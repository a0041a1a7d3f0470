"""Draw columns with the rock that stands over them, which gravity flow can bring down."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cavesched.footprint.build import columns_at
from cavesched.footprint.regrading import caves_at, to_the_top
from cavesched.footprint.rock import rock_of
from cavesched.footprint.stack import Stack
from cavesched.mine.columns import DrawColumns
from cavesched.mine.makeup import OUTSIDE, TONNES, as_share, share_of
from cavesched.mine.slices import Slices
from cavesched.settings.design import Design


class KnownRock(NamedTuple):
    """The `slices` of some columns, from the undercut to as high as the data goes.

    A share of each lies `outside` the model. Over the last one, each column has barren waste of so
    many tonnes to a metre of its height; 0 is air.
    """

    slices: Slices
    outside: np.ndarray
    waste_per_metre: np.ndarray


def rock_in_slices(columns: DrawColumns) -> KnownRock:
    """Waste is as dense as the column under it."""
    slices = columns.uncut or columns.slices
    assert slices is not None
    thickness = ((slices.top - slices.bottom) * (slices.tonnes > 0)).sum(axis=1)
    return KnownRock(slices, share_of(slices, [OUTSIDE], TONNES), slices.held / thickness)


def rock_in_model(stack: Stack, design: Design, columns: DrawColumns) -> KnownRock:
    """Mixed as the columns were."""
    assert columns.slices is not None
    planned, order = caves_at(stack, to_the_top(stack, design), columns)
    counts = np.cumsum([each.cut.chosen.sum() for each in planned])
    drawn = np.split(columns.slices.real.sum(axis=1)[order], counts[:-1])
    planned = [
        each._replace(cut=replace(each.cut, drawn=own))
        for each, own in zip(planned, drawn, strict=True)
    ]
    rows = np.concatenate([np.flatnonzero(each.cut.chosen) for each in planned])
    _, mixed, waste = rock_of(planned)
    has_rock = mixed.tonnes[:, ::-1].cumsum(axis=1)[:, ::-1] > 0  # in this slice or above it
    whole, back = columns_at(stack, design, rows, mixed, has_rock).slices, np.argsort(order)
    assert whole is not None
    outside = as_share(waste, mixed.tonnes)[back, : whole.top.shape[1]].clip(0, 1)
    density = 0.0 if design.air_above else design.waste_density
    return KnownRock(whole.only(back), outside, density * stack.drawpoints.areas[rows[back]])
