"""Draw columns: the rock above each drawpoint."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np


@dataclass(frozen=True, eq=False)
class DrawColumns:
    """One entry for each drawpoint, in metres and tonnes.

    `value` is the undiscounted value of the whole column, where the data gives one.
    `grade_unit` is None where the data does not state it. `by_products` holds the grades
    of further metals by name, and `by_product_units` their units. `opening_cost` is the cost
    per drawpoint that the data suggests; the scenario's is the one that counts.
    `source` names the file that was uploaded. `files` are those on disk that were read for these
    columns and their scenario; no result replaces them.
    """

    ids: np.ndarray
    x: np.ndarray
    y: np.ndarray
    tonnes: np.ndarray
    grade: np.ndarray
    value: np.ndarray | None = None
    cluster: np.ndarray | None = None
    height: np.ndarray | None = None
    metal: str = ""
    grade_unit: str | None = None
    by_products: dict[str, np.ndarray] = field(default_factory=dict)
    by_product_units: dict[str, str] = field(default_factory=dict)
    opening_cost: float | None = None
    source: str = ""
    files: tuple[Path, ...] = ()

    def __len__(self) -> int:
        return len(self.ids)

    def read_from(self, *paths: str | Path) -> "DrawColumns":
        return replace(self, files=(*self.files, *(Path(each).absolute() for each in paths)))

    @cached_property
    def xy(self) -> np.ndarray:
        return np.column_stack([self.x, self.y]).astype(float)

    @property
    def mean_grade(self) -> float:
        return float(self.tonnes @ self.grade / self.tonnes.sum())

    @cached_property
    def cells(self) -> np.ndarray:
        """The ground around each drawpoint, as polygons."""
        from cavesched.mine import outlines

        return outlines.cells(self.xy)

    @cached_property
    def fingerprint(self) -> str:
        """The SHA-256 of the ids and of every figure, whatever form the file had."""
        digest = hashlib.sha256()
        for texts in (self.ids, self.cluster, list(self.by_products)):
            digest.update("\0".join(map(str, [] if texts is None else texts)).encode() + b"\1")
        figures = (self.x, self.y, self.tonnes, self.grade, self.value, self.height)
        for values in (*figures, *self.by_products.values()):
            digest.update(b"\1" if values is None else np.asarray(values, "<f8").tobytes())
        return digest.hexdigest()
