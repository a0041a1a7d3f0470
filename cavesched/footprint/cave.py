"""A stack under one design, which can be cut into a footprint at any level."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import triu

from cavesched.common.errors import InputError
from cavesched.footprint.mixing import mixing_matrix, slices_involved, under_air
from cavesched.footprint.selection import Selector
from cavesched.footprint.stack import Stack
from cavesched.mine import geometry
from cavesched.mine.makeup import Grades
from cavesched.mine.money import check_graded, earnings
from cavesched.settings.design import Design

_MOST_LEVELS = 150


@dataclass(frozen=True)
class Level:
    """The best footprint at one undercut elevation. `value` is undiscounted, net of opening.

    `discounted` is the NPV of its quick schedule, once that is known.
    """

    elevation: float
    value: float
    tonnes: float
    drawpoints: int
    discounted: float = 0.0


@dataclass(frozen=True, eq=False)
class Cut:
    """The footprint from slice `level`: its mask, and how many slices each of its columns draws.

    `elsewhere` is the value of the separate pieces that it leaves out at that level. `trimmed` is
    the tonnes that it leaves out to keep the step between neighbours.
    """

    totals: Level
    level: int
    chosen: np.ndarray
    drawn: np.ndarray
    elsewhere: float
    trimmed: float = 0.0


class Cave:
    """A stack under one design, which can be cut at any level.

    Under an earlier lift, a column may be drawn only up to the slice at its `ceiling`. With air
    above the model, each drawpoint has so many slices under its `surface`.
    """

    def __init__(self, stack: Stack, design: Design, ground: np.ndarray | None = None) -> None:
        """`ground` is the m³ of each slice that is not air, where another cave has found that."""
        self.stack, self.design = stack, design
        economics, self.levels = design.economics, stack.tonnes.shape[1]
        full = stack.drawpoints.areas[:, None] * stack.height
        self.waste = design.waste_density * full
        if ground is None:
            ground = full * _under_the_surface(stack) if design.air_above else full
        self.ground = ground
        self.surface = (ground > 0).sum(axis=1) if design.air_above else None
        missing = np.maximum(ground - stack.volume, 0).round(6)
        self.tonnes = stack.tonnes + design.waste_density * missing
        self.cost = economics.mining_cost + economics.processing_cost
        self.value = self._value_on(design)
        self.ceiling: np.ndarray | None = None
        self.selector = Selector(stack.drawpoints, design)
        self.entry = design.dilution_entry if design.mixing else 1.0
        self.most = int(design.max_height / stack.height + 1e-6)
        self.least = max(int(np.ceil(design.min_height / stack.height - 1e-6)), 1)
        if self.least > self.most:
            raise InputError(
                f"No whole number of {stack.height:g} m slices lies between the minimum and the "
                "maximum height of draw. Widen that range or use thinner slices."
            )
        if (design.max_height_step or np.inf) < stack.height - 1e-6:
            raise InputError(
                f"Columns are trimmed by whole slices of {stack.height:g} m, so a step of "
                f"{design.max_height_step:g} m is too small. Raise it, or use thinner slices."
            )

    def _value_on(self, terms: Design) -> np.ndarray:
        metal = Grades.of(self.stack.metal, self.stack.makeup)
        advice = "Choose its column (--map grade_{}=NAME)"
        check_graded(metal, terms.economics, "The block model has", advice)
        return np.asarray(sum(earnings(metal, terms), -self.cost * self.tonnes))

    def above(self, amounts: np.ndarray, waste: np.ndarray | float, level: int) -> np.ndarray:
        """The slices that mix from `level` up, with `waste` in any rock beyond the model."""
        count = self._involved(level)[0]
        window = np.empty((len(amounts), count))
        window[:] = waste
        first, last = max(level, 0), min(level + count, self.levels)
        window[:, first - level : last - level] = amounts[:, first:last]
        if self.surface is not None:
            window[:, last - level :] = 0
        return window

    def _involved(self, level: int) -> tuple[int, int]:
        """How many slices mix in a column from `level`, and how many may be drawn."""
        modelled = self.levels - level
        drawn = max(min(self.most, modelled), self.least)
        return slices_involved(drawn, modelled, self.entry), drawn

    def mixed(
        self,
        window: np.ndarray,
        level: int,
        rows: np.ndarray | slice,
        form: Callable[[np.ndarray], np.ndarray] = lambda matrix: matrix,
    ) -> np.ndarray:
        """The slices `above` a level at these `rows`, times some `form` of their mixing matrix."""
        count = window.shape[1]
        matrix = form(mixing_matrix(count, self.entry))
        if self.surface is None:
            return window @ matrix.T
        rock = np.clip(self.surface[rows] - level, 0, count)
        found = np.empty((len(window), len(matrix)))
        for each in np.unique(rock).tolist():
            own = rock == each
            found[own] = window[own] @ form(under_air(count, each, self.entry)).T
        return found

    def tallest(self, level: int, rows: np.ndarray) -> np.ndarray:
        """The most slices that there are to draw at these rows, whatever a lift above leaves."""
        most = min(self._involved(level)[0], self.most)
        if self.surface is None:
            return np.full(rows.sum(), most)
        return np.clip(self.surface[rows] - level, 1, most)

    def cut(self, level: int, given: np.ndarray | None = None) -> Cut:
        """The footprint that pays, unless the mask of its drawpoints is `given`."""

        def so_far(matrix: np.ndarray) -> np.ndarray:
            return matrix[: self._involved(level)[1]].cumsum(axis=0)[self.least - 1 :]

        values = self.above(self.value, -self.cost * self.waste, level)
        values = self.mixed(values, level, slice(None), so_far)
        selector = self.selector
        if self.ceiling is not None:
            room = self.ceiling - level - self.least
            values[np.arange(values.shape[1]) > np.maximum(room, 0)[:, None]] = -np.inf
            selector = selector.within(room >= 0)
        best = values.argmax(axis=1)
        net = values.max(axis=1) - self.design.economics.opening_cost
        chosen, elsewhere = selector.select(net)
        chosen = chosen & selector.allowed if given is None else given.copy()
        rock = self.above(self.tonnes[chosen], self.waste[chosen], level)
        rock = self.mixed(rock, level, chosen, so_far)
        tonnes = whole = rock[np.arange(len(rock)), best[chosen]]
        if step := self.design.max_height_step:
            pairs = np.column_stack(
                triu(self.stack.drawpoints.around[chosen][:, chosen], 1).nonzero()
            )
            slices = int(step / self.stack.height + 1e-6)
            best[chosen] = geometry.trimmed(best[chosen].astype(float), pairs, slices).round()
            net = values[np.arange(len(best)), best] - self.design.economics.opening_cost
            tonnes = rock[np.arange(len(rock)), best[chosen]]
        chosen[chosen] = tonnes > 0
        elevation = round(self.stack.base + level * self.stack.height, 6)
        totals = Level(elevation, float(net[chosen].sum()), float(tonnes.sum()), int(chosen.sum()))
        return Cut(
            totals,
            level,
            chosen,
            np.minimum(best[chosen] + self.least, self.tallest(level, chosen)),
            elsewhere,
            float((whole - tonnes).sum()),
        )

    def slices_of(self, cut: Cut) -> tuple[np.ndarray, np.ndarray]:
        """The value and the tonnes of each mixed slice that a footprint draws."""
        level, rows, drawn = cut.level, cut.chosen, self._involved(cut.level)[1]
        taken, waste = np.arange(drawn) < cut.drawn[:, None], self.waste[rows]
        value, tonnes = (
            self.mixed(self.above(each[rows], part * waste, level), level, rows)[:, :drawn]
            for each, part in ((self.value, -self.cost), (self.tonnes, 1))
        )
        return value * taken, tonnes * taken

    def level_at(self, elevation: float, name: str) -> int:
        stack = self.stack
        level = round((elevation - stack.base) / stack.height)
        if not -self.least < level < self.levels:
            raise InputError(
                f"The {name} elevation of {elevation:,g} m is outside the model, whose slices span "
                f"{stack.base:,.0f} to {stack.base + self.levels * stack.height:,.0f} m. Give it "
                "in metres, and a depth as a negative elevation."
            )
        return level

    def within(self, ground: np.ndarray) -> "Cave":
        part = copy(self)
        part.selector = self.selector.within(ground)
        return part

    def below(self, cut: Cut) -> "Cave":
        """What a lift leaves: over its undercut, only barren waste, which may not be drawn into."""
        stack, caved = self.stack, cut.chosen[:, None] & (np.arange(self.levels) >= cut.level)
        left = replace(
            stack,
            volume=stack.volume * ~caved,
            tonnes=stack.tonnes * ~caved,
            metal={name: each * ~caved for name, each in stack.metal.items()},
        )
        rest = Cave(left, self.design, self.ground)
        rest.selector = self.selector
        rest.ceiling = np.where(cut.chosen, cut.level, self.levels + self.most)
        return rest

    @property
    def tried(self) -> list[int]:
        """The levels of the scan."""
        return list(range(0, self.levels, -(-self.levels // _MOST_LEVELS)))

    def valued(self, terms: Design) -> "Cave":
        """Where other metal is counted, and all else is the same."""
        other = copy(self)
        other.value = self._value_on(terms)
        return other

    def without(self, cut: Cut) -> "Cave":
        """With barren rock where this footprint has drawn, and free to choose the next."""
        rest, height = copy(self), np.arange(self.levels) - cut.level
        mined = np.zeros(self.value.shape, bool)
        mined[cut.chosen] = (height >= 0) & (height < cut.drawn[:, None])
        rest.value = np.where(mined, -self.cost * self.tonnes, self.value)
        rest.selector = copy(self.selector)
        rest.selector.economic_only = True
        return rest

    def best_cut_above(self, least: float) -> Cut | None:
        """The most valuable footprint, if it is worth more than `least`."""
        gains = np.maximum(self.value[self.selector.allowed], 0).sum(axis=0)
        # No footprint is worth more than all the paying rock that can reach its drawpoints.
        reach = {at: gains[at : at + self._involved(at)[0]].sum() for at in self.tried}
        best = None
        for level in sorted(reach, key=lambda at: -reach[at]):
            if reach[level] > least and (cut := self.cut(level)).totals.value > least:
                best, least = cut, cut.totals.value
        return best


def _under_the_surface(stack: Stack) -> np.ndarray:
    """The share of each slice that has rock of the model in it or above it.

    Where a drawpoint has no block at all, nothing says that it is air.
    """
    from_the_top = (stack.volume * (stack.tonnes > 0))[:, ::-1]
    covered = np.maximum.accumulate(from_the_top, axis=1)[:, ::-1]
    widest = stack.volume.max(axis=1, keepdims=True)
    return np.where(widest > 0, covered / np.where(widest > 0, widest, 1), 1)
