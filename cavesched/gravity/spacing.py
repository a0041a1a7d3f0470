"""Recovery against spacing: the mine's own columns, drawn evenly from other layouts.

Under even draw, no rock crosses from one cell of a layout to the next. So one drawpoint between
walls shows how much of each level is out by any height of draw.
"""

from concurrent.futures import Executor

import numpy as np

from cavesched.gravity.kernels import Frame
from cavesched.gravity.markers import scattered
from cavesched.gravity.speeds import Speeds, levels_up_to
from cavesched.gravity.standing import Standing, height_reached
from cavesched.gravity.undercuts import NOBODY, UndercutGrid
from cavesched.mine.money import slice_worth
from cavesched.scheduling.flow_study import SpacingTrials
from cavesched.settings.flow import FlowSettings
from cavesched.settings.scenario import Scenario

_SPACINGS = np.linspace(10, 40, 13)
_CELLS, _LEVELS, _DRAWS = 40, 256, 200  # across the drawpoint; and steps up the column
_MARKERS = 2**17


def shares_drawn(
    spacing: float, draws: np.ndarray, settings: FlowSettings, pool: Executor
) -> tuple[np.ndarray, np.ndarray]:
    """The edges of some levels, and the share of each that is out by these heights of draw."""
    size, most = spacing / _CELLS, float(draws.max())
    top = float(height_reached(draws.max(), spacing**2, settings.spread))
    corner = -spacing / 2 - size
    frame = Frame(corner, corner, 1.0, 0.0, size, size, _CELLS + 2, _CELLS + 2)
    owner = np.pad(np.zeros((_CELLS, _CELLS), np.int32), 1, constant_values=NOBODY).ravel()
    undercut = UndercutGrid(np.zeros(1, int), frame, owner, np.zeros((1, 3)))
    speeds = Speeds(undercut, levels_up_to(top, 0.5), settings.spread, settings.opening, pool)
    speeds.draw(np.array([most * spacing**2]), np.ones(1, bool))
    even = np.c_[scattered(numbers := np.arange(_MARKERS)).T, (numbers + 0.5) / _MARKERS]
    landed = speeds.carry(((even - (0.5, 0.5, 0)) * (spacing, spacing, top)).astype(np.float32))
    counts = np.histogram2d(
        even[landed.markers, 2], landed.time, (_LEVELS, _DRAWS), ((0, 1), (0, 1))
    )[0]
    by_draw = np.pad(counts.cumsum(axis=1), [(0, 0), (1, 0)]) / (_MARKERS / _LEVELS)
    steps = np.linspace(0, most, _DRAWS + 1)
    shares = np.column_stack([np.interp(draws, steps, each) for each in by_draw])
    return np.linspace(0, top, _LEVELS + 1), shares


def spacing_trials(
    standing: Standing,
    scenario: Scenario,
    drawn: np.ndarray,
    settings: FlowSettings,
    pool: Executor,
) -> SpacingTrials:
    """Each column is drawn as high as its `drawn` tonnes reach."""
    columns, slices, rows = standing.columns, standing.slices, drawn > 0
    heights = standing.heights(drawn[:, None])
    thickness = np.where(slices.real, slices.top - slices.bottom, 1)
    planned = (np.minimum(slices.top, heights) - slices.bottom).clip(0) / thickness * slices.tonnes
    worth = slice_worth(columns.with_slices(slices), scenario)
    own = float(np.sqrt(columns.areas[rows].mean()))
    spacings = np.sort(np.r_[own, _SPACINGS[abs(_SPACINGS - own) > 1.25]])
    figures = []
    for spacing in spacings.tolist():
        edges, shares = shares_drawn(spacing, heights[:, 0], settings, pool)
        bottom, top, ore_top = (
            _metres_out(edges, shares, each)
            for each in (slices.bottom, slices.top, np.minimum(slices.top, heights))
        )
        tonnes, ore = (slices.tonnes * (e - bottom).clip(0) / thickness for e in (top, ore_top))
        count = rows.sum() * (own / spacing) ** 2
        metal = (tonnes * slices.grade).sum() / ((planned * slices.grade).sum() or np.inf)
        value = (tonnes * worth).sum() - count * scenario.economics.opening_cost
        figures.append((count, ore.sum() / planned.sum(), metal, value))
    count, ore, metal, value = np.transpose(figures)
    return SpacingTrials(spacings, count, ore, metal, value, int(np.searchsorted(spacings, own)))


def _metres_out(edges: np.ndarray, shares: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """How many metres of each column, from below these heights, are drawn."""
    level = np.minimum(heights / edges[1], _LEVELS - 1e-9)
    rows, at = np.arange(len(shares))[:, None], level.astype(int)
    return (shares.cumsum(axis=1)[rows, at] - (1 - level % 1) * shares[rows, at]) * edges[1]
