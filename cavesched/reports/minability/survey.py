"""The measurements, by drawpoint and period. They need only the draw, whatever rules made it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from cavesched.mine import outlines
from cavesched.mine.columns import DrawColumns
from cavesched.mine.curves import Curves
from cavesched.mine.rate_units import has_heights
from cavesched.reports.minability.shape import CaveShape
from cavesched.reports.once import once
from cavesched.scheduling.draws import in_full_draw, openings, spans
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario

DENSITY = 2.6  # t/m³, for columns whose height the data does not give
ESTIMATED = f"The data has no heights, so these are estimated at {DENSITY} t/m³."
USUAL_RATIO = 2.0  # pairs beyond this are counted, where the scenario sets no ratio of its own


@once
def survey(schedule: Schedule) -> "Survey":
    assert schedule.draw is not None
    hurried = above_minimum(schedule.problem.units.curves, schedule.draw)[schedule.labels]
    return Survey(schedule.columns, schedule.scenario, schedule.tonnes, hurried)


def above_minimum(curves: Curves, draw: np.ndarray) -> np.ndarray:
    return draw > (curves.low + 1e-6 * curves.tonnes)[:, None]


@dataclass(frozen=True, eq=False)
class Survey:
    """Arrays are drawpoints × periods, with NaN where there is nothing to measure.

    `hurried` marks draw above the minimum rate: by clusters, above the cluster's. The periods of a
    history shape the cave, but no fault is sought in them.
    """

    columns: DrawColumns
    scenario: Scenario
    tonnes: np.ndarray
    hurried: np.ndarray

    @cached_property
    def parts(self) -> Parts:
        return Parts(self.columns, self.scenario)

    @property
    def pairs(self) -> np.ndarray:
        return self.parts.pairs

    @cached_property
    def planned(self) -> np.ndarray:
        return np.arange(self.tonnes.shape[1]) >= self.columns.past

    @cached_property
    def active(self) -> np.ndarray:
        return (self.tonnes > 0) & self.planned

    @cached_property
    def start(self) -> np.ndarray:
        return spans(self.tonnes)[0]

    @cached_property
    def opened(self) -> np.ndarray:
        return self.start[:, None] <= np.arange(self.tonnes.shape[1])

    @cached_property
    def new_area(self) -> np.ndarray:
        return self.columns.areas @ openings(self.tonnes)

    def _worst(self, by_pair: np.ndarray) -> np.ndarray:
        """For each drawpoint, the largest figure among its pairs."""
        worst = np.full(self.tonnes.shape, np.nan)
        pair, t = np.nonzero(by_pair == by_pair)
        for side in self.pairs.T:
            np.fmax.at(worst, (side[pair], t), by_pair[pair, t])
        return worst

    @cached_property
    def off_front(self) -> np.ndarray:
        """Metres that opened ground lies ahead of the front, and (negative) waiting ground behind.

        A sector's front is the shape asked for, placed where as many drawpoints lie behind it as
        have opened. Ground that never opens is no part of the cave.
        """
        off = np.full(self.tonnes.shape, np.nan)
        for rows, _ in self.parts.fronts:
            mined = rows[self.opened[rows, -1]]
            position, opened = self.parts.positions[mined], self.opened[mined]
            line, count = np.sort(position), opened.sum(axis=0)
            for t in np.flatnonzero((count > 0) & (count < len(line)) & self.planned):
                beyond = position - (line[count[t] - 1] + line[count[t]]) / 2
                off[mined, t] = np.where(opened[:, t], np.maximum(beyond, 0), np.minimum(beyond, 0))
        return off

    @cached_property
    def start_gaps(self) -> np.ndarray:
        """By pair of neighbours that both open: the periods between their openings."""
        starts = self.start[self.pairs[self.opened[self.pairs, -1].all(axis=1)]]
        return np.abs(starts[:, 0] - starts[:, 1])[starts.max(axis=1) >= self.columns.past]

    @cached_property
    def pair_ratios(self) -> np.ndarray:
        """Pairs × periods: the faster t/m² over the slower, where both are in full draw."""
        return self._ratios(in_full_draw(self.tonnes) & self.planned)

    def _ratios(self, counted: np.ndarray) -> np.ndarray:
        rate = np.where(counted, self.tonnes / self.columns.areas[:, None], np.nan)
        a, b = rate[self.pairs[:, 0]], rate[self.pairs[:, 1]]
        return np.maximum(a, b) / np.minimum(a, b)

    @property
    def ratio_limit(self) -> float:
        """A ratio for clusters is none for drawpoints."""
        own = self.scenario.curve.max_draw_ratio or USUAL_RATIO
        return own if self.scenario.solver.level == "drawpoint" else max(own, USUAL_RATIO)

    @cached_property
    def uneven_pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """By period: the pairs beyond the ratio limit, and all that are in full draw."""
        ratios = self.pair_ratios
        return (ratios > self.ratio_limit * 1.001).sum(axis=0), (ratios == ratios).sum(axis=0)

    @cached_property
    def ratio(self) -> np.ndarray:
        return self._worst(self.pair_ratios)

    @cached_property
    def ratio_all(self) -> np.ndarray:
        """With the opening and closing periods, which R15 leaves out."""
        return self._worst(self._ratios(self.active))

    @cached_property
    def tops(self) -> np.ndarray:
        """The columns' full heights."""
        columns = self.columns
        if columns.height is not None and has_heights(columns):
            return columns.height
        return np.asarray(columns.tonnes / (DENSITY * columns.areas))

    @cached_property
    def shape(self) -> CaveShape:
        return CaveShape(self.parts, self.tonnes, self.active, self.tops)

    @cached_property
    def height(self) -> np.ndarray:
        """The height drawn by the end of each period."""
        columns = self.columns
        drawn = np.minimum(self.tonnes.cumsum(axis=1), columns.tonnes[:, None])
        if columns.slices is not None:
            return columns.slices.height_at(drawn)
        return drawn * (self.tops / columns.tonnes)[:, None]

    @cached_property
    def height_difference(self) -> np.ndarray:
        """The largest difference in height drawn from a neighbour, while both are drawing."""
        height = np.where(self.active, self.height, np.nan)
        return self._worst(np.abs(height[self.pairs[:, 0]] - height[self.pairs[:, 1]]))

    @cached_property
    def isolated(self) -> np.ndarray:
        """True where a drawpoint draws, and has neighbours, but none of them draws."""
        return self.shape.short_of(1)

    @cached_property
    def _pieces(self) -> tuple[np.ndarray, np.ndarray]:
        """Each drawpoint's connected piece of opened ground (−1 for none), and its radius."""
        columns = self.columns
        piece, radius = np.full(self.tonnes.shape, -1), np.full(self.tonnes.shape, np.nan)
        for layer in np.unique(columns.layer[self.opened[:, -1]]):
            mined, cave = self.opened[:, -1] & (columns.layer == layer), shapely.Polygon()
            for t, shape in outlines.grouped(columns.cells[mined], self.start[mined]).items():
                cave = outlines.joined(np.array([cave, shape]))
                parts, rows = shapely.get_parts(cave), np.flatnonzero(mined & self.opened[:, t])
                points = shapely.STRtree(shapely.points(columns.xy[rows]))
                part, row = points.query(parts, "intersects")
                radii = np.array([outlines.hydraulic_radius(p, columns.spacing) for p in parts])
                piece[rows[row], t:] = part[:, None] + layer * len(columns)
                radius[rows[row], t:] = radii[part, None]
        return piece, radius

    @property
    def radius(self) -> np.ndarray:
        """The hydraulic radius of the piece of opened ground that each drawpoint is in."""
        return self._pieces[1]

    @cached_property
    def footprint_radius(self) -> float:
        """That of all the ground, opened or not; with lifts, of the largest."""
        shapes = outlines.grouped(self.columns.cells, self.columns.layer).values()
        return max(outlines.hydraulic_radius(each, self.columns.spacing) for each in shapes)

    @cached_property
    def caving(self) -> np.ndarray:
        """True once a drawpoint's piece has reached the critical radius, or joined one that has."""
        piece, radius = self._pieces
        caving = radius >= self.scenario.get("report.critical_radius")
        for t in range(1, caving.shape[1]):
            caving[:, t] |= np.isin(piece[:, t], piece[caving[:, t - 1], t])
        return caving

    @cached_property
    def too_soon(self) -> np.ndarray:
        """True for draw above the minimum rate under ground that is not caving yet."""
        return self.hurried & ~self.caving & self.planned


def highest(values: np.ndarray, axis: int) -> np.ndarray:
    """NaN where there is no figure."""
    return np.fmax.reduce(values, axis=axis)
