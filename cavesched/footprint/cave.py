"""A stack under one design, which can be cut into a footprint at any level."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import triu

from cavesched.common.errors import InputError
from cavesched.common.messages import Key, Message
from cavesched.footprint.mixing import mixing_matrix, slices_involved
from cavesched.footprint.selection import Selector
from cavesched.footprint.stack import Stack
from cavesched.mine import geometry
from cavesched.mine.economics import Metal
from cavesched.mine.money import revenue_per_grade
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


def priced(by_metal: dict[str, np.ndarray], design: Design) -> list[np.ndarray]:
    """The entries of the design's metals, in their order."""
    names = [each.metal for each in design.economics.by_products]
    if absent := [name for name in names if name not in by_metal]:
        raise InputError(
            Message(
                f"The block model has no grade for '{absent[0]}'. Choose its column "
                f"(--map grade_{absent[0]}=NAME), or remove it from ",
                Key("economics.by_products", model=Design),
                ".",
            )
        )
    return [next(iter(by_metal.values())), *(by_metal[name] for name in names)]


class Cave:
    """A stack under one design, which can be cut at any level.

    Under an earlier lift, a column may be drawn only up to the slice at its `ceiling`.
    """

    def __init__(self, stack: Stack, design: Design) -> None:
        self.stack, self.design = stack, design
        economics, self.levels = design.economics, stack.tonnes.shape[1]
        full = stack.drawpoints.areas[:, None] * stack.height
        self.waste = design.waste_density * full
        self.tonnes = stack.tonnes + design.waste_density * np.maximum(
            full - stack.volume, 0
        ).round(6)
        self.cost = economics.mining_cost + economics.processing_cost
        self.value = -self.cost * self.tonnes
        for terms, metal in zip(economics.metals, priced(stack.metal, design), strict=True):
            self.value += revenue_per_grade(terms, economics.royalty) * metal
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

    def above(
        self, amounts: np.ndarray, waste: np.ndarray | float, level: int, count: int
    ) -> np.ndarray:
        """`count` slices from `level` up, with `waste` where they lie beyond the model."""
        window = np.empty((len(amounts), count))
        window[:] = waste
        first, last = max(level, 0), min(level + count, self.levels)
        window[:, first - level : last - level] = amounts[:, first:last]
        return window

    def mixing(self, level: int) -> tuple[np.ndarray, int]:
        """The mixing matrix for a column from `level`, and how many slices may be drawn."""
        modelled = self.levels - level
        drawn = max(min(self.most, modelled), self.least)
        return mixing_matrix(slices_involved(drawn, modelled, self.entry), self.entry), drawn

    def cut(self, level: int, given: np.ndarray | None = None) -> Cut:
        """The footprint that pays, unless the mask of its drawpoints is `given`."""
        matrix, drawn = self.mixing(level)
        so_far = matrix[:drawn].cumsum(axis=0)[self.least - 1 :]
        values = self.above(self.value, -self.cost * self.waste, level, len(matrix)) @ so_far.T
        selector = self.selector
        if self.ceiling is not None:
            room = self.ceiling - level - self.least
            values[np.arange(values.shape[1]) > np.maximum(room, 0)[:, None]] = -np.inf
            selector = selector.within(room >= 0)
        best = values.argmax(axis=1)
        net = values.max(axis=1) - self.design.economics.opening_cost
        chosen, elsewhere = selector.select(net)
        chosen = chosen & selector.allowed if given is None else given.copy()
        rock = self.above(self.tonnes[chosen], self.waste[chosen], level, len(matrix))
        tonnes = whole = (rock * so_far[best[chosen]]).sum(axis=1)
        if step := self.design.max_height_step:
            pairs = np.column_stack(
                triu(self.stack.drawpoints.around[chosen][:, chosen], 1).nonzero()
            )
            slices = int(step / self.stack.height + 1e-6)
            best[chosen] = geometry.trimmed(best[chosen].astype(float), pairs, slices).round()
            net = values[np.arange(len(best)), best] - self.design.economics.opening_cost
            tonnes = (rock * so_far[best[chosen]]).sum(axis=1)
        chosen[chosen] = tonnes > 0
        elevation = round(self.stack.base + level * self.stack.height, 6)
        totals = Level(elevation, float(net[chosen].sum()), float(tonnes.sum()), int(chosen.sum()))
        return Cut(
            totals,
            level,
            chosen,
            best[chosen] + self.least,
            elsewhere,
            float((whole - tonnes).sum()),
        )

    def slices_of(self, cut: Cut) -> tuple[np.ndarray, np.ndarray]:
        """The value and the tonnes of each mixed slice that a footprint draws."""
        matrix, drawn = self.mixing(cut.level)
        taken, waste = np.arange(drawn) < cut.drawn[:, None], self.waste[cut.chosen]
        value, tonnes = (
            self.above(each[cut.chosen], part * waste, cut.level, len(matrix)) @ matrix[:drawn].T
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
        rest = Cave(left, self.design)
        rest.selector = self.selector
        rest.ceiling = np.where(cut.chosen, cut.level, self.levels + self.most)
        return rest

    @property
    def tried(self) -> list[int]:
        """The levels of the scan."""
        return list(range(0, self.levels, -(-self.levels // _MOST_LEVELS)))

    def counting(self, terms: Metal) -> "Cave":
        """With one more by-product."""
        richer = copy(self)
        revenue = revenue_per_grade(terms, self.design.economics.royalty)
        richer.value = self.value + revenue * self.stack.metal[terms.metal]
        return richer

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
        reach = {at: gains[at : at + len(self.mixing(at)[0])].sum() for at in self.tried}
        best = None
        for level in sorted(reach, key=lambda at: -reach[at]):
            if reach[level] > least and (cut := self.cut(level)).totals.value > least:
                best, least = cut, cut.totals.value
        return best
