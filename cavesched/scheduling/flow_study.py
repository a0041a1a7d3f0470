"""What a replay through gravity flow found about one plan. It is saved with the plan."""

import io
import json
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
from pydantic import TypeAdapter

from cavesched.mine.columns import DrawColumns
from cavesched.mine.slices import Slices
from cavesched.scheduling import storage
from cavesched.scheduling.risk_study import Array, digest_of
from cavesched.settings.flow import FlowSettings

# Where drawn rock began: in the drawpoint's own column or in others, up to their heights of draw;
# above those heights; or outside the model, as barren waste.
OWN, OTHERS, ABOVE, BEYOND = SOURCES = (
    "own_column", "other_columns", "above_columns", "outside_model",
)  # fmt: skip
WASTE_ENTRY = 0.01  # of a column's tonnes: waste has arrived once so much of it is drawn
Theme = Literal["grade", "level"]
_ARRAYS = ("tonnes", "start_height", "waste_entry", "gone", "volumes")


@dataclass(frozen=True, eq=False)
class Film:
    """A section towards `bearing`, at this `offset`, after each of some `times` in periods.

    It is `length` metres long, and reaches from `low` to `high`. The drawpoints of these `rows`
    stand `along` it, at their `floors`. `frames` are PNG files in base 64, and `spans` are the
    figures at the two ends of their colours.
    """

    bearing: float
    offset: float
    length: float
    low: float
    high: float
    stretched: float
    rows: list[int]
    along: Array
    floors: Array
    times: Array
    frames: dict[Theme, list[str]]
    spans: dict[Theme, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class SpacingTrials:
    """The mine's columns under even draw, from square layouts of each `spacing`.

    `ore` and `metal` are shares of the plan's. `value` is undiscounted, and net of opening. `own`
    is the place of the mine's own spacing.
    """

    spacing: Array
    drawpoints: Array
    ore: Array
    metal: Array
    value: Array
    own: int


@dataclass(frozen=True, eq=False)
class SpreadTrial:
    """Under another `spread`: cash by period, the main metal's tonnes × grade, and the waste."""

    spread: float
    cash: Array
    metal: float
    waste: float


@dataclass(frozen=True, eq=False)
class FlowFacts:
    """Of the draws with this `digest`, from this `rock`, which were worth the `planned_npv`.

    The `settings` were asked for, and cells of `cell_size` were used. `waste_value` is that of a
    tonne from outside the model, where values come from the file. The rock came `from_model`, or
    else from slices.
    """

    digest: str
    rock: str
    planned_npv: float
    settings: FlowSettings
    cell_size: float
    markers: int
    from_model: bool
    waste_value: float | None
    warnings: tuple[str, ...]
    film: Film
    spacings: SpacingTrials
    trials: tuple[SpreadTrial, ...] = ()


@dataclass(frozen=True, eq=False)
class FlowStudy:
    """Arrays are by drawpoint and period, with any history, unless this says otherwise.

    `draws` has each drawpoint's draws in their order, as slices. `sources` splits the `tonnes` by
    where they began, and `start_height` is their mean height there. `waste_entry` is the tonnes
    that each drawpoint had given when waste arrived, or NaN. `gone` is the tonnes drawn of each
    slice of the rock as it stood. `volumes` is the m³ that passed each opening.
    """

    facts: FlowFacts
    draws: Slices
    sources: dict[str, np.ndarray]
    tonnes: np.ndarray
    start_height: np.ndarray
    waste_entry: np.ndarray
    gone: np.ndarray
    volumes: np.ndarray

    def is_of(self, columns: DrawColumns, tonnes: np.ndarray, npv: float) -> bool:
        facts = self.facts
        is_same = (facts.digest, facts.rock) == (digest_of(tonnes), columns.rock_fingerprint)
        return is_same and bool(np.isclose(facts.planned_npv, npv, 1e-9, 1e-3))

    def with_film(self, film: Film) -> "FlowStudy":
        return replace(self, facts=replace(self.facts, film=film))

    def with_trials(self, *trials: SpreadTrial) -> "FlowStudy":
        others = (each for each in trials if each.spread != self.facts.settings.spread)
        return replace(self, facts=replace(self.facts, trials=(*self.facts.trials, *others)))

    def saved(self) -> bytes:
        draws = self.draws
        texts = [_adapter().dump_python(self.facts), list(draws.by_products), list(draws.makeup)]
        return storage.packed(
            {"texts": storage.as_bytes(texts), **self.sources}
            | {name: getattr(self, name) for name in _ARRAYS}
            | storage.slices_arrays(draws, "draw", draws.by_products, draws.makeup)
        )

    @classmethod
    def opened(cls, data: bytes) -> "FlowStudy":
        arrays = storage.unpacked(io.BytesIO(data))
        facts, metals, parts = json.loads(arrays["texts"].tobytes())
        draws = storage.slices_from(arrays, "draw", metals, parts)
        assert draws is not None
        sources, others = {name: arrays[name] for name in SOURCES}, map(arrays.__getitem__, _ARRAYS)
        return cls(_adapter().validate_python(facts), draws, sources, *others)


@cache
def _adapter() -> TypeAdapter[FlowFacts]:
    return TypeAdapter(FlowFacts)
