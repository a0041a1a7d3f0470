"""What a replay needs before any rock moves: the undercuts, at a cell size that fits in memory."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.messages import Key, Message
from cavesched.gravity.speeds import Speeds, levels_up_to
from cavesched.gravity.standing import Standing
from cavesched.gravity.undercuts import (
    UndercutGrid,
    frame_over,
    joined_ground,
    stacked,
    undercut_on,
)
from cavesched.settings.flow import FlowSettings

_MARKER_CELLS = 2.0  # the markers' spacing, in cells
_SMALL = 10e6  # m³: a cave with less rock gets as many markers as one with this much
_FEWEST_CELLS = 4  # from one drawpoint to the next
_COARSER = 1.1
_MARKER_BYTES, _CELL_BYTES = 24, 8  # the latter for each level


@dataclass(frozen=True, eq=False)
class FlowSetup:
    """The undercuts of one of the `stacks` share their rock, and begin with the highest.

    `reach` is the height up to which each column's rock is followed. The `settings` have the cell
    size that is used.
    """

    standing: Standing
    settings: FlowSettings
    reach: np.ndarray
    stacks: list[list[UndercutGrid]]

    @property
    def marker_volume(self) -> float:
        """A small cave can afford closer markers, and needs them more."""
        volume = float(self.reach @ self.standing.columns.areas)
        return (_MARKER_CELLS * self.settings.cell_size) ** 3 * min(volume / _SMALL, 1)

    def speeds(self, stack: list[UndercutGrid], pool: Executor) -> list[Speeds]:
        size, flow = self.settings.cell_size, (self.settings.spread, self.settings.opening)
        return [Speeds(e, _levels(self.reach[e.rows], size), *flow, pool) for e in stack]


def _levels(reach: np.ndarray, cell_size: float) -> np.ndarray:
    return levels_up_to(max(reach.max(), cell_size), cell_size)


def set_up(standing: Standing, drawn: np.ndarray, settings: FlowSettings) -> FlowSetup:
    """For a plan that takes the `drawn` tonnes from each drawpoint in all.

    Cells are made larger than the settings ask for where the replay would not fit otherwise.
    """
    columns, reach = standing.columns, standing.reach(drawn, settings.spread)
    groups = joined_ground(columns)
    stacks, size = stacked(columns, groups), settings.cell_size
    largest, volume = columns.spacing / _FEWEST_CELLS, float(reach @ columns.areas)
    if size > largest * (1 + 1e-6):
        size = float(f"{largest:.2g}")
    while True:
        frames = [frame_over(columns, rows, size) for rows in groups]
        cells = sum(
            each.rows * each.columns * len(_levels(reach[rows], size))
            for each, rows in zip(frames, groups, strict=True)
        )
        markers = volume / (_MARKER_CELLS * size) ** 3
        if _MARKER_BYTES * markers + _CELL_BYTES * cells <= ceilings.FLOW_BYTES:
            break
        if (size := float(f"{_COARSER * size:.2g}")) > largest:
            raise InputError(
                Message(
                    f"This cave is too large to replay: its flow reaches {volume / 1e9:.2g} km³ of "
                    f"rock, and cells wider than {largest:.2g} m would miss the draw zones. Replay "
                    "one sector at a time, or fewer periods. A larger ",
                    Key("flow.spread"),
                    " also reaches less rock.",
                )
            )
    undercuts = [
        undercut_on(frame, columns, rows) for frame, rows in zip(frames, groups, strict=True)
    ]
    used = settings.model_copy(update={"cell_size": size})
    return FlowSetup(standing, used, reach, [[undercuts[at] for at in each] for each in stacks])
