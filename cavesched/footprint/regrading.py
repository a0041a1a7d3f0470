"""The same drawpoints and tonnes under other grades, such as those of another dilution entry point.

A column may then reach above its best height, so it is mixed again from the block model.
"""

from dataclasses import replace

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import counted
from cavesched.footprint.build import columns_at
from cavesched.footprint.cave import Cave
from cavesched.footprint.caves import PlannedCave
from cavesched.footprint.register import rows_at
from cavesched.footprint.rock import rock_of
from cavesched.footprint.stack import Stack
from cavesched.inputs.draws.matching import listing
from cavesched.mine.columns import DrawColumns
from cavesched.settings.design import Design

_SPARE_SLICES = 1  # other mixing moves light and dense rock, so the same tonnes may stand higher


def to_the_top(stack: Stack, design: Design) -> Design:
    """With columns that may reach the top of the model. Their lower slices mix as before."""
    height = stack.tonnes.shape[1] * stack.height + design.min_height
    return design.model_copy(update={"max_height": max(design.max_height, height)})


def caves_at(
    stack: Stack, design: Design, like: DrawColumns
) -> tuple[list[PlannedCave], np.ndarray]:
    """A cave for each elevation of those drawpoints, and their order through the caves.

    Each column reaches a little above the maximum height.
    """
    assert like.undercut is not None
    rows = rows_at(stack.drawpoints.xy, like.xy)
    if len(lost := like.ids[rows < 0]):
        raise InputError(
            f"The plan has {counted(len(lost), 'drawpoint')} that the layout over this block model "
            f"lacks: {listing(lost.tolist())}. Use the model and drawpoints that it was made for."
        )
    taller = {"max_height": design.max_height + _SPARE_SLICES * stack.height}
    cave, planned, order = Cave(stack, design.model_copy(update=taller)), [], []
    for elevation in np.unique(like.undercut)[::-1]:
        own = np.flatnonzero(like.undercut == elevation)
        given = np.isin(np.arange(len(stack.volume)), rows[own])
        cut = cave.cut(cave.level_at(elevation, "plan's undercut"), given)
        tops = cave.tallest(cut.level, given)
        if cave.ceiling is not None:
            tops = np.minimum(tops, cave.ceiling[given] - cut.level + _SPARE_SLICES)
        planned.append(PlannedCave("", cave, replace(cut, chosen=given, drawn=tops)))
        order.append(own[np.argsort(rows[own])])
        cave = cave.below(planned[-1].cut)
    return planned, np.concatenate(order)


def whole_columns(stack: Stack, design: Design, like: DrawColumns) -> DrawColumns:
    """The rock over those drawpoints, in their order, up to a little above the maximum height."""
    planned, order = caves_at(stack, design, like)
    rows = np.concatenate([np.flatnonzero(each.cut.chosen) for each in planned])
    mixed, tops = rock_of(planned).mixed, np.concatenate([each.cut.drawn for each in planned])
    taken = np.arange(mixed.tonnes.shape[1]) < tops[:, None]
    return columns_at(stack, design, rows, mixed, taken).only(np.argsort(order))


def regraded(like: DrawColumns, whole: DrawColumns, tonnes: np.ndarray) -> DrawColumns:
    """The drawpoints of `like`, each with the lowest `tonnes` of its `whole` column."""
    assert whole.slices is not None
    cut = whole.with_slices(whole.slices.cut(np.minimum(tonnes, whole.tonnes), 1e-5))
    assert cut.slices is not None
    if like.slices is not None and np.array_equal(tonnes, like.tonnes):
        # The same tonnes stand as high as they did, so that limits by height ask for no more.
        top = like.slices.height_at(cut.slices.tonnes.cumsum(axis=1))
        cut = cut.with_slices(replace(cut.slices, top=top))
    return replace(
        cut,
        ids=like.ids,
        area=like.area,
        cluster=like.cluster,
        labels=like.labels,
        undercut=like.undercut,
        min_height=like.min_height,
    )
