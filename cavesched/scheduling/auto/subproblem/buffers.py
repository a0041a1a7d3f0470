"""The arrays in which the subproblem's kernels work, as they may not allocate."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import RecordGrid, RecordList, record_grid, records
from cavesched.scheduling.auto.subproblem.records import Charge, Corner, Cost
from cavesched.scheduling.auto.subproblem.sketch import Sketch

_MOST_CORNERS = 20_000


class MeanBuffers(NamedTuple):
    """For `mean_grade.py`: the value function around a step back, and the targets by age."""

    after: RecordList[Corner]
    before: RecordList[Corner]
    targets: np.ndarray


class SliceBuffers(NamedTuple):
    """For `by_slices.py`."""

    stages: RecordGrid[Corner]  # the value function by age
    counts: np.ndarray  # its corners by age
    hill: RecordList[Corner]  # two functions on the way to the next stage
    best: RecordList[Corner]
    on_metal: np.ndarray  # a stage's weight on each stream
    most_corners: int  # a function with more is thinned, from above


class Buffers(NamedTuple):
    mean: MeanBuffers
    sliced: SliceBuffers
    costs: RecordGrid[Cost]  # of the unit in hand, by stream and period
    charges: RecordList[Charge]  # its charges from pair rows, by period
    earned: np.ndarray  # by that unit, for each start

    @classmethod
    def fitting(cls, sketch: Sketch, periods: int, most_corners: int = _MOST_CORNERS) -> "Buffers":
        units, streams = sketch.units, len(sketch.points)
        each = units["last"] - units["first"] + units["last_bend"] - units["first_bend"]
        points, life = int(each.max()), int(units["longest"].max())
        concave = record_grid(Corner, (2, 3 * life + 8))
        mean = MeanBuffers(concave[0], concave[1], np.zeros(life))
        most = min(4 * (points + 2) * life, most_corners)
        corners = record_grid(Corner, (life + 2, 3 * most + points + 8))
        counts, on_metal = np.zeros(life, np.int64), np.zeros(streams)
        sliced = SliceBuffers(corners[:life], counts, corners[-2], corners[-1], on_metal, most)
        return cls(
            mean,
            sliced,
            record_grid(Cost, (streams, periods)),
            records(Charge, periods),
            np.zeros(periods),
        )
