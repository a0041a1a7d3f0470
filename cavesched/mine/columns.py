"""Draw columns: the rock above each drawpoint."""

import hashlib
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.fields import Settings
from cavesched.common.measures import counted, mass
from cavesched.common.messages import Either, Message
from cavesched.mine.history import History
from cavesched.mine.makeup import Makeup
from cavesched.mine.opening_dates import OpeningDates
from cavesched.mine.origin import Origin
from cavesched.mine.slices import Slices
from cavesched.mine.terms import likely_unit

if TYPE_CHECKING:
    from cavesched.mine.pattern import Pattern


SECTOR = "sector"


@dataclass(frozen=True, eq=False)
class DrawColumns:
    """One entry for each drawpoint, in metres and tonnes.

    `value` is the undiscounted value of the whole column, where the data gives one.
    `grade_unit` is None where the data does not state it. `by_products` holds the grades
    of further metals by name, and `by_product_units` their units. `opening_cost` is the cost
    per drawpoint that the data suggests; the scenario's is the one that counts.
    `source` names the file that they came from, and `origin` says the rest. `files` are those on
    disk that were read for these columns and their scenario; no result replaces them.

    `slices` holds the grade by height, up to each column's top, with the same totals. Without them,
    every tonne of a column has its mean grade. `min_height` is the least height of draw that the
    data suggests. `area` is each drawpoint's m², where the data gives it. `doubts` are warnings
    about the data or its footprint that belong beside every result.

    `labels` holds the text columns by name, such as each drawpoint's sector or crusher. `undercut`
    is each drawpoint's elevation, where the data gives it.

    `history` is what a working cave has drawn so far. All other figures are from before any draw.
    `openings` are the dates from which, and by which, single drawpoints open.

    `makeup` says where each column's rock came from, and how much of its metal is recovered. If
    it has codes of categories, `codes` says which rows of the file have each.

    `uncut` holds the slices that a file gave, if they go on above the columns' tops. Only gravity
    flow reaches that rock, so it is no part of the fingerprint.

    Columns that the Python API cut have a `site`, from which it can cut them again.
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
    slices: Slices | None = None
    min_height: float | None = None
    area: np.ndarray | None = None
    doubts: tuple[str, ...] = ()
    labels: dict[str, np.ndarray] = field(default_factory=dict)
    undercut: np.ndarray | None = None
    history: History | None = None
    origin: Origin = field(default_factory=Origin)
    site: Any = None
    openings: OpeningDates | None = None
    makeup: Makeup = field(default_factory=dict)
    codes: dict[str, str] = field(default_factory=dict)
    uncut: Slices | None = None

    def __post_init__(self) -> None:
        if self.slices is not None and not self._agrees_with(self.slices):
            raise InputError(
                "These draw columns do not have the totals of their slices. Change both alike, or "
                "drop the slices to use mean grades."
            )

    def _agrees_with(self, slices: Slices) -> bool:
        if len(slices.top) != len(self) or list(slices.by_products) != list(self.by_products):
            return False
        if self.makeup.keys() != slices.makeup.keys():
            return False
        pairs = [(self.tonnes, slices.held), (self.grade, slices.mean(slices.grade))]
        pairs += [
            (self.by_products[m], slices.mean(each)) for m, each in slices.by_products.items()
        ]
        if self.value is not None:
            if slices.value is None:
                return False
            stake = np.abs(slices.value).sum(axis=1)
            pairs.append((self.value + 2 * stake, slices.value.sum(axis=1) + 2 * stake))
        return all(np.allclose(own, summed, rtol=1e-9, atol=0) for own, summed in pairs)

    def with_slices(self, slices: Slices) -> "DrawColumns":
        """These drawpoints with the tonnes, grades, value and height of `slices`."""

        def figure(own: np.ndarray | None, summed: np.ndarray) -> np.ndarray:
            """What differs only by the order of a sum stays, and so does the fingerprint."""
            return (
                summed if own is None else np.where(np.isclose(own, summed, 1e-12, 0), own, summed)
            )

        return replace(
            self,
            tonnes=figure(self.tonnes, slices.held),
            grade=figure(self.grade, slices.mean(slices.grade)),
            value=None if slices.value is None else figure(self.value, slices.value.sum(axis=1)),
            height=slices.top[:, -1].copy(),
            by_products={
                name: figure(self.by_products.get(name), slices.mean(grade))
                for name, grade in slices.by_products.items()
            },
            makeup={p: figure(self.makeup.get(p), each) for p, each in slices.mean_makeup.items()},
            slices=slices,
        )

    def cut_from(self, whole: Slices) -> "DrawColumns":
        """With the slices that these columns are the lower part of."""
        return replace(self, uncut=whole if (whole.held > 1.001 * self.tonnes).any() else None)

    def only(self, rows: np.ndarray) -> "DrawColumns":
        picked: dict[str, Any] = {
            each.name: figures[rows]
            for each in fields(self)
            if isinstance(figures := getattr(self, each.name), np.ndarray)
        }
        by_products = {name: grade[rows] for name, grade in self.by_products.items()}
        slices = self.slices and self.slices.only(rows)
        labels = {name: each[rows] for name, each in self.labels.items()}
        picked["makeup"] = {part: share[rows] for part, share in self.makeup.items()}
        picked["uncut"] = self.uncut and self.uncut.only(rows)
        picked["history"] = self.history and self.history.only(rows)
        picked["openings"] = self.openings and self.openings.only(rows)
        return replace(self, **picked, by_products=by_products, slices=slices, labels=labels)

    def with_history(self, history: History | None) -> "DrawColumns":
        return self._of_this_rock(replace(self, history=history))

    def with_openings(self, openings: OpeningDates | None) -> "DrawColumns":
        return self._of_this_rock(replace(self, openings=openings))

    def _of_this_rock(self, other: "DrawColumns") -> "DrawColumns":
        slow = ("layer", "_patterns", "cells", "areas", "rock_fingerprint")
        vars(other).update({name: vars(self)[name] for name in slow if name in vars(self)})
        return other

    @property
    def past(self) -> int:
        """The periods that are history."""
        return self.history.periods if self.history else 0

    def at_mean_grades(self) -> "DrawColumns":
        return replace(self, slices=None, min_height=None, uncut=None)

    def __len__(self) -> int:
        return len(self.ids)

    def __getstate__(self) -> dict[str, Any]:
        """The block model stays behind when the columns go to another process."""
        return vars(self) | {"site": None}

    def __repr__(self) -> str:
        grade = f"{self.mean_grade:.3f} {self.grade_unit or ''} {self.metal}"
        facts = [
            counted(len(self), "drawpoint"),
            f"{mass(self.tonnes.sum())} at {grade}",
            counted(self.slices.count, "slice") if self.slices else "mean grades",
            *[f"{counted(self.past, 'period')} of history"] * bool(self.history),
            *["opening dates"] * bool(self.openings),
        ]
        return f"<DrawColumns: {', '.join(' '.join(each.split()) for each in facts)}>"

    def read_from(self, *paths: str | Path) -> "DrawColumns":
        return replace(self, files=(*self.files, *(Path(each).absolute() for each in paths)))

    def named(self, source: str, slices: str = "", layout: str = "") -> "DrawColumns":
        """With the names of their file, and of any files of their slices and their layout."""
        origin = replace(self.origin, slices=slices, layout=layout or self.origin.layout)
        return replace(self, source=source, origin=origin)

    def designed(self, design: Settings, own_layout: bool = False) -> "DrawColumns":
        """With the design that gave these very columns."""
        layout, ground = "" if own_layout else None, self.ground_fingerprint
        return replace(self, origin=Origin(self.origin.slices, layout, design.to_dict(), ground))

    @cached_property
    def xy(self) -> np.ndarray:
        return np.column_stack([self.x, self.y]).astype(float)

    @property
    def xyz(self) -> np.ndarray:
        """z is the undercut's elevation, or 0 where the data has none."""
        return np.column_stack(
            [self.xy, np.zeros(len(self)) if self.undercut is None else self.undercut]
        )

    @property
    def worked(self) -> np.ndarray:
        """The x, y and z of the drawpoints that have drawn."""
        return self.xyz[self.history.drawn > 0] if self.history else np.zeros((0, 3))

    @property
    def mean_grade(self) -> float:
        return float(self.tonnes @ self.grade / self.tonnes.sum())

    @cached_property
    def likely_units(self) -> dict[str, str]:
        """Each further metal's unit, as stated or else as its grades suggest."""
        stated = self.by_product_units
        return {m: stated.get(m) or likely_unit(m, each) for m, each in self.by_products.items()}

    @cached_property
    def layer(self) -> np.ndarray:
        """From 0. Sectors that overlap in plan, as lifts do, lie in different layers."""
        if SECTOR not in self.labels:
            return np.zeros(len(self), np.int64)
        from cavesched.mine.lifts import layers

        return layers(self.xy, self.labels[SECTOR], self.undercut)

    @cached_property
    def stacked_pairs(self) -> np.ndarray:
        """The (upper, lower) pairs of drawpoints in different layers that overlap in plan."""
        if self.undercut is None or not self.layer.any():
            return np.zeros((0, 2), np.int64)
        from cavesched.mine.geometry import neighbour_pairs

        pairs = neighbour_pairs(self.xy, 0.75 * self.spacing)
        pairs = pairs[self.layer[pairs[:, 0]] != self.layer[pairs[:, 1]]]
        return np.take_along_axis(pairs, np.argsort(-self.undercut[pairs], axis=1), axis=1)

    def check_apart(self, sector: np.ndarray) -> None:
        """Refuse sectors, given by a number for each drawpoint, that join different layers."""
        if len(np.unique(np.c_[sector, self.layer], axis=0)) > len(np.unique(sector)):
            raise InputError(
                Message(
                    "Sectors of this mine overlap in plan, as lifts do, so they cannot advance as "
                    "one. ",
                    Either("Add a [sectors] table to the scenario", "Keep them as sectors"),
                    ", and cut each zone from one sector.",
                )
            )

    @cached_property
    def _patterns(self) -> list["Pattern"]:
        from cavesched.mine.pattern import Pattern

        return [Pattern.of(self.xy[self.layer == each]) for each in range(self.layer.max() + 1)]

    @cached_property
    def cells(self) -> np.ndarray:
        """The ground around each drawpoint, as polygons."""
        cells = np.concatenate([each.cells for each in self._patterns])
        return cells[np.argsort(np.argsort(self.layer, kind="stable"))]

    @property
    def spacing(self) -> float:
        """1.5 times this reaches each drawpoint's neighbours, however uneven the layout."""
        return max(each.spacing for each in self._patterns)

    @cached_property
    def areas(self) -> np.ndarray:
        """Each drawpoint's `area`, or else that of its cell."""
        if self.area is not None:
            return np.asarray(self.area, float)
        from cavesched.mine import outlines

        return outlines.areas(self.cells)

    @cached_property
    def fingerprint(self) -> str:
        """The SHA-256 of the ids and of every figure that can bear on a schedule.

        It is the same whatever form the file had. A run's key adds the labels that it uses.
        """
        more = b"".join(each.fingerprint for each in (self.history, self.openings) if each)
        if not more:
            return self.rock_fingerprint
        return hashlib.sha256(self.rock_fingerprint.encode() + more).hexdigest()

    @cached_property
    def ground_fingerprint(self) -> str:
        """Of what a design decides. Prices, clusters, a history and mean grades leave it alone."""
        digest = hashlib.sha256("\0".join(map(str, self.ids)).encode())
        for values in (self.x, self.y, self.tonnes, self.grade, self.height, self.undercut):
            digest.update(b"\1" if values is None else np.asarray(values, "<f8").tobytes())
        return digest.hexdigest()

    @cached_property
    def rock_fingerprint(self) -> str:
        """The fingerprint without any history or opening dates."""
        digest = hashlib.sha256()
        for texts in (self.ids, self.cluster, list(self.by_products)):
            digest.update("\0".join(map(str, [] if texts is None else texts)).encode() + b"\1")
        figures = (self.x, self.y, self.tonnes, self.grade, self.value, self.height)
        stacked = (
            (s.top, s.tonnes, s.grade, s.value, *s.by_products.values())
            if (s := self.slices)
            else ()
        )
        area = () if self.area is None else (self.area,)
        for values in (*figures, *self.by_products.values(), *stacked, *area):
            digest.update(b"\1" if values is None else np.asarray(values, "<f8").tobytes())
        for part, share in sorted((self.slices or self).makeup.items()):
            digest.update("\0".join(part).encode() + np.asarray(share, "<f8").tobytes())
        return digest.hexdigest()
