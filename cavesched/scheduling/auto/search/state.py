"""The annealer's solution and working arrays, as its kernel takes them."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.runtime.arrays import Record, RecordGrid, RecordList, records
from cavesched.scheduling.auto.search.order import Order, Place, places
from cavesched.scheduling.auto.search.penalties import Limits
from cavesched.scheduling.auto.search.ties import Ties
from cavesched.scheduling.auto.subproblem.bends import free_band
from cavesched.scheduling.auto.subproblem.buffers import Buffers
from cavesched.scheduling.auto.subproblem.records import Band, Usage
from cavesched.scheduling.auto.subproblem.sketch import TOLERANCES, Sketch
from cavesched.scheduling.auto.subproblem.uses import empty_ledger


class MoveTrial(Record):
    """The move that is being tried."""

    count: int  # the units that it has changed so far
    gain: float  # in NPV, less penalties
    first: int  # it touches the periods from `first` up to `end`
    end: int
    work: int  # the corners that sliced units have taken, over all moves


class Moved(Record):
    """A unit as it was before the move."""

    unit: int
    start: int
    life: int


class Journal(NamedTuple):
    """What it takes to judge a move, and to undo it."""

    move: RecordList[MoveTrial]  # there is one
    moved: RecordList[Moved]
    shares: np.ndarray  # of the moved units, by age
    scopes: np.ndarray  # those that the move touches


class AnnealingState(NamedTuple):
    sketch: Sketch
    order: Order
    ties: Ties
    place: RecordList[Place]
    shares: np.ndarray  # by unit and age
    limits: Limits
    ledger: RecordGrid[Usage]
    horizon: int  # nothing draws beyond so many periods
    seed: np.ndarray  # of the random numbers
    buffers: Buffers
    band: RecordList[Band]  # for the unit in hand, by age
    best: np.ndarray  # the same unit's best shares
    journal: Journal

    @classmethod
    def empty(cls, model: Model, windows: Windows, limits: Limits, seed: int) -> "AnnealingState":
        sketch, life = model.sketch(TOLERANCES[0]), model.max_life
        scopes = np.zeros(len(model.problem.scopes) + 1, np.int64)
        return cls(
            sketch,
            Order.of(model),
            Ties.of(model.problem),
            places(model, windows.latest),
            np.zeros((model.count, life)),
            limits,
            empty_ledger(model.problem),
            model.periods,
            np.array([seed], np.uint64),
            Buffers.fitting(sketch, model.periods),
            free_band(life),
            np.zeros(life),
            Journal(records(MoveTrial, 1), records(Moved, 2), np.zeros((2, life)), scopes),
        )
