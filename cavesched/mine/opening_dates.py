"""When single drawpoints may open, from the development schedule (R23)."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

_ROUNDING = 1e-6  # of a period


@dataclass(frozen=True, eq=False)
class StatedDates:
    """The dates as they were read, from which they follow another footprint or start year.

    There is an entry for each drawpoint of that time, and for any dated one outside its footprint.
    A place is x, y and the layer. `times` is 2 × entries: the years from the beginning of period 1
    not before which, and by which, each opens. NaN is no date. Those that are `on_calendar` were
    no periods, and count from the month in which the plan `begins`.
    """

    ids: np.ndarray
    places: np.ndarray
    times: np.ndarray
    on_calendar: np.ndarray
    spacing: float
    begins: str | None = None
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class OpeningDates:
    """By drawpoint, in years from the beginning of period 1, so they suit any period length.

    A drawpoint opens `not_before` one time, which may be 0, and `by` another, which may be
    infinite. `source` names their file, and `doubts` belong beside every result.
    """

    not_before: np.ndarray
    by: np.ndarray
    source: str = ""
    doubts: tuple[str, ...] = ()
    stated: StatedDates | None = None

    @classmethod
    def of_periods(cls, earliest: np.ndarray, latest: np.ndarray, years: float) -> "OpeningDates":
        """From periods of so many `years`, counted from 1. NaN stands for no date."""
        return cls(
            (np.nan_to_num(earliest, nan=1) - 1) * years,
            np.where(np.isnan(latest), np.inf, latest) * years,
        )

    def earliest(self, years: float) -> np.ndarray:
        """The period of so many `years`, from 1, in which each drawpoint becomes available."""
        return np.floor(self.not_before / years + _ROUNDING).clip(0).astype(np.int64) + 1

    def latest(self, years: float) -> np.ndarray:
        """The period in which each is due, or infinity."""
        return np.ceil(self.by / years - _ROUNDING)

    @property
    def is_dated(self) -> np.ndarray:
        return (self.not_before > 0) | np.isfinite(self.by)

    @property
    def begins(self) -> str | None:
        """The month in which period 1 begins, if the dates move when that does."""
        return self.stated.begins if self.stated else None

    def only(self, rows: np.ndarray) -> "OpeningDates":
        return replace(self, not_before=self.not_before[rows], by=self.by[rows])

    @cached_property
    def signature(self) -> bytes:
        """Of the dates as they were stated, so it is the same in any footprint."""
        if self.stated is None:
            return self.fingerprint
        dated = np.isfinite(self.stated.times).any(axis=0)
        figures = np.c_[self.stated.places, self.stated.times.T][dated].round(9)
        return hashlib.sha256(np.nan_to_num(figures, nan=1e9).astype("<f8").tobytes()).digest()

    @cached_property
    def fingerprint(self) -> bytes:
        figures = np.column_stack([self.not_before, self.by]).round(9).astype("<f8")
        return hashlib.sha256(figures.tobytes()).digest()
