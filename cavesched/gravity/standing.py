"""The rock that stands over the undercut before any draw, as high as the flow can reach."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from cavesched.footprint.overburden import KnownRock
from cavesched.mine.columns import DrawColumns
from cavesched.mine.draw_zones import zone_height
from cavesched.mine.makeup import (
    DILUTION,
    OUTSIDE,
    TONNES,
    Part,
    as_share,
    has_categories,
    has_mixing,
)
from cavesched.mine.slices import Slices

_SKY = 20_000.0  # metres of waste, which no draw gets through
_SPARE = 1.15  # of the height from which the closed forms bring rock down


def height_reached(height: np.ndarray, area: np.ndarray | float, spread: float) -> np.ndarray:
    """No rock from above this is out, once a cell of this area has been drawn to this height.

    Rock sinks fastest over the opening: as an isolated zone grows, until that fills the cell, and
    then with the draw.
    """
    alone = zone_height(height * area, spread)
    return _SPARE * (height + np.minimum(alone, area / (4 * np.pi * spread)))


@dataclass(frozen=True, eq=False)
class Standing:
    """The `known` rock over these `columns`. A tonne of the waste above it has a `waste_value`."""

    columns: DrawColumns
    known: KnownRock
    waste_value: float = 0.0

    @cached_property
    def slices(self) -> Slices:
        """The known slices, and then one of waste."""
        known, tonnes = self.known.slices, _SKY * self.known.waste_per_metre

        def topped(figures: np.ndarray, last: np.ndarray | float = 0.0) -> np.ndarray:
            return np.column_stack([figures, np.broadcast_to(last, len(figures))])

        all_of_it = [Part(OUTSIDE, TONNES)] * has_categories(known.makeup)
        all_of_it += [Part(DILUTION, TONNES)] * has_mixing(known.makeup)
        makeup = dict.fromkeys(all_of_it, 0 * known.tonnes) | known.makeup
        return replace(
            known,
            top=topped(known.top, known.top[:, -1] + _SKY),
            tonnes=topped(known.tonnes, tonnes),
            grade=topped(known.grade),
            value=None if known.value is None else topped(known.value, self.waste_value * tonnes),
            by_products={name: topped(each) for name, each in known.by_products.items()},
            makeup={part: topped(each, part in all_of_it) for part, each in makeup.items()},
        )

    @cached_property
    def outside(self) -> np.ndarray:
        """The share of each slice that the data does not hold."""
        return np.pad(self.known.outside, [(0, 0), (0, 1)], constant_values=1)

    @cached_property
    def tops(self) -> np.ndarray:
        """Each column's height of draw."""
        return self.heights(self.columns.tonnes[:, None])[:, 0]

    def heights(self, drawn: np.ndarray) -> np.ndarray:
        """How high the lowest `drawn` tonnes reach, drawpoints × any."""
        known, per_metre = self.known.slices, self.known.waste_per_metre[:, None]
        within = np.minimum(drawn, known.held[:, None])
        waste = as_share(drawn - within, np.broadcast_to(per_metre, drawn.shape))
        return known.height_at(within) * (drawn > 0) + waste

    def reach(self, drawn: np.ndarray, spread: float) -> np.ndarray:
        """For each column, a height from above which nothing is drawn, if each gives its tonnes.

        A drawpoint draws from its neighbours too, and a lower lift from the lifts above it.
        """
        columns, height = self.columns, self.heights(drawn[:, None])[:, 0]
        own = height_reached(height, columns.areas, spread)
        radius = columns.spacing + 2 * np.sqrt(2 * spread * own)
        reach, z = own.copy(), columns.xyz[:, 2]
        for layer in np.unique(columns.layer):
            rows = np.flatnonzero(columns.layer == layer)
            tree = KDTree(columns.xy[rows])
            for row, near in zip(rows, tree.query_ball_point(tree.data, radius[rows]), strict=True):
                reach[rows[near]] = np.maximum(reach[rows[near]], own[row])
        upper, lower = columns.stacked_pairs.T
        alone = reach.copy()
        for _ in range(columns.layer.max()):
            more = np.zeros(len(reach))
            np.maximum.at(more, upper, z[lower] + reach[lower] - z[upper])
            reach = alone + more
        return reach
