"""A block model: boxes of rock with their tonnes and grades."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from cavesched.common.measures import counted, mass
from cavesched.mine.makeup import Part, Traits
from cavesched.mine.realisations import Realisations
from cavesched.mine.terms import likely_unit


@dataclass(frozen=True, eq=False)
class BlockModel:
    """`centres` and `sizes` are blocks × 3, in metres.

    The blocks' edges run along axes turned `rotation` degrees clockwise from east and north.
    `grades` holds each metal by name, the main one first, with NaN where a grade is missing.
    `units` holds their units, or None where the file states none. `doubts` says what may have been
    misread. `source` names its file, which lies at `files` and is in `length_unit`. `traits`
    holds any resource categories and recoveries. With `realisations`, the grades are their mean.
    """

    centres: np.ndarray
    sizes: np.ndarray
    tonnes: np.ndarray
    grades: dict[str, np.ndarray]
    units: dict[str, str | None]
    rotation: float = 0.0
    doubts: tuple[str, ...] = ()
    source: str = ""
    files: tuple[Path, ...] = ()
    length_unit: str = "m"
    traits: Traits = field(default_factory=Traits)
    realisations: Realisations | None = None

    def __len__(self) -> int:
        return len(self.tonnes)

    def __repr__(self) -> str:
        unit = self.units[self.metal] or "(unit not given)"
        grade = f"{self.metal} {self.mean_grade:.3f} {unit}".strip()
        grade += f", {len(self.realisations)} realisations" if self.realisations else ""
        return f"<BlockModel: {counted(len(self), 'block')}, {mass(self.tonnes.sum())}, {grade}>"

    @property
    def metal(self) -> str:
        return next(iter(self.grades))

    @property
    def makeup(self) -> list[Part]:
        """The parts that its rock can have."""
        return self.traits.parts(list(self.grades)[1:])

    @property
    def codes(self) -> dict[str, str]:
        return self.traits.codes

    @cached_property
    def mean_grade(self) -> float:
        """The main grade, weighted by tonnes, over the blocks that have one."""
        grade = self.grades[self.metal]
        return float(np.nansum(grade * self.tonnes) / self.tonnes[~np.isnan(grade)].sum())

    @cached_property
    def likely_units(self) -> dict[str, str]:
        """Each further metal's unit, as stated or else as its grades suggest."""
        further = list(self.grades.items())[1:]
        return {name: self.units[name] or likely_unit(name, each) for name, each in further}

    @cached_property
    def fingerprint(self) -> str:
        """The SHA-256 of its figures."""
        digest = hashlib.sha256()
        for values in (self.centres, self.sizes, self.tonnes, *self.grades.values()):
            digest.update(np.ascontiguousarray(values, "<f8").data)
        if (traits := self.traits).origin is not None:
            digest.update("\0".join(traits.origins).encode() + traits.origin.tobytes())
        for name, recovery in traits.recoveries.items():
            digest.update(name.encode() + np.asarray(recovery, "<f8").tobytes())
        return digest.hexdigest()

    @cached_property
    def usual_size(self) -> np.ndarray:
        """The size of the blocks that hold the middle tonne, along each axis."""
        step = max(len(self) // 100_000, 1)
        sizes, tonnes = self.sizes[::step], self.tonnes[::step] + 1e-9
        return np.quantile(sizes, 0.5, axis=0, weights=tonnes, method="inverted_cdf")
