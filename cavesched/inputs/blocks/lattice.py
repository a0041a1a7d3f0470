"""The grid that a block model's centres lie on."""

from typing import Literal

import numpy as np
from scipy.spatial import KDTree

_SAMPLE = 4_000
_SAME = 0.01  # spacings this close, as a share, are one spacing with rounded coordinates


def rotated(xy: np.ndarray, degrees: float) -> np.ndarray:
    """Coordinates along axes that are turned `degrees` clockwise from east and north."""
    if not degrees:
        return xy
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.column_stack([cos * xy[:, 0] - sin * xy[:, 1], sin * xy[:, 0] + cos * xy[:, 1]])


def _prevailing(values: np.ndarray, weights: np.ndarray | None = None) -> float:
    """The mean of the heaviest group of near-equal values; NaN if there are none."""
    if not len(values):
        return np.nan
    order = np.argsort(values)
    values, weights = values[order], np.ones(len(order)) if weights is None else weights[order]
    ends = np.searchsorted(values, values * (1 + _SAME), side="right")
    total = np.r_[0, weights.cumsum()]
    first = int((total[ends] - total[:-1]).argmax())
    return float(values[first : ends[first]].mean())


def axis_spacing(values: np.ndarray) -> float:
    """The usual step between a coordinate's values. Values that few blocks share are ignored."""
    levels, counts = np.unique(values.round(6), return_counts=True)
    common = counts >= 0.05 * (counts @ counts / counts.sum())
    levels, counts = levels[common], counts[common]
    return _prevailing(np.diff(levels), np.minimum(counts[1:], counts[:-1]))


def plan_grid(xy: np.ndarray) -> tuple[float, float, float]:
    """The grid's rotation, from −45° to 45°, and its spacing along its two axes."""
    points = np.unique(xy[:, 0] + 1j * xy[:, 1]).view(float).reshape(-1, 2)
    if len(points) >= 4:
        sample = points[:: max(len(points) // _SAMPLE, 1)]
        near = KDTree(points).query(sample, k=min(len(points), 48))[1][:, 1:]
        offsets = points[near] - sample[:, None]
        # Four times a bearing is the same for all four neighbours on a grid.
        nearest = offsets[:, 0, 1] + 1j * offsets[:, 0, 0]
        turns = (nearest / np.abs(nearest)) ** 4
        agree = np.abs(turns - turns[:200, None]) < 0.1
        alike = agree[agree.sum(axis=1).argmax()]
        if alike.mean() > 0.5 and abs(np.angle(turns[alike].mean())) > 1e-3:
            degrees = float(np.degrees(np.angle(turns[alike].mean())) / 4)
            return _refined(offsets, degrees)
    return 0.0, axis_spacing(xy[:, 0]), axis_spacing(xy[:, 1])


def _refined(offsets: np.ndarray, degrees: float) -> tuple[float, float, float]:
    turned = rotated(offsets.reshape(-1, 2), degrees).reshape(offsets.shape)
    spacings = []
    for axis in (0, 1):
        along, across = turned[..., axis], np.abs(turned[..., 1 - axis])
        steps = np.where(across < 0.02 * along, along, np.inf).min(axis=1)
        spacings.append(_prevailing(steps[np.isfinite(steps)]))
    # Planners set out grids in round figures, which rounded coordinates only blur.
    tidy = [round(v, 1) if abs(round(v, 1) - v) < 2e-3 else v for v in (degrees, *spacings)]
    return tidy[0], tidy[1], tidy[2]


def fit(centres: np.ndarray, spacing: np.ndarray) -> Literal["regular", "sparse", "irregular"]:
    """Whether blocks of this one size explain the centres, allowing for gaps and a few strays.

    Along each line of blocks, sub-blocking shows as steps that are no whole number of spacings,
    or as a longer step that repeats. In plan alone, that may also be a model kept only
    around drill holes. A tilted grid has no lines of blocks at all.
    """
    cells = (centres - centres[len(centres) // 2]) / spacing
    sparse = False
    for axis in range(3):
        across = np.round(np.delete(cells, axis, axis=1) * 4 + 0.13)
        line = across[:, 0] * (np.ptp(across[:, 1]) + 1) + across[:, 1]
        order = np.lexsort((cells[:, axis], line))
        steps = np.where(np.diff(line[order]) == 0, np.diff(cells[order, axis]), np.nan)
        in_line = (steps > 0.01).sum()
        broken = (np.abs(steps - steps.round()) > 0.1).sum()
        repeated = ((steps[1:] > 1.5) & (np.abs(np.diff(steps)) < 0.1)).sum()
        skips = repeated > 0.02 * in_line + 2
        if in_line < 0.2 * len(cells) or broken > 0.05 * in_line + 6 or (skips and axis == 2):
            return "irregular"
        sparse |= skips
    return "sparse" if sparse else "regular"
