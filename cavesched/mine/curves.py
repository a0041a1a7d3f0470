"""The production rate curve: its settings, and what it allows each column or cluster."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.fields import Settings, setting
from cavesched.common.messages import Either, Key, Message
from cavesched.mine.columns import DrawColumns
from cavesched.mine.history import History
from cavesched.mine.rate_table import Clock, RateTable

OF_THE_PAPER = ("max_rate", "ramp_up_end", "ramp_down_start")  # a rate table replaces these
_CRUMB = 5e-7  # of a column: what the rounding of its history may have left over, or taken away


class Curve(Settings):
    min_rate: float = setting(
        "Minimum draw rate",
        "t/period",
        "A drawpoint never draws less while it is active. Without a rate table it opens at this "
        "rate.",
        ge=1e-3,
        le=1e12,
    )
    max_rate: float | None = setting(
        "Maximum draw rate",
        "t/period",
        "The most that a drawpoint gives in steady draw. Short columns reach less.",
        None,
        gt=0,
        le=1e12,
    )
    ramp_up_end: float | None = setting(
        "End of ramp-up, M",
        "fraction",
        "The depletion at which a drawpoint may reach its maximum rate.",
        None,
        gt=0,
        le=1,
    )
    ramp_down_start: float | None = setting(
        "Start of ramp-down, F",
        "fraction",
        "The depletion from which the rate must fall back towards the minimum.",
        None,
        gt=0,
        le=1,
    )
    max_life: int = setting(
        "Maximum life",
        "periods",
        "How long a drawpoint may stay active. A long life risks recompaction and dilution.",
        ge=1,
        le=ceilings.LIFE,
    )
    min_depletion: float = setting(
        "Minimum depletion",
        "fraction",
        "The share of its tonnes that an opened unit must yield, or all that the curve allows if "
        "that is less. Without it the best NPV skims lean ground and abandons it; 80 % is usual.",
        0.0,
        ge=0,
        le=1,
    )
    min_height: float | None = setting(
        "Minimum height of draw",
        "m",
        "An opened drawpoint is drawn at least this high, or to its top, or as far as the curve "
        "allows. Above it and the minimum depletion, the schedule chooses the shut-off.",
        None,
        ge=0,
        le=3000,
    )
    max_draw_ratio: float | None = setting(
        "Largest draw ratio",
        "to 1",
        "Even draw: of two neighbours in full draw, neither gives more per m² than this times the "
        "other. Their first and last periods do not count.",
        None,
        ge=1,
        le=1000,
    )
    max_height_step: float | None = setting(
        "Largest step in height",
        "m",
        "A smooth draw surface: no drawpoint is drawn more than this much higher than a neighbour, "
        "be that waiting, drawing or closed. Ground that never opens does not count.",
        None,
        gt=0,
        le=3000,
    )
    min_active_neighbours: int | None = setting(
        "Minimum active neighbours",
        "drawpoints",
        "No isolated draw: a drawpoint draws only while this many of its neighbours do, or all of "
        "them if it has fewer.",
        None,
        ge=1,
        le=100,
    )
    table: RateTable | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.table is not None:
            return self
        if absent := [name for name in OF_THE_PAPER if getattr(self, name) is None]:
            keys = [part for name in absent for part in (" and ", Key(name))][1:]
            raise InputError(
                Message("add ", *keys, ", or a rate table", Either(" as [curve.table]"))
            )
        most, up, down = self.corners
        if self.min_rate > most:
            advice = "; lower the one or raise the other"
            raise InputError(Message(Key("min_rate"), " is above ", Key("max_rate"), advice))
        if up > down:
            raise InputError(
                Message(
                    Key("ramp_up_end", "ramp_up_end (M)"),
                    " must not be above ",
                    Key("ramp_down_start", "ramp_down_start (F)"),
                )
            )
        return self

    @property
    def corners(self) -> tuple[float, float, float]:
        """The paper's curve: its maximum rate, M and F."""
        assert self.max_rate and self.ramp_up_end and self.ramp_down_start
        return self.max_rate, self.ramp_up_end, self.ramp_down_start


class Past(NamedTuple):
    """The units that have `begun`, what they have `drawn`, and the periods they have `left`."""

    begun: np.ndarray
    drawn: np.ndarray
    left: np.ndarray


