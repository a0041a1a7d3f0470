"""A stack under one design, which can be cut into a footprint at any level."""

from dataclasses import dataclass

import numpy as np

from cavesched.common.errors import InputError
from cavesched.footprint.design import Design
from cavesched.footprint.mixing import mixing_matrix, slices_involved
from cavesched.footprint.selection import Selector
from cavesched.footprint.stack import Stack
from cavesched.mine.money import revenue_per_grade


@dataclass(frozen=True)
class Level:
    """The best footprint at one undercut elevation. `value` is undiscounted, net of opening."""

    elevation: float
    value: float
    tonnes: float
    drawpoints: int


def priced(by_metal: dict[str, np.ndarray], design: Design) -> list[np.ndarray]:
    """The entries of the design's metals, in their order."""
    names = [each.metal for each in design.economics.by_products]
    if absent := [name for name in names if name not in by_metal]:
        raise InputError(
            f"The block model has no grade for '{absent[0]}'. Choose its column "
            f"(--map grade_{absent[0]}=NAME), or remove it from economics.by_products."
        )
    return [next(iter(by_metal.values())), *(by_metal[name] for name in names)]


class Cave:
    """A stack under one design, which can be cut at any level."""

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
            self.value += revenue_per_grade(terms) * metal
        self.selector = Selector(stack.drawpoints, design)
        self.entry = design.dilution_entry if design.mixing else 1.0
        self.most = int(design.max_height / stack.height + 1e-6)
        self.least = max(int(np.ceil(design.min_height / stack.height - 1e-6)), 1)
        if self.least > self.most:
            raise InputError(
                f"No whole number of {stack.height:g} m slices lies between the minimum and the "
                "maximum height of draw. Widen that range or use thinner slices."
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

    def cut(self, level: int) -> tuple[Level, np.ndarray, np.ndarray, float]:
        """The footprint at a level: its totals, its mask, the slices drawn, the value left out."""
        matrix, drawn = self.mixing(level)
        so_far = matrix[:drawn].cumsum(axis=0)[self.least - 1 :]
        values = self.above(self.value, -self.cost * self.waste, level, len(matrix)) @ so_far.T
        best = values.argmax(axis=1)
        net = values.max(axis=1) - self.design.economics.opening_cost
        chosen, elsewhere = self.selector.select(net)
        rock = self.above(self.tonnes[chosen], self.waste[chosen], level, len(matrix))
        tonnes = (rock * so_far[best[chosen]]).sum(axis=1)
        chosen = chosen.copy()
        chosen[chosen] = tonnes > 0
        elevation = round(self.stack.base + level * self.stack.height, 6)
        totals = Level(elevation, float(net[chosen].sum()), float(tonnes.sum()), int(chosen.sum()))
        return totals, chosen, best[chosen] + self.least, elsewhere
