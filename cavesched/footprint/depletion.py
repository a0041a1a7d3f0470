"""The rock that a plan leaves, in the form in which it came.

What is `drawn` is each column's lowest tonnes or, after gravity flow, the tonnes of each slice.
"""

from dataclasses import replace

import numpy as np

from cavesched.footprint.regrading import caves_at, to_the_top
from cavesched.footprint.stack import Stack, in_blocks
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.makeup import as_share
from cavesched.settings.design import Design

_DUST = 1e-6  # of a block or a column: less than this is what rounding leaves


def model_left(
    model: BlockModel, stack: Stack, design: Design, columns: DrawColumns, drawn: np.ndarray
) -> BlockModel:
    """Each block where it stood, less what mixing brings of it into the columns' `drawn` tonnes."""
    planned, order = caves_at(
        stack, design if drawn.ndim == 1 else to_the_top(stack, design), columns
    )
    gone, first = np.zeros(stack.tonnes.shape), 0
    for _, cave, cut in planned:
        rows, level = cut.chosen, cut.level
        tonnes = cave.mixed(cave.above(cave.tonnes[rows], cave.waste[rows], level), level, rows)
        own, first = drawn[order[first : first + len(tonnes)]], first + len(tonnes)
        taken = as_share(_by_slice(own, tonnes), tonnes)
        shares = cave.mixed(taken, level, rows, np.transpose)[:, max(-level, 0) :]
        span = slice(max(level, 0), min(level + tonnes.shape[1], cave.levels))
        # A lower lift takes nothing from where an upper one has caved.
        gone[rows, span] += shares[:, : span.stop - span.start] * (
            cave.stack.tonnes[rows, span] > 0
        )
    left = 1 - in_blocks(model, stack, gone)
    return replace(model, tonnes=model.tonnes * left * (left > _DUST))


def _by_slice(drawn: np.ndarray, tonnes: np.ndarray) -> np.ndarray:
    """What is drawn of slices with these tonnes."""
    if drawn.ndim == 1:
        return np.clip(drawn[:, None] - (tonnes.cumsum(axis=1) - tonnes), 0, tonnes)
    depth = tonnes.shape[1]
    return np.minimum(np.pad(drawn, [(0, 0), (0, depth)])[:, :depth], tonnes)


def columns_left(columns: DrawColumns, drawn: np.ndarray) -> DrawColumns | None:
    """What has come down to the undercut once the `drawn` tonnes are out. None if nothing has."""
    if drawn.ndim == 2 and columns.uncut:
        columns = columns.with_slices(columns.uncut)
    if not (rows := drawn.reshape(len(drawn), -1).sum(axis=1) < columns.tonnes * (1 - _DUST)).any():
        return None
    columns = replace(columns, history=None, openings=None, uncut=None).only(rows)
    drawn = drawn[rows]
    if (slices := columns.slices) is not None:
        return columns.with_slices(slices.less(_by_slice(drawn, slices.tonnes)))
    share = 1 - drawn / columns.tonnes
    value, height = (
        None if each is None else each * share for each in (columns.value, columns.height)
    )
    return replace(columns, tonnes=columns.tonnes * share, value=value, height=height)
