"""Grade by height: the slices of each draw column, which are drawn from the bottom up."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cavesched.mine.makeup import IN_PLACE, OF_MIXING, TONNES, Makeup, Part, as_share, whole_of

_DUST = 1e-9  # a draw that ends this share of a column into a slice has not entered it
_ROUNDED, _SLIVER = 0.01, 1e-6  # of a slice


@dataclass(frozen=True, eq=False)
class Slices:
    """Arrays of drawpoints × slices, from the undercut up.

    `top` is the height of each slice's top above the undercut, in metres. A shorter column ends in
    slices of no thickness and no tonnes. `value` is that of a whole slice, where the data gives
    one. `by_products` holds the grades of further metals by name. `makeup` says where each slice's
    rock came from, and how much of its metal is recovered.
    """

    top: np.ndarray
    tonnes: np.ndarray
    grade: np.ndarray
    value: np.ndarray | None = None
    by_products: dict[str, np.ndarray] = field(default_factory=dict)
    makeup: Makeup = field(default_factory=dict)

    @cached_property
    def bottom(self) -> np.ndarray:
        return _shifted(self.top)

    @cached_property
    def real(self) -> np.ndarray:
        """True for the slices that are not padding."""
        return self.top > self.bottom

    @property
    def count(self) -> int:
        return int(self.real.sum())

    @cached_property
    def below(self) -> np.ndarray:
        """The tonnes under each slice."""
        return _shifted(self.tonnes.cumsum(axis=1))

    @cached_property
    def held(self) -> np.ndarray:
        """Each column's tonnes."""
        return self.tonnes.sum(axis=1)

    def per_tonne(self, amounts: np.ndarray) -> np.ndarray:
        """Each slice's amount for one tonne; 0 where it has none."""
        return as_share(amounts, self.tonnes)

    def mean(self, grade: np.ndarray) -> np.ndarray:
        """Each column's grade, weighted by tonnes."""
        return (grade * self.tonnes).sum(axis=1) / self.held

    @cached_property
    def mean_makeup(self) -> Makeup:
        """Each whole column's."""
        wholes = ((part, whole_of(part, self.tonnes, self)) for part in self.makeup)
        return {
            part: as_share((self.makeup[part] * whole).sum(axis=1), whole.sum(axis=1))
            for part, whole in wholes
        }

    def index_at(self, drawn: np.ndarray) -> np.ndarray:
        """The slice that the last tonne came from, for tonnes `drawn`, drawpoints × any."""
        rows, depth = np.arange(len(drawn))[:, None], self.top.shape[1]
        keys = (2 * rows + self.below / self.held[:, None]).ravel()
        share = np.clip(drawn / self.held[:, None] - _DUST, 0, 1 - _DUST)
        return np.maximum(np.searchsorted(keys, 2 * rows + share) - 1 - rows * depth, 0)

    def content(self, per_tonne: np.ndarray, drawn: np.ndarray) -> np.ndarray:
        """What the lowest `drawn` tonnes hold, where a slice has `per_tonne` in each tonne."""
        return self._up_to(per_tonne * self.tonnes, drawn)

    def height_at(self, drawn: np.ndarray) -> np.ndarray:
        """The height that the lowest `drawn` tonnes reach."""
        return self._up_to(self.top - self.bottom, drawn)

    def _up_to(self, amounts: np.ndarray, drawn: np.ndarray) -> np.ndarray:
        at = np.arange(len(drawn))[:, None], self.index_at(drawn)
        into = drawn - self.below[at]
        return _shifted(amounts.cumsum(axis=1))[at] + into * self.per_tonne(amounts)[at]

    def tonnes_below(self, height: np.ndarray | float) -> np.ndarray:
        """Each column's tonnes under a height."""
        thickness = np.where(self.real, self.top - self.bottom, 1)
        part = np.clip((np.reshape(height, (-1, 1)) - self.bottom) / thickness, 0, 1)
        return (part * self.tonnes).sum(axis=1)

    def cut(self, tonnes: np.ndarray, rounding: float = _ROUNDED) -> "Slices":
        """Each column up to these tonnes.

        A slice takes up a share of `rounding` by which they pass its top, or fall short of it.
        Dilution is rock from above a column's top, so it is no longer known if a top comes down.
        """
        rows = np.arange(len(tonnes))
        last = rows, self.index_at(tonnes[:, None])[:, 0]
        sliver = tonnes - self.below[last] < rounding * np.minimum(self.tonnes[last], tonnes / 10)
        last = rows, self.index_at(np.where(sliver, self.below[last], tonnes)[:, None])[:, 0]
        kept = np.arange(self.top.shape[1]) <= last[1][:, None]
        part, rest = kept.astype(float), tonnes - self.below[last]
        whole = np.abs(rest - self.tonnes[last]) <= 1e-12 * tonnes
        part[last] = np.where(whole, 1, rest / self.tonnes[last])
        thickness = self.top[last] - self.bottom[last]
        height = self.top[last] - np.where(part[last] < 1 - rounding, 1 - part[last], 0) * thickness
        same_grades = self._each(lambda each: each * kept)
        if (self.makeup.get(Part(IN_PLACE, TONNES), 0) * (part < 1 - rounding)).any():
            same_grades = same_grades._without_mixing()
        cut = replace(
            same_grades,
            top=np.minimum(self.top, height[:, None]),
            tonnes=self.tonnes * part,
            value=None if self.value is None else self.value * part,
        )
        return cut._each(lambda each: np.ascontiguousarray(each[:, : last[1].max() + 1]))

    def less(self, gone: np.ndarray) -> "Slices":
        """What stands on the undercut once these tonnes of each slice are out."""
        part = np.clip(self.per_tonne(self.tonnes - gone), 0, 1)
        part *= part > _SLIVER
        part[((part > 0).cumsum(axis=1) > 0) & (self.tonnes == 0)] = 1  # air over what is left
        at = np.arange(len(part))[:, None], np.argsort(part == 0, axis=1, kind="stable")
        rest = replace(
            self._without_mixing(),
            top=(self.top - self.bottom) * part,
            tonnes=self.tonnes * part,
            value=None if self.value is None else self.value * part,
        )._each(lambda each: each[at] * (part[at] > 0))
        return replace(rest, top=rest.top.cumsum(axis=1))

    def _without_mixing(self) -> "Slices":
        makeup = {part: each for part, each in self.makeup.items() if part.source not in OF_MIXING}
        return replace(self, makeup=makeup)

    def only(self, rows: np.ndarray) -> "Slices":
        return self._each(lambda each: each[rows])

    def _each(self, change: Callable[[np.ndarray], np.ndarray]) -> "Slices":
        return Slices(
            change(self.top),
            change(self.tonnes),
            change(self.grade),
            None if self.value is None else change(self.value),
            {name: change(grade) for name, grade in self.by_products.items()},
            {part: change(share) for part, share in self.makeup.items()},
        )


def _shifted(running: np.ndarray) -> np.ndarray:
    """Running totals after each slice, as those before it."""
    return np.column_stack([np.zeros(len(running)), running[:, :-1]])