@dataclass(frozen=True, eq=False)
class Curves:
    """The production rate curve of each unit, in tonnes and tonnes per period.

    `floor` is the share of each unit that lies under the minimum height. Under a rate table, the
    `clock` replaces the ramps, and no period gives more than `high`.

    The whole `past` of a unit counts as its opening period. R12 asks for no more than the tonnes
    under a unit's `trimmed` height, if R21 gives it one.
    """

    settings: Curve
    tonnes: np.ndarray
    low: np.ndarray
    high: np.ndarray
    floor: np.ndarray
    clock: Clock | None = None
    past: Past | None = None
    trimmed: np.ndarray | None = None

    @classmethod
    def of_columns(cls, columns: DrawColumns, settings: Curve, days: float) -> "Curves":
        """For periods of so many `days`. Without a table, the rates are equation [1]'s."""
        tonnes, floor = columns.tonnes, _under(columns, settings.min_height)
        low = np.minimum(settings.min_rate, tonnes)
        if (table := settings.table) is None:
            most, up, _ = settings.corners
            high = np.maximum(low, np.minimum(most, up * tonnes - low))
            return cls(settings, tonnes, low, high, floor)
        starts, rates = table.steps(columns, days)
        low = np.minimum(low, table.opening_share * rates.min(axis=1))
        high = np.where(starts < 1, rates, 0).max(axis=1)
        return cls(settings, tonnes, low, high, floor, Clock.of_steps(starts, rates, tonnes))

    def after(self, history: History | None) -> "Curves":
        """These drawpoints' curves from where they stand. What a closed one drew has no bearing."""
        if history is None:
            return self
        lasts = np.floor((self.tonnes * (1 + _CRUMB) - history.drawn) / self.low)
        left = np.minimum(lasts, self.settings.max_life - history.lived).clip(0) * history.is_open
        drawn = np.minimum(history.drawn, self.tonnes - left * self.low).clip(1e-10 * self.tonnes)
        drawn = np.where(left > 0, drawn, self.low) * history.begun
        return replace(self, past=Past(history.begun, drawn, left.astype(np.int64)))

    def summed(self, labels: np.ndarray) -> "Curves":
        tonnes, low, high = (
            np.bincount(labels, each) for each in (self.tonnes, self.low, self.high)
        )
        floor = np.zeros(labels.max() + 1)
        np.maximum.at(floor, labels, self.floor)  # R13: the shortest column decides
        clock = self.clock and self.clock.summed(labels)
        past = None
        if self.past:  # the units that join have as many periods left
            begun, drawn, left = self.past
            first = np.unique(labels, return_index=True)[1]
            past = Past(begun[first], np.bincount(labels, drawn), left[first])
        trimmed = None if self.trimmed is None else np.bincount(labels, self.trimmed)
        return Curves(self.settings, tonnes, low, high, floor, clock, past, trimmed)

    def only(self, unit: int) -> "Curves":
        tonnes, low, high, floor = (
            each[[unit]] for each in (self.tonnes, self.low, self.high, self.floor)
        )
        return Curves(self.settings, tonnes, low, high, floor, self.clock and self.clock.only(unit))

    @cached_property
    def begun(self) -> np.ndarray:
        return self.past.begun if self.past else np.zeros(len(self.tonnes), bool)

    @property
    def so_far(self) -> np.ndarray:
        return self.past.drawn if self.past else np.zeros(len(self.tonnes))

    @cached_property
    def least_opening(self) -> np.ndarray:
        return np.where(self.begun, self.so_far, self.low)

    @cached_property
    def opening(self) -> np.ndarray:
        """The most that each unit gives in its opening period."""
        if self.clock is None or self.settings.table is None:
            return self.least_opening
        units = np.arange(len(self.tonnes))
        share = self.clock.later(units, 0.0 * units, self.settings.table.opening_share)
        most = np.maximum(np.minimum(share, 1) * self.tonnes, self.low)
        return np.where(self.begun, self.so_far, most)

    def furthest(self, drawn: np.ndarray) -> np.ndarray:
        """The most that open units can have given one period after `drawn`; units × any."""
        tonnes = self.tonnes[:, None]
        if self.clock is not None:
            units = np.arange(len(tonnes))[:, None]
            return np.minimum(self.clock.later(units, drawn / tonnes), 1) * tonnes
        slope, intercept = (each[:, None] for each in self.lines)
        return np.minimum((slope * drawn[..., None] + intercept).min(axis=2), tonnes)

    @property
    def ramp_end(self) -> np.ndarray:
        """M·T. This and all up to `lines` are of the paper's curve alone."""
        return self.settings.corners[1] * self.tonnes

    @property
    def knee(self) -> np.ndarray:
        """F·T."""
        return self.settings.corners[2] * self.tonnes

    @cached_property
    def ramps_up(self) -> np.ndarray:
        return self.ramp_end > self.high

    @cached_property
    def up(self) -> np.ndarray:
        """R10's rise in rate for each tonne drawn; 0 where the rule is dropped."""
        span = self.ramp_end - self.low
        return np.divide(self.high - self.low, span, np.zeros_like(span), where=self.ramps_up)

    @cached_property
    def down(self) -> np.ndarray:
        """R11's fall in rate for each tonne drawn."""
        span = (1 - self.settings.corners[2]) * self.tonnes
        return np.divide(self.high - self.low, span, np.zeros_like(span), where=span > 0)

    @cached_property
    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        """R9 to R11 solved for D, as `D ≤ slope · D_before + intercept`; both are units × 3."""
        knee = self.knee
        slope = [1 / (1 - self.up), np.ones_like(knee), 1 / (1 + self.down)]
        intercept = [
            np.where(self.ramps_up, self.low, self.high),
            self.high,
            (self.high + self.down * knee) / (1 + self.down),
        ]
        return np.column_stack(slope), np.column_stack(intercept)

    @cached_property
    def reach(self) -> np.ndarray:
        """The most tonnes that each unit can have given after 1, 2, … `max_life` periods."""
        reach = [self.opening]
        for age in range(2, self.settings.max_life + 1):
            step = self.furthest(reach[-1][:, None])[:, 0]
            lasts = np.where(self.begun, age <= self.longest_life, age * self.low <= self.tonnes)
            reach.append(np.where(lasts, step, reach[-1]))
        return np.column_stack(reach)

    @cached_property
    def fastest_life(self) -> np.ndarray:
        """The periods in which each unit, at its highest rates, gives nearly all that it can."""
        return 1 + (self.reach < 0.999 * self.reach[:, -1:]).sum(axis=1)

    @cached_property
    def required(self) -> np.ndarray:
        """R12: the least tonnes that an opened unit yields."""
        share = np.maximum(self.settings.min_depletion, self.floor)
        wanted = np.minimum(share * self.tonnes, self.reach[:, -1])
        if self.trimmed is not None:
            wanted = np.minimum(wanted, self.trimmed)
        if self.past:
            enough = self.reach >= (wanted - _CRUMB * self.tonnes)[:, None]
            nearly = np.where(enough, self.reach, np.inf).min(axis=1)
            wanted = np.where(self.begun, np.minimum(wanted, nearly), wanted)
        return np.maximum(wanted, self.least_opening)

    @property
    def owed(self) -> np.ndarray:
        """What R12 asks of the plan itself."""
        return self.required - self.so_far

    @property
    def yields(self) -> np.ndarray:
        """The most that the plan can draw from each unit."""
        return self.reach[:, -1] - self.so_far

    @cached_property
    def shortest_life(self) -> np.ndarray:
        return 1 + (self.reach < (self.required - 1e-10 * self.tonnes)[:, None]).sum(axis=1)

    @cached_property
    def longest_life(self) -> np.ndarray:
        lasts = np.floor(self.tonnes / self.low + 1e-12)
        whole = np.minimum(lasts, self.settings.max_life).astype(np.int64)
        return np.where(self.begun, 1 + self.past.left, whole) if self.past else whole

    def ceiling(self, drawn: np.ndarray) -> np.ndarray:
        """On the paper's curve: the highest rate in a period that ends with `drawn` tonnes."""
        low, high = self.low[:, None], self.high[:, None]
        rising = np.where(self.ramps_up[:, None], low + self.up[:, None] * (drawn - low), high)
        knee = self.knee[:, None]
        return np.minimum(np.minimum(rising, high), high - self.down[:, None] * (drawn - knee))


def _under(columns: DrawColumns, height: float | None) -> np.ndarray:
    """The share of each column that lies under a height."""
    if not height:
        return np.zeros(len(columns))
    if columns.slices is not None:
        return np.minimum(columns.slices.tonnes_below(height) / columns.tonnes, 1)
    if columns.height is None:
        raise InputError(
            Message(
                "A minimum height of draw needs the columns' heights. Add a height column or "
                "slices to the data, or remove ",
                Key("curve.min_height"),
                ".",
            )
        )
    return height / np.maximum(columns.height, height)
