"""What a risk study found about one plan. It is plain figures, and is saved with the plan.

An outcome is the NPV after capital and tax where the scenario has those, and else the NPV before.
"""

import hashlib
import json
from dataclasses import dataclass
from functools import cache
from typing import Annotated

import numpy as np
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from cavesched.settings.finance import Finance
from cavesched.settings.risk import RiskSettings

PERCENTILES = (10, 50, 90)
Array = Annotated[
    np.ndarray,
    PlainValidator(lambda values: np.asarray(values, float)),
    PlainSerializer(np.ndarray.tolist),
]


@dataclass(frozen=True, eq=False)
class Npvs:
    """Of some samples, `before` capital and tax, and `after` them where the scenario has any."""

    before: Array
    after: Array | None

    @property
    def outcomes(self) -> np.ndarray:
        return self.before if self.after is None else self.after


@dataclass(frozen=True, eq=False)
class PeriodBand:
    """A figure by period: as `planned`, and at each of the PERCENTILES. NaN is no figure."""

    key: str
    title: str
    unit: str
    planned: Array
    percentiles: Array


@dataclass(frozen=True, eq=False)
class LimitChance:
    """By period: the `limit` on a grade, and the share of the samples that break it."""

    title: str
    unit: str
    limit: Array
    chance: Array


@dataclass(frozen=True, eq=False)
class Swing:
    """The outcome with one input at either end of its range, each with its value in words."""

    title: str
    low: tuple[str, float] | None
    high: tuple[str, float] | None


@dataclass(frozen=True, eq=False)
class Contender:
    """Another plan: its `planned` outcome, and its `outcomes` on the same samples."""

    name: str
    planned: float
    outcomes: Array


@dataclass(frozen=True, eq=False)
class Resolves:
    """For each realisation: the `bound` and the `npv` of its own solve, before capital and tax.

    A bound is NaN until it is solved, −∞ if no schedule exists, and ∞ if none was proven. The plan
    itself `holds` where it keeps every rule in that realisation.
    """

    bound: Array
    npv: Array
    holds: Array


@dataclass(frozen=True, eq=False)
class RiskStudy:
    """Of the draws with this `digest`, under these `settings` and this `finance`.

    `inputs` holds each sample's figures, by the keys of their ranges. Its `realisation` is a place
    among the names of the `realisations`. `spread` is the standard deviation of each drawpoint's
    discounted value, and `ground_spread` is that over the realisations alone. The `certain`
    inputs could vary, but have no range. The `suggested` ones have our starting points.
    """

    digest: str
    settings: RiskSettings
    finance: Finance | None
    planned: Npvs
    inputs: dict[str, Array]
    samples: Npvs
    break_even_price: float | None
    bands: tuple[PeriodBand, ...]
    limits: tuple[LimitChance, ...]
    spread: Array
    swings: tuple[Swing, ...]
    downside: tuple[str, float] | None
    certain: tuple[str, ...] = ()
    suggested: tuple[str, ...] = ()
    realisations: tuple[str, ...] = ()
    realised: Npvs | None = None
    ground_spread: Array | None = None
    resolves: Resolves | None = None
    contenders: tuple[Contender, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def outcome(self) -> float:
        """That of the plan as it stands."""
        return float(self.planned.outcomes[0])

    def saved(self) -> bytes:
        return json.dumps(_adapter().dump_python(self)).encode()

    @classmethod
    def opened(cls, data: bytes) -> "RiskStudy":
        return _adapter().validate_python(json.loads(data))


@cache
def _adapter() -> TypeAdapter[RiskStudy]:
    return TypeAdapter(RiskStudy)


def digest_of(tonnes: np.ndarray) -> str:
    """Of a plan's tonnes by drawpoint and period, to the nearest kilogram."""
    return hashlib.sha256(np.round(1000 * tonnes).astype("<i8").tobytes()).hexdigest()
